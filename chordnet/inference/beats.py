"""Asking for beats: running the shipped tracker, and decoding chords with what it hears.

The tracker is two networks. One reads chroma alone and learnt from real songs' bars; the other also hears the
audio. A chroma file gets the first, and audio the mean of both.
"""

import hashlib
import logging
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias, TypeVar

import numpy as np

from chordnet.decoding.beats import (
    GIVEN_GUIDE,
    GUIDE,
    GuideSettings,
    change_scores,
    find_beats,
    moved_to_beats,
)
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.audio import conform_audio
from chordnet.formats.recording import Recording
from chordnet.inference.chunks import Frames, in_chunks
from chordnet.inference.model_files import ONNX, model_file
from chordnet.inference.scorer import TRIAD_SCORES
from chordnet.rhythm.beats import Beats
from chordnet.rhythm.spectrum import SAMPLE_RATE, beat_spectrum
from chordnet.shipped import CHECKPOINTS
from chordnet.transcript import Transcript

if TYPE_CHECKING:
    from chordnet.inference.onnx_graphs import OnnxGraphs

Result = TypeVar("Result", bound=Transcript)
BeatRequest: TypeAlias = bool | Beats | None
"""True to track the beats, a list to use it, and False or None for no beats."""

TRACKER_FOLDER = CHECKPOINTS / "beats"
VERSION_KEY, VERSION = "chordnet.beat_tracker", "1"  # in each file's metadata
# Against their beats, changes in Billboard's chroma come this much later than those in the chroma of audio.
BILLBOARD_LAG_FRAMES = 3
_CHROMA_VOTE = (0.25, 0.4)  # the chroma network's share for beats and for downbeats

logger = logging.getLogger(__name__)


def with_beat_scores(frames: Frames, recording: Recording, beats: BeatRequest) -> Frames:
    """What `Scorer.analyse` gave, with the tracker's logits as `beats` if the request needs them."""
    if not (beats is True or (isinstance(beats, Beats) and beats.steady and not beats.places)):
        return frames
    return {**frames, "beats": beat_scores(recording, frames["chroma"])}


def decode_on_beats(decode: Callable[[Frames], Result], frames: Frames, beats: BeatRequest) -> Result:
    """Decode the `frames` of `with_beat_scores` with changes likelier on beats. The result has `beats`."""
    if beats is None or beats is False:
        return decode(frames)
    return guided(decode, frames, *_resolved(frames, beats))


def guided(decode: Callable[[Frames], Result], frames: Frames, beats: Beats, guide: GuideSettings) -> Result:
    if beats.steady:
        change = frames.get("change", 0) + change_scores(beats, len(frames["chroma"]), guide)
        frames = {**frames, "change": change}
    return _with_beats(decode(frames), beats, guide)


def put_on_beats(result: Result, recording: Recording, beats: BeatRequest) -> Result:
    """For a baseline, which has no scores to guide. The default model lends the tracker its chroma."""
    from chordnet.inference.onnx_scorer import load_onnx

    if beats is None or beats is False:
        return result
    frames: Frames = {}
    if beats is True or not beats.places:
        scorer = load_onnx(model_file("default", ONNX))
        recording = _at_rate(recording, scorer.sample_rate)
        frames = with_beat_scores(scorer.analyse(recording, TRIAD_SCORES), recording, beats)
    found, guide = _resolved(frames, beats)
    return _with_beats(result, found, guide)


def beat_scores(recording: Recording, chroma: np.ndarray, folder: Path = TRACKER_FOLDER) -> np.ndarray:
    """Logits of a beat and of a downbeat, shape (frames, steps, 2), given `chroma`, (frames, 2, 12)."""
    chroma = chroma.reshape(-1, 2, 12).astype(np.float32)
    if recording.samples is None:
        return run_network(folder / "chroma.onnx", chroma)
    delayed = chroma[(np.arange(len(chroma)) - BILLBOARD_LAG_FRAMES).clip(0)]
    from_chroma = run_network(folder / "chroma.onnx", delayed)
    spectrum = beat_spectrum(_at_rate(recording, SAMPLE_RATE).excerpt, len(chroma))
    from_audio = run_network(folder / "audio.onnx", chroma, spectrum)
    return from_audio + np.array(_CHROMA_VOTE, np.float32) * (from_chroma - from_audio)


def run_network(path: Path, *features: np.ndarray) -> np.ndarray:
    """A network's one input is its features side by side, shape (1, frames, values)."""
    from chordnet.inference.onnx_graphs import AUDIO_GRAPH

    def piece(first: int, stop: int) -> Frames:
        joined = np.hstack([each[first:stop].reshape(stop - first, -1) for each in features])
        return {"beats": _network(path).run(AUDIO_GRAPH, joined[None])["beats"][0]}

    return in_chunks(len(features[0]), piece)["beats"]


@lru_cache(maxsize=1)
def tracker_fingerprint() -> str:
    """Changes with the shipped weights."""
    contents = (path.read_bytes() for path in sorted(TRACKER_FOLDER.glob("*.onnx")))
    return hashlib.sha256(b"".join(contents)).hexdigest()


@lru_cache(maxsize=2)
def _network(path: Path) -> "OnnxGraphs":
    from chordnet.inference.onnx_graphs import OnnxGraphs

    with blaming(path):
        graphs = OnnxGraphs(path.read_bytes(), path)
    if graphs.metadata.get(VERSION_KEY) != VERSION:
        raise ChordnetError("not a beat tracker that this release can run", path)
    return graphs


def _at_rate(recording: Recording, rate: int) -> Recording:
    if recording.samples is None or recording.sample_rate == rate:
        return recording
    samples = conform_audio(recording.samples, recording.sample_rate, rate)
    return replace(recording, sample_rate=rate, samples=samples)


def _resolved(frames: Frames, beats: Literal[True] | Beats) -> tuple[Beats, GuideSettings]:
    if beats is True:
        return find_beats(frames), GUIDE
    return (find_beats(frames, beats) if beats.steady and not beats.places else beats), GIVEN_GUIDE


def _with_beats(result: Result, beats: Beats, guide: GuideSettings) -> Result:
    if not beats.steady:
        logger.warning("%s: no steady beat, so there are no bars", result.source or "audio")
    result = result.with_segments(moved_to_beats(result, beats, guide.reach) if beats.steady else result)
    result.beats = beats
    return result
