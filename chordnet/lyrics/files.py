"""Timed lyrics that the user has: LRC, SubRip and WebVTT, with time stamps for lines or for words."""

import html
import re
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from chordnet.errors import ChordnetError, blaming
from chordnet.formats.text import read_text
from chordnet.lyrics.letters import letters, word_spans
from chordnet.lyrics.words import HeardWord, HeardWords

LYRICS_SUFFIXES = (".lrc", ".srt", ".vtt")

_MAX_BYTES = 1_000_000
_MAX_CHARACTERS = 200_000  # with repeats written out
_USUAL_LETTER_SECONDS = 0.13  # about the median of sung lines
_SLOWEST = 1.5  # times the song's usual pace; the rest of the time to the next stamp is a pause

_TIME = r"(?:\d{1,3}:){1,2}\d{1,2}(?:[.,]\d{1,6})?"
_LRC_STAMP = re.compile(r"\[\s*(\d{1,3}):(\d{1,2})(?:[.,:](\d{1,6}))?\s*\]")
_LRC_LINE = re.compile(rf"\s*((?:{_LRC_STAMP.pattern}\s*)+)(?P<text>.*)")
_LRC_OFFSET = re.compile(r"\[offset:\s*([+-]?\d{1,7})\s*\]", re.IGNORECASE)
_CUE = re.compile(rf"\s*({_TIME})\s*-->\s*({_TIME})")
_WORD_STAMP = re.compile(rf"[<\[]({_TIME})[>\]]")
_MARKUP = re.compile(r"<rt>[^<>]*|</?[A-Za-z][^<>]{0,200}>|\{\\[^{}]{0,40}\}|\[[^\[\]]{0,40}\]")
_OWN_MARK = re.compile(rb"^(\[re:chordnet\]|NOTE chordnet)\r?$", re.MULTILINE)


class Cue(NamedTuple):
    start: float  # seconds
    end: float | None
    text: str  # may hold time stamps for its words


def read_timed_lyrics(path: Path) -> HeardWords:
    """The content tells the format, whatever the suffix."""
    with blaming(path):
        text = read_text(path, _MAX_BYTES)
        cues = _subtitle_cues(text) or _lrc_cues(text)
        if not cues:
            raise ChordnetError("no time stamps found; timed lyrics are LRC, SubRip or WebVTT")
        if sum(len(cue.text) for cue in cues) > _MAX_CHARACTERS:
            raise ChordnetError(f"more than {_MAX_CHARACTERS:,} characters of lyrics")
        return words_of_cues(cues)


def is_own_output(path: Path) -> bool:
    """Whether `chordnet align` wrote this file, whose times are then no evidence."""
    with blaming(path), path.open("rb") as file:
        return bool(_OWN_MARK.search(file.read(100)))


def _seconds(stamp: str) -> float:
    parts = stamp.replace(",", ".").split(":")
    return sum(float(part) * 60**power for power, part in enumerate(reversed(parts)))


def _lrc_cues(text: str) -> list[Cue]:
    offset = _LRC_OFFSET.search(text)
    earlier = int(offset[1]) / 1000 if offset else 0.0
    cues: dict[float, Cue] = {}
    for line in filter(None, map(_LRC_LINE.match, text.splitlines())):
        starts = [60 * int(m) + float(f"{s}.{part or 0}") for m, s, part in _LRC_STAMP.findall(line[1])]
        for start in starts:
            # A second line at the same time is a translation of the first.
            if start not in cues or not cues[start].text.strip():
                words = _moved(line["text"], start - starts[0] - earlier)
                cues[start] = Cue(max(start - earlier, 0.0), None, words)
    return list(cues.values())


def _moved(text: str, seconds: float) -> str:
    """`text` with its words' time stamps later by `seconds`."""

    def moved(stamp: re.Match[str]) -> str:
        minutes, rest = divmod(max(_seconds(stamp[1]) + seconds, 0.0), 60)
        return f"<{minutes:.0f}:{rest:.3f}>"

    return _WORD_STAMP.sub(moved, text) if seconds else text


def _subtitle_cues(text: str) -> list[Cue]:
    blocks: list[tuple[float, float, list[str]]] = []
    rows: list[str] | None = None  # of the cue that is open
    for line in text.splitlines():
        if times := _CUE.match(line):
            if rows and rows[-1].strip().isdecimal():  # the next cue's number
                rows.pop()
            blocks.append((_seconds(times[1]), _seconds(times[2]), rows := []))
        elif rows is not None and (line.strip() or not rows):
            rows.append(line)
        else:
            rows = None
    return [Cue(start, end if end > start else None, " ".join(rows)) for start, end, rows in blocks]


def words_of_cues(cues: Iterable[Cue]) -> HeardWords:
    """The words after each time stamp share the time until the next by their lengths."""
    whole = sorted(cues, key=lambda cue: cue.start)
    parts = [part for cue in whole for part in _parts(cue)]
    has_word_stamps = sum(bool(part.text.strip()) for part in parts) > 2 * len(whole)
    parts.sort(key=lambda part: part.start)
    paces = [(b.start - a.start) / size for a, b in pairwise(parts) if (size := len(letters(a.text)))]
    pace = float(np.median(paces)) if len(paces) > 2 else _USUAL_LETTER_SECONDS
    words: list[HeardWord] = []
    for part, limit in zip(parts, [*(each.start for each in parts[1:]), np.inf], strict=False):
        stops = [stop for _, stop in word_spans(part.text)]
        texts = [f" {part.text}"[start and start + 1 : stop + 1] for start, stop in pairwise([0, *stops])]
        sizes = np.cumsum([0, *(max(1, len(letters(each))) for each in texts)])
        end = min(limit, part.end or part.start + _SLOWEST * pace * sizes[-1])
        times = (part.start + (end - part.start) * sizes / max(1, sizes[-1])).tolist()
        words += map(HeardWord, texts, times, times[1:])
    return HeardWords(tuple(words), "word stamps" if has_word_stamps else "line stamps")


def _parts(cue: Cue) -> list[Cue]:
    """The cue cut at its words' time stamps, without markup."""
    pieces = _WORD_STAMP.split(cue.text)
    starts = [cue.start, *(max(cue.start, _seconds(stamp)) for stamp in pieces[1::2])]
    texts = (html.unescape(_MARKUP.sub("", piece)).strip() for piece in pieces[::2])
    return list(map(Cue, starts, [*starts[1:], cue.end], texts))
