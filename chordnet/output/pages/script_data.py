"""What the scripts of a track's page read, as JSON. Times are in seconds."""

import base64
import hashlib
import re

import numpy as np

from chordnet.formats.annotations import JSON_FORMAT, JSON_VERSION
from chordnet.formats.receipts import file_state, joint_digest
from chordnet.harmony.chords import NOTE_NAMES, QUALITIES, parse_chord, transpose_label
from chordnet.harmony.symbols import chord_symbol
from chordnet.harmony.timeline import Segment
from chordnet.output.pages.markup import root_hue
from chordnet.output.wording import DOUBTFUL_BELOW, is_uncovered
from chordnet.transcript import Transcript

_CHROMA_STEP_SECONDS = 0.1
_CHROMA_GAMMA = 1.6  # dims the weaker notes, so that the chord's own stand out
_QUIET_SHARE = 0.5  # of the mean peak
_NAMED_DEGREES = ("6", "b7", "7", "9", "11")
_TRACK_NUMBER = re.compile(r"(?i)(track)?[\W\d_]+")


def script_data(result: Transcript, subfolders: tuple[str, ...]) -> dict[str, object]:
    """`subfolders` lead from a batch's index to this track."""
    duration = round(float(result.duration), 3)
    return {
        "duration": duration,
        "segments": [_segment(result, segment) for segment in result],
        "toRecording": result.capo - result.shift,  # semitones from the labels shown
        "chroma": _chroma(result),
        "song": _song(result, subfolders),
        "header": {
            "format": JSON_FORMAT,
            "version": JSON_VERSION,
            "source": result.source.name if result.source else None,
            "duration": duration,
            "shift": 0,
            "capo": 0,
        },
        "doubtfulBelow": DOUBTFUL_BELOW,
        "hues": [root_hue(name) for name in NOTE_NAMES],
        "qualities": {name: _quality(name) for name in QUALITIES},
    }


def _segment(result: Transcript, segment: Segment) -> dict[str, object]:
    return {
        "start": round(float(segment.start), 3),
        "end": round(float(segment.end), 3),
        "label": segment.label,
        "confidence": None if segment.confidence is None else round(float(segment.confidence), 3),
        "alternatives": [(label, round(float(p), 3)) for label, p in segment.alternatives[:3]],
        "uncovered": is_uncovered(result, segment),
    }


def _quality(name: str) -> dict[str, object]:
    """Its notes, its suffix, and the special suffixes that it has with one more degree, as in `7sus4`."""
    suffix = chord_symbol(f"C:{name}")[1:]
    extended = {degree: chord_symbol(f"C:{name}({degree})")[1:] for degree in _NAMED_DEGREES}
    combined = {degree: text for degree, text in extended.items() if "(" not in text and "add" not in text}
    return {"steps": QUALITIES[name], "suffix": suffix, "combined": combined}


def _song(result: Transcript, subfolders: tuple[str, ...]) -> dict[str, str]:
    """Whose edits these are. `key` names the recording's place and bytes, so it outlasts a new alignment."""
    # Only the folder is resolved: two albums may link to one file.
    source = result.source.parent.resolve() / result.source.name if result.source else None
    name = result.source.stem if result.source else "chords"
    album = "-".join(subfolders) or (source.parent.name if source else "")
    chords = _chords_digest(result)
    # Many albums have an `01`. Readers of labels take `01.album.json` as the labels of `01.mp3`.
    is_ambiguous = album and (subfolders or _TRACK_NUMBER.fullmatch(name))
    version_1 = repr((name, [(segment.start, segment.end, segment.label) for segment in result]))
    return {
        "name": name,
        "album": album,
        "savedName": f"{name}.{album.replace('.', '_')}" if is_ambiguous else name,
        "key": joint_digest([str(source), file_state(source, None).digest]) if source else chords,
        "chords": chords,
        "version1Key": hashlib.sha256(version_1.encode("utf-8", "replace")).hexdigest()[:16],
    }


def _chords_digest(result: Transcript) -> str:
    """The same for every capo, key and spelling in which the chords may be shown."""
    sounding = (parse_chord(transpose_label(label, result.capo - result.shift)) for label in result.labels)
    return joint_digest(
        f"{segment.end:.3f} {chord.root} {sorted(chord.pitch_classes)} {chord.bass}"
        for segment, chord in zip(result, sounding, strict=True)
    )


def _chroma(result: Transcript) -> dict[str, object] | None:
    """Bytes of shape (steps, 24), bass then treble, turned to lie under the chords shown."""
    if result.chroma is None or not len(result.chroma) or result.frame_seconds <= 0:
        return None
    stride = max(1, round(_CHROMA_STEP_SECONDS / result.frame_seconds))
    halves = np.nan_to_num(result.chroma).clip(0).reshape(-1, 2, 12)
    pooled = np.add.reduceat(halves, np.arange(0, len(halves), stride), dtype=float)
    peaks = pooled.max(2, keepdims=True)
    # Each step is scaled to its own peak, unless it is much quieter than the rest.
    levels = pooled / np.maximum(peaks, _QUIET_SHARE * peaks.mean(0) + 1e-9)
    turned = np.roll(255 * levels**_CHROMA_GAMMA, result.shift - result.capo, 2).astype(np.uint8)
    return {
        "start": -result.frame_seconds / 2,
        "step": stride * result.frame_seconds,
        "levels": base64.b64encode(turned.tobytes()).decode(),
    }
