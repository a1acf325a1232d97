"""The song's form: groups lines into sections, fills in those written once, and puts them in order."""

import re
from dataclasses import dataclass, field, replace

from chordnet.harmony.chords import transpose_label
from chordnet.sheets.headings import Heading, section_kind
from chordnet.sheets.items import Blank, End, Item, Line, Repeat, Shift, Start
from chordnet.sheets.limits import MAX_CHORDS, MAX_SECTIONS, check_limit
from chordnet.sheets.repeats import Player, cut_words
from chordnet.sheets.sheet import Problem, Section, SheetChord
from chordnet.sheets.sources import section_name


@dataclass
class Part:
    """A section as written, and once it is played, its chords."""

    start: Start
    shift: int
    items: list[Item] = field(default_factory=list)
    chords: list[SheetChord] = field(default_factory=list)
    sung: list[Line] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.start.heading.name

    @property
    def lines(self) -> list[Line]:
        return [item for item in self.items if isinstance(item, Line)]


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def _qualifies(start: Start, part: Part) -> bool:
    """Whether `start`, directly below the heading of `part`, only says who sings it or what it copies."""
    if start.recall:
        kind = section_kind(part.name)
        return kind != "chorus" or section_kind(start.heading.source) == kind
    return not (start.closed or section_kind(start.heading.name)) and bool(section_kind(part.name))


def _group(items: list[Item]) -> list[Part]:
    """Where verses have headings, a section runs to the next heading. Otherwise a blank line ends it."""
    headed = any(
        isinstance(i, Start) and not i.recall and section_kind(i.heading.name) == "verse" for i in items
    )
    parts: list[Part] = []
    tight: set[str] = set()  # headings seen with their body directly below
    part, shift, gap, filled = None, 0, False, False
    for item in items:
        if isinstance(item, Start) and part and not (filled or gap or part.items) and _qualifies(item, part):
            heading = replace(part.start.heading, source=item.heading.source)
            plays = max(heading.plays, item.heading.plays)
            part.start = replace(part.start, heading=replace(heading, plays=plays))
        elif isinstance(item, Start):
            parts.append(Part(item, shift))
            part, gap, filled = None if item.recall else parts[-1], False, False
        elif isinstance(item, End):
            part = None
        elif isinstance(item, Blank):
            gap = True
        elif isinstance(item, Line):
            if part and gap and not part.start.closed:
                sings = bool(item.words) and section_kind(part.name) == "intro"
                if (filled and (sings or not (headed and part.name))) or (not headed and part.name in tight):
                    part = None
            if part is None:
                parts.append(part := Part(Start(item.row.number, Heading("")), shift))
            elif gap:
                part.items.append(Blank())
            elif not filled:
                tight.add(part.name)
            part.items.append(item)
            gap, filled = False, True
        else:
            shift = item.semitones if isinstance(item, Shift) else shift
            if parts and (part or isinstance(item, Repeat)):
                parts[-1].items.append(item)
        check_limit(len(parts), MAX_SECTIONS, "sections")
    return parts


def _latest(parts: list[Part], name: str) -> Part | None:
    """The last part with chords that has this name, or this name but for its number, or this kind."""
    kind = section_kind(name)
    for likeness in (_plain, lambda text: _plain(text).strip("0123456789"), section_kind):
        if likeness(name) and not (likeness is section_kind and kind == "solo"):
            for part in reversed(parts):
                if part.chords and likeness(part.name) == likeness(name):
                    return part
    # Writers often leave the first verse without a heading.
    unnamed = (part for part in parts if not part.name and part.sung)
    return next(unnamed, None) if _plain(name) in ("verse1", "1stverse", "firstverse") else None


def _donor(part: Part, earlier: list[Part]) -> Part | None:
    """The part whose chords suit the words of `part`: the one named, or with its words, kind or length."""
    if part.start.heading.source and (named := _latest(earlier, part.start.heading.source)):
        return named
    sung = [other for other in reversed(earlier) if sum(bool(line.tokens) for line in other.sung)]
    opening, kind = _plain(part.sung[0].words), section_kind(part.name)
    alike = [other for other in sung if _plain(other.sung[0].words) == opening]
    if not alike and kind not in ("", "solo", "intro"):
        alike = [other for other in sung if section_kind(other.name) == kind]
    if not alike and kind in ("", "verse"):
        unnamed = [other for other in sung if section_kind(other.name) in ("", "verse")]
        alike = [other for other in unnamed if kind or len(other.sung) == len(part.sung) > 1]
    return max(alike, default=None, key=lambda other: _fitness(other, part))


def _fitness(donor: Part, part: Part) -> tuple[bool, int]:
    chorded = sum(bool(line.tokens) for line in donor.sung)
    return 2 * chorded > len(donor.sung), -abs(len(donor.sung) - len(part.sung))


def _borrow(player: Player, lines: list[Line], models: list[Line], shift: int) -> None:
    """Play the chords of `models` under the words of `lines`, line for line, going round if need be."""
    for index in range(max(len(lines), len(models))):
        model, line = models[index % len(models)], lines[min(index, len(lines) - 1)]
        borrowed = Player()
        borrowed.play(replace(model, plays=1), shift)
        offsets = [min(model.offsets.get(c.column - 1, 0), len(line.words) - 1) for c in borrowed.chords]
        lead_in, *lyrics = cut_words(line.words if index < len(lines) else "", offsets)
        player.sing(lead_in)
        start = len(player.chords)
        player.extend(
            [
                replace(chord, line=line.row.number, column=offset + 1, lyric=lyric, inferred=True)
                for chord, offset, lyric in zip(borrowed.chords, offsets, lyrics, strict=True)
            ]
        )
        player.repeat(start, line.plays if index < len(lines) else 1)


def _width(lines: list[Line]) -> int:
    return max(len(line.words.strip()) for line in lines)


def _unchorded_ending(part: Part, earlier: list[Part]) -> tuple[list[Line], list[Line]]:
    """The closing lines that have words only, and the lines to take chords from; empty if there are none."""
    given = max((index + 1 for index, line in enumerate(part.sung) if line.tokens), default=0)
    bare = part.sung[given:]
    asides = all(line.words.strip().startswith("(") for line in bare)
    chords_apart = any(line.tokens for line in part.lines) and not given
    if asides or chords_apart or (given and len(bare) < 2):
        return [], []
    donor = _donor(part, earlier)
    models = donor.sung[given:] if donor else []
    chorded = sum(bool(line.tokens) for line in models)
    if given and (2 * chorded <= len(models) or abs(len(bare) - len(models)) > 2):
        # A further stanza under the same heading, as long as the one with chords.
        own_stanza = isinstance(part.items[part.items.index(bare[0]) - 1], Blank) and len(bare) % given == 0
        models = part.sung[:given] if own_stanza else []
    if not models or _width(bare) > 1.5 * _width(models) + 15:  # far longer lines are the writer's notes
        return [], []
    return bare, models


def _play(part: Part, earlier: list[Part], problems: list[Problem]) -> None:
    player, shift, stanza_start = Player(), part.shift, 0
    heading, plays = part.start.heading, part.start.heading.plays
    part.sung = [line for line in part.lines if line.words.strip()]
    if all(not item.tokens and item.words.strip().startswith("(") for item in part.lines):
        if source := _latest(earlier, heading.source or heading.name):
            step = shift - source.shift
            player.extend([replace(c, label=transpose_label(c.label, step)) for c in source.chords])
        elif not part.items and (heading.source or section_kind(heading.name)):
            name = heading.source or heading.name
            problems.append(Problem(part.start.line, f"no earlier section gives the chords of {name!r}"))
    bare, models = _unchorded_ending(part, earlier)
    borrowing = {line.row.number for line in bare}
    for item in part.items:
        if isinstance(item, Line):
            if item.tokens or item.row.number not in borrowing:
                player.play(item, shift)
            elif item is bare[0]:
                _borrow(player, bare, models, shift)
        elif isinstance(item, Blank):
            stanza_start = len(player.chords)
        elif isinstance(item, Shift):
            shift = item.semitones
        elif isinstance(item, Repeat) and player.chords:
            player.repeat(stanza_start, item.plays, optional=item.endless)
            stanza_start = len(player.chords)
        elif isinstance(item, Repeat) and not item.endless:
            plays = item.plays
    part.chords = player.chords
    part.start = replace(part.start, heading=replace(heading, plays=plays))


def _follow_flow(parts: list[Part], flow: str, problems: list[Problem]) -> list[Part]:
    """The parts in the order of a list such as `V1 C V2 C` or `Verse 1, Chorus`."""
    names = flow.split(",") if "," in flow else flow.split()
    check_limit(len(names), MAX_SECTIONS, "sections")
    initials = {"".join(re.findall(r"\b[^\W\d]|\d", part.name)).upper(): part for part in reversed(parts)}
    ordered = []
    for name in filter(None, map(str.strip, names)):
        if part := initials.get(name.upper()) or _latest(parts, section_name(name)):
            ordered.append(part)
        else:
            problems.append(Problem(1, f"the playing order names {name!r}, which is no section"))
    return ordered or parts


def play_form(
    items: list[Item], flow: str, problems: list[Problem]
) -> tuple[list[SheetChord], list[Section]]:
    """Chords and sections as played. Both phrases and sections are numbered from 0 without gaps."""
    parts: list[Part] = []
    total = 0
    for part in _group(items):
        _play(part, parts, problems)
        total += len(part.chords)
        check_limit(total, MAX_CHORDS, "chords")
        if part.chords:
            parts.append(part)
    song = Player(phrase=-1)
    sections: list[Section] = []
    for part in _follow_flow(parts, flow, problems) if flow else parts:
        for _ in range(part.start.heading.plays):
            song.extend([replace(chord, section=len(sections)) for chord in part.chords])
            sections.append(Section(part.name, section_kind(part.name)))
    return song.chords, sections
