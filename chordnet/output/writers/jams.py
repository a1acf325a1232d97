"""JAMS (Humphrey et al. 2014), with a `chord` and a `key_mode` annotation."""

import json
from collections.abc import Sequence

from chordnet import __version__
from chordnet.harmony.chords import portable_label
from chordnet.harmony.keys import KeySpan
from chordnet.harmony.timeline import Timeline

_SCHEMA_VERSION = "0.3.4"


def format_jams(timeline: Timeline, keys: Sequence[KeySpan], title: str = "", artist: str = "") -> str:
    duration = round(float(timeline.duration), 3)
    chords = [_observation(s.start, s.end, portable_label(s.label), s.confidence) for s in timeline]
    modes = [_observation(s.start, s.end, f"{s.key.tonic_name}:{s.key.mode}", None) for s in keys]
    metadata = {"annotation_tools": f"chordnet {__version__}", "data_source": "program"}
    document = {
        "file_metadata": {
            "title": title,
            "artist": artist,
            "duration": duration,
            "jams_version": _SCHEMA_VERSION,
        },
        "annotations": [
            {
                "namespace": name,
                "annotation_metadata": metadata,
                "time": 0,
                "duration": duration,
                "data": data,
            }
            for name, data in (("chord", chords), ("key_mode", modes))
        ],
        "sandbox": {},
    }
    return json.dumps(document, indent=2) + "\n"


def _observation(start: float, end: float, value: str, confidence: float | None) -> dict[str, object]:
    start, end = round(float(start), 3), round(float(end), 3)
    duration = round(end - start, 3)
    # Readers add the two, and mir_eval refuses the slightest overlap with the next chord.
    if start + duration > end:
        duration = round(duration - 1e-9, 9)
    confidence = None if confidence is None else round(float(confidence), 3)
    return {"time": start, "duration": duration, "value": value, "confidence": confidence}
