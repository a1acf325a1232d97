"""What an audio file's tags call it."""

import io
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from chordnet.errors import ChordnetError
from chordnet.formats.codepages import decode_legacy
from chordnet.formats.containers import WithoutId3, is_untagged_wav
from chordnet.formats.decoders import open_container

_MAX_CHARACTERS = 300


class Tags(NamedTuple):
    title: str = ""
    artist: str = ""
    album_artist: str = ""


def read_tags(source: Path | bytes) -> Tags:
    """Empty for a file that has no tags or cannot be read. The sound is not decoded."""
    with suppress(OSError):
        if isinstance(source, bytes) or source.is_file():
            with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as file:
                if not is_untagged_wav(WithoutId3(file)):  # which saves importing PyAV
                    return _read_by_ffmpeg(source)
    return Tags()


def _read_by_ffmpeg(source: Path | bytes) -> Tags:
    import av

    found: dict[str, str] = {}
    with suppress(av.FFmpegError), open_container(source) as container:
        found = dict(container.metadata)
        # Ogg keeps its tags with the stream. Elsewhere a stream's title is a name such as "Stereo".
        if container.format.name == "ogg" and container.streams.audio:
            found |= container.streams.audio[0].metadata
    by_name = {name.casefold(): value for name, value in found.items()}
    return Tags(*(_text(by_name.get(name, "")) for name in Tags._fields))


def _text(value: str) -> str:
    """PyAV hands on bytes that are not UTF-8 as lone surrogates."""
    content = value[:_MAX_CHARACTERS].encode(errors="surrogateescape")
    try:
        text = content.decode()
    except UnicodeDecodeError:
        try:
            text = decode_legacy(content)
        except ChordnetError:
            text = content.decode("cp1252", "replace")
    visible = "".join(" " if unicodedata.category(each) == "Cc" else each for each in text)
    return unicodedata.normalize("NFC", " ".join(visible.replace("\ufeff", "").split()))
