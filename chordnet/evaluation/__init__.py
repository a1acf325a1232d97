"""Scores of estimated chords against references."""
