"""Timelines in the formats of other programs. Each function returns the content of a file."""
