"""One track's page: a player, the chords over the chroma and, for an alignment, the sheet."""

import base64
import math
from pathlib import Path

import numpy as np

from chordnet.harmony.chords import NOTE_NAMES
from chordnet.harmony.symbols import chord_symbol
from chordnet.harmony.timeline import Segment
from chordnet.output.pages.editor import EDITING_SHORTCUTS, editor_card, editor_data
from chordnet.output.pages.markup import (
    Markup,
    chord_block,
    colour_style,
    heading,
    json_script,
    page,
    relative_url,
    root_hue,
    span_style,
    tag,
)
from chordnet.output.pages.sheet_view import sheet_view
from chordnet.output.pages.sound import audio_uri
from chordnet.output.wording import clock, describe, facts_of, is_doubtful, is_uncovered, title_of
from chordnet.output.writers.midi import voicing
from chordnet.transcript import SheetTranscript, Transcript

_CHROMA_STEP_SECONDS = 0.1
_TICK_SECONDS = 5
_SHORTCUTS = {
    "Space": "play",
    "← →": "chord",
    "Shift ← →": "5 s",
    "D": "next doubt",
    "C": "sound chords",
    **EDITING_SHORTCUTS,
}


def player_page(result: Transcript, path: Path | None = None, index: Path | None = None) -> str:
    """The whole document. In a batch, `path` is where it will be written, and it links to `index`."""
    back = tag("a", "All tracks", href=relative_url(index, path.parent)) if path and index else None
    audio = audio_uri(result)
    panels = [_stage(result, has_audio=audio is not None), _timeline(result), editor_card()]
    artist, warning = "", None
    if isinstance(result, SheetTranscript):
        panels.append(sheet_view(result))
        artist = result.sheet.artist
        warning = tag("p.rejected", tag("b", "Rejected: "), result.reason) if result.reason else None
    subtitle = " · ".join(filter(None, [artist, result.source.name if result.source else ""]))
    data = {
        "duration": float(result.duration),
        "segments": [_segment_data(result, segment) for segment in result],
        "chroma": _chroma_data(result),
        "editor": editor_data(result),
    }
    return page(
        "player",
        title_of(result),
        back,
        heading(title_of(result), subtitle, facts_of(result)),
        warning,
        tag("main", panels),
        tag("footer.muted", (tag("span", tag("kbd", keys), action) for keys, action in _SHORTCUTS.items())),
        tag("audio", preload="auto", src=audio) if audio else None,
        json_script("data", data),
        scripts=["sound.js", "chroma.js", "player.js", "symbols.js", "edits.js", "editor.js"],
    )


def _stage(result: Transcript, has_audio: bool) -> Markup:
    chords = tag(
        "div.chords-now",
        tag("div", tag("small.muted", "Now"), tag("div.tinted", id="now"), tag("p.muted", id="detail")),
        tag("div", tag("small.muted", "Next"), tag("div.tinted", id="next"), tag("div", id="countdown")),
    )
    overview = tag(
        "div.overview",
        tag("div.strip", (_block(result, segment) for segment in result), aria_hidden="true"),
        tag(
            "input",
            id="seek",
            type="range",
            max=f"{result.duration:.3f}",
            step="any",
            value=0,
            aria_label="Time",
        ),
    )
    transport = tag(
        "div.transport",
        tag("button", id="play", aria_label="Play"),
        tag("span", tag("b", "0:00", id="clock"), tag("span.muted", f" / {clock(result.duration)}")),
        tag("span.muted", None if has_audio else "No recording", id="notice", role="status"),
        tag(
            "label", tag("input", id="sound-chords", type="checkbox", checked=not has_audio), " Sound chords"
        ),
    )
    return tag("section.card.stage", chords, overview, transport)


def _timeline(result: Transcript) -> Markup:
    def placed(text: str, start: float, end: float) -> Markup:
        return tag("div", tag("span", text), style=span_style(start, end, result.duration))

    ticks = (
        placed(clock(t), t, t + _TICK_SECONDS) for t in range(0, math.ceil(result.duration), _TICK_SECONDS)
    )
    blocks = (_block(result, s, title=describe(s)) for s in result)
    keys = result.keys
    track = tag(
        "div",
        tag("div.strip.ticks.muted", ticks),
        tag("div.keys", (placed(str(s.key), s.start, s.end) for s in keys)) if len(keys) > 1 else None,
        tag("div.strip.blocks", blocks),
        tag("div", id="chroma", role="img", aria_label="Chroma") if result.chroma is not None else None,
        tag("div", id="playhead"),
        id="track",
        style=f"--seconds:{result.duration:.3f}",
    )
    notes = None
    if result.chroma is not None:
        names = (tag("span", name if len(name) == 1 else None) for name in reversed(NOTE_NAMES))
        notes = tag("div.notes.muted", names, tag("span.bass", "bass"), aria_hidden="true")
    scroller = tag("div", track, id="timeline", tabindex=0, role="group", aria_label="Timeline of chords")
    return tag("section.card.timeline", notes, scroller)


def _block(result: Transcript, segment: Segment, **attributes: object) -> Markup:
    classes = ".uncovered" * is_uncovered(result, segment) + ".doubtful" * is_doubtful(segment)
    return chord_block(segment, result.duration, classes, **attributes)


def _segment_data(result: Transcript, segment: Segment) -> dict[str, object]:
    details = [] if segment.confidence is None else [f"{segment.confidence:.0%} sure"]
    if is_uncovered(result, segment):
        details.append("not in the sheet")
    details += [f"or {chord_symbol(label)} {p:.0%}" for label, p in segment.alternatives[:2] if p >= 0.05]
    return {
        "start": round(float(segment.start), 3),
        "end": round(float(segment.end), 3),
        "label": segment.label,
        "confidence": None if segment.confidence is None else round(float(segment.confidence), 3),
        "alternatives": [label for label, _ in segment.alternatives[:3]],
        "symbol": chord_symbol(segment.label),
        "style": colour_style(segment.label),
        "detail": " · ".join(details),
        "suspect": bool(is_doubtful(segment) or is_uncovered(result, segment)),
        # At the recording's pitch, whatever shapes are shown.
        "notes": voicing(segment.label, result.capo - result.shift),
    }


def _chroma_data(result: Transcript) -> dict[str, object] | None:
    """Bytes of shape (steps, 24), bass then treble, turned to lie under the chords shown."""
    if result.chroma is None or not len(result.chroma) or result.frame_seconds <= 0:
        return None
    stride = max(1, round(_CHROMA_STEP_SECONDS / result.frame_seconds))
    halves = np.nan_to_num(result.chroma).clip(0).reshape(-1, 2, 12)
    pooled = np.add.reduceat(halves, np.arange(0, len(halves), stride), dtype=float)
    peaks = pooled.max(2, keepdims=True)
    # Each step is scaled to its own peak, unless it is much quieter than the rest.
    levels = pooled / np.maximum(peaks, 0.5 * peaks.mean(0) + 1e-9)
    turned = np.roll(255 * levels**1.6, result.shift - result.capo, 2).astype(np.uint8)
    return {
        "start": -result.frame_seconds / 2,
        "step": stride * result.frame_seconds,
        "hues": [root_hue(name) for name in NOTE_NAMES],
        "levels": base64.b64encode(turned.tobytes()).decode(),
    }
