"""Chord recognition that learns from chord sheets with no timing."""

__version__ = "0.1.0"
