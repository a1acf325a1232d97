"""The former home of two functions, until their last users have moved."""

from chordnet.formats.receipts import file_digest, joint_digest

__all__ = ["file_digest", "joint_digest"]
