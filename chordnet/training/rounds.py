"""Training on one split: in each round, align what has no times, prepare, and fit."""

import copy
import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from chordnet.corpus.cache import WAVEFORM, FeatureCache
from chordnet.corpus.files import Role, role_of, visible_files
from chordnet.corpus.tracks import Track
from chordnet.decoding.language import fit_language_model
from chordnet.errors import ChordnetError
from chordnet.formats.annotations import read_timeline
from chordnet.formats.atomic import write_text
from chordnet.models.checkpoint import load_model, save_model
from chordnet.models.model import Model
from chordnet.parallel import attempt
from chordnet.sheets.reader import read_sheet
from chordnet.training.config import Config
from chordnet.training.data import Example
from chordnet.training.fit import fit
from chordnet.training.initial import initial_model, learning_parts
from chordnet.training.module import Learner
from chordnet.training.prepare import Gathered, prepare
from chordnet.training.ranks import Ranks
from chordnet.training.realign import align_untimed
from chordnet.training.run_folder import FIGURES_FILE, MODEL_FILE, read_json, write_json

logger = logging.getLogger(__name__)


def train_split(
    config: Config, gathered: Gathered, val_names: set[str], folder: Path, ranks: Ranks
) -> dict[str, float]:
    """The last round's validation figures. That round lies in `folder`, and earlier ones inside it."""
    model = initial_model(config)
    untimed = [track for track in gathered.tracks if config.task == "chords" and not track.timeline]
    rounds = config.align.rounds if untimed else 1
    for number in range(1, rounds + 1):
        here = folder if number == rounds else folder / f"round-{number}"
        if ranks.agree((here / FIGURES_FILE).exists() and (here / MODEL_FILE).exists()):
            logger.info("%s is already trained; another --output starts afresh", here)
            model, figures = load_model(here / MODEL_FILE), read_json(here / FIGURES_FILE)
            continue
        timed = gathered
        if untimed:
            previous = copy.deepcopy(model).eval() if number > 1 else None
            # The first alignment owes nothing to the split, so folds share it.
            parent = config.output if config.data.folds and number == 1 else here
            timed = _with_times(
                gathered, *align_untimed(untimed, config, previous, parent / "aligned", ranks)
            )
        figures = _train_round(model, config, timed, val_names, here, ranks)
    return figures


def _with_times(gathered: Gathered, labels: dict[str, Path], failures: list[ChordnetError]) -> Gathered:
    tracks = (replace(track, timeline=track.timeline or labels.get(track.name)) for track in gathered.tracks)
    return Gathered(
        [track for track in tracks if track.timeline], gathered.folders, gathered.skipped + failures
    )


def _train_round(
    model: Model, config: Config, gathered: Gathered, val_names: set[str], folder: Path, ranks: Ranks
) -> dict[str, float]:
    learning, inputs = learning_parts(model, config, gathered.tracks)
    cache, skipped = FeatureCache(config.cache_folder, model), list(gathered.skipped)

    def examples(names: set[str], *, held_out: bool) -> list[Example]:
        tracks = [track for track in gathered.tracks if (track.name in val_names) == held_out]
        prepared, failures = prepare(tracks, gathered.folders, cache, names, config, ranks)
        skipped.extend(failures)
        return prepared

    training = examples({WAVEFORM} if config.data.waveforms else inputs, held_out=False)
    validation = examples(inputs, held_out=True)
    if ranks.writes:
        _report_skipped(skipped, folder)
    if not training:
        raise ChordnetError("no usable training tracks", config.data.train[0])
    if config.task == "chords" and not config.init:
        _learn_language(model, gathered.tracks, training, config)
    logger.info("%s: training on %d tracks, validating on %d", folder, len(training), len(validation))
    learner = Learner(model, learning, inputs, config)
    ranks.gather(None)  # the training loop's collectives have less patience
    fit(learner, training, validation, folder, ranks)
    if ranks.writes:
        save_model(model, folder / MODEL_FILE)
        write_json(folder / FIGURES_FILE, learner.figures)
    return learner.figures


def _report_skipped(skipped: Sequence[ChordnetError], folder: Path) -> None:
    for error in skipped:
        logger.warning("not used: %s", error)
    write_text(folder / "skipped.txt", "".join(f"{error}\n" for error in skipped))


def _learn_language(
    model: Model, tracks: Sequence[Track], training: Sequence[Example], config: Config
) -> None:
    names = {example.name for example in training}
    timelines = (read_timeline(track.timeline) for track in tracks if track.name in names and track.timeline)
    model.set_language(fit_language_model(timelines, _sheet_labels(config.data.sheets)))


def _sheet_labels(folders: Iterable[Path]) -> Iterator[list[str]]:
    for folder in folders:
        for path in visible_files(folder):
            if role_of(path) is Role.SHEET and not isinstance(
                sheet := attempt(read_sheet, path), ChordnetError
            ):
                yield sheet.labels
