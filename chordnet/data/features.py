"""Filling the feature cache, and scoring what it holds.

Each recording is decoded once, for at most two models: the one being trained, and the aligner or teacher that
first gives the recording its labels.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from chordnet.corpus.analysing import Analysis
from chordnet.corpus.tracks import Track
from chordnet.data.arrays import Entry
from chordnet.data.cache import WAVEFORM, FeatureCache
from chordnet.data.inventory import confirm_unchanged
from chordnet.data.prepared import Outcome, PreparedTrack, duration_of
from chordnet.errors import ChordnetError, InputChanged, blaming
from chordnet.formats.receipts import UNREADABLE, FileState
from chordnet.formats.recording import Recording, is_chroma_path, read_recording
from chordnet.models.torch_scorer import TorchScorer
from chordnet.parallel import attempt, for_each, mapped, with_progress, workers_for


@dataclass(frozen=True)
class CachedAnalyser:
    """Gives the `wanted` arrays from cached features, where `FileAnalyser` would decode the file again."""

    model: TorchScorer
    wanted: frozenset[str]

    @property
    def stays_here(self) -> bool:
        return self.model.on_accelerator

    @property
    def inputs(self) -> frozenset[str]:
        if "triads" in self.wanted:
            return self.model.model.inputs
        return self.wanted & {"deep_chroma"} if self.model.has_deep_chroma else frozenset()

    def one(self, track: Track) -> Analysis:
        assert isinstance(track, PreparedTrack)
        entry = track.labeller_features or track.features
        frames = {name: entry[name].read() for name in {"chroma", *self.inputs} & entry.keys()}
        if "triads" in self.wanted:
            with blaming(track.recording):
                frames = {"chroma": frames["chroma"], **self.model.scores(frames)}
        return Analysis(track, frames, duration_of(entry))

    def each(self, tracks: Sequence[Track], workers: int) -> Iterator[Analysis | ChordnetError]:
        return mapped(self.one, tracks, 1)


@dataclass(frozen=True)
class Extractor:
    """Finds or computes features in the cache `folder`. A track must be able to give the `needed` ones."""

    folder: Path
    scorer: TorchScorer
    needed: frozenset[str]
    files: Mapping[Path, FileState]
    jobs: int
    _caches: dict[tuple[TorchScorer, frozenset[str]], FeatureCache] = field(default_factory=dict)
    _plans: dict[str, list[FeatureCache]] = field(default_factory=dict)  # by track name

    def plan(self, track: Track, names: frozenset[str], labeller: CachedAnalyser | None) -> None:
        """The track is to have the features `names`, and those that its labeller reads."""
        own = self._cache(self.scorer, names)
        theirs = self._cache(labeller.model, labeller.inputs) if labeller else own
        self._plans[track.name] = [own] if own.covers(theirs) else [own, theirs]

    def _cache(self, scorer: TorchScorer, names: frozenset[str]) -> FeatureCache:
        if (scorer, names) not in self._caches:
            self._caches[scorer, names] = FeatureCache(self.folder, scorer, names)
        return self._caches[scorer, names]

    def each(self, tracks: Sequence[PreparedTrack]) -> Iterator[Outcome]:
        waiting = []
        for track in tracks:
            path, digest = track.recording, self.files[track.recording].digest
            if is_chroma_path(path) and WAVEFORM in self.needed:
                yield track, ChordnetError("data.waveforms needs audio, not a chroma file")
            elif is_chroma_path(path) and self.needed != {"chroma"}:
                yield (
                    track,
                    ChordnetError("this config needs audio; the config `chroma` trains on chroma files"),
                )
            elif all(entries := [cache.find(path, digest) or {} for cache in self._plans[track.name]]):
                yield track, _with_entries(track, entries)
            else:
                waiting.append(track)
        if not self.scorer.on_accelerator:
            yield from for_each(self._decode_and_store, waiting, self.jobs, "features")
            return
        # The device belongs to this process, so the workers only decode.
        decoded = mapped(_decode, map(self._to_decode, waiting), workers_for(len(waiting), self.jobs))
        for track, each in zip(waiting, with_progress(decoded, len(waiting), "features"), strict=True):
            yield (
                track,
                each if isinstance(each, ChordnetError) else attempt(partial(self._store, track), each),
            )

    def _to_decode(self, track: Track) -> tuple[Path, set[int]]:
        return track.recording, {cache.scorer.sample_rate for cache in self._plans[track.name]}

    def _decode_and_store(self, track: PreparedTrack) -> PreparedTrack:
        return self._store(track, _decode(self._to_decode(track)))

    def _store(self, track: PreparedTrack, recordings: Mapping[int, Recording]) -> PreparedTrack:
        path, digest = track.recording, self.files[track.recording].digest
        confirm_unchanged(path, self.files[path])  # or other bytes' features would be kept under this digest
        if digest == UNREADABLE:
            raise InputChanged("could not be read at first, but can be now; start the run again")
        entries = [
            cache.find(path, digest)
            or cache.store(path, digest, cache.compute(recordings[cache.scorer.sample_rate]))
            for cache in self._plans[track.name]
        ]
        return _with_entries(track, entries)


def _with_entries(track: PreparedTrack, entries: Sequence[Entry]) -> PreparedTrack:
    return replace(track, features=entries[0], labeller_features=entries[1] if entries[1:] else None)


def _decode(file: tuple[Path, set[int]]) -> dict[int, Recording]:
    """By sample rate. Only models of different rates need a second pass."""
    path, rates = file
    return {rate: read_recording(path, rate) for rate in rates}
