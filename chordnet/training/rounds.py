"""Training on one split. Each round's model labels the songs anew for the next."""

import copy
import gc
import logging
from collections.abc import Iterable, Iterator
from pathlib import Path

from chordnet.corpus.files import Role, role_of, visible_files
from chordnet.decoding.language import ChordCounts
from chordnet.errors import ChordnetError, MachineError
from chordnet.models.checkpoint import load_model, save_model
from chordnet.models.model import Model
from chordnet.parallel import attempt
from chordnet.sheets.reader import read_sheet
from chordnet.training.calibration import calibrate_on_validation
from chordnet.training.fit import fit
from chordnet.training.initial import initial_model, learning_parts
from chordnet.training.module import Learner
from chordnet.training.preparation import Preparation, Round
from chordnet.training.run_folder import CHECKPOINT_FILE, FIGURES_FILE, MODEL_FILE, read_json, write_json

logger = logging.getLogger(__name__)


def train_split(preparation: Preparation, folder: Path) -> dict[str, float]:
    """The last round's validation figures. That round lies in `folder`, and earlier ones inside it."""
    config, ranks = preparation.config, preparation.ranks
    model: Model | None = None
    for number in range(1, preparation.rounds + 1):
        here = folder if number == preparation.rounds else folder / f"round-{number}"
        if ranks.first((here / FIGURES_FILE).exists) and ranks.first((here / MODEL_FILE).exists):
            logger.info("%s is already trained; another --output starts afresh", here)
            model, figures = load_model(here / MODEL_FILE), read_json(here / FIGURES_FILE)
            continue
        # The first labels owe nothing to the split, so folds share them.
        labels_folder = config.output if config.data.folds and number == 1 else here
        is_resumed = ranks.first((here / CHECKPOINT_FILE).exists)
        model, figures = _train_round(preparation, Round(here, labels_folder, model, is_resumed))
        gc.collect()  # a Trainer refers to itself, so it would keep its device memory for a while
    return figures


def _train_round(preparation: Preparation, round: Round) -> tuple[Model, dict[str, float]]:
    config, ranks = preparation.config, preparation.ranks
    if round.is_resumed:  # as it is, even if the models that the config names have changed since
        model = load_model(round.folder / CHECKPOINT_FILE)
    else:
        model = copy.deepcopy(round.previous) if round.previous else initial_model(config)
    learning, inputs = learning_parts(model, config, preparation.songs.tracks)
    examples = preparation.examples(model, inputs, round)
    if config.task == "chords" and not config.init and not round.is_resumed:
        assert examples.counts is not None
        sheets = ranks.first(lambda: ChordCounts.of(sequences=_sheet_labels(config.data.sheets)))
        model.set_language((examples.counts + sheets).language_model())
    sizes = len(examples.training), len(examples.validation)
    logger.info("%s: training on %d tracks, validating on %d", round.folder, *sizes)
    learner = Learner(model, learning, inputs, config)
    ranks.gather(None)  # the training loop's collectives have less patience
    fit(learner, examples, round.folder, ranks)
    model.eval()
    if config.task == "chords":
        calibrate_on_validation(model, examples.validation, preparation)

    def finish() -> None:
        save_model(model, round.folder / MODEL_FILE)
        write_json(round.folder / FIGURES_FILE, learner.figures)

    ranks.first(finish)
    return model.cpu(), learner.figures


def _sheet_labels(folders: Iterable[Path]) -> Iterator[list[str]]:
    for folder in folders:
        for path in visible_files(folder):
            if role_of(path) is Role.SHEET:
                sheet = attempt(read_sheet, path)
                if isinstance(sheet, MachineError):
                    raise sheet.about(path)
                if not isinstance(sheet, ChordnetError):
                    yield sheet.labels
