"""From songs to a prepared corpus: features, then the labels that are missing, then targets.

A song that cannot be used is left out and listed. A fault of the machine or of chordnet stops the work
instead, since a model trained on whatever was left would look just as finished.

Each stage takes tracks and yields each one with what has become of it. This file shares them out to ranks.
"""

import logging
import shutil
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import TypeVar

from chordnet.cluster.logs import Pace
from chordnet.cluster.ranks import Ranks
from chordnet.config.keys import Config
from chordnet.corpus.ledger import Ledger
from chordnet.data.aligning import align, alignment_job, recorded, reused
from chordnet.data.arrays import Entry
from chordnet.data.augment import check_augment
from chordnet.data.cache import WAVEFORM, FeatureCache
from chordnet.data.features import CachedAnalyser, Extractor, features_for
from chordnet.data.index import INDEX_FOLDER, Index
from chordnet.data.inventory import Inventory, confirm_unchanged
from chordnet.data.prepared import PreparedCorpus, PreparedTrack
from chordnet.data.songs import Songs, check_sources, find_songs
from chordnet.data.splits import Split, splits
from chordnet.data.targets import TargetWriter, sheet_counts
from chordnet.data.teaching import teach
from chordnet.data.waveforms import torchaudio_functions
from chordnet.errors import ChordnetError, Fault
from chordnet.formats.atomic import write_text
from chordnet.formats.receipts import file_digest
from chordnet.formats.recording import is_chroma_path
from chordnet.inference.scorer import TRIAD_SCORES
from chordnet.models.model import Model
from chordnet.models.torch_scorer import TorchScorer
from chordnet.parallel import usable_cores
from chordnet.tasks import ChordTask, Task
from chordnet.tasks.task import task_of

logger = logging.getLogger(__name__)

Value = TypeVar("Value")
Tracks = Sequence[PreparedTrack]


def prepare(config: Config, *, fold: int = 1) -> PreparedCorpus:
    """Prepare in this process, into `output`/prepared. With `data.folds`, fold `fold` is held out.

    Features and labels that an earlier call left are kept, and any number of processes may call it at once.
    """
    check_sources(config)
    task, ranks, inventory = task_of(config), Ranks(cores=usable_cores()), Inventory(config.output)
    model = checked_model(task)
    songs = find_songs(task, inventory, ranks)
    inventory.save()
    if not 1 <= fold <= len(folds := splits(config, songs)):
        raise ChordnetError(f"there is no fold {fold}, since data.folds is {config.data.folds}")
    folder = config.output / "prepared"
    written = folder / f".{uuid.uuid4().hex}.npys"
    corpus = Preparation(task, songs, folds[fold - 1], ranks, model).anew(Round(folder, folder), written)
    # Under the name of their content, the targets outlast a later call with other songs.
    path = str(written.replace(folder / f"targets-{file_digest(written)[:16]}.npys").absolute())
    training, validation = (
        [replace(track, targets=track.targets._replace(path=path)) for track in part]
        for part in (corpus.training, corpus.validation)
    )
    return replace(corpus, training=training, validation=validation)


def checked_model(task: Task) -> Model:
    """The model to start from, once the config's augmentation and teacher are known to suit it."""
    config, model = task.config, task.initial_model()
    for inputs in task.networks(model).values():
        check_augment(config.augment, inputs)
    if config.augment.reverb or config.augment.hiss:
        torchaudio_functions()
    if config.data.unlabelled and config.teacher.model and not task.open_model(config.teacher.model).networks:
        raise ChordnetError("has no chord network, so it cannot teach", config.teacher.model)
    return model


def round_count(task: Task, songs: Songs) -> int:
    """Only sheets and unlabelled recordings are worth a second round."""
    has_sheets = isinstance(task, ChordTask) and not all(track.timeline for track in songs.labelled)
    config = task.config
    return max(config.align.rounds if has_sheets else 1, config.teacher.rounds if songs.unlabelled else 1)


@dataclass(frozen=True)
class Round:
    folder: Path
    labels_folder: Path  # holds `aligned/` and `labelled/`; folds share one in their first round
    previous: Model | None = None  # the last round's model, which aligns and teaches in place of the config's
    is_resumed: bool = False  # it has a checkpoint


class Preparation:
    """Prepares one split of `songs` for training `model`. Every rank must make the same calls."""

    def __init__(self, task: Task, songs: Songs, split: Split, ranks: Ranks, model: Model) -> None:
        self.task, self.config, self.songs, self.split, self.ranks = task, task.config, songs, split, ranks
        self.model, self.jobs = model, task.config.data.jobs or ranks.cores
        self.failures: dict[str, ChordnetError] = {}  # by track name
        self.tracks = [
            PreparedTrack(**vars(track), source=songs.sources[track.name]) for track in songs.tracks
        ]
        networks = task.networks(model).values()
        self.inputs = self._all_inputs = frozenset[str]().union(*networks)
        # Chroma files leave a fused model's audio networks as they are.
        if {"chroma"} in list(networks) and any(is_chroma_path(track.recording) for track in self.tracks):
            self.inputs = frozenset({"chroma"})

    def for_round(self, round: Round) -> PreparedCorpus:
        """Only a checkpoint ties a round to its targets. Until then the models that made them may change."""
        ranks, index = self.ranks, Index(round.folder, self.config)
        stored = ranks.first(partial(index.load, self.tracks)) if round.is_resumed else None
        if stored and stored.has_features:
            return self._corpus(stored.tracks)
        if stored:
            corpus = self._with_features_again(stored.tracks, round)
        else:
            ranks.first(partial(shutil.rmtree, round.folder / INDEX_FOLDER, ignore_errors=True))
            corpus = self.anew(round, round.folder / INDEX_FOLDER / f"targets-{ranks.number}.npys")
        ranks.first(partial(index.save, [*corpus.training, *corpus.validation], corpus.validation))
        return corpus

    def anew(self, round: Round, targets_file: Path) -> PreparedCorpus:
        config, ranks, count = self.config, self.ranks, len(self.songs.labelled)
        labelled = self._with_earlier_alignments(self.tracks[:count], round)
        has_teacher = round.previous is not None or config.teacher.model is not None
        unlabelled = [t for t in self.tracks[count:] if has_teacher and t.name not in self.split.withheld]

        tracks = self._with_features_and_labels(labelled, unlabelled, round)
        writer = TargetWriter(self.task, self.split.validation, targets_file)
        tracks = list(self._shared("targets", tracks, lambda mine: writer.write(mine, self.jobs)).values())
        ranks.each(self._confirm_inputs)
        corpus = self._corpus(tracks)
        ranks.first(partial(self._report, corpus, round.folder))

        if isinstance(self.task, ChordTask) and not config.init and not round.is_resumed:
            counts = sum(ranks.gather(writer.counts), ranks.first(partial(sheet_counts, config.data.sheets)))
            self.model.set_language(counts.language_model())
        return corpus

    def _shared(
        self,
        stage_name: str,
        tracks: Tracks,
        stage: Callable[[Tracks], Iterable[tuple[PreparedTrack, Value | ChordnetError]]],
    ) -> dict[str, Value]:
        """Run `stage` on each rank's share. The results by track name, in order; the rest join `failures`."""

        def own_share() -> dict[str, Value | ChordnetError]:
            mine = self.ranks.share(tracks)
            with closing(_paced(stage(mine), f"{stage_name} of track", len(mine))) as outcomes:
                return _by_name(outcomes)

        return self._results(tracks, self.ranks.merged(own_share))

    def _results(self, tracks: Tracks, outcomes: dict[str, Value | ChordnetError]) -> dict[str, Value]:
        self.failures |= {name: each for name, each in outcomes.items() if isinstance(each, ChordnetError)}
        ordered = ((track.name, outcomes[track.name]) for track in tracks if track.name in outcomes)
        return {name: each for name, each in ordered if not isinstance(each, ChordnetError)}

    def _needs_times(self, track: PreparedTrack) -> bool:
        return isinstance(self.task, ChordTask) and not track.timeline

    def _with_earlier_alignments(self, tracks: Tracks, round: Round) -> Tracks:
        """From `align.reuse`, and from this round itself if it has begun to train."""

        def find() -> dict[str, PreparedTrack | ChordnetError]:
            is_reusing = untimed and self.config.align.reuse and round.previous is None
            found = _by_name(reused(untimed, self.songs, self.config)) if is_reusing else {}
            return found | (
                _by_name(recorded(untimed, round.labels_folder / "aligned")) if round.is_resumed else {}
            )

        untimed = list(filter(self._needs_times, tracks))
        aligned = self._results(untimed, self.ranks.first(find))
        return [aligned.get(track.name, track) for track in tracks if track.name not in self.failures]

    def _with_features_and_labels(self, labelled: Tracks, unlabelled: Tracks, round: Round) -> Tracks:
        """Together, because one decoding of a recording gives its features for every model."""
        config, ranks, untimed = self.config, self.ranks, list(filter(self._needs_times, labelled))
        entries: dict[str, Entry] = {}  # what the aligner or the teacher reads, by track name
        analysers: dict[str, CachedAnalyser] = {}
        if untimed:
            scorer, folder = self._scorer(round, config.align.model), round.labels_folder / "aligned"
            job = alignment_job(config, self.songs, scorer, round.previous is None, folder)
            aligner = CachedAnalyser(scorer, job.aligner.acoustics.wanted, entries)
            analysers |= {track.name: aligner for track in untimed}
        if unlabelled:
            teacher = CachedAnalyser(self._scorer(round, config.teacher.model or ""), TRIAD_SCORES, entries)
            analysers |= {track.name: teacher for track in unlabelled}

        tracks = self._with_features([*labelled, *unlabelled], analysers, entries)
        if untimed := [tracks[track.name] for track in untimed if track.name in tracks]:
            logger.info("aligning %d tracks into %s", len(untimed), folder)
            tracks |= self._shared(
                "alignment", untimed, lambda _: align(untimed, job, aligner, self.jobs, ranks.shard)
            )
            ranks.first(lambda: bool(Ledger(folder).write_table()))
        if unlabelled := [tracks[track.name] for track in unlabelled if track.name in tracks]:
            labels, digests = round.labels_folder / "labelled", self.songs.digests()
            logger.info("labelling %d tracks into %s", len(unlabelled), labels)
            tracks |= self._shared(
                "labels", unlabelled, lambda mine: teach(mine, teacher, digests, labels, self.jobs)
            )
        if round.previous:
            round.previous.cpu()  # training needs the device's memory
        return [track for name, track in tracks.items() if name not in self.failures]

    def _scorer(self, round: Round, name: str) -> TorchScorer:
        return TorchScorer((round.previous or self.task.open_model(name)).to(self.ranks.device))

    def _with_features(
        self, tracks: Tracks, analysers: dict[str, CachedAnalyser], entries: dict[str, Entry]
    ) -> dict[str, PreparedTrack]:
        """It also fills `entries` with what each track's analyser reads."""
        scorer, has_rounds = (
            TorchScorer(self.model.to(self.ranks.device).eval()),
            round_count(self.task, self.songs) > 1,
        )
        cache_for = cache(partial(FeatureCache, self.config.cache_folder))
        caches: dict[str, list[FeatureCache]] = {}
        for track in tracks:
            if is_chroma_path(track.recording) and (cause := self._need_for_audio()):
                self.failures[track.name] = ChordnetError(cause, track.recording)
                continue
            own = cache_for(scorer, self._cached_names(track, has_rounds))
            other = analysers.get(track.name)
            theirs = cache_for(other.model, features_for(other.model, other.wanted)) if other else own
            caches[track.name] = [own] if own.covers(theirs) else [own, theirs]
        extractor, tracks = (
            Extractor(caches, self.songs.files),
            [each for each in tracks if each.name in caches],
        )
        found = self._shared("features", tracks, lambda mine: extractor.each(mine, self.jobs))
        self.model.cpu()
        entries |= {name: each[-1] for name, each in found.items()}
        return {t.name: replace(t, features=found[t.name][0]) for t in tracks if t.name in found}

    def _need_for_audio(self) -> str | None:
        if self.config.data.waveforms:
            return "data.waveforms needs audio, not a chroma file"
        if self.inputs != {"chroma"}:
            return "this config needs audio; the config `chroma` trains on chroma files"
        return None

    def _cached_names(self, track: PreparedTrack, has_rounds: bool) -> frozenset[str]:
        """All that any fold or round will read of a track, so that one entry serves the whole run."""
        names = frozenset({WAVEFORM}) if self.config.data.waveforms else self.inputs
        is_validated = self.config.data.folds or track.name in self.split.validation
        is_labelled_again = has_rounds and (track.labelled_by != "file" or not track.timeline)
        return names | self._all_inputs if is_validated or is_labelled_again else names

    def _with_features_again(self, stored: Tracks, round: Round) -> PreparedCorpus:
        """The same songs and targets, after the cache was moved, damaged or deleted."""
        tracks = self._with_features(stored, {}, {})
        # Version 1 of the index did not say where a validation song's alignment lies.
        validation = [track for name, track in tracks.items() if name in self.split.validation]
        tracks |= {track.name: track for track in self._with_earlier_alignments(validation, round)}
        for error in self.failures.values():
            raise ChordnetError(f"{error.cause}; the run cannot resume without it", error.path)
        if any(self._needs_times(tracks[track.name]) for track in validation):
            return self.anew(round, round.folder / INDEX_FOLDER / f"targets-{self.ranks.number}.npys")
        return self._corpus(list(tracks.values()))

    def _confirm_inputs(self) -> None:
        """What was read, or could not be, must be what the run's record says."""
        for track in self.ranks.share(self.tracks):
            recording, *labels = self.songs.inputs[track.name]
            for path in [recording, *labels] if track.name in self.failures else labels:
                confirm_unchanged(path, self.songs.files[path])

    def _corpus(self, tracks: Tracks) -> PreparedCorpus:
        training = [track for track in tracks if track.name not in self.split.validation]
        validation = [track for track in tracks if track.name in self.split.validation]
        return PreparedCorpus(self.task, self.model, self.inputs, training, validation)

    def _report(self, corpus: PreparedCorpus, folder: Path) -> None:
        skipped = self.songs.skipped + [self.failures[t.name] for t in self.tracks if t.name in self.failures]
        for error in skipped:
            logger.warning("not used: %s", error)
        write_text(folder / "skipped.txt", "".join(f"{error}\n" for error in skipped))
        if not corpus.training:
            example = f"; for one, {skipped[-1]}" if skipped else ""
            raise ChordnetError(f"no usable training tracks{example}", self.config.data.sources[0])


def _paced(outcomes: Iterable[Value], doing: str, total: int) -> Generator[Value, None, None]:
    pace = Pace(doing, total)
    for done, outcome in enumerate(outcomes, 1):
        yield outcome
        if pace.is_due:
            pace.log(done)


def _by_name(
    outcomes: Iterator[tuple[PreparedTrack, Value | ChordnetError]],
) -> dict[str, Value | ChordnetError]:
    """Each error names its file. One that is not the track's own is raised."""
    named: dict[str, Value | ChordnetError] = {}
    for track, outcome in outcomes:
        named[track.name] = outcome.about(track.recording) if isinstance(outcome, ChordnetError) else outcome
        if isinstance(fault := named[track.name], Fault):
            raise fault
    return named
