"""From a run's songs to one round's examples: features, then the labels that are missing, then targets.

A song that cannot be used is left out and listed. A fault of the machine stops the run instead, since a model
trained on whatever was left would look just as finished.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from chordnet.alignment.aligner import Aligner
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError
from chordnet.formats.atomic import write_text
from chordnet.formats.recording import is_chroma_path
from chordnet.inference.scorer import TRIAD_SCORES
from chordnet.models.checkpoint import load_model
from chordnet.models.model import Model
from chordnet.models.torch_scorer import TorchScorer
from chordnet.training.cache import TUNING, WAVEFORM, Entry, FeatureCache
from chordnet.training.config import Config
from chordnet.training.examples import TARGETS, Example, ExampleIndex, Examples, Lesson, make_examples
from chordnet.training.extraction import CachedAnalyser, Request, features_for, fill
from chordnet.training.inventory import confirm_unchanged
from chordnet.training.ranks import Ranks
from chordnet.training.realign import Labels, align_untimed, first_aligner, recorded_alignments
from chordnet.training.reuse import reused_alignments
from chordnet.training.songs import Songs, Split, chord_files
from chordnet.training.teaching import label_by_teacher

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Round:
    """`previous` is the last round's model, which aligns and teaches in place of the config's."""

    folder: Path
    labels_folder: Path  # holds `aligned/` and `labelled/`; folds share one in their first round
    previous: Model | None = None
    is_resumed: bool = False  # it has a checkpoint


class _Labeller(NamedTuple):
    """The aligner or the teacher. It gives `tracks` timed labels, from the `wanted` arrays of `model`."""

    tracks: list[Track]
    model: TorchScorer
    wanted: frozenset[str]
    label: Callable[[Sequence[Track], CachedAnalyser], Labels]


@dataclass
class _Features:
    """By track name: cache entries for the model in training and for the track's labeller, or why not."""

    own: dict[str, Entry] = field(default_factory=dict)
    labellers: dict[str, Entry] = field(default_factory=dict)
    failures: dict[str, ChordnetError] = field(default_factory=dict)


@dataclass(frozen=True)
class Preparation:
    config: Config
    songs: Songs
    split: Split
    ranks: Ranks

    @property
    def jobs(self) -> int:
        return self.config.data.jobs or self.ranks.cores

    @cached_property
    def untimed(self) -> list[Track]:
        return [track for track in self.songs.labelled if self.config.task == "chords" and not track.timeline]

    @cached_property
    def rounds(self) -> int:
        aligning = self.config.align.rounds if self.untimed else 1
        return max(aligning, self.config.teacher.rounds if self.songs.unlabelled else 1)

    def examples(self, model: Model, inputs: set[str], round: Round) -> Examples:
        """`inputs` are the features that the learning parts of `model` read."""
        ranks, index = self.ranks, ExampleIndex(round.folder, self.config.cache_folder)
        # Only a checkpoint ties a round to its examples. Until then the models that made them may change.
        saved = ranks.first(index.load) if round.is_resumed else None
        if saved and ranks.first(saved.have_features):
            return saved
        examples = self._with_features(saved, model, inputs) if saved else self._new(model, inputs, round)
        ranks.first(partial(index.save, examples))
        return examples

    def _with_features(self, saved: Examples, model: Model, inputs: set[str]) -> Examples:
        """The same songs and targets, after the cache was deleted or another was chosen."""
        names = {example.name for example in saved.all}
        features = self._features(
            [track for track in self.songs.tracks if track.name in names], model, inputs
        )
        for error in features.failures.values():
            raise ChordnetError(f"{error.cause}; the run cannot resume without it", error.path)

        def renewed(example: Example) -> Example:
            entry = features.own[example.name] | {TARGETS: example.arrays[TARGETS]}
            return example._replace(arrays={name: entry[name] for name in example.arrays})

        return Examples(list(map(renewed, saved.training)), list(map(renewed, saved.validation)))

    def _new(self, model: Model, inputs: set[str], round: Round) -> Examples:
        labels = self.ranks.first(partial(self._given_alignments, round))
        untimed = [track for track in self.untimed if track.name not in labels]
        has_teacher = round.previous is not None or self.config.teacher.model is not None
        taught = [t for t in self.songs.unlabelled if has_teacher and t.name not in self.split.withheld]
        labellers = [self._aligner(untimed, round)] if untimed else []
        labellers += [self._teacher(taught, round)] if taught else []

        accepted = [t for t in self.songs.labelled if not isinstance(labels.get(t.name), ChordnetError)]
        features = self._features(accepted + taught, model, inputs, labellers)
        for labeller in labellers:
            if heard := [track for track in labeller.tracks if track.name in features.own]:
                analyser = CachedAnalyser(labeller.model, labeller.wanted, features.labellers)
                labels |= labeller.label(heard, analyser)
        for labeller in labellers:  # training needs the device's memory
            labeller.model.model.cpu()
        lessons = list(self._lessons(features, labels, inputs))
        examples, unusable = make_examples(lessons, self.config, round.folder, self.jobs, self.ranks)

        refused = {name: outcome for name, outcome in labels.items() if isinstance(outcome, ChordnetError)}
        failures = refused | features.failures | unusable
        dropped = [track for track in self.songs.tracks if track.name in failures]
        suspects = [track.recording for track in dropped if track.name in features.failures]
        suspects += [path for track in dropped for path in chord_files(track, self.config)]
        confirm_unchanged(suspects, self.songs.digests, self.ranks)
        skipped = self.songs.skipped + [failures[track.name] for track in dropped]
        self.ranks.first(partial(self._report, skipped, examples, round.folder))
        return examples

    def _report(self, skipped: Sequence[ChordnetError], examples: Examples, folder: Path) -> None:
        for error in skipped:
            logger.warning("not used: %s", error)
        write_text(folder / "skipped.txt", "".join(f"{error}\n" for error in skipped))
        if not examples.training:
            raise ChordnetError("no usable training tracks", self.config.data.sources[0])

    def _given_alignments(self, round: Round) -> Labels:
        """Those that need no aligning now. A round that has begun to train keeps its labels."""
        labels = Labels()
        if self.untimed and self.config.align.reuse and round.previous is None:
            labels |= reused_alignments(self.untimed, self.songs.digests, self.config)
        if round.is_resumed:
            recorded = recorded_alignments(self.untimed, round.labels_folder / "aligned").items()
            labels |= {name: each for name, each in recorded if not isinstance(each, Path) or each.exists()}
        return labels

    def _aligner(self, tracks: list[Track], round: Round) -> _Labeller:
        settings, ranks = self.config.align, self.ranks
        model = TorchScorer((round.previous or load_model(settings.model)).to(ranks.device))
        if round.previous:
            aligner = Aligner.for_model(model, "neural", settings.strict)
        else:
            aligner = first_aligner(model, settings)

        def label(heard: Sequence[Track], analyser: CachedAnalyser) -> Labels:
            folder = round.labels_folder / "aligned"
            return align_untimed(heard, aligner, analyser, settings, folder, self.jobs, ranks)

        return _Labeller(tracks, model, aligner.acoustics.wanted, label)

    def _teacher(self, tracks: list[Track], round: Round) -> _Labeller:
        model = round.previous or load_model(self.config.teacher.model or "")

        def label(heard: Sequence[Track], analyser: CachedAnalyser) -> Labels:
            folder = round.labels_folder / "labelled"
            return label_by_teacher(heard, self.songs.digests, analyser, folder, self.jobs, self.ranks)

        return _Labeller(tracks, TorchScorer(model.to(self.ranks.device)), TRIAD_SCORES, label)

    def _cached_names(self, track: Track, model: Model, inputs: set[str]) -> frozenset[str]:
        """All that any fold or round will read of a track, so that one entry serves the whole run."""
        data, names = self.config.data, set()
        if data.waveforms:
            names.add(WAVEFORM)
        if not data.waveforms or data.folds or track.name in self.split.validation:
            names |= inputs  # validation reads features even where training computes them from waveforms
        if self.rounds > 1 and not track.timeline:
            names |= model.inputs  # this model will label it for the next round
        return frozenset(names)

    def _features(
        self, tracks: Sequence[Track], model: Model, inputs: set[str], labellers: Sequence[_Labeller] = ()
    ) -> _Features:
        folder, scorer = self.config.cache_folder, TorchScorer(model.to(self.ranks.device).eval())
        theirs: dict[str, FeatureCache] = {}
        for each in labellers:
            cache = FeatureCache(folder, each.model, features_for(each.model, each.wanted))
            theirs |= {track.name: cache for track in each.tracks}
        own: dict[frozenset[str], FeatureCache] = {}
        result, requests = _Features(), []
        for track in tracks:
            if is_chroma_path(track.recording) and (cause := self._need_for_audio(inputs)):
                result.failures[track.name] = ChordnetError(cause, track.recording)
                continue
            if (names := self._cached_names(track, model, inputs)) not in own:
                own[names] = FeatureCache(folder, scorer, names)
            caches = [own[names]]
            if track.name in theirs and not own[names].covers(theirs[track.name]):
                caches.append(theirs[track.name])
            requests.append(Request(track, self.songs.digests[track.recording], caches))
        for name, entries in fill(requests, self.jobs, self.ranks).items():
            if isinstance(entries, ChordnetError):
                result.failures[name] = entries
            else:
                result.own[name], result.labellers[name] = entries[0], entries[-1]
        return result

    def _need_for_audio(self, inputs: set[str]) -> str | None:
        if self.config.data.waveforms:
            return "data.waveforms needs audio, not a chroma file"
        if inputs != {"chroma"}:
            return "this config needs audio; the config `chroma` trains on chroma files"
        return None

    def _lessons(self, features: _Features, labels: Labels, inputs: set[str]) -> Iterator[Lesson]:
        unlabelled = {track.name for track in self.songs.unlabelled}
        for track in self.songs.tracks:
            timeline = labels.get(track.name, track.timeline)
            if track.name in features.own and not isinstance(timeline, ChordnetError):
                is_validation = track.name in self.split.validation
                names = {WAVEFORM, TUNING} if self.config.data.waveforms and not is_validation else inputs
                yield Lesson(
                    replace(track, timeline=timeline),
                    self.songs.sources[track.name],
                    {name: features.own[track.name][name] for name in sorted({"chroma", *names})},
                    is_validation,
                    track.name in unlabelled,
                )
