"""A sheet as sections of lines, with its chords and its words side by side.

`Sheet.chords` knows nothing of lines with no chords, and `Sheet.lyrics` nothing of lines with no words.
"""

from itertools import groupby
from typing import NamedTuple

from chordnet.lyrics.letters import letters
from chordnet.sheets.sheet import LyricLine, Section, Sheet


class Row(NamedTuple):
    """A line of chords, of words, or of both."""

    chords: range  # positions in `Sheet.chords`; with none, it starts at the next chord
    lyric: int | None  # in `Sheet.lyrics`
    letters: str = ""
    offsets: tuple[int, ...] = ()  # the letter under each chord
    is_aside: bool = False


class Passage(NamedTuple):
    """A section of the sheet."""

    rows: list[Row]
    section: Section
    is_written: bool = True  # else a chorus that may be sung here, though the sheet does not say so

    @property
    def has_chords(self) -> bool:
        return any(row.chords for row in self.rows)


def _lyric_row(number: int, line: LyricLine) -> Row:
    chords = range(line.first_chord, line.first_chord + len(line.offsets))
    offsets = tuple(len(letters(line.text[:offset])) for offset in line.offsets)
    return Row(chords, number, letters(line.text), offsets, line.aside)


def _rows(sheet: Sheet) -> list[Row]:
    rows = [_lyric_row(number, line) for number, line in enumerate(sheet.lyrics)]
    rows = [row for row in rows if row.chords.stop <= len(sheet.chords)]
    with_words = {position for row in rows for position in row.chords}
    lines = groupby(range(len(sheet.chords)), lambda k: (k in with_words, sheet.chords[k].phrase))
    for (has_words, _), members in lines:
        if not has_words:
            positions = list(members)
            rows.append(Row(range(positions[0], positions[-1] + 1), None, "", (0,) * len(positions)))
    return sorted(rows, key=lambda row: (row.chords.start, len(row.chords) > 0))


def passages(sheet: Sheet) -> list[Passage]:
    """In playing order, as written."""
    sections = {line.stanza: sheet.chords[line.first_chord].section for line in sheet.lyrics if line.offsets}

    def place(row: Row) -> tuple[int | None, int | None, Section]:
        """The number of its section among the chords, or else of its stanza among the words."""
        if row.chords or row.lyric is None:
            number = sheet.chords[row.chords.start].section
        elif (line := sheet.lyrics[row.lyric]).stanza in sections:
            number = sections[line.stanza]
        else:
            return None, line.stanza, line.section
        return number, None, sheet.sections[number]

    return [Passage(list(rows), section) for (_, _, section), rows in groupby(_rows(sheet), place)]


def with_optional_choruses(written: list[Passage]) -> list[Passage]:
    """Many sheets write the chorus once, so the latest one may follow any other section."""
    kinds = [passage.section.kind for passage in written]
    chorus, result = written[kinds.index("chorus")] if "chorus" in kinds else None, []
    for passage, kind, following in zip(written, kinds, [*kinds[1:], ""], strict=True):
        result.append(passage)
        chorus = passage if kind == "chorus" else chorus
        if chorus and "chorus" not in (kind, following):
            result.append(chorus._replace(is_written=False))
    return result
