"""Placing the chords of a sheet in time."""
