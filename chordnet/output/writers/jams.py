"""JAMS (Humphrey et al. 2014), with `chord` and `key_mode` annotations, and with beats `beat` and `tempo`."""

import json
from collections.abc import Sequence

from chordnet import __version__
from chordnet.harmony.chords import portable_label
from chordnet.harmony.keys import KeySpan
from chordnet.harmony.timeline import Timeline
from chordnet.rhythm.beats import Beats

_SCHEMA_VERSION = "0.3.4"


def format_jams(
    timeline: Timeline, keys: Sequence[KeySpan], title: str = "", artist: str = "", beats: Beats | None = None
) -> str:
    duration = round(float(timeline.duration), 3)
    chords = [_observation(s.start, s.end, portable_label(s.label), s.confidence) for s in timeline]
    modes = [_observation(s.start, s.end, f"{s.key.tonic_name}:{s.key.mode}", None) for s in keys]
    annotations = {"chord": chords, "key_mode": modes}
    sandboxes: dict[str, object] = {}
    if beats is not None:
        heard = [(t, place) for t, place in zip(beats.times, beats.places, strict=True) if t <= duration]
        annotations["beat"] = [_observation(time, time, place, None) for time, place in heard]
        # The namespace demands a confidence, which is this tempo's weight among those given.
        annotations["tempo"] = [_observation(0, duration, round(beats.tempo, 1), 1)] if beats.tempo else []
        positions = [beats.position(segment.start) for segment in timeline]
        sandboxes = {"beat": {"metre": beats.metre}, "chord": {"bar_and_beat": positions}}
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
                "sandbox": sandboxes.get(name, {}),
            }
            for name, data in annotations.items()
        ],
        "sandbox": {},
    }
    return json.dumps(document, indent=2) + "\n"


def _observation(start: float, end: float, value: object, confidence: float | None) -> dict[str, object]:
    start, end = round(float(start), 3), round(float(end), 3)
    duration = round(end - start, 3)
    # Readers add the two, and mir_eval refuses the slightest overlap with the next chord.
    if start + duration > end:
        duration = round(duration - 1e-9, 9)
    confidence = None if confidence is None else round(float(confidence), 3)
    return {"time": start, "duration": duration, "value": value, "confidence": confidence}
