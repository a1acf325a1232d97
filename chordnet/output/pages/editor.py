"""The part of a track's page that mends chords: its controls, and the tables that its scripts need."""

import hashlib
from functools import cache

from chordnet.formats.annotations import JSON_FORMAT, JSON_VERSION
from chordnet.harmony.chords import QUALITIES, parse_chord
from chordnet.harmony.notation import read_label
from chordnet.harmony.symbols import chord_symbol
from chordnet.output.pages.markup import Markup, tag
from chordnet.transcript import Transcript

EDITING_SHORTCUTS = {
    "1 2 3": "alternative",
    "E": "type a chord",
    "[ ]": "move its start",
    "S": "split",
    "M": "merge",
    "L": "loop",
    "Shift L": "loop more",
    "Ctrl Z": "undo",
    "Ctrl S": "save",
}
# What may be typed after a root. The sheets' own reader gives each its meaning, so the page needs no parser.
_BASES = ("", "m", "mi", "min", "-", "M", "ma", "maj", "Δ", "dim", "o", "°", "ø", "aug", "+", "mM", "mmaj")
_NUMBERS = ("", "2", "4", "5", "6", "69", "6/9", "7", "9", "11", "13")
_ENDINGS = ("", "sus", "sus2", "sus4", "add2", "add4", "add9", "add11", "b5", "#5", "b9", "#9", "#11", "b13")
_USUALLY_ALTERED = ("", "m", "6", "7", "9", "11", "13", "m7", "m9", "-7", "min7", "maj7", "M7", "Δ7", "maj9")


def editor_card() -> Markup:
    def button(text: str, identifier: str, **attributes: object) -> Markup:
        return tag("button", text, id=identifier, **attributes)

    typed = tag(
        "input",
        id="typed",
        type="text",
        placeholder="Type it: F#m7/A",
        aria_label="Type the chord",
        aria_describedby="typo",
        autocomplete="off",
        autocapitalize="off",
        spellcheck="false",
    )
    return tag(
        "section.card.editor",
        tag("div.row", tag("h2", "Mend"), tag("span.muted", id="chosen")),
        tag("div.row", tag("div", id="alternatives"), typed, tag("span", id="typo", role="alert")),
        tag(
            "div.row",
            button("Split here", "split"),
            button("Merge with next", "merge"),
            button("Loop", "loop", aria_pressed="false"),
            button("Loop more", "loop-more"),
            button("Undo", "undo"),
            button("Redo", "redo"),
        ),
        tag(
            "div.row",
            button("Save JSON", "save-json"),
            button("Save .lab", "save-lab"),
            button("Start over", "start-over"),
            tag("span.muted", id="saved", role="status"),
        ),
        aria_label="Mend the chords",
    )


@cache
def _suffixes() -> dict[str, tuple[str, str, list[int]]]:
    """By what follows a root: the Harte quality, the suffix to show, and the semitones above the root."""
    typed = [base + number for base in _BASES for number in _NUMBERS]
    typed += [start + ending for start in _USUALLY_ALTERED for ending in _ENDINGS]
    typed += [f":{quality}" for quality in QUALITIES]
    labels = {suffix: read_label(f"C{suffix}") for suffix in typed}
    return {
        suffix: (label[2:], chord_symbol(label)[1:], sorted(parse_chord(label).intervals))
        for suffix, label in labels.items()
        if label and label.startswith("C:") and "/" not in label
    }


def editor_data(result: Transcript) -> dict[str, object]:
    name = result.source.stem if result.source else "chords"
    content = repr((name, [(segment.start, segment.end, segment.label) for segment in result]))
    return {
        "name": name,
        "key": hashlib.sha256(content.encode("utf-8", "replace")).hexdigest()[:16],
        "toRecording": result.capo - result.shift,  # semitones; labels are saved as they sound
        "suffixes": _suffixes(),
        "header": {
            "format": JSON_FORMAT,
            "version": JSON_VERSION,
            "source": result.source.name if result.source else None,
            "duration": round(float(result.duration), 3),
            "shift": 0,
            "capo": 0,
        },
    }
