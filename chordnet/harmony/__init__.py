"""Chord labels, vocabularies, keys and timelines."""
