"""From a run's songs to one round's examples: features, then the labels that are missing, then targets."""

import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from chordnet.alignment.aligner import Aligner
from chordnet.corpus.digests import joint_digest
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError
from chordnet.formats.atomic import write_text
from chordnet.formats.recording import is_chroma_path
from chordnet.inference.scorer import ALL_SCORES, TRIAD_SCORES
from chordnet.models.checkpoint import load_model
from chordnet.models.model import Model
from chordnet.models.torch_scorer import TorchScorer
from chordnet.training.cache import DURATION, WAVEFORM, Entry, FeatureCache
from chordnet.training.config import Config
from chordnet.training.examples import Examples, Lesson, make_examples, saved_examples
from chordnet.training.extraction import CachedAnalyser, Request, features_for, fill
from chordnet.training.ranks import Ranks
from chordnet.training.realign import (
    Labels,
    align_untimed,
    first_aligner,
    recorded_alignments,
    reused_alignments,
)
from chordnet.training.run_folder import CHECKPOINT_FILE, fixed_keys
from chordnet.training.songs import Songs, Split
from chordnet.training.teaching import label_by_teacher

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Round:
    """`previous` is the last round's model, which aligns and teaches in place of the config's."""

    folder: Path
    aligned: Path  # the folders for its labels, which folds share in their first round
    labelled: Path
    previous: Model | None


@dataclass
class _Features:
    """Cache entries by track name: the trained model's, and those of the first aligner or teacher."""

    own: dict[str, Entry] = field(default_factory=dict)
    labeller: dict[str, Entry] = field(default_factory=dict)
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

    @property
    def rounds(self) -> int:
        config = self.config
        return max(
            config.align.rounds * bool(self.untimed), config.teacher.rounds * bool(self.songs.unlabelled), 1
        )

    def examples(self, model: Model, inputs: set[str], round: Round) -> Examples:
        """`inputs` are the features that the learning parts of `model` read."""
        config, ranks = self.config, self.ranks
        places = [str(each.absolute()) for each in (config.cache_folder, round.folder)]
        signature = joint_digest(
            [json.dumps(fixed_keys(config)), json.dumps(self.songs.contents(config)), *places]
        )
        signature = joint_digest([signature, *sorted(self.split.validation)])
        if saved := ranks.first(lambda: saved_examples(round.folder, signature)):
            return saved
        examples, skipped = self._prepare(model, inputs, round)

        def record() -> None:
            for error in skipped:
                logger.warning("not used: %s", error)
            write_text(round.folder / "skipped.txt", "".join(f"{error}\n" for error in skipped))
            if not examples.training:
                raise ChordnetError(
                    "no usable training tracks", (*config.data.train, *config.data.unlabelled)[0]
                )
            examples.save(round.folder, signature)

        ranks.first(record)
        return examples

    def _prepare(self, model: Model, inputs: set[str], round: Round) -> tuple[Examples, list[ChordnetError]]:
        config, songs, ranks = self.config, self.songs, self.ranks
        labels = self._given_alignments(round)
        untimed = [track for track in self.untimed if track.name not in labels]
        has_teacher = round.previous is not None or config.teacher.model is not None
        taught = [
            track for track in songs.unlabelled if has_teacher and track.name not in self.split.withheld
        ]
        aligner, listeners = self._labellers(round, bool(untimed), bool(taught))
        tracks = [t for t in songs.labelled if not isinstance(labels.get(t.name), ChordnetError)] + taught
        listening = {
            t.name: listeners[kind] for kind, some in (("align", untimed), ("teach", taught)) for t in some
        }
        features = self._features(tracks, model, inputs, listening, round)
        if untimed := [track for track in untimed if track.name in features.own]:
            assert aligner is not None
            analyser = replace(listeners["align"], entries=features.labeller)
            labels |= align_untimed(untimed, aligner, analyser, config.align, round.aligned, self.jobs, ranks)
        if taught := [track for track in taught if track.name in features.own]:
            analyser = replace(listeners["teach"], entries=features.labeller)
            labels |= label_by_teacher(taught, songs.digests, analyser, round.labelled, self.jobs, ranks)
        lessons, skipped = self._lessons(features, labels, inputs)
        examples, unusable = make_examples(lessons, config, round.folder, self.jobs, ranks)
        return examples, songs.skipped + skipped + unusable

    def _given_alignments(self, round: Round) -> Labels:
        """Those that need no aligning now. A round that has begun to train keeps its labels."""
        config, data = self.config, self.config.data

        def find() -> Labels:
            labels = Labels()
            if config.align.reuse and round.previous is None:
                numbered = len((*data.train, *data.val, *data.unlabelled)) > 1
                labels |= reused_alignments(self.untimed, self.songs.digests, config.align, numbered)
            if (round.folder / CHECKPOINT_FILE).exists():
                recorded = recorded_alignments(self.untimed, round.aligned).items()
                labels |= {
                    name: each for name, each in recorded if not isinstance(each, Path) or each.exists()
                }
            return labels

        return self.ranks.first(find) if self.untimed else {}

    def _labellers(
        self, round: Round, aligning: bool, teaching: bool
    ) -> tuple[Aligner | None, dict[str, CachedAnalyser]]:
        """The aligner, and what listens to the tracks that it is to `align` and the teacher to `teach`."""
        config, aligner, listeners = self.config, None, {}

        def scorer(name: str | None) -> TorchScorer:
            return TorchScorer((round.previous or load_model(name or "")).to(self.ranks.device))

        if aligning:
            model = scorer(config.align.model)
            strict = config.align.strict
            aligner = (
                Aligner.for_model(model, "neural", strict)
                if round.previous
                else first_aligner(model, config.align)
            )
            listeners["align"] = CachedAnalyser(model, aligner.acoustics.wanted, {})
        if teaching:
            listeners["teach"] = CachedAnalyser(scorer(config.teacher.model), TRIAD_SCORES, {})
        return aligner, listeners

    def _features(
        self,
        tracks: Sequence[Track],
        model: Model,
        inputs: set[str],
        listening: dict[str, CachedAnalyser],
        round: Round,
    ) -> _Features:
        config, result = self.config, _Features()
        scorer = TorchScorer(model.to(self.ranks.device).eval())
        # Every use that a run may make of a song is served by one entry, whatever the fold or the round.
        names = inputs | (features_for(scorer, ALL_SCORES) if self.rounds > 1 else set())
        own = FeatureCache(
            config.cache_folder, scorer, names | ({WAVEFORM} if config.data.waveforms else set())
        )
        caches: dict[int, list[FeatureCache]] = {id(None): [own]}
        requests = []
        for track in tracks:
            listener = listening.get(track.name)
            if listener and id(listener) not in caches:
                theirs = FeatureCache(
                    config.cache_folder, listener.model, features_for(listener.model, listener.wanted)
                )
                caches[id(listener)] = [own] if own.covers(theirs) else [own, theirs]
            if is_chroma_path(track.recording) and config.data.waveforms:
                result.failures[track.name] = ChordnetError(
                    "data.waveforms needs audio, not a chroma file", track.recording
                )
            elif is_chroma_path(track.recording) and inputs != {"chroma"}:
                cause = "this config needs audio; the config `chroma` trains on chroma files"
                result.failures[track.name] = ChordnetError(cause, track.recording)
            else:
                requests.append(Request(track, self.songs.digests[track.recording], caches[id(listener)]))
        for name, entries in fill(requests, self.jobs, self.ranks).items():
            if isinstance(entries, ChordnetError):
                result.failures[name] = entries
            else:
                result.own[name], result.labeller[name] = entries[0], entries[-1]
        return result

    def _lessons(
        self, features: _Features, labels: Labels, inputs: set[str]
    ) -> tuple[list[Lesson], list[ChordnetError]]:
        lessons, skipped, unlabelled = [], [], {track.name for track in self.songs.unlabelled}
        for track in self.songs.tracks:
            outcome = features.failures.get(track.name) or labels.get(track.name)
            if isinstance(outcome, ChordnetError):
                skipped.append(outcome)
            elif track.name in features.own:
                is_validation, entry = track.name in self.split.validation, features.own[track.name]
                # Validation reads features even where training computes them from waveforms.
                kept = (
                    entry.keys() - {DURATION} if self.config.data.waveforms and not is_validation else inputs
                )
                arrays = {name: entry[name] for name in sorted({"chroma", *kept})}
                timed = replace(track, timeline=outcome) if outcome else track
                lessons.append(
                    Lesson(
                        timed, self.songs.sources[track.name], arrays, is_validation, track.name in unlabelled
                    )
                )
        return lessons, skipped
