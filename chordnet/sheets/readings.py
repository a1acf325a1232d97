"""From a source to its likeliest reading, with its reports and the other readings that its guesses allow."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from chordnet.errors import ChordnetError
from chordnet.harmony.chords import NO_CHORD, UNKNOWN, transpose_label
from chordnet.sheets.audit import audit
from chordnet.sheets.choices import MAX_OTHER_READINGS, Choices, Guess, topic_combinations
from chordnet.sheets.dialect_names import StatedDialect
from chordnet.sheets.dialects import detect_dialect
from chordnet.sheets.glossary import Glossary
from chordnet.sheets.items import Item, Line, Source, Tablature
from chordnet.sheets.layout.context import read_layout
from chordnet.sheets.limits import MANY_SONGS_ADVICE
from chordnet.sheets.order import play_in_order
from chordnet.sheets.preparation import prepare
from chordnet.sheets.sheet import Problem, Sheet

_MOST_CHORDS_IN_A_SONG = 600  # as written; 2 of the 2,360 web sheets of benchmarks/sheets.py have more


class _Reading(NamedTuple):
    written: Sheet  # at written pitch
    sounding: Sheet
    items: list[Item]


def read_all_ways(source: Source, stated: StatedDialect, glossary: Glossary) -> Sheet:
    choices = Choices()
    best = _read(source.copy(choices), stated, glossary)
    problems = list(best.sounding.problems)
    others: dict[tuple[str, ...], Sheet] = {}  # by their labels

    def read_reversed(topics: tuple[str, ...]) -> _Reading | None:
        """None where that gives no chords, or the same ones."""
        try:
            other = _read(source.copy(Choices(topics)), stated, glossary)
        except ChordnetError:
            return None
        if other.sounding.labels == best.sounding.labels:
            return None
        others.setdefault(tuple(other.sounding.labels), other.sounding)
        return other

    deciding = []
    for topic, guess in choices.guesses.items():
        if other := read_reversed((topic,)):
            deciding.append(topic)
            problems += _report(guess, best.written, other.written)
    for topics in topic_combinations(deciding):
        read_reversed(topics)
    reported = {problem.line for problem in problems}
    problems += [problem for problem in _audit(best) if problem.line not in reported]
    readings = tuple(others.values())[:MAX_OTHER_READINGS]
    return replace(best.sounding, problems=_in_order(problems), other_readings=readings)


def _read(source: Source, stated: StatedDialect, glossary: Glossary) -> _Reading:
    """Stages 2 to 5."""
    pitch = prepare(source, glossary)
    items = read_layout(source, detect_dialect(source, stated))
    sheet = play_in_order(items, source)
    if all(chord.label in (NO_CHORD, UNKNOWN) for chord in sheet.chords):
        raise ChordnetError(_why_no_chords(source, items))
    for chord in sheet.chords:
        if chord.label == UNKNOWN and not chord.inferred:
            source.report(chord.line, f"cannot read {chord.symbol[:40]!r} as a chord")
    sheet = replace(
        sheet,
        lines=tuple(line.rstrip() for line in source.lines),
        capo=pitch.capo,
        tuning=pitch.tuning or 0,
        title=source.name("title"),
        artist=source.name("artist"),
        problems=_in_order(source.problems),
    )
    semitones = (pitch.capo or 0) + sheet.tuning
    moved = (replace(chord, label=transpose_label(chord.label, semitones)) for chord in sheet.chords)
    return _Reading(sheet, replace(sheet, chords=tuple(moved)) if semitones else sheet, items)


def _why_no_chords(source: Source, items: list[Item]) -> str:
    if Tablature() in items:
        return "no chords found, only tablature"
    problem = next(iter(source.problems), None) or next(audit(source.lines, ()), None)
    return "no chords found" + (f"; line {problem.line}: {problem.message}" if problem else "")


def _report(guess: Guess, best: Sheet, other: Sheet) -> Iterator[Problem]:
    """A guess at a spelling is reported at the first chord that it decided."""
    if guess.line is not None:
        yield from [Problem(guess.line, guess.message)] if guess.message else []
        return
    labels = {
        (chord.line, chord.column): chord.label for chord in reversed(other.chords) if not chord.inferred
    }
    for chord in sorted(best.chords, key=lambda chord: (chord.line, chord.column)):
        label = labels.pop((chord.line, chord.column), chord.label)
        if label != chord.label and not chord.inferred:
            yield Problem(
                chord.line, f"{chord.symbol!r} is read as {chord.label}, not {label}: {guess.message}"
            )
            return


def _audit(reading: _Reading) -> Iterator[Problem]:
    used = [
        (line.row.number, line.row.indent + token.start, line.row.indent + token.stop)
        for line in reading.items
        if isinstance(line, Line)
        for token in line.tokens
        if token.sounds
    ]
    yield from audit(reading.written.lines, used)
    if len(used) > _MOST_CHORDS_IN_A_SONG:
        line = used[_MOST_CHORDS_IN_A_SONG][0]
        yield Problem(
            line, f"{len(used):,} chords are written, so this may be many songs; {MANY_SONGS_ADVICE}"
        )


def _in_order(problems: list[Problem]) -> tuple[Problem, ...]:
    return tuple(sorted(dict.fromkeys(problems), key=lambda problem: problem.line))
