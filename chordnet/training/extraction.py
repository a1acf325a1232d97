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
from chordnet.training.inventory import UNREADABLE
from chordnet.training.progress import paced
from chordnet.training.ranks import Ranks


class Request(NamedTuple):
    track: Track
    digest: str
    caches: Sequence[FeatureCache]


Extracted = list[Entry] | ChordnetError
"""An entry in each of a request's caches, or why the file is of no use."""


def fill(requests: Sequence[Request], jobs: int, ranks: Ranks) -> dict[str, Extracted]:
    """By track name. Ranks share the work."""
    return ranks.merged(partial(_fill, ranks.share(requests), jobs))


def _fill(requests: Sequence[Request], jobs: int) -> dict[str, Extracted]:
    outcomes: dict[str, Extracted] = {}
    waiting = []
    for request in requests:
        entries = [cache.find(request.track.recording, request.digest) for cache in request.caches]
        if all(entries):
            outcomes[request.track.name] = list(filter(None, entries))
        else:
            waiting.append(request)
    results = with_progress(_extracted(waiting, workers_for(len(waiting), jobs)), len(waiting), "features")
    for (track, _, _), result in zip(waiting, paced(results, "features of track", len(waiting)), strict=True):
        if isinstance(result, MachineError):
            raise result.about(track.recording)
        outcomes[track.name] = result.about(track.recording) if isinstance(result, ChordnetError) else result
    return outcomes


def _extracted(requests: Sequence[Request], workers: int) -> Iterator[Extracted]:
    # Workers are sent numbers, since a request holds whole models.
    numbers = range(len(requests))
    if not any(request.caches[0].scorer.on_accelerator for request in requests):
        yield from mapped(partial(_decode_and_extract, requests), numbers, workers)
        return
    # The device belongs to this process, so the workers only decode.
    for request, decoded in zip(requests, mapped(_decode, map(_file, requests), workers), strict=True):
        yield decoded if isinstance(decoded, ChordnetError) else attempt(partial(_extract, request), decoded)


class _File(NamedTuple):
    path: Path
    sample_rates: set[int]


def _file(request: Request) -> _File:
    return _File(request.track.recording, {cache.scorer.sample_rate for cache in request.caches})


def _decode(file: _File) -> dict[int, Recording]:
    """Only models of different sample rates need a second pass."""
    return {rate: read_recording(file.path, rate) for rate in file.sample_rates}


def _extract(request: Request, recordings: Mapping[int, Recording]) -> list[Entry]:
    path, digest = request.track.recording, request.digest
    if digest == UNREADABLE:  # it has no key in the cache
        raise MachineError("could not be read at first, but can be now; start the run again")
    return [
        cache.find(path, digest)
        or cache.store(path, digest, cache.compute(recordings[cache.scorer.sample_rate]))
        for cache in request.caches
    ]


def _decode_and_extract(requests: Sequence[Request], number: int) -> list[Entry]:
    return _extract(requests[number], _decode(_file(requests[number])))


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
