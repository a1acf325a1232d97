"""The `chordnet.chords` JSON format."""

from typing import Any

from chordnet.formats.annotations import JSON_FORMAT, JSON_VERSION
from chordnet.harmony.timeline import Segment
from chordnet.output.wording import lyrics_of
from chordnet.transcript import SheetTranscript, Transcript


def result_document(result: Transcript) -> dict[str, Any]:
    document: dict[str, Any] = {
        "format": JSON_FORMAT,
        "version": JSON_VERSION,
        "source": result.source.name if result.source else None,
        "duration": _rounded(result.duration),
        "shift": result.shift,
        "capo": result.capo,
        "key": str(result.key) if result.key else None,
        "keys": [
            {"start": _rounded(s.start), "end": _rounded(s.end), "key": str(s.key)} for s in result.keys
        ],
    }
    segments = [_segment(segment) for segment in result]
    if isinstance(result, SheetTranscript):
        document["alignment"] = {
            "title": result.sheet.title,
            "artist": result.sheet.artist,
            "status": result.status,
            "reason": result.reason,
            "confidence": _rounded(result.confidence),
            "accuracy": _rounded(result.accuracy),
            "transpose": int(result.transpose),
        }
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


def _rounded(number: float | None) -> float | None:
    return None if number is None else round(float(number), 3)
