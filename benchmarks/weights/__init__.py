"""The recipe for the shipped files. docs/model-card.md explains it."""
