"""Text to `Sheet`: unwrap it, settle its dialect, classify its lines, and play them in order."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from chordnet.errors import ChordnetError, blaming
from chordnet.formats.text import read_text
from chordnet.harmony.chords import NO_CHORD, UNKNOWN, transpose_label
from chordnet.sheets.dialects import detect_dialect
from chordnet.sheets.form import play_form
from chordnet.sheets.items import Tablature
from chordnet.sheets.layout import read_layout
from chordnet.sheets.limits import MAX_BYTES, check_limit
from chordnet.sheets.preamble import first_song, onsong_credits, read_preamble
from chordnet.sheets.sequence import is_sequence, parse_sequence, sequence_sheet
from chordnet.sheets.sheet import Problem, Sheet
from chordnet.sheets.sources import unwrap

SHEET_SUFFIXES = frozenset(
    (".txt", ".cho", ".chordpro", ".chopro", ".chord", ".chords", ".crd", ".pro", ".tab")
    + (".html", ".htm", ".onsong", ".xml", ".lrc")
)


def read_sheet(path: Path) -> Sheet:
    """Read a chord sheet, or an untimed sequence of Harte labels, from a file in any encoding."""
    with blaming(path):
        return replace(_parse(read_text(path, MAX_BYTES), path.suffix.lower() == ".onsong"), path=path)


def parse_sheet(text: str) -> Sheet:
    """Read a chord sheet, or an untimed sequence of Harte labels, from its text."""
    check_limit(len(text), MAX_BYTES, "characters")
    return _parse(text, onsong=False)


def sheet_from_labels(labels: Sequence[str]) -> Sheet:
    """A complete sequence of Harte labels at sounding pitch. Each counts as a line."""
    return sequence_sheet([(label, line, 1) for line, label in enumerate(labels, 1)], labels)


def _parse(text: str, onsong: bool) -> Sheet:
    source = unwrap(text)
    lines = tuple(row.text for row in source.rows)
    if not any(row.tagged for row in source.rows) and is_sequence(lines):
        return parse_sequence(lines)
    problems: list[Problem] = []
    rows = first_song(source.rows, problems)
    preamble = read_preamble(source, rows, problems)
    tags = preamble.tags
    if onsong or ("flow" in tags and "flow" not in source.tags):
        source.at_sounding_pitch = True
        onsong_credits(rows, preamble)
    dialect = detect_dialect([row for row in rows if row.number not in preamble.lines], tags.get("key", ""))
    items = read_layout(rows, preamble.lines, dialect, problems)
    chords, sections = play_form(items, tags.get("flow", ""), problems)
    if all(chord.label in (NO_CHORD, UNKNOWN) for chord in chords):
        raise ChordnetError("no chords found" + (", only tablature" if Tablature() in items else ""))
    problems += [
        Problem(chord.line, f"cannot read {chord.symbol[:40]!r} as a chord")
        for chord in chords
        if chord.label == UNKNOWN and not chord.inferred
    ]
    capo, tuning = (None, 0) if source.at_sounding_pitch else (preamble.capo, preamble.tuning or 0)
    return Sheet(
        tuple(replace(chord, label=transpose_label(chord.label, (capo or 0) + tuning)) for chord in chords),
        tuple(sections),
        lines,
        capo,
        tuning,
        tags.get("title", ""),
        tags.get("artist", ""),
        problems=tuple(sorted(dict.fromkeys(problems), key=lambda problem: problem.line)),
    )
