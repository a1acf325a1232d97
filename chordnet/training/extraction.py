"""Filling the feature cache. Each recording is decoded once, for every model that will listen to it.

That is at most two: the one being trained, and the aligner or teacher that first gives the recording its
labels.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from chordnet.corpus.analysing import Analysis
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError, MachineError, blaming
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.formats.recording import Recording, read_recording
from chordnet.models.torch_scorer import TorchScorer
from chordnet.parallel import attempt, mapped, with_progress, workers_for
from chordnet.training.cache import DURATION, Entry, FeatureCache
from chordnet.training.progress import Pace
from chordnet.training.ranks import Ranks


class Request(NamedTuple):
    track: Track
    digest: str
    caches: Sequence[FeatureCache]


def fill(requests: Sequence[Request], jobs: int, ranks: Ranks) -> dict[str, list[Entry] | ChordnetError]:
    """By track name, an entry in each of its caches, or why the file is of no use. Ranks share the work."""
    return ranks.merged(partial(_fill, ranks.share(requests), jobs, ranks.device.type != "cpu"))


def _fill(requests: Sequence[Request], jobs: int, on_device: bool) -> dict[str, list[Entry] | ChordnetError]:
    outcomes: dict[str, list[Entry] | ChordnetError] = {}
    waiting = []
    for request in requests:
        entries = [cache.find(request.track.recording, request.digest) for cache in request.caches]
        if all(entries):
            outcomes[request.track.name] = list(filter(None, entries))
        else:
            waiting.append(request)
    workers, numbers = workers_for(len(waiting), jobs), range(len(waiting))
    if on_device:  # the workers only decode, since the device belongs to this process
        files = [(request.track.recording, _rates(request)) for request in waiting]
        pairs = zip(waiting, mapped(_decode, files, workers), strict=True)
        results = (
            each if isinstance(each, ChordnetError) else attempt(partial(_extract, request), each)
            for request, each in pairs
        )
    else:
        results = (each for each in mapped(partial(_decode_and_extract, waiting), numbers, workers))
    pace = Pace("features of track", len(waiting))
    for number, result in enumerate(with_progress(results, len(waiting), "features")):
        track = waiting[number].track
        if isinstance(result, MachineError):
            raise result.about(track.recording)
        outcomes[track.name] = result.about(track.recording) if isinstance(result, ChordnetError) else result
        pace.reached(number + 1)
    return outcomes


def _rates(request: Request) -> set[int]:
    return {cache.scorer.sample_rate for cache in request.caches}


def _decode(file: tuple[Path, set[int]]) -> dict[int, Recording]:
    """Only models of different sample rates need a second pass."""
    path, rates = file
    return {rate: read_recording(path, rate) for rate in rates}


def _extract(request: Request, recordings: Mapping[int, Recording]) -> list[Entry]:
    path, digest = request.track.recording, request.digest
    return [
        cache.find(path, digest)
        or cache.store(path, digest, cache.compute(recordings[cache.scorer.sample_rate]))
        for cache in request.caches
    ]


def _decode_and_extract(requests: Sequence[Request], number: int) -> list[Entry]:
    request = requests[number]
    return _extract(request, _decode((request.track.recording, _rates(request))))


@dataclass(frozen=True)
class CachedAnalyser:
    """Scores cached features, where `FileAnalyser` would decode the recording again."""

    model: TorchScorer
    wanted: frozenset[str]
    entries: Mapping[str, Entry]  # by track name

    @property
    def stays_here(self) -> bool:
        return self.model.on_accelerator

    def one(self, track: Track) -> Analysis:
        entry, names = self.entries[track.name], features_for(self.model, self.wanted)
        frames = {name: entry[name].read() for name in {"chroma", *names} & entry.keys()}
        duration = (
            entry[DURATION].read()[0] if DURATION in entry else len(frames["chroma"]) * CHROMA_FRAME_SECONDS
        )
        if "triads" in self.wanted:
            with blaming(track.recording):
                frames = {"chroma": frames["chroma"], **self.model.scores(frames)}
        return Analysis(track, frames, float(duration))

    def each(self, tracks: Sequence[Track], workers: int) -> Iterator[Analysis | ChordnetError]:
        return mapped(self.one, tracks, 1)


def features_for(model: TorchScorer, wanted: Collection[str]) -> frozenset[str]:
    """What must be cached for `model` to give the `wanted` arrays."""
    if "triads" in wanted:
        return model.model.inputs
    return frozenset({"deep_chroma"} & set(wanted) if model.has_deep_chroma else ())
