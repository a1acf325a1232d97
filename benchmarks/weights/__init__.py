"""The recipe for the shipped files that learn from open data. docs/model-card.md explains it."""
