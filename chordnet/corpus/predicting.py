"""Recognising many recordings: on all cores, or in batches on an accelerator."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from tqdm import tqdm

from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.recording import Recording, read_recording
from chordnet.models.chunks import CHUNK_FRAMES
from chordnet.models.model import Model
from chordnet.models.recogniser import Recogniser
from chordnet.parallel import attempt, for_each, usable_cores
from chordnet.results import Recognition

Outcome = TypeVar("Outcome")

_BATCH = 8


@dataclass(frozen=True)
class PredictionJob(Generic[Outcome]):
    """`deliver` writes or shows a result, in the process that made it."""

    model: Recogniser
    vocabulary: str
    deliver: Callable[[Track, Recognition], Outcome]

    def read(self, track: Track) -> Recording:
        return read_recording(track.recording, self.model.sample_rate)

    def __call__(self, track: Track, recording: Recording | None = None) -> Outcome:
        with blaming(track.recording):
            return self.deliver(track, self.model.recognise(recording or self.read(track), self.vocabulary))


def predict_tracks(
    tracks: Sequence[Track], job: PredictionJob[Outcome], jobs: int | None
) -> Iterator[tuple[Track, Outcome | ChordnetError]]:
    if isinstance(job.model, Model) and job.model.device.type != "cpu":
        return predict_in_batches(tracks, job, job.model, jobs)
    return for_each(job, tracks, jobs, "recognising")


def predict_in_batches(
    tracks: Sequence[Track], job: PredictionJob[Outcome], model: Model, jobs: int | None
) -> Iterator[tuple[Track, Outcome | ChordnetError]]:
    """Threads decode the next batch while the device scores this one. Long files and chroma go alone."""
    longest = CHUNK_FRAMES * model.settings.features.hop
    read = partial(attempt, job.read)
    with ThreadPoolExecutor(jobs or usable_cores()) as pool:
        upcoming = pool.map(read, tracks[:_BATCH])
        for first in tqdm(
            range(0, len(tracks), _BATCH), "recognising", unit="batch", disable=None, leave=False
        ):
            loaded = dict(zip(tracks[first : first + _BATCH], upcoming, strict=True))
            upcoming = pool.map(read, tracks[first + _BATCH : first + 2 * _BATCH])
            songs = {
                track: each
                for track, each in loaded.items()
                if isinstance(each, Recording) and each.samples is not None and len(each.samples) <= longest
            }
            batch = model.recognise_batch(list(songs.values()), job.vocabulary) if songs else []
            results = dict(zip(songs, batch, strict=True))
            for track, each in loaded.items():
                if isinstance(each, ChordnetError):
                    yield track, each
                elif track in results:
                    yield track, attempt(partial(job.deliver, track), results[track])
                else:
                    yield track, attempt(partial(job, track), each)
