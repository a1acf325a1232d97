"""Systems' scores as a table to read, as JSON and as CSV."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from chordnet.evaluation.confusion import Confusion
from chordnet.evaluation.scores import MEASURES
from chordnet.evaluation.systems import Difference, SystemScore
from chordnet.formats.cells import text_cell

_DECIMALS = 3


def format_table(systems: Sequence[SystemScore], differences: Sequence[Difference]) -> str:
    """A column for each system, and for each difference. A single system also gets its confusion matrices."""
    first, names = systems[0], [system.name for system in systems]
    figures = [
        [measure, *(_figure(system, measure) for system in systems), f"{first.scored_share[measure]:.1f}"]
        for measure in MEASURES
    ]
    missing = ["missing tracks", *(str(system.missing) for system in systems), ""]
    recalls = [system.quality_confusion.recall for system in systems]
    by_quality = [[quality, *(f"{recall[quality]:.1f}" for recall in recalls)] for quality in recalls[0]]
    tracks, minutes = len(first.tracks), sum(track.score.duration for track in first.tracks) / 60
    parts = [
        f"{tracks:,} track{'s' * (tracks != 1)}, {minutes:,.1f} min. Percent, pooled by duration"
        + (", with 95% intervals over tracks." if first.intervals else "."),
        _aligned([["measure", *names, "time scored"], *figures, missing]),
        *_difference_table(differences),
        _aligned([["recall", *names], *by_quality]),
    ]
    if len(systems) == 1:
        parts += [
            "Confusion: percent of each reference row that went to each estimated column.",
            _matrix("root", first.root_confusion),
            _matrix("quality", first.quality_confusion),
        ]
    return "\n\n".join(parts) + "\n"


def format_json(systems: Sequence[SystemScore], differences: Sequence[Difference]) -> str:
    document = {"format": "chordnet.evaluation", "version": 1, "systems": list(map(_system_entry, systems))}
    if differences:
        document["differences"] = list(map(asdict, differences))
    return json.dumps(_rounded(document), indent=1, ensure_ascii=False) + "\n"


def format_csv(systems: Sequence[SystemScore], differences: Sequence[Difference]) -> str:
    """A row for each system. Those after the first end with their difference from it."""
    rows, by_system = [], {each.system: each for each in differences}
    for system in systems:
        row = {"system": text_cell(system.name), "tracks": len(system.tracks), "missing": system.missing}
        row |= system.figures
        for measure in MEASURES:
            low, high = system.intervals.get(measure, ("", ""))
            share = system.scored_share[measure]
            row |= {f"{measure}_low": low, f"{measure}_high": high, f"{measure}_scored": share}
        if system.name in by_system:
            row |= _difference_cells(by_system[system.name])
        rows.append(_rounded(row))
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[-1], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def signed(points: float) -> str:
    return f"{round(points, 1) + 0.0:+.1f}"  # adding zero turns -0.0 into 0.0


def _difference_table(differences: Sequence[Difference]) -> list[str]:
    def cell(difference: Difference, measure: str) -> str:
        if measure not in difference.figures:
            return "-  "
        interval = difference.intervals.get(measure)
        spread = f" ({signed(interval[0])} to {signed(interval[1])})" if interval else ""
        return signed(difference.figures[measure]) + spread + (" *" if difference.is_clear(measure) else "  ")

    if not differences:
        return []
    rows = [[measure, *(cell(each, measure) for each in differences)] for measure in MEASURES]
    note = (
        ", with 95% intervals over tracks. * marks those that exclude zero"
        if differences[0].intervals
        else ""
    )
    names = [f"{each.system} - {each.baseline}  " for each in differences]
    return [f"Paired differences in points{note}.", _aligned([["difference", *names], *rows])]


def _difference_cells(difference: Difference) -> dict[str, Any]:
    cells: dict[str, Any] = {"baseline": text_cell(difference.baseline)}
    for measure in MEASURES:
        name, (low, high) = f"{measure}_difference", difference.intervals.get(measure, ("", ""))
        cells |= {name: difference.figures.get(measure, ""), f"{name}_low": low, f"{name}_high": high}
    return cells


def _figure(system: SystemScore, measure: str) -> str:
    if not system.scored_share[measure]:
        return "-"
    interval = system.intervals.get(measure)
    return f"{system.figures[measure]:.1f}" + (
        f" ({interval[0]:4.1f}-{interval[1]:4.1f})" if interval else ""
    )


def _matrix(name: str, confusion: Confusion) -> str:
    rows = [
        [row, *(f"{percent:.0f}" if percent >= 0.5 else "." for percent in percents)]
        for row, percents in zip(confusion.rows, confusion.percent, strict=True)
        if percents.any()
    ]
    return _aligned([[name, *confusion.columns], *rows])


def _aligned(rows: list[list[str]]) -> str:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = ("  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows)
    return "\n".join(line.rstrip() for line in lines)


def _system_entry(system: SystemScore) -> dict[str, Any]:
    matrices = {"root": system.root_confusion, "quality": system.quality_confusion}
    return {
        "name": system.name,
        "missing": system.missing,
        "figures": system.figures,
        "intervals": system.intervals,
        "scored_share": system.scored_share,
        "recall": system.quality_confusion.recall,
        "confusion": {
            name: {"rows": matrix.rows, "columns": matrix.columns, "seconds": matrix.seconds.tolist()}
            for name, matrix in matrices.items()
        },
        "tracks": [
            {
                "name": t.name,
                "duration": t.score.duration,
                "missing": t.estimate is None,
                "figures": t.figures,
            }
            for t in system.tracks
        ],
    }


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    return round(value, _DECIMALS) if isinstance(value, float) else value
