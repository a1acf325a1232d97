"""The former home of `read_config`, until its last user has moved."""

from chordnet.config.reading import read_config

__all__ = ["read_config"]
