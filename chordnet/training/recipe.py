"""Training on one split: align, fit, and repeat. Each round's model labels the songs anew for the next."""

import copy
import gc
import logging
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import lightning

from chordnet.cluster.ranks import Ranks
from chordnet.data import PreparedCorpus
from chordnet.data.preparing import Preparation, Round
from chordnet.data.songs import Songs
from chordnet.data.splits import Split
from chordnet.models.checkpoint import save_model
from chordnet.models.model import Model
from chordnet.tasks import ChordTask, Task
from chordnet.training.calibration import calibrate_on_validation
from chordnet.training.figures import BEFORE, Figures
from chordnet.training.fit import fit
from chordnet.training.run_folder import CHECKPOINT_FILE, FIGURES_FILE, MODEL_FILE, read_json, write_json

logger = logging.getLogger(__name__)


def train_split(
    task: Task,
    songs: Songs,
    split: Split,
    folder: Path,
    ranks: Ranks,
    callbacks: Callable[[], Sequence[lightning.Callback]],
) -> Figures:
    """The last round's validation figures. That round lies in `folder`, and earlier ones inside it."""
    rounds, model, figures = songs.rounds(task.config), None, Figures()
    for number in range(1, rounds + 1):
        here = folder if number == rounds else folder / f"round-{number}"
        if ranks.first(partial(_is_finished, here)):
            logger.info("%s is already trained; another --output starts afresh", here)
            model, figures = task.open_trained(here / MODEL_FILE), read_json(here / FIGURES_FILE)
            continue

        # Align. A resumed round goes on with its own model, even if those that the config names have changed.
        if is_resumed := ranks.first((here / CHECKPOINT_FILE).exists):
            start = task.open_trained(here / CHECKPOINT_FILE)
        else:
            start = copy.deepcopy(model) if model else task.initial_model()
        labels_folder = task.config.output if number == 1 and task.config.data.folds else here
        round = Round(start, here, labels_folder, model, is_resumed)
        corpus = Preparation(task, songs, split, round, ranks).stored_or_new()
        _describe(corpus, here)
        ranks.barrier()  # ranks wait longer for each other here than they may in the training loop

        # Fit. `before` stays the first round's.
        before = {BEFORE: figures[BEFORE]} if BEFORE in figures else {}
        model, figures = fit(corpus, here, ranks, callbacks())
        figures |= before
        if isinstance(task, ChordTask):
            calibrate_on_validation(model, corpus, ranks)
        ranks.first(partial(_finish, model.cpu(), figures, here))
        gc.collect()  # a Trainer refers to itself, so it would keep its device memory for a while
    return figures


def _is_finished(folder: Path) -> bool:
    return (folder / FIGURES_FILE).exists() and (folder / MODEL_FILE).exists()


def _finish(model: Model, figures: Figures, folder: Path) -> None:
    save_model(model, folder / MODEL_FILE)
    write_json(folder / FIGURES_FILE, figures)


def _describe(corpus: PreparedCorpus, folder: Path) -> None:
    logger.info(
        "%s: training on %d tracks, validating on %d", folder, len(corpus.training), len(corpus.validation)
    )
    if aligned := sum(track.labelled_by == "aligner" for track in corpus.validation):
        logger.warning(
            "%d validation songs have no times of their own, so their figures are against the aligner's "
            "labels, and not what `evaluate` would give against true ones",
            aligned,
        )
    if corpus.config.init and not corpus.validation:
        logger.warning("with no validation songs, nothing will show whether fine-tuning helps or hurts")
