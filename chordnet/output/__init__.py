"""Transcripts as people and other programs read them: text, files and pages."""
