"""Untimed sequences of Harte labels."""

import re
from collections.abc import Sequence

from chordnet.errors import ChordnetError
from chordnet.harmony.chords import NO_CHORD, UNKNOWN, is_label, portable_label
from chordnet.harmony.notation import Dialect, read_symbol
from chordnet.sheets.limits import MAX_CHORDS, MAX_REMARK_LENGTH, check_limit
from chordnet.sheets.sheet import Problem, Sheet, SheetChord
from chordnet.sheets.words.pitch import read_capo

_CELL = re.compile(r"""(?:\([^()\s]{0,60}\)|[^\s,;"'])+""")
_HARTE_SHAPE = re.compile(r"[A-H][#b]{0,2}:(?![\dxX]{4})\S")
_MAX_TITLE_ROWS = 3


def _rows(lines: Sequence[str]) -> list[tuple[int, list[re.Match[str]]]]:
    rows = [(n, list(_CELL.finditer(line))) for n, line in enumerate(lines, 1) if line.lstrip()[:1] != "#"]
    return [(number, cells) for number, cells in rows if cells]


def _title_rows(rows: list[tuple[int, list[re.Match[str]]]]) -> int:
    """How many leading rows are a title or a header, and so neither labels nor attempts at them."""
    for count, (_, cells) in enumerate(rows[:_MAX_TITLE_ROWS]):
        words = [cell[0] for cell in cells]
        if any(map(_HARTE_SHAPE.match, words)) or all(
            is_label(w) or read_symbol(w, Dialect()) for w in words
        ):
            return count
    return min(len(rows), _MAX_TITLE_ROWS)


def is_sequence(lines: Sequence[str]) -> bool:
    """Whether the text is mostly Harte labels, some of which no ordinary sheet would write."""
    if any("|" in line or line.lstrip().startswith(("[", "{")) for line in lines):
        return False
    rows = _rows(lines)
    capos = (read_capo(lines[number - 1][:MAX_REMARK_LENGTH]) for number, _ in rows[: _title_rows(rows)])
    if any(capo and capo.fret for capo in capos):
        return False
    words = [cell[0] for _, cells in rows[_title_rows(rows) :] for cell in cells]
    shaped = sum(bool(_HARTE_SHAPE.match(word)) for word in words)
    if shaped:
        return 3 * sum(is_label(word) or bool(_HARTE_SHAPE.match(word)) for word in words) >= len(words)
    telling = any(word in (NO_CHORD, UNKNOWN) or re.search(r"/[b#]?[357]$", word) for word in words)
    return telling and all(map(is_label, words))


def sequence_sheet(cells: Sequence[tuple[str, int, int]], lines: Sequence[str], *problems: Problem) -> Sheet:
    """A sheet of one phrase, from each label with its line and column."""
    if not cells:
        raise ChordnetError("no chords found")
    check_limit(len(cells), MAX_CHORDS, "chords")
    chords = []
    for label, line, column in cells:
        try:
            chords.append(SheetChord(portable_label(label), label, line, column))
        except ChordnetError as error:
            raise ChordnetError(f"line {line}: {error.cause}") from None
    return Sheet(tuple(chords), lines=tuple(lines), is_sequence=True, problems=problems)


def parse_sequence(lines: Sequence[str]) -> Sheet:
    rows = _rows(lines)
    titles = _title_rows(rows)
    cells = [(cell[0], number, cell.start() + 1) for number, row in rows[titles:] for cell in row]
    skipped = [Problem(number, "skipped as a title or header") for number, _ in rows[:titles]]
    return sequence_sheet(cells, lines, *skipped)
