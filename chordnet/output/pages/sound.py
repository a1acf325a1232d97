"""A result's recording, for playing in a page."""

import base64
import io
import logging
from pathlib import Path

import numpy as np
import soundfile

from chordnet.errors import ChordnetError
from chordnet.formats.audio import read_audio
from chordnet.formats.recording import is_chroma_path
from chordnet.transcript import Transcript

_MAX_UNCHANGED_BYTES = 2_000_000
# What every browser plays, and seeks in exactly; an MP3 of variable bit rate is not.
_PLAYABLE = {("WAV", "PCM_16"): "audio/wav", ("FLAC", "PCM_16"): "audio/flac"}
_RATE = 22050
# 64 kbit/s. Smaller frames cannot hold the header that states the encoder's delay, and play 50 ms late.
_COMPRESSION = 0.63


def _samples(result: Transcript) -> np.ndarray | None:
    """Mono samples, or None if the result did not come from a file that holds audio."""
    if result.source is None or is_chroma_path(result.source):
        return None
    try:
        return read_audio(result.source, _RATE)
    except ChordnetError as error:
        logging.getLogger(__name__).warning("%s; going on without the recording", error)
        return None


def audio_uri(result: Transcript) -> str | None:
    """The recording as a data URI: a small file that browsers play as it is, and any other as a mono MP3."""
    if result.source and (media_type := _playable_type(result.source)):
        content = result.source.read_bytes()
    elif (samples := _samples(result)) is not None:
        media_type, content = "audio/mpeg", _mp3(samples)
    else:
        return None
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def _playable_type(path: Path) -> str | None:
    try:
        if path.stat().st_size > _MAX_UNCHANGED_BYTES:
            return None
        with path.open("rb") as file:
            info = soundfile.info(file)
    except (OSError, soundfile.LibsndfileError):
        return None
    is_ordinary = info.channels <= 2 and 8000 <= info.samplerate <= 48000
    return _PLAYABLE.get((info.format, info.subtype)) if is_ordinary else None


def _mp3(samples: np.ndarray) -> bytes:
    content = io.BytesIO()
    soundfile.write(
        content,
        samples / max(1.0, float(np.abs(samples).max(initial=0))),
        _RATE,
        format="MP3",
        bitrate_mode="CONSTANT",
        compression_level=_COMPRESSION,
    )
    return content.getvalue()
