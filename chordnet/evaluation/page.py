"""The page of `chordnet evaluate`: scores, confusion matrices, and each reference above its estimates."""

from collections.abc import Sequence

import numpy as np

from chordnet.evaluation.confusion import Confusion
from chordnet.evaluation.systems import HEADLINE_MEASURES, ScoredTrack, SystemScore
from chordnet.harmony.chords import UNKNOWN, parse_chord
from chordnet.harmony.timeline import Timeline, runs
from chordnet.output.pages.markup import Markup, chord_block, heading, page, span_style, tag
from chordnet.output.wording import clock, describe

MAX_DRAWN_TRACKS = 200


def comparison_page(systems: Sequence[SystemScore]) -> str:
    """One self-contained page for systems that were scored on the same references."""
    by_name: dict[str, list[tuple[str, ScoredTrack]]] = {}
    for system in systems:
        for track in system.tracks:
            by_name.setdefault(track.name, []).append((system.name, track))
    worst_first = sorted(by_name.values(), key=lambda rows: rows[0][1].figures.get("majmin", np.inf))
    note = "Lowest majmin first. Red marks the time in which the root or the triad differs."
    if len(worst_first) > MAX_DRAWN_TRACKS:
        note += f" The lowest {MAX_DRAWN_TRACKS} of {len(worst_first):,} tracks are drawn."
    zoom = tag("label", "Zoom ", tag("input", id="zoom", type="range", min=1, max=12, value=1))
    main = tag(
        "main",
        tag("section.card", tag("h2", "Scores"), _scrolling(_scores(systems), "Scores")),
        map(_confusions, systems),
        tag(
            "section.card",
            tag("div.bar", tag("h2", "Reference against estimate"), zoom),
            tag("p.muted", note),
            map(_track, worst_first[:MAX_DRAWN_TRACKS]),
        ),
    )
    facts = {"Tracks": f"{len(by_name):,}", "Systems": str(len(systems))}
    header = heading("Evaluation", "Percent, pooled by duration, with 95% intervals over tracks.", facts)
    return page("comparison", "Evaluation", header, main, scripts=["comparison.js"])


def _scrolling(content: Markup, name: str) -> Markup:
    return tag("div.scrolls", content, tabindex=0, role="group", aria_label=name)


def _scores(systems: Sequence[SystemScore]) -> Markup:
    def cell(system: SystemScore, measure: str) -> Markup:
        interval = system.intervals.get(measure)
        spread = tag("small.muted", f"{interval[0]:.1f}–{interval[1]:.1f}") if interval else None
        return tag("td", tag("b", f"{system.figures[measure]:.1f}"), spread)

    rows = (
        tag(
            "tr",
            tag(
                "th", system.name, tag("small.muted", f"{system.missing} missing") if system.missing else None
            ),
            (cell(system, measure) for measure in HEADLINE_MEASURES),
        )
        for system in systems
    )
    names = tag("tr", (tag("th", name) for name in ("System", *HEADLINE_MEASURES)))
    return tag("table.scores", tag("thead", names), tag("tbody", rows))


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


def _track(rows: list[tuple[str, ScoredTrack]]) -> Markup:
    name, reference = rows[0][1].name, rows[0][1].reference
    duration = reference.duration
    lanes = [tag("small.muted", "reference"), _strip(reference, duration)]
    for system, track in rows:
        majmin = track.figures.get("majmin")
        figure = "no estimate" if track.estimate is None else "" if majmin is None else f"majmin {majmin:.1f}"
        estimate = track.estimate or Timeline()
        errors = (tag("div", style=span_style(*span, duration)) for span in differences(reference, estimate))
        lanes.append(tag("small.muted", f"{system} ", tag("b", figure)))
        lanes += [_strip(estimate, duration), tag("div.strip.errors", errors)]
    title = tag("h3", f"{name} ", tag("span.muted", clock(duration)))
    return tag("article", title, _scrolling(tag("div.lanes", lanes), name))


def _strip(timeline: Timeline, duration: float) -> Markup:
    return tag("div.strip", (chord_block(s, duration, title=describe(s)) for s in timeline))


def differences(reference: Timeline, estimate: Timeline) -> list[tuple[float, float]]:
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
