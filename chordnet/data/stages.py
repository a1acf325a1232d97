"""Passing tracks through the stages of preparation, on all ranks at once.

A track that cannot be used is left out. A fault of the machine or of chordnet stops the work instead, since a
model trained on whatever was left would look just as finished.
"""

from collections.abc import Callable, Iterable, Sequence

from chordnet.cluster.logs import Pace
from chordnet.cluster.ranks import Ranks
from chordnet.data.prepared import Outcome, PreparedTrack
from chordnet.errors import ChordnetError, Fault

Stage = Callable[[Sequence[PreparedTrack]], Iterable[Outcome]]
_Outcomes = dict[str, PreparedTrack | ChordnetError]  # by track name


class Stages:
    """Every rank must make the same calls, and then has the same `tracks` and `failures`."""

    def __init__(self, tracks: Iterable[PreparedTrack], ranks: Ranks) -> None:
        self.ranks = ranks
        self._outcomes: _Outcomes = {track.name: track for track in tracks}

    @property
    def tracks(self) -> list[PreparedTrack]:
        return [each for each in self._outcomes.values() if isinstance(each, PreparedTrack)]

    @property
    def failures(self) -> dict[str, ChordnetError]:
        return {name: each for name, each in self._outcomes.items() if isinstance(each, ChordnetError)}

    def awaiting(self, labeller: str) -> list[PreparedTrack]:
        """The tracks to which the `aligner` or the `teacher` has yet to give labels."""
        return [track for track in self.tracks if track.labelled_by == labeller and not track.timeline]

    def shared(self, name: str, stage: Stage, tracks: Sequence[PreparedTrack]) -> None:
        """Each rank passes its share of `tracks` through `stage`."""
        mine = self.ranks.share(tracks)
        self._outcomes |= self.ranks.merged(lambda: _run(name, stage, mine))

    def on_first_rank(self, name: str, stage: Stage, tracks: Sequence[PreparedTrack]) -> None:
        self._outcomes |= self.ranks.first(lambda: _run(name, stage, tracks))


def _run(name: str, stage: Stage, tracks: Sequence[PreparedTrack]) -> _Outcomes:
    outcomes, pace = _Outcomes(), Pace(f"{name} of track", len(tracks))
    results = iter(stage(tracks))
    for track, outcome in results:
        if isinstance(outcome, Fault):
            del results  # this ends its workers now; the error would keep them until Python exits
            raise outcome.about(track.recording)
        outcomes[track.name] = (
            outcome.about(track.recording) if isinstance(outcome, ChordnetError) else outcome
        )
        if pace.is_due:
            pace.log(len(outcomes))
    return outcomes
