"""Stage 5: from items as written to chords as played.

`sections` groups the items, `references` fills in what was written only once, `flow` applies a stated order,
`playing` writes out the repeats inside each section, and `jumps` follows da capo and dal segno.
"""

from dataclasses import replace

from chordnet.sheets.items import Item, Tag
from chordnet.sheets.limits import MAX_CHORDS, check_limit
from chordnet.sheets.order.flow import in_stated_order
from chordnet.sheets.order.jumps import follow_jumps
from chordnet.sheets.order.playing import Performance, play_part
from chordnet.sheets.order.references import resolve_references
from chordnet.sheets.order.sections import Part, group_sections
from chordnet.sheets.sheet import Problem, Section, SheetChord


def play_in_order(
    items: list[Item], flow: Tag | None, problems: list[Problem]
) -> tuple[list[SheetChord], list[Section]]:
    """Chords and sections as played. Both phrases and sections are numbered from 0 without gaps."""
    parts = group_sections(items)
    resolve_references(parts, problems)
    played: dict[Part, Performance] = {}
    for part in parts:
        played[part] = play_part(part, played, problems)
        check_limit(sum(len(performance.chords) for performance in played.values()), MAX_CHORDS, "chords")
    song = Performance()
    sections: list[Section] = []
    for part in in_stated_order(parts, flow, problems) if flow else parts:
        for play in range(part.heading.plays):
            song.append(
                played[part], len(sections), is_first=play == 0, is_last=play == part.heading.plays - 1
            )
            sections.append(Section(part.name, part.kind))
    return _renumbered(follow_jumps(song, problems), sections)


def _renumbered(
    passages: list[list[SheetChord]], sections: list[Section]
) -> tuple[list[SheetChord], list[Section]]:
    """Each passage starts a phrase and a section, even where it follows another play of itself."""
    chords: list[SheetChord] = []
    heard: list[Section] = []
    phrase = -1
    for passage in passages:
        for previous, chord in zip([None, *passage], passage, strict=False):
            if previous is None or previous.section != chord.section:
                heard.append(sections[chord.section])
            phrase += previous is None or previous.phrase != chord.phrase
            chords.append(replace(chord, phrase=phrase, section=len(heard) - 1))
        check_limit(len(chords), MAX_CHORDS, "chords")
    return chords, heard
