"""From songs to a prepared corpus: features, then the labels that are missing, then targets."""

import logging
import shutil
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from chordnet.cluster.ranks import Ranks
from chordnet.config.keys import Config
from chordnet.corpus.ledger import Ledger
from chordnet.data.aligning import align, alignment_job, recorded, reused
from chordnet.data.augment import check_augment
from chordnet.data.cache import WAVEFORM
from chordnet.data.features import CachedAnalyser, Extractor
from chordnet.data.index import INDEX_FOLDER, Index
from chordnet.data.inventory import Inventory, confirm_unchanged
from chordnet.data.prepared import PreparedCorpus, PreparedTrack
from chordnet.data.songs import Songs, check_sources, find_songs
from chordnet.data.splits import Split, splits
from chordnet.data.stages import Stages
from chordnet.data.targets import TargetWriter, sheet_counts
from chordnet.data.teaching import teach
from chordnet.data.waveforms import torchaudio_functions
from chordnet.errors import ChordnetError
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
    corpus = Preparation(task, songs, folds[fold - 1], Round(model, folder, folder), ranks).anew(written)
    # Under the name of their content, the targets outlast a later call with other songs.
    path = str(written.replace(folder / f"targets-{file_digest(written)[:16]}.npys").absolute())
    training, validation = (
        [replace(track, targets=track.targets._replace(path=path)) for track in part]
        for part in (corpus.training, corpus.validation)
    )
    return replace(corpus, training=training, validation=validation)


def checked_model(task: Task, lenient: bool = False) -> Model:
    """The model to start from, once the config's augmentation and teacher are known to suit it.

    If `lenient`, an augmentation that does not suit it gets only a warning.
    """
    config, model = task.config, task.initial_model()
    for inputs in task.networks(model).values():
        try:
            check_augment(config.augment, inputs)
        except ChordnetError as error:
            if not lenient:
                raise
            logger.warning("this run goes on as it began, but a new one is refused: %s", error)
    if config.augment.reverb or config.augment.hiss:
        torchaudio_functions()
    if config.data.unlabelled and config.teacher.model and not task.open_model(config.teacher.model).networks:
        raise ChordnetError("has no chord network, so it cannot teach", config.teacher.model)
    return model


@dataclass(frozen=True)
class Round:
    model: Model  # the one that is to be trained
    folder: Path
    labels_folder: Path  # holds `aligned/` and `labelled/`; folds share one in their first round
    previous: Model | None = None  # the last round's model, which aligns and teaches in place of the config's
    is_resumed: bool = False  # it has a checkpoint


class Preparation:
    """Prepares one round on one split of `songs`. Every rank must make the same calls."""

    def __init__(self, task: Task, songs: Songs, split: Split, round: Round, ranks: Ranks) -> None:
        self.task, self.songs, self.split, self.round, self.ranks = task, songs, split, round, ranks
        self.config, self.jobs = task.config, task.config.data.jobs or ranks.cores
        networks = list(task.networks(round.model).values())
        self.inputs = self._all_inputs = frozenset[str]().union(*networks)
        # Chroma files leave a fused model's audio networks as they are.
        if {"chroma"} in networks and any(is_chroma_path(track.recording) for track in songs.tracks):
            self.inputs = frozenset({"chroma"})

    def stored_or_new(self) -> PreparedCorpus:
        """Only a checkpoint ties a round to its targets. Until then the models that made them may change."""
        ranks, index = self.ranks, Index(self.round.folder, self.config)
        stored = ranks.first(partial(index.load, self.songs.tracks)) if self.round.is_resumed else None
        if stored and stored.has_features:
            return self._corpus(stored.tracks)
        if not (corpus := stored and self._with_features_again(stored.tracks)):
            folder = self.round.folder / INDEX_FOLDER
            ranks.first(partial(shutil.rmtree, folder, ignore_errors=True))
            corpus = self.anew(folder / f"targets-{ranks.number}.npys")
        ranks.first(partial(index.save, corpus))
        return corpus

    def anew(self, targets_file: Path) -> PreparedCorpus:
        config, ranks, jobs, round = self.config, self.ranks, self.jobs, self.round
        has_teacher = round.previous is not None or config.teacher.model is not None
        unlabelled = [t for t in self.songs.unlabelled if has_teacher and t.name not in self.split.withheld]
        stages = Stages(self.songs.labelled + unlabelled, ranks)
        self._take_earlier_alignments(stages)

        # The aligner and the teacher are opened first, so that one decoding gives every model its features.
        analysers, aligned, labelled = {}, round.labels_folder / "aligned", round.labels_folder / "labelled"
        if stages.awaiting("aligner"):
            scorer = self._labelling_model(config.align.model)
            job = alignment_job(config, self.songs, scorer, round.previous is None, aligned)
            analysers["aligner"] = CachedAnalyser(scorer, job.aligner.acoustics.wanted)
        if stages.awaiting("teacher"):
            analysers["teacher"] = CachedAnalyser(
                self._labelling_model(config.teacher.model or ""), TRIAD_SCORES
            )
        self._add_features(stages, analysers)

        if tracks := stages.awaiting("aligner"):
            logger.info("aligning %d tracks into %s", len(tracks), aligned)
            stages.shared(
                "alignment", lambda _: align(tracks, job, analysers["aligner"], jobs, ranks.shard), tracks
            )
            ranks.first(lambda: bool(Ledger(aligned).write_table()))
        if tracks := stages.awaiting("teacher"):
            logger.info("labelling %d tracks into %s", len(tracks), labelled)
            stages.shared(
                "labels", partial(teach, analysers["teacher"], self.songs.digests(), labelled, jobs), tracks
            )
        for analyser in analysers.values():  # training needs the device's memory
            analyser.model.model.cpu()

        writer = TargetWriter(self.task, self.split.validation, targets_file, jobs)
        stages.shared("targets", writer.write, stages.tracks)
        corpus, failures = self._corpus(stages.tracks), stages.failures
        ranks.each(partial(self._confirm_inputs, failures))
        ranks.first(partial(self._report, corpus, failures))
        if isinstance(self.task, ChordTask) and not config.init and not round.is_resumed:
            counts = sum(ranks.gather(writer.counts), ranks.first(partial(sheet_counts, config.data.sheets)))
            round.model.set_language(counts.language_model())
        return corpus

    def _take_earlier_alignments(self, stages: Stages) -> None:
        """This round's own, if it has begun to train, and then those of `align.reuse`."""
        if self.round.is_resumed:
            stage = partial(recorded, self.round.labels_folder / "aligned")
            stages.on_first_rank("alignment", stage, stages.awaiting("aligner"))
        if self.config.align.reuse and self.round.previous is None and (tracks := stages.awaiting("aligner")):
            stages.on_first_rank("alignment", partial(reused, self.config, self.songs), tracks)

    def _labelling_model(self, name: str) -> TorchScorer:
        return TorchScorer((self.round.previous or self.task.open_model(name)).to(self.ranks.device))

    def _add_features(self, stages: Stages, analysers: dict[str, CachedAnalyser]) -> None:
        config, scorer = self.config, TorchScorer(self.round.model.to(self.ranks.device).eval())
        trained = frozenset({WAVEFORM}) if config.data.waveforms else self.inputs
        has_rounds = self.songs.rounds(config) > 1

        def names(track: PreparedTrack) -> frozenset[str]:
            """All that any fold or round will read of a track, so that one entry serves the whole run."""
            is_validated = config.data.folds or track.name in self.split.validation
            is_labelled_again = has_rounds and track.labelled_by != "file"
            return trained | self._all_inputs if is_validated or is_labelled_again else trained

        extractor = Extractor(config.cache_folder, scorer, trained, self.songs.files, self.jobs)
        for track in (tracks := stages.tracks):
            extractor.plan(track, names(track), None if track.timeline else analysers.get(track.labelled_by))
        stages.shared("features", extractor.each, tracks)
        self.round.model.cpu()

    def _with_features_again(self, stored: Sequence[PreparedTrack]) -> PreparedCorpus | None:
        """The same songs and targets, after the cache was moved, damaged or deleted."""
        stages = Stages(stored, self.ranks)
        self._add_features(stages, {})
        for error in stages.failures.values():
            raise ChordnetError(f"{error.cause}; the run cannot resume without it", error.path)
        # Version 1 of the index did not say where the alignments lie, which validation reads.
        corpus = self._corpus(stages.tracks)
        validation = Stages(corpus.validation, self.ranks)
        self._take_earlier_alignments(validation)
        return None if validation.awaiting("aligner") else replace(corpus, validation=validation.tracks)

    def _confirm_inputs(self, failures: dict[str, ChordnetError]) -> None:
        """What was read, or could not be, must be what the run's record says."""
        for track in self.ranks.share(self.songs.tracks):
            recording, *labels = self.songs.inputs[track.name]
            for path in [recording, *labels] if track.name in failures else labels:
                confirm_unchanged(path, self.songs.files[path])

    def _corpus(self, tracks: Sequence[PreparedTrack]) -> PreparedCorpus:
        training = [track for track in tracks if track.name not in self.split.validation]
        validation = [track for track in tracks if track.name in self.split.validation]
        return PreparedCorpus(self.task, self.round.model, self.inputs, training, validation)

    def _report(self, corpus: PreparedCorpus, failures: dict[str, ChordnetError]) -> None:
        skipped = [*self.songs.skipped, *failures.values()]
        for error in skipped:
            logger.warning("not used: %s", error)
        write_text(self.round.folder / "skipped.txt", "".join(f"{error}\n" for error in skipped))
        if not corpus.training:
            example = f"; for one, {skipped[-1]}" if skipped else ""
            raise ChordnetError(f"no usable training tracks{example}", self.config.data.sources[0])
