"""Recognising many recordings: one on each core, or in batches on one device."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from chordnet.corpus.analysing import Analysis, FileAnalyser, for_each_analysis
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.recording import read_recording
from chordnet.inference.recogniser import Recogniser
from chordnet.inference.scorer import Decoder, Scorer, scores_for
from chordnet.parallel import for_each
from chordnet.results import Recognition

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class PredictionJob(Generic[Outcome]):
    """`deliver` writes or shows a result, in the process that made it."""

    model: Recogniser
    vocabulary: str
    deliver: Callable[[Track, Recognition], Outcome]

    def __call__(self, track: Track) -> Outcome:
        with blaming(track.recording):
            recording = read_recording(track.recording, self.model.sample_rate)
            return self.deliver(track, self.model.recognise(recording, self.vocabulary))


def predict_tracks(
    tracks: Sequence[Track], job: PredictionJob[Outcome], jobs: int | None, batch_size: int | None = None
) -> Iterator[tuple[Track, Outcome | ChordnetError]]:
    if not isinstance(job.model, Scorer):
        return for_each(job, tracks, jobs, "recognising")
    analyser = FileAnalyser(job.model, scores_for(job.vocabulary), batch_size)
    finish = partial(decode_and_deliver, job.model.decoder, job.vocabulary, job.deliver)
    return for_each_analysis(finish, analyser, tracks, jobs, "recognising")


def decode_and_deliver(
    decoder: Decoder, vocabulary: str, deliver: Callable[[Track, Recognition], Outcome], analysis: Analysis
) -> Outcome:
    track, frames, duration = analysis
    return deliver(track, decoder.recognition(frames, vocabulary, duration, track.recording))
