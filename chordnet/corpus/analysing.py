"""A model's scores or features for each track of a corpus, and the work that follows on them.

On a CPU each worker process does everything for its tracks. A GPU belongs to this process, so there the work
is a pipeline: workers decode the files, this process scores them, and other workers do the rest.
"""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import NamedTuple, Protocol, TypeVar

from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError, MachineError, blaming
from chordnet.formats.recording import Recording, read_recording
from chordnet.formats.tags import Tags
from chordnet.inference.beats import BeatRequest, with_beat_scores
from chordnet.inference.chunks import Frames
from chordnet.inference.scorer import Scorer
from chordnet.parallel import attempt, for_each, mapped, with_progress, workers_for
from chordnet.transcript import Transcript

Outcome = TypeVar("Outcome")
Result = TypeVar("Result", bound=Transcript)

ACCELERATOR_BATCH = 8

logger = logging.getLogger(__name__)


class Analysis(NamedTuple):
    track: Track
    frames: Frames
    duration: float  # seconds


def analyse(recording: Recording, model: Scorer, wanted: frozenset[str], beats: BeatRequest) -> Frames:
    """The `wanted` scores, and those of the beat tracker if it is needed."""
    with blaming(recording.path):
        return with_beat_scores(model.analyse(recording, wanted), recording, beats)


def named(result: Result, tags: Tags) -> Result:
    """The recording's tags go before a sheet's title and artist."""
    result.title, result.artist = tags.title or result.title, tags.artist or result.artist
    return result


class Analyser(Protocol):
    """Gives what `Scorer.analyse` does, from files or from cached features."""

    @property
    def model(self) -> Scorer: ...

    @property
    def stays_here(self) -> bool:
        """Whether it must run in this process."""

    def one(self, track: Track) -> Analysis: ...

    def each(self, tracks: Sequence[Track], workers: int) -> Iterator[Analysis | ChordnetError]: ...


@dataclass(frozen=True)
class FileAnalyser:
    model: Scorer
    wanted: frozenset[str]
    batch_size: int | None = None
    beats: BeatRequest = False

    @property
    def stays_here(self) -> bool:
        return self.model.on_accelerator or (self.batch_size or 1) > 1

    def one(self, track: Track) -> Analysis:
        recording = read_recording(track.recording, self.model.sample_rate)
        return Analysis(track, analyse(recording, self.model, self.wanted, self.beats), recording.duration)

    def each(self, tracks: Sequence[Track], workers: int) -> Iterator[Analysis | ChordnetError]:
        read = partial(read_recording, sample_rate=self.model.sample_rate)
        recordings = mapped(read, (track.recording for track in tracks), workers)
        return self._in_batches(zip(tracks, recordings, strict=True), self.batch_size or ACCELERATOR_BATCH)

    def _together(self, songs: Sequence[tuple[Track, Recording]]) -> list[Analysis]:
        scores = self.model.analyse_together([recording for _, recording in songs], self.wanted)
        return [
            Analysis(track, with_beat_scores(frames, recording, self.beats), recording.duration)
            for (track, recording), frames in zip(songs, scores, strict=True)
        ]

    def _in_batches(
        self, loaded: Iterable[tuple[Track, Recording | ChordnetError]], size: int
    ) -> Iterator[Analysis | ChordnetError]:
        def analysed(songs: list[tuple[Track, Recording]]) -> list[Analysis | ChordnetError]:
            """A batch that fails is halved, until the memory is enough or the song at fault is alone."""
            nonlocal size
            outcome = attempt(self._together, songs)
            if not isinstance(outcome, ChordnetError):
                return list(outcome)
            if len(songs) <= 1:
                return [outcome.about(track.recording) for track, _ in songs]
            half = len(songs) // 2
            if isinstance(outcome, MachineError) and half < size:
                logger.warning("out of memory with %d recordings at once; going on with %d", len(songs), half)
                size = half
            return analysed(songs[:half]) + analysed(songs[half:])

        remaining = iter(loaded)
        while batch := list(islice(remaining, size)):
            results = iter(analysed([(track, each) for track, each in batch if isinstance(each, Recording)]))
            yield from (each if isinstance(each, ChordnetError) else next(results) for _, each in batch)


def for_each_analysis(
    job: Callable[[Analysis], Outcome],
    analyser: Analyser,
    tracks: Sequence[Track],
    jobs: int | None,
    doing: str,
) -> Iterator[tuple[Track, Outcome | ChordnetError]]:
    """Each track with what `job` makes of its analysis, in order."""
    if not analyser.stays_here:
        return for_each(partial(_analyse_then, job, analyser), tracks, jobs, doing)
    workers = workers_for(len(tracks), jobs)
    outcomes = mapped(job, analyser.each(tracks, workers), workers)
    return zip(tracks, with_progress(outcomes, len(tracks), doing), strict=True)


def _analyse_then(job: Callable[[Analysis], Outcome], analyser: Analyser, track: Track) -> Outcome:
    with blaming(track.recording):
        return job(analyser.one(track))
