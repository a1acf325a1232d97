"""Recognising one recording, or many: one on each core, or in batches on one device."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from chordnet.corpus.analysing import Analysis, FileAnalyser, analyse, for_each_analysis, named
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.recording import Recording, read_recording
from chordnet.formats.tags import read_tags
from chordnet.inference.beats import BeatRequest, decode_on_beats, put_on_beats
from chordnet.inference.chunks import Frames
from chordnet.inference.recogniser import Recogniser
from chordnet.inference.scorer import Decoder, Scorer, scores_for
from chordnet.parallel import for_each
from chordnet.results import Recognition

Outcome = TypeVar("Outcome")
Deliver = Callable[[Track, Recognition], Outcome]
"""Writes a result, in the process that made it."""


def recognise_recording(
    recording: Recording, model: Recogniser, vocabulary: str, beats: BeatRequest = False
) -> Recognition:
    with blaming(recording.path):
        if not isinstance(model, Scorer):
            result = put_on_beats(model.recognise(recording, vocabulary), recording, beats)
        else:
            frames = analyse(recording, model, scores_for(vocabulary), beats)
            result = _decode(model.decoder, vocabulary, frames, recording.duration, recording.path, beats)
    return named(result, recording.tags)


def predict_tracks(
    tracks: Sequence[Track],
    model: Recogniser,
    vocabulary: str,
    beats: BeatRequest,
    deliver: Deliver[Outcome],
    jobs: int | None,
    batch_size: int | None,
) -> Iterator[tuple[Track, Outcome | ChordnetError]]:
    if isinstance(model, Scorer):
        analyser = FileAnalyser(model, scores_for(vocabulary), batch_size, beats)
        if analyser.stays_here:
            finish = partial(_decode_and_deliver, model.decoder, vocabulary, beats, deliver)
            return for_each_analysis(finish, analyser, tracks, jobs, "recognising")
    return for_each(partial(_recognise_track, model, vocabulary, beats, deliver), tracks, jobs, "recognising")


def _recognise_track(
    model: Recogniser, vocabulary: str, beats: BeatRequest, deliver: Deliver[Outcome], track: Track
) -> Outcome:
    recording = read_recording(track.recording, model.sample_rate)
    return deliver(track, recognise_recording(recording, model, vocabulary, beats))


def _decode_and_deliver(
    decoder: Decoder, vocabulary: str, beats: BeatRequest, deliver: Deliver[Outcome], analysis: Analysis
) -> Outcome:
    track, frames, duration = analysis
    result = _decode(decoder, vocabulary, frames, duration, track.recording, beats)
    return deliver(track, named(result, read_tags(track.recording)))


def _decode(
    decoder: Decoder,
    vocabulary: str,
    frames: Frames,
    duration: float,
    source: Path | None,
    beats: BeatRequest,
) -> Recognition:
    return decode_on_beats(
        lambda each: decoder.recognition(each, vocabulary, duration, source), frames, beats
    )
