"""Chord sheets as people write them, read into chords in playing order."""
