"""The `chordnet.chords` JSON format."""

from itertools import zip_longest
from typing import Any

from chordnet.formats.annotations import JSON_FORMAT, JSON_VERSION
from chordnet.harmony.timeline import Segment
from chordnet.output.wording import lyrics_of
from chordnet.transcript import SheetTranscript, TimedLine, Transcript


def result_document(result: Transcript) -> dict[str, Any]:
    document: dict[str, Any] = {
        "format": JSON_FORMAT,
        "version": JSON_VERSION,
        "source": result.source.name if result.source else None,
        "title": result.title,
        "artist": result.artist,
        "duration": _rounded(result.duration),
        "shift": result.shift,
        "capo": result.capo,
        "key": str(result.key) if result.key else None,
        "keys": [
            {"start": _rounded(s.start), "end": _rounded(s.end), "key": str(s.key)} for s in result.keys
        ],
    }
    segments = [_segment(segment) for segment in result]
    if (beats := result.beats) is not None:
        document["tempo"] = round(beats.tempo, 1) if beats.tempo else None
        document["metre"] = beats.metre
        document["beats"] = [
            {"time": _rounded(time), "place": place} for time, place in zip_longest(beats.times, beats.places)
        ]
        for entry, segment in zip(segments, result, strict=True):
            entry["bar"], entry["beat"] = beats.position(segment.start) or (None, None)
    if isinstance(result, SheetTranscript):
        document["alignment"] = {
            "title": result.sheet.title,
            "artist": result.sheet.artist,
            "status": result.status,
            "reason": result.reason,
            "note": result.note,
            "confidence": _rounded(result.confidence),
            "accuracy": _rounded(result.accuracy),
            "transpose": int(result.transpose),
        }
        document["sections"] = [
            {"start": _rounded(s.start), "end": _rounded(s.end), "name": s.name, "kind": s.kind}
            for s in result.sections
        ]
        document["lines"] = [_line(line) for line in result.lines]
        for entry, segment, lyric in zip(segments, result, lyrics_of(result), strict=True):
            entry["sheet"] = None
            if segment.sheet_index is not None:
                chord = result.sheet.chords[segment.sheet_index]
                place = {"index": int(segment.sheet_index), "line": chord.line, "column": chord.column}
                entry["sheet"] = {**place, "symbol": chord.symbol, "lyric": lyric}
    return {**document, "segments": segments}


def _segment(segment: Segment) -> dict[str, Any]:
    return {
        "start": _rounded(segment.start),
        "end": _rounded(segment.end),
        "label": segment.label,
        "confidence": _rounded(segment.confidence),
        "alternatives": [{"label": label, "confidence": _rounded(p)} for label, p in segment.alternatives],
    }


def _line(line: TimedLine) -> dict[str, Any]:
    return {
        "start": _rounded(line.start),
        "end": _rounded(line.end),
        "text": line.text,
        "section": line.section,
        "status": line.status,
        "confidence": _rounded(line.confidence),
        "words": [
            {"start": _rounded(word.start), "end": _rounded(word.end), "text": word.text}
            for word in line.words
        ],
    }


def _rounded(number: float | None) -> float | None:
    return None if number is None else round(float(number), 3)
