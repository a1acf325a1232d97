"""`evaluate`: systems against references and against each other. One bad file never stops the rest."""

import logging
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from chordnet.errors import ChordnetError
from chordnet.evaluation.output import format_csv, format_json, format_table
from chordnet.evaluation.page import comparison_page
from chordnet.evaluation.pairing import Side, Tracks, listing, pair
from chordnet.evaluation.systems import Difference, SystemScore, difference, score_system
from chordnet.formats.annotations import read_timeline
from chordnet.formats.atomic import write_text
from chordnet.harmony.timeline import Timeline
from chordnet.output.files import refuse_overwrite

logger = logging.getLogger(__name__)

_FORMATTERS = {"table": format_table, "json": format_json, "csv": format_csv, "html": comparison_page}


@dataclass(frozen=True, repr=False)
class Evaluation:
    """The scores of one or more systems on the same references. Printing it gives the command's table.

    Attributes:
        systems: Each has a `name`; `figures`, their 95% `intervals` and `scored_share`, in percent by
            measure; the number of `missing` tracks; and `tracks`, each with a `name` and `figures`.
        differences: Each later system minus the first, on the same tracks. Each has the names `system` and
            `baseline`, and `figures` and 95% `intervals` in points by measure.
        errors: One for each file that could not be read.
        files: Those that were scored.

    Example:
        >>> import chordnet
        >>> result = chordnet.predict("song.mp3")
        >>> scores = chordnet.evaluate(result, result, result.transposed(1))
        >>> scores.differences[0].figures["majmin"]
        -100.0
    """

    systems: tuple[SystemScore, ...]
    differences: tuple[Difference, ...]
    errors: tuple[ChordnetError, ...] = ()
    files: tuple[Path, ...] = ()

    @property
    def figures(self) -> dict[str, float]:
        """The first system's, in percent by measure. A measure that could judge nothing is 0."""
        return self.systems[0].figures

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """The first system's 95% intervals; none with fewer than two tracks."""
        return self.systems[0].intervals

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Write the scores to a file.

        Args:
            path: Its suffix chooses the format: .json, .csv, .html, or any other for the table.
            format: `table`, `json`, `csv` or `html`, to overrule the suffix.

        Raises:
            ChordnetError: The file is one of those scored, or cannot be written.
        """
        refuse_overwrite(Path(path), *self.files)
        suffix = Path(path).suffix.lower().lstrip(".")
        write_text(Path(path), f"{self:{format or (suffix if suffix in _FORMATTERS else '')}}")

    def __format__(self, format: str) -> str:
        if format and format not in _FORMATTERS:
            raise ChordnetError(f"unknown format {format!r}; choose from {', '.join(_FORMATTERS)}")
        return _FORMATTERS[format or "table"](self.systems, self.differences)

    def __repr__(self) -> str:
        return f"{self:table}"


def evaluate(references: Side, *estimates: Side, names: Sequence[str] | None = None) -> Evaluation:
    """Score one or more systems' chords against references, as `chordnet evaluate` does.

    Args:
        references: A file of timed labels, a folder of them, or a result. Or a list of files and results,
            which pair by the names of the files and recordings; or a dict of them by track name.
        estimates: The same, for each system.
        names: A name for each system. By default a system is named after its file or folder.

    Returns:
        Figures in percent, pooled by duration, and each later system's paired difference from the first. A
        track with no estimate counts as wrong.

    Raises:
        ChordnetError: A path does not exist, or no reference can be read.

    Example:
        >>> import chordnet
        >>> result = chordnet.predict("song.mp3")
        >>> result.save("song.lab")
        >>> round(chordnet.evaluate("song.lab", result).figures["majmin"])
        100
    """
    if not estimates:
        raise ChordnetError("give at least one system's estimates after the references")
    given, systems = pair(references, estimates)
    if names is not None:
        if len(set(names)) != len(names) or len(names) != len(systems):
            raise ChordnetError(f"names must be one different name for each of the {len(systems)} systems")
        systems = dict(zip(names, systems.values(), strict=True))
    errors: list[ChordnetError] = []
    truths = _read_all(given, "references", errors)
    if not truths:
        raise ChordnetError("no reference could be read")
    scores = []
    for name, found in systems.items():
        if missing := [track for track in truths if track not in found]:
            logger.warning("%s: no estimate, so counted as wrong: %s", name, listing(missing))
        paired = {track: found[track] for track in truths if track in found}
        scores.append(score_system(name, truths, _read_all(paired, name, errors)))
    files = (each for side in (given, *systems.values()) for each in side.values() if isinstance(each, Path))
    differences = (difference(score, scores[0]) for score in scores[1:])
    return Evaluation(tuple(scores), tuple(differences), tuple(errors), tuple(files))


def _read_all(tracks: Tracks, description: str, errors: list[ChordnetError]) -> dict[str, Timeline]:
    timelines = {}
    for track, labels in tqdm(tracks.items(), description, unit="file", leave=False, delay=1, disable=None):
        try:
            timelines[track] = read_timeline(labels) if isinstance(labels, Path) else labels
        except ChordnetError as error:
            logger.error(error)
            errors.append(error)
    return timelines
