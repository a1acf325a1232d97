"""Everything that is reported about one system's estimates."""

from collections.abc import Mapping
from dataclasses import dataclass

from chordnet.evaluation.bootstrap import bootstrap_intervals, paired_intervals
from chordnet.evaluation.confusion import Confusion, quality_confusion, root_confusion
from chordnet.evaluation.scores import TrackScore, pooled, score_track, scored_share
from chordnet.harmony.timeline import Timeline

HEADLINE_MEASURES = ("root", "majmin", "triads", "sevenths", "mirex", "seg")


@dataclass(frozen=True)
class ScoredTrack:
    """`estimate` is None where the system's file is missing or unreadable."""

    name: str
    reference: Timeline
    estimate: Timeline | None
    score: TrackScore

    @property
    def figures(self) -> dict[str, float]:
        """Percent by measure, for the measures that judged any of this track."""
        return {name: value for name, value in pooled([self.score]).items() if self.score.scored[name] > 0}


@dataclass(frozen=True)
class SystemScore:
    """`figures`, their 95% `intervals` (none for one track) and `scored_share` are percent by measure."""

    name: str
    tracks: tuple[ScoredTrack, ...]
    figures: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    scored_share: dict[str, float]
    root_confusion: Confusion
    quality_confusion: Confusion

    @property
    def missing(self) -> int:
        return sum(track.estimate is None for track in self.tracks)


@dataclass(frozen=True)
class Difference:
    """`system` minus `baseline`, in points by measure, for the measures that judged anything."""

    system: str
    baseline: str
    figures: dict[str, float]
    intervals: dict[str, tuple[float, float]]  # 95%, from drawing the same tracks for both

    def is_clear(self, measure: str) -> bool:
        """Whether the interval lies wholly on one side of zero."""
        low, high = self.intervals.get(measure, (0, 0))
        return low > 0 or high < 0


def difference(system: SystemScore, baseline: SystemScore) -> Difference:
    """For two systems that were scored on the same references."""
    figures = {
        m: value - baseline.figures[m] for m, value in system.figures.items() if system.scored_share[m]
    }
    scores, base = ([track.score for track in each.tracks] for each in (system, baseline))
    return Difference(system.name, baseline.name, figures, paired_intervals(scores, base))


def score_system(
    name: str, references: Mapping[str, Timeline], estimates: Mapping[str, Timeline]
) -> SystemScore:
    """Score timelines that pair by track name. A reference with no estimate is wrong throughout."""
    tracks = tuple(
        ScoredTrack(track, truth, estimates.get(track), score_track(truth, estimates.get(track, Timeline())))
        for track, truth in references.items()
    )
    scores = [track.score for track in tracks]
    return SystemScore(
        name,
        tracks,
        pooled(scores),
        bootstrap_intervals(scores),
        scored_share(scores),
        root_confusion(scores),
        quality_confusion(scores),
    )
