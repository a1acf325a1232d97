"""A playing order that the sheet states, such as `V1 C V2 C x2` or `Verse 1, Chorus`."""

import re

from chordnet.sheets.choices import Choices
from chordnet.sheets.items import Tag
from chordnet.sheets.limits import MAX_SECTIONS, check_limit
from chordnet.sheets.order.references import latest_named
from chordnet.sheets.order.sections import Part, plain
from chordnet.sheets.sheet import Problem
from chordnet.sheets.words.counts import COUNT, read_count
from chordnet.sheets.words.headings import full_name, section_kind

# Without commas, a name is a word with any number and count after it.
_SPACED_NAME = rf"\S+(?: \d\d?(?!\S))?(?: \(?{COUNT}\)?)?"


def in_stated_order(parts: list[Part], flow: Tag, choices: Choices, problems: list[Problem]) -> list[Part]:
    names = flow.value.split(",") if "," in flow.value else re.findall(_SPACED_NAME, flow.value)
    check_limit(len(names), MAX_SECTIONS, "sections")
    playable = [part for part in parts if part.has_chords or (part.copies and not part.recall)]
    ordered: list[Part] = []
    for written in filter(None, map(str.strip, names)):
        name = re.sub(rf"\([^()]*\)|{COUNT}", "", written).strip()
        if part := _named(playable, name):
            ordered += [part] * (read_count(written) or 1)
        elif not name and ordered:  # `Chorus, (Repeat 2x)`
            ordered += ordered[-1:] * ((read_count(written) or 1) - 1)
        elif part := _named(parts, name):  # it has only words
            ordered += [part] * (read_count(written) or 1)
        else:
            problems.append(Problem(flow.line, f"the playing order names {name[:40]!r}, which is no section"))
        check_limit(len(ordered), MAX_SECTIONS, "sections")
    if not set(ordered) & set(playable):
        return parts
    heard = {*ordered, *(copied for part in ordered for copied in part.copies)}
    for index, part in enumerate(parts):
        if (
            part in playable
            and part not in heard
            and any(line.tokens and not line.inferred for line in part.lines)
        ):
            problems.append(Problem(part.line, "this section is not in the playing order, and is not used"))
            if choices.other_way("order", line=part.line):
                # It is played after the section that is written above it.
                above = next((other for other in reversed(parts[:index]) if other in ordered), None)
                ordered.insert(ordered.index(above) + 1 if above else 0, part)
    return ordered


def _named(parts: list[Part], name: str) -> Part | None:
    for part in parts:
        initials = "".join(re.findall(r"\b[^\W\d]|\d", part.name))
        if name and plain(name) in (plain(initials), plain(part.name)):
            return part
    name = full_name(name)
    # `Verse 2` is the second verse, where the verses have no numbers of their own.
    unnumbered = [
        part for part in parts if part.kind == section_kind(name) and not re.search(r"\d", part.name)
    ]
    number = re.search(r"(?<!\d)[1-9]\d?$", name)
    if section_kind(name) and number and int(number[0]) <= len(unnumbered):
        return unnumbered[int(number[0]) - 1]
    return latest_named(parts, name)
