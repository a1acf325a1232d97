"""Text to `Sheet`, by the stages that this package's docstring lists."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from chordnet.errors import ChordnetError, blaming
from chordnet.formats.text import read_text
from chordnet.harmony.chords import NO_CHORD, UNKNOWN, transpose_label
from chordnet.harmony.notation import Dialect, read_symbol
from chordnet.sheets.dialects import Guess, detect_dialect
from chordnet.sheets.items import Source, Tablature
from chordnet.sheets.layout.context import read_layout
from chordnet.sheets.limits import MAX_BYTES, MAX_REMARK_LENGTH, check_limit
from chordnet.sheets.order import play_in_order
from chordnet.sheets.preparation import prepare
from chordnet.sheets.sequence import is_sequence, parse_sequence, sequence_sheet
from chordnet.sheets.sheet import Problem, Sheet
from chordnet.sheets.sources import formats, read_source
from chordnet.sheets.sources.plain import visible

SHEET_SUFFIXES = frozenset(suffix for format in formats() for suffix in format.suffixes)


def read_sheet(path: Path) -> Sheet:
    """Read a chord sheet, or an untimed sequence of Harte labels, from a file.

    Args:
        path: A file in any format of docs/sheets.md, in any common encoding and with any line ends. Its
            content decides the format, except that `.onsong`, `.tex` and `.sg` are taken at their word.

    Returns:
        The chords in playing order at sounding pitch, with `path` set. Text that was not used and spellings
        that were guessed are listed in its `problems`.

    Raises:
        ChordnetError: The file cannot be read, has no chords, or is past a limit. The message names it.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("boats.cho").write_text("{title: Paper Boats}\\n[Am]Paper [F]boats")
        >>> sheet = read_sheet(Path("boats.cho"))
        >>> sheet.title, sheet.labels
        ('Paper Boats', ['A:min', 'F:maj'])
    """
    path = Path(path)
    with blaming(path):
        sheet = _parse(read_text(path, MAX_BYTES), path.suffix.lower())
    others = tuple(replace(other, path=path) for other in sheet.other_readings)
    return replace(sheet, path=path, other_readings=others)


def parse_sheet(text: str) -> Sheet:
    """Read a chord sheet, or an untimed sequence of Harte labels, from its text.

    Args:
        text: The whole sheet, in any format of docs/sheets.md and with any line ends.

    Returns:
        The same as `read_sheet` gives for a file of this text, with no `path`.

    Raises:
        ChordnetError: The text has no chords, or is past a limit.

    Example:
        >>> sheet = parse_sheet("Capo 2\\nC     G     x2\\nPaper boats")
        >>> sheet.labels
        ['D:maj', 'A:maj', 'D:maj', 'A:maj']
        >>> [chord.lyric for chord in sheet.chords[:2]]
        ['Paper', 'boats']
    """
    check_limit(len(text), MAX_BYTES, "characters")
    text = re.sub("\r\n|[\r\u2028\u2029]", "\n", text.replace("\ufeff", ""))
    return _parse(unicodedata.normalize("NFC", text), suffix="")


def sheet_from_labels(labels: Sequence[str]) -> Sheet:
    """Make a sheet of a complete sequence of chords at sounding pitch.

    Args:
        labels: Harte labels in playing order, with every repeat written out. Each counts as a line.

    Returns:
        A sheet of one section whose `is_sequence` is true. Labels stay as written, except `aug7` and `maj11`,
        which are respelt so that mir_eval can encode them.

    Raises:
        ChordnetError: There is no label, one is not Harte's, or there are more than 5,000.

    Example:
        >>> sheet_from_labels(["N", "C:maj", "G:aug7"]).labels
        ['N', 'C:maj', 'G:aug(b7)']
    """
    return sequence_sheet([(label, line, 1) for line, label in enumerate(labels, 1)], labels)


def _parse(text: str, suffix: str) -> Sheet:
    source = read_source(text, suffix)
    if not any(row.tagged for row in source.rows) and is_sequence(source.lines):
        return parse_sequence(source.lines)
    pitch = prepare(source)
    dialect, guesses = detect_dialect(source)
    readings = [_reading(source, dialect)]
    reports = [problem for guess in guesses for problem in _report(guess, dialect, readings[0])]
    for guess in guesses:
        if guess.is_open:
            with suppress(ChordnetError):
                readings.append(_reading(source, guess.other))
    readings[0] = replace(readings[0], problems=_in_order([*readings[0].problems, *reports]))
    capos = [pitch.capo] if pitch.other_capo is None else [pitch.capo, pitch.other_capo]
    sheet, *others = (_sounding(reading, capo, pitch.tuning or 0) for capo in capos for reading in readings)
    distinct = {tuple(other.labels): other for other in others if other.labels != sheet.labels}
    return replace(sheet, other_readings=tuple(distinct.values()))


def _reading(source: Source, dialect: Dialect) -> Sheet:
    """The sheet in one dialect, at written pitch."""
    problems = list(source.problems)
    items = read_layout(source, dialect, problems)
    sheet = play_in_order(items, source.tags.get("flow"), problems)
    chords = sheet.chords
    if all(chord.label in (NO_CHORD, UNKNOWN) for chord in chords):
        raise ChordnetError(_why_no_chords(Tablature() in items, problems))
    problems += [
        Problem(chord.line, f"cannot read {chord.symbol[:40]!r} as a chord")
        for chord in chords
        if chord.label == UNKNOWN and not chord.inferred
    ]
    title, artist = (
        visible(source.tags[name].value[:MAX_REMARK_LENGTH]) if name in source.tags else ""
        for name in ("title", "artist")
    )
    lines = tuple(line.rstrip() for line in source.lines)
    return replace(sheet, lines=lines, title=title, artist=artist, problems=_in_order(problems))


def _why_no_chords(has_tablature: bool, problems: list[Problem]) -> str:
    if has_tablature:
        return "no chords found, only tablature"
    return "no chords found" + (f"; line {problems[0].line}: {problems[0].message}" if problems else "")


def _report(guess: Guess, dialect: Dialect, sheet: Sheet) -> Iterator[Problem]:
    """Name the first chord that the guess decided, if there is one."""
    for chord in sorted(sheet.chords, key=lambda chord: (chord.line, chord.column)):
        chosen, other = read_symbol(chord.symbol, dialect), read_symbol(chord.symbol, guess.other)
        if chosen and other and chosen != other and not chord.inferred:
            yield Problem(chord.line, f"{chord.symbol!r} is read as {chosen}, not {other}: {guess.reason}")
            return


def _sounding(sheet: Sheet, capo: int | None, tuning: int) -> Sheet:
    semitones = (capo or 0) + tuning
    moved = (replace(chord, label=transpose_label(chord.label, semitones)) for chord in sheet.chords)
    return replace(sheet, chords=tuple(moved) if semitones else sheet.chords, capo=capo, tuning=tuning)


def _in_order(problems: list[Problem]) -> tuple[Problem, ...]:
    return tuple(sorted(dict.fromkeys(problems), key=lambda problem: problem.line))
