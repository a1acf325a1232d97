"""Timed words: from a Whisper model, or from a file of timed lyrics."""

DEFAULT_LYRICS_MODEL = "openai/whisper-small"
