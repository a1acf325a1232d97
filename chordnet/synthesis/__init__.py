"""Labelled audio from chord progressions and MIDI files."""
