"""The recipe for every file of checkpoints/. docs/model-card.md explains it."""
