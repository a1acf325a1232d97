"""Paths through graphs of chords."""
