"""The page of `chordnet evaluate`: scores, confusion matrices, and each reference above its estimates."""

from collections.abc import Iterable, Sequence
from itertools import starmap

import numpy as np

from chordnet.evaluation.confusion import Confusion
from chordnet.evaluation.output import signed
from chordnet.evaluation.systems import HEADLINE_MEASURES, Difference, ScoredTrack, SystemScore
from chordnet.harmony.chords import UNKNOWN, parse_chord
from chordnet.harmony.timeline import Timeline, runs
from chordnet.output.pages.markup import Markup, chord_block, heading, page, span_style, tag
from chordnet.output.wording import clock, describe

MAX_DRAWN_TRACKS = 200
_NOTHING_SCORED = tag("td.muted", "–", title="nothing could be scored")

Song = tuple[ScoredTrack, ...]  # one track, as each system did it


def comparison_page(systems: Sequence[SystemScore], differences: Sequence[Difference]) -> str:
    """One self-contained page for systems that were scored on the same references."""
    names = [system.name for system in systems]
    songs = sorted(
        zip(*(system.tracks for system in systems), strict=True), key=lambda s: min(map(_majmin, s))
    )
    drawn = _worst_of_each(songs)
    note = "Lowest majmin of any system first." if names[1:] else "Lowest majmin first."
    note += " Red marks the time in which the root or the triad differs."
    if len(drawn) < len(songs):
        note += f" Of {len(songs):,} tracks, {len(drawn)} are drawn: each system's lowest."
    zoom = tag("label", "Zoom ", tag("input", id="zoom", type="range", min=1, max=12, value=1))
    main = tag(
        "main",
        tag("section.card", tag("h2", "Scores"), _scrolling(_scores(systems, differences), "Scores")),
        tag(
            "section.card",
            tag("h2", "Tracks"),
            tag(
                "p.muted", "Majmin for each track. A heading sorts the table, and a name leads to the chords."
            ),
            _scrolling(_song_table(names, songs, drawn), "Tracks"),
        ),
        map(_confusions, systems),
        tag(
            "section.card",
            tag("div.bar", tag("h2", "Reference against estimate"), zoom),
            tag("p.muted", note),
            (_track(names, songs[index], index) for index in sorted(drawn)),
        ),
    )
    seconds = sum(song[0].score.duration for song in songs)
    facts = {"Tracks": f"{len(songs):,}", "Minutes": f"{seconds / 60:,.1f}", "Systems": str(len(systems))}
    spread = ", with 95% intervals over tracks" if systems[0].intervals else ""
    header = heading("Evaluation", f"Percent, pooled by duration{spread}.", facts)
    return page("comparison", "Evaluation", header, main, scripts=["comparison.js"])


def _majmin(track: ScoredTrack) -> float:
    """Infinite where it judged nothing, so that such a track comes last."""
    scored = track.score.scored["majmin"]
    return 100 * track.score.correct["majmin"] / scored if scored else np.inf


def _worst_of_each(songs: Sequence[Song]) -> set[int]:
    """The songs to draw. The systems take turns, or one that failed everywhere would choose them all."""
    figures = np.array([list(map(_majmin, song)) for song in songs])
    in_turns = figures.argsort(axis=0, kind="stable").ravel().tolist()
    return set(list(dict.fromkeys(in_turns))[:MAX_DRAWN_TRACKS])


def _scrolling(content: Markup, name: str) -> Markup:
    return tag("div.scrolls", content, tabindex=0, role="group", aria_label=name)


def _scores(systems: Sequence[SystemScore], differences: Sequence[Difference]) -> Markup:
    def figure(system: SystemScore, measure: str) -> Markup:
        if not system.scored_share[measure]:
            return _NOTHING_SCORED
        interval = system.intervals.get(measure)
        spread = tag("small.muted", f"{interval[0]:.1f}–{interval[1]:.1f}") if interval else None
        return tag("td", tag("b", f"{system.figures[measure]:.1f}"), spread)

    def gain(difference: Difference, measure: str) -> Markup:
        if measure not in difference.figures:
            return _NOTHING_SCORED
        points, interval = difference.figures[measure], difference.intervals.get(measure)
        spread = tag("small.muted", " to ".join(map(signed, interval))) if interval else None
        verdict = (".better" if points > 0 else ".worse") if difference.is_clear(measure) else ""
        return tag("td", tag(f"b{verdict}", signed(points)), spread)

    def row(name: str, remark: str, cells: Iterable[Markup]) -> Markup:
        return tag("tr", tag("th", name, tag("small.muted", remark) if remark else None, scope="row"), cells)

    rows = [
        row(s.name, f"{s.missing} missing" if s.missing else "", (figure(s, m) for m in HEADLINE_MEASURES))
        for s in systems
    ]
    rows += [
        row(f"{d.system} − {d.baseline}", "paired difference", (gain(d, m) for m in HEADLINE_MEASURES))
        for d in differences
    ]
    shares = (tag("td", f"{systems[0].scored_share[measure]:.1f}%") for measure in HEADLINE_MEASURES)
    names = tag("tr", (tag("th", name) for name in ("System", *HEADLINE_MEASURES)))
    footer = tag("tfoot.muted", row("Time scored", "", shares))
    return tag("table.scores", tag("thead", names), tag("tbody", rows), footer)


def _song_table(systems: Sequence[str], songs: Sequence[Song], drawn: set[int]) -> Markup:
    def number(value: float, text: str) -> Markup:
        return tag("td", text, data_value=f"{value:.3f}") if np.isfinite(value) else _NOTHING_SCORED

    def row(index: int, song: Song) -> Markup:
        name, score, figures = song[0].name, song[0].score, list(map(_majmin, song))
        return tag(
            "tr",
            tag("th", tag("a", name, href=f"#track-{index}") if index in drawn else name, scope="row"),
            (
                number(value, "no estimate" if track.estimate is None else f"{value:.1f}")
                for track, value in zip(song, figures, strict=True)
            ),
            (number(value - figures[0], signed(value - figures[0])) for value in figures[1:]),
            (number(seconds, clock(seconds)) for seconds in (score.scored["majmin"], score.duration)),
        )

    columns = [
        "Track",
        *systems,
        *(f"{name} − {systems[0]}" for name in systems[1:]),
        "Time scored",
        "Length",
    ]
    names = tag("tr", (tag("th", tag("button", column), scope="col") for column in columns))
    return tag("table.songs", tag("thead", names), tag("tbody", starmap(row, enumerate(songs))), id="songs")


def _confusions(system: SystemScore) -> Markup:
    return tag(
        "section.card",
        tag("h2", f"Confusion: {system.name}"),
        tag("p.muted", "Percent of the time of each reference row that went to each estimated column."),
        tag(
            "div.matrices", _matrix("Root", system.root_confusion), _matrix("Triad", system.quality_confusion)
        ),
    )


def _matrix(name: str, confusion: Confusion) -> Markup:
    rows = []
    for row, percents, seconds in zip(confusion.rows, confusion.percent, confusion.seconds, strict=True):
        cells = (
            tag(
                "td.right" if row == column else "td",
                f"{percent:.0f}" if percent >= 0.5 else None,
                style=f"--share:{(percent / 100) ** 0.5:.2f}",
                title=f"{row} as {column}: {time:.1f} s",
            )
            for column, percent, time in zip(confusion.columns, percents, seconds, strict=True)
        )
        rows.append(tag("tr", tag("th", row, scope="row"), cells))
    names = tag("tr", tag("td"), (tag("th", column, scope="col") for column in confusion.columns))
    return _scrolling(
        tag("table.matrix", tag("caption", name), tag("thead", names), tag("tbody", rows)), name
    )


def _track(systems: Sequence[str], song: Song, index: int) -> Markup:
    name, reference = song[0].name, song[0].reference
    duration = reference.duration
    lanes = [tag("small.muted", "reference"), _strip(reference, duration)]
    for system, track in zip(systems, song, strict=True):
        majmin = track.figures.get("majmin")
        figure = "no estimate" if track.estimate is None else "" if majmin is None else f"majmin {majmin:.1f}"
        estimate = track.estimate or Timeline()
        errors = (tag("div", style=span_style(*span, duration)) for span in wrong_spans(reference, estimate))
        lanes.append(tag("small.muted", f"{system} ", tag("b", figure)))
        lanes += [_strip(estimate, duration), tag("div.strip.errors", errors)]
    title = tag("h3", f"{name} ", tag("span.muted", clock(duration)))
    return tag("article", title, _scrolling(tag("div.lanes", lanes), name), id=f"track-{index}")


def _strip(timeline: Timeline, duration: float) -> Markup:
    return tag("div.strip", (chord_block(s, duration, title=describe(s)) for s in timeline))


def wrong_spans(reference: Timeline, estimate: Timeline) -> list[tuple[float, float]]:
    """Start and end of each stretch in which the reference is known and the root or the triad differs."""
    edges = np.union1d(reference.intervals, estimate.intervals)
    # A gap has index -1, which picks the X at the end.
    truths, guesses = (
        np.array([*timeline.labels, UNKNOWN], object)[timeline.index_at(edges[:-1])]
        for timeline in (reference, estimate)
    )
    wrong = np.array([_differ(truth, guess) for truth, guess in zip(truths, guesses, strict=True)])
    return [(float(edges[first]), float(edges[stop])) for first, stop in runs(wrong) if wrong[first]]


def _differ(truth: str, guess: str) -> bool:
    if UNKNOWN in (truth, guess):
        return truth != UNKNOWN
    first, second = parse_chord(truth), parse_chord(guess)
    return (first.root, first.triad) != (second.root, second.triad)
