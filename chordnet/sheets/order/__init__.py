"""Stage 5: from items as written to chords and words as played.

`sections` groups the items, `references` fills in what was written only once, `flow` applies a stated order,
`playing` writes out the repeats inside each section, `jumps` follows da capo and dal segno, and `results`
numbers what was played.
"""

from itertools import groupby

from chordnet.sheets.items import Aside, Item, Source
from chordnet.sheets.order.flow import in_stated_order
from chordnet.sheets.order.jumps import follow_jumps
from chordnet.sheets.order.playing import Performance, check_size, play_part
from chordnet.sheets.order.references import resolve_references
from chordnet.sheets.order.results import lyric_lines, played_chords
from chordnet.sheets.order.sections import Part, group_sections
from chordnet.sheets.sheet import Section, Sheet


def play_in_order(items: list[Item], source: Source) -> Sheet:
    """A sheet that has only its chords, sections and lyrics."""
    flow, problems = source.tags.get("flow"), source.problems
    parts = group_sections([item for item in items if not isinstance(item, Aside)])
    resolve_references(parts, problems)
    played: dict[Part, Performance] = {}
    for part in parts:
        played[part] = play_part(part, played, problems)
        check_size(sum(p.chord_count for p in played.values()), sum(len(p.steps) for p in played.values()))
    song = Performance()
    written: list[Section] = []
    for part in in_stated_order(parts, flow, source.choices, problems) if flow else parts:
        for play in range(part.heading.plays):
            song.append(
                played[part], len(written), is_first=play == 0, is_last=play == part.heading.plays - 1
            )
            written.append(Section(part.name, part.kind))
    # Each passage starts a phrase and a section, even where it follows another play of itself.
    whole = Performance()
    sections: list[Section] = []
    for passage in follow_jumps(song, problems):
        for section, steps in groupby(passage, lambda step: step.section):
            whole.extend([step._replace(section=len(sections)) for step in steps])
            sections.append(written[section])
    sung = {id(step.words.line) for step in whole.steps}
    asides = [item for item in items if isinstance(item, Aside)]
    asides += [Aside(line.words_row, line.words) for p in parts for line in p.lines if id(line) not in sung]
    chords, heard = played_chords(whole.steps, sections)
    return Sheet(tuple(chords), tuple(heard), lyrics=tuple(lyric_lines(whole.steps, sections, asides)))
