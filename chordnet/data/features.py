"""Filling the feature cache, and scoring what it holds.

Each recording is decoded once, for at most two models: the one being trained, and the aligner or teacher that
first gives the recording its labels.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from chordnet.corpus.analysing import Analysis
from chordnet.corpus.tracks import Track
from chordnet.data.arrays import Entry
from chordnet.data.cache import FeatureCache
from chordnet.data.inventory import confirm_unchanged
from chordnet.data.prepared import PreparedTrack, duration_of
from chordnet.errors import ChordnetError, InputChanged, blaming
from chordnet.formats.receipts import UNREADABLE, FileState
from chordnet.formats.recording import Recording, read_recording
from chordnet.models.torch_scorer import TorchScorer
from chordnet.parallel import attempt, for_each, mapped, with_progress, workers_for


@dataclass(frozen=True)
class Extractor:
    """`caches` lists, by track name, those that need an entry for the track."""

    caches: Mapping[str, Sequence[FeatureCache]]
    files: Mapping[Path, FileState]

    def each(
        self, tracks: Sequence[PreparedTrack], jobs: int
    ) -> Iterator[tuple[PreparedTrack, list[Entry] | ChordnetError]]:
        """Each track with its entry in each of its caches. Only those that are missing are computed."""
        waiting = []
        for track in tracks:
            digest = self.files[track.recording].digest
            entries = [cache.find(track.recording, digest) for cache in self.caches[track.name]]
            if all(entries):
                yield track, list(filter(None, entries))
            else:
                waiting.append(track)
        if not any(self.caches[track.name][0].scorer.on_accelerator for track in waiting):
            yield from for_each(self._decode_and_store, waiting, jobs, "features")
            return
        # The device belongs to this process, so the workers only decode.
        decoded = mapped(_decode, map(self._to_decode, waiting), workers_for(len(waiting), jobs))
        for track, each in zip(waiting, with_progress(decoded, len(waiting), "features"), strict=True):
            yield (
                track,
                each if isinstance(each, ChordnetError) else attempt(partial(self._store, track), each),
            )

    def _to_decode(self, track: Track) -> tuple[Path, set[int]]:
        return track.recording, {cache.scorer.sample_rate for cache in self.caches[track.name]}

    def _decode_and_store(self, track: Track) -> list[Entry]:
        return self._store(track, _decode(self._to_decode(track)))

    def _store(self, track: Track, recordings: Mapping[int, Recording]) -> list[Entry]:
        path, digest = track.recording, self.files[track.recording].digest
        confirm_unchanged(path, self.files[path])  # or other bytes' features would be kept under this digest
        if digest == UNREADABLE:
            raise InputChanged("could not be read at first, but can be now; start the run again")
        return [
            cache.find(path, digest)
            or cache.store(path, digest, cache.compute(recordings[cache.scorer.sample_rate]))
            for cache in self.caches[track.name]
        ]


def _decode(file: tuple[Path, set[int]]) -> dict[int, Recording]:
    """By sample rate. Only models of different rates need a second pass."""
    path, rates = file
    return {rate: read_recording(path, rate) for rate in rates}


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
        if "triads" in self.wanted:
            with blaming(track.recording):
                frames = {"chroma": frames["chroma"], **self.model.scores(frames)}
        return Analysis(track, frames, duration_of(entry))

    def each(self, tracks: Sequence[Track], workers: int) -> Iterator[Analysis | ChordnetError]:
        return mapped(self.one, tracks, 1)


def features_for(model: TorchScorer, wanted: Collection[str]) -> frozenset[str]:
    """What must be cached for `model` to give the `wanted` arrays."""
    if "triads" in wanted:
        return model.model.inputs
    return frozenset({"deep_chroma"} & set(wanted) if model.has_deep_chroma else ())
