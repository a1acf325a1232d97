"""From the rows that a path visits to timed lines, words and sections.

Within a line, heard letters and chord changes are fixed points. The other letters are spread between them,
and beyond them at the song's own pace.
"""

from bisect import bisect_right
from itertools import groupby
from typing import NamedTuple

import numpy as np

from chordnet.alignment.letter_match import LetterMatch
from chordnet.alignment.order import Visit
from chordnet.alignment.parameters import probability
from chordnet.alignment.search import STEP_SECONDS
from chordnet.lyrics.letters import letters, word_spans
from chordnet.output.lyrics import with_other_lines
from chordnet.sheets.sheet import Sheet
from chordnet.transcript import TimedLine, TimedSection, TimedWord

_SURE = 0.5  # the posterior from which a heard letter is a fixed point
_MARGIN_SECONDS = 0.5  # how far outside a visit its letters may be heard
_NEAR_LETTERS = 8  # a chord that is this close to a heard letter is the less exact of the two
_LETTER_SECONDS = (0.04, 0.1, 0.2)  # the least, the usual and the most that a pace can be
_SHORTEST_SECONDS = 0.1  # of a line
_LEAST_HEARD = 0.2  # of a line's letters, for it to be in a file of lyrics
# The log odds that a line is the one being sung: constants, and the weight of the share that was heard.
# They are rounded from the share of lines that are right on `sung`.
_CHORDS_ALONE_ODDS, _UNHEARD_ODDS, _HEARD_WEIGHT = 1.0, 1.8, 4.0


class _Points(NamedTuple):
    """Both rise. A place counts letters from the line's start, so letter `k` lasts from `k` to `k + 1`."""

    places: np.ndarray
    seconds: np.ndarray
    heard: int  # letters


def _rising(values: np.ndarray) -> list[int]:
    """The indices of a longest run of `values` that rises, with gaps allowed."""
    best: list[list[int]] = [[]]  # of each length, the run that ends lowest
    for index, value in enumerate(values):
        length = bisect_right(best, value - 0.5, 1, key=lambda run: values[run[-1]])
        best[length : length + 1] = [[*best[length - 1], index]]
    return best[-1]


def _heard_points(visit: Visit, match: LetterMatch | None) -> _Points:
    if match is None or visit.row.lyric is None or not visit.row.letters:
        return _Points(np.zeros(0), np.zeros(0), 0)
    begin, end = visit.first * STEP_SECONDS - _MARGIN_SECONDS, visit.stop * STEP_SECONDS + _MARGIN_SECONDS
    near = np.flatnonzero((match.ends >= begin) & (match.starts <= end))
    posteriors = match.posteriors[near, match.columns[visit.row.lyric]]
    sure = posteriors.max(1) >= _SURE
    near, places = near[sure], posteriors.argmax(1)[sure]
    kept = _rising(places)
    seconds = np.c_[match.starts[near[kept]], match.ends[near[kept]]].ravel()
    # A letter ends just before the next one starts, since a pause may lie between them.
    places = (places[kept, None] + [0, 0.999]).ravel()
    return _Points(places, np.maximum.accumulate(seconds), len(kept))


def _with_chords(points: _Points, visit: Visit) -> _Points:
    """Chord changes fill in where no letters were heard."""
    places, seconds = points.places.tolist(), points.seconds.tolist()
    for step, cell in visit.cells:
        place, time = cell.letters.start, step * STEP_SECONDS
        index = bisect_right(places, place)
        is_far = not np.any(np.abs(points.places - place) < _NEAR_LETTERS) and place not in places
        is_wanted = cell.is_own or (not visit.row.chords and not points.heard)
        if is_wanted and is_far and bisect_right(seconds, time) == index:
            places.insert(index, place)
            seconds.insert(index, time)
    if not places:
        places, seconds = [0], [visit.first * STEP_SECONDS]
    return _Points(np.array(places, float), np.array(seconds), points.heard)


def _pace(points: list[_Points]) -> float:
    """The seconds that a letter usually takes in this song."""
    least, usual, most = _LETTER_SECONDS
    paces = [
        np.ptp(each.seconds) / np.ptp(each.places) for each in points if np.ptp(each.places) >= _NEAR_LETTERS
    ]
    return float(np.clip(np.median(paces), least, most)) if paces else usual


def _seconds(points: _Points, places: np.ndarray, pace: float) -> np.ndarray:
    inside = places.clip(points.places[0], points.places[-1])
    return np.interp(inside, points.places, points.seconds) + pace * (places - inside)


def _words(text: str, points: _Points, pace: float, start: float, end: float) -> tuple[TimedWord, ...]:
    spans = word_spans(text)
    edges = np.cumsum([0, *(len(letters(text[slice(*span)])) for span in spans)])
    starts = _seconds(points, edges[:-1], pace).clip(start, end)
    ends = _seconds(points, edges[1:] - 0.001, pace).clip(starts, end)
    return tuple(
        TimedWord(text[first:stop], float(begin), float(finish), first)
        for (first, stop), begin, finish in zip(spans, starts, ends, strict=True)
    )


def _sung_lines(
    sheet: Sheet, visits: list[Visit], match: LetterMatch | None, duration: float
) -> list[TimedLine]:
    found = [(visit, _heard_points(visit, match)) for visit in visits if visit.row.lyric is not None]
    if match is not None and match.is_complete:
        found = [
            (visit, each) for visit, each in found if each.heard >= _LEAST_HEARD * len(visit.row.letters)
        ]
    points = [_with_chords(each, visit) for visit, each in found]
    pace, sizes = _pace(points), [len(visit.row.letters) for visit, _ in found]
    spans = np.array([_seconds(p, np.array([0, size]), pace) for p, size in zip(points, sizes, strict=True)])
    if not len(spans):
        return []
    # Each line gets a moment of its own, within the recording.
    gaps = min(_SHORTEST_SECONDS, duration / len(spans)) * np.arange(len(spans) + 1)
    starts = np.maximum.accumulate(spans[:, 0] - gaps[:-1]).clip(0, max(0, duration - gaps[-1])) + gaps[:-1]
    ends = spans[:, 1].clip(starts + gaps[1], np.append(starts[1:], duration))
    lines = []
    for (visit, _), each, size, start, end in zip(found, points, sizes, starts, ends, strict=True):
        assert visit.row.lyric is not None
        line = sheet.lyrics[visit.row.lyric]
        odds = _UNHEARD_ODDS + _HEARD_WEIGHT * each.heard / max(size, 1) if match else _CHORDS_ALONE_ODDS
        is_timed = match is not None and match.has_word_times and each.heard
        words = _words(line.text, each, pace, start, end) if is_timed else ()
        times = (float(start), float(end), float(probability(odds)))
        lines.append(TimedLine(line.text, visit.row.lyric, line.section.name, "sung", *times, words))
    return lines


def timed_lines(
    sheet: Sheet, visits: list[Visit], match: LetterMatch | None, duration: float
) -> list[TimedLine]:
    """Every line of the sheet, with the sung ones in time order."""
    sung = _sung_lines(sheet, visits, match, duration)
    return with_other_lines(sheet.lyrics, sung, words_were_heard=match is not None)


def timed_sections(visits: list[Visit], lines: list[TimedLine], duration: float) -> list[TimedSection]:
    """A section begins with its first chord, or with its first word if that is earlier."""
    groups: list[list[Visit]] = []
    for _, members in groupby(visits, lambda visit: id(visit.passage)):
        for number, visit in enumerate(members):
            rows = visit.passage.rows
            is_again = (
                number and visit.row is rows[0] and (len(rows) == 1 or groups[-1][-1].row is not rows[0])
            )
            if not number or is_again:
                groups.append([])
            groups[-1].append(visit)
    starts = [0.0]
    for first, *_ in groups:
        begin = first.first * STEP_SECONDS
        own = (
            x.start
            for x in lines
            if x.index == first.row.lyric and x.start is not None and (x.end or 0) > begin
        )
        starts.append(max(starts[-1], min([begin, *own])))
    ends = np.minimum(
        [group[-1].stop * STEP_SECONDS for group in groups], [*starts[2:], duration][: len(groups)]
    )
    return [
        TimedSection(group[0].passage.section.name, group[0].passage.section.kind, start, float(end))
        for group, start, end in zip(groups, starts[1:], ends, strict=True)
        if end > start
    ]
