"""Fills in what a sheet writes out only once.

A heading with no body plays the latest section of that name again. Words with no chords borrow them, line
for line, from an earlier section with the same first line, the same kind or the same number of lines.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

from chordnet.sheets.items import Blank, Line, Token
from chordnet.sheets.limits import MAX_CHORDS, check_limit
from chordnet.sheets.order.sections import Part, plain
from chordnet.sheets.sheet import Problem
from chordnet.sheets.words.headings import section_kind

_MAX_MARKS = 10 * MAX_CHORDS  # bar lines and beats are borrowed along with the chords
_MOST_LINES_APART = 2  # between the ending of a section and the ending that it borrows
# Lines longer than their models by this factor and this many characters are the writer's notes.
_NOTES_FACTOR, _NOTES_CHARACTERS = 1.5, 15


class _Donor(NamedTuple):
    """A section with chords over its words, as it was written."""

    part: Part
    sung: list[Line]
    chorded: int  # how many of those lines have chords
    opening: str


def resolve_references(parts: list[Part], problems: list[Problem]) -> None:
    """Set `Part.copies`, and give inferred chords to lines of words."""
    playable: list[Part] = []
    donors: list[_Donor] = []
    worded: list[Part] = []  # those that have words, with chords or not
    marks = 0
    for part in parts:
        sung = [line for line in part.lines if line.words.strip()]
        if all(not line.tokens and _is_aside(line) for line in part.lines):
            _recall(part, playable, worded, problems)
        elif sung:
            bare, models = _lines_to_fill(part, sung, playable, donors)
            marks += _borrow(part, bare, models)
            check_limit(marks, _MAX_MARKS, "chords and marks")
        if chorded := sum(bool(line.tokens) for line in sung):
            donors.append(_Donor(part, sung, chorded, plain(sung[0].words)))
        if part.has_chords or (not part.recall and any(map(_sounds, part.copies))):
            playable.append(part)
        if _has_words(part):
            worded.append(part)


def latest_named(parts: Sequence[Part], name: str) -> Part | None:
    """The last part that has this name, or this name but for its number, or this kind."""
    likenesses: list[Callable[[str], str]] = [str.lower, plain, lambda text: plain(text).strip("0123456789")]
    if section_kind(name) != "solo":  # a riff is no stand-in for an interlude
        likenesses.append(section_kind)
    for likeness in likenesses:
        wanted = likeness(name)
        if wanted and (found := next((p for p in reversed(parts) if likeness(p.name) == wanted), None)):
            return found
    # Writers often leave the first verse without a heading.
    unnamed = (part for part in parts if not part.name and any(line.words.strip() for line in part.lines))
    return next(unnamed, None) if plain(name) in ("verse1", "1stverse", "firstverse") else None


def _is_aside(line: Line) -> bool:
    return line.words.strip()[:1] in ("(", "")


def _has_words(part: Part) -> bool:
    return not all(map(_is_aside, part.lines))


def _sounds(part: Part) -> bool:
    return part.has_chords or any(copied.has_chords or copied.copies for copied in part.copies)


def _recall(part: Part, playable: list[Part], worded: list[Part], problems: list[Problem]) -> None:
    name = part.heading.source or part.name
    if part.closed and part.kind == "verse" and not part.heading.source:
        return  # songbooks use a verse block for notes too
    if source := latest_named(playable, name):
        part.copies.append(source)
    elif not part.items and (part.heading.source or part.kind == "chorus"):
        # Any other empty heading only says that something is played here, and not what.
        problems.append(Problem(part.line, f"no earlier section gives the chords of {name!r}"))
    # The chords of a chorus may be missing, or stand in an outline apart from its words.
    lacks_words = not source or not (source.copies or _has_words(source))
    if lacks_words and (part.heading.source or part.kind == "chorus"):
        words = latest_named(worded, name)
        part.copies += [words] if words and not words.has_chords else []


def _best_donor(part: Part, sung: list[Line], playable: list[Part], donors: list[_Donor]) -> list[Line]:
    """The sung lines of the section that `part` names, or of one with its words, kind or length."""
    if part.heading.source and (named := latest_named(playable, part.heading.source)):
        return next((donor.sung for donor in donors if donor.part in (named, *named.copies)), [])
    opening, kind = plain(sung[0].words), part.kind
    alike = [donor for donor in donors if donor.opening == opening]
    if not alike and kind not in ("", "solo", "intro"):
        alike = [donor for donor in donors if donor.part.kind == kind]
    if not alike and kind in ("", "verse"):
        verses = (donor for donor in donors if donor.part.kind in ("", "verse"))
        alike = [donor for donor in verses if kind or len(donor.sung) == len(sung) > 1]

    def fitness(donor: _Donor) -> tuple[bool, int]:
        return 2 * donor.chorded > len(donor.sung), -abs(len(donor.sung) - len(sung))

    return max(reversed(alike), key=fitness).sung if alike else []


def _lines_to_fill(
    part: Part, sung: list[Line], playable: list[Part], donors: list[_Donor]
) -> tuple[list[Line], list[Line]]:
    """The closing lines that have words only, and the lines to take chords from; empty if there are none."""
    given = max((index + 1 for index, line in enumerate(sung) if line.tokens), default=0)
    bare = sung[given:]
    chords_stand_apart = part.has_chords and not given
    if all(map(_is_aside, bare)) or chords_stand_apart or (given and len(bare) < 2):
        return [], []
    models = _best_donor(part, sung, playable, donors)[given:]
    chorded = sum(bool(line.tokens) for line in models)
    if given and (2 * chorded <= len(models) or abs(len(bare) - len(models)) > _MOST_LINES_APART):
        # Perhaps a further stanza under the same heading, as long as the one with chords.
        first = next(index for index, item in enumerate(part.items) if item is bare[0])
        is_stanza = isinstance(part.items[first - 1], Blank) and len(bare) % given == 0
        models = sung[:given] if is_stanza else []
    if not models or _width(bare) > _NOTES_FACTOR * _width(models) + _NOTES_CHARACTERS:
        return [], []
    return bare, models


def _width(lines: list[Line]) -> int:
    return max(len(line.words.strip()) for line in lines)


def _borrow(part: Part, bare: list[Line], models: list[Line]) -> int:
    """Put the chords of `models` over `bare`, going round if need be. Returns how many tokens that adds."""
    if not bare:
        return 0
    # Where the words break off early, as in "Oh the rain...", the rest is still played.
    wordless = [Line(bare[-1].row) for _ in models[len(bare) :]]
    has_own_signs = any(line.signs for line in bare)
    filled, added = {}, 0
    for line, model in zip([*bare, *wordless], cycle(models)):
        signs = line.signs if has_own_signs else _over(line, model.signs)
        filled[id(line)] = replace(line, tokens=_over(line, model.tokens), signs=signs, inferred=True)
        added += len(model.tokens) + len(signs)
        check_limit(added, _MAX_MARKS, "chords and marks")
    after = next(index for index, item in enumerate(part.items) if item is bare[-1]) + 1
    part.items[after:after] = wordless
    part.items = [filled.get(id(item), item) for item in part.items]
    return added


def _over(line: Line, tokens: list[Token]) -> list[Token]:
    last = max(len(line.words) - 1, 0)
    return [replace(token, offset=min(token.offset, last)) for token in tokens]
