"""Where a run's losses and accuracies go: any of Lightning's loggers that `trainer.loggers` names."""

import os
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from lightning.pytorch import loggers

from chordnet.corpus.digests import joint_digest
from chordnet.errors import ChordnetError

_PROJECT = "chordnet"
_PACKAGES = ("wandb", "mlflow")  # they are not installed with chordnet


def check_loggers(names: Sequence[str]) -> None:
    for name in names:
        if name in _PACKAGES and not find_spec(name):
            raise ChordnetError(f"trainer.loggers names {name}, which is not installed: pip install {name}")


def make_loggers(names: Sequence[str], folder: Path) -> list[loggers.Logger]:
    """Servers, keys and offline modes come from each service's own environment variables."""
    return [_logger(name, folder) for name in dict.fromkeys(names)]


def _logger(name: str, folder: Path) -> loggers.Logger:
    if name == "tensorboard":
        return loggers.TensorBoardLogger(folder, "tensorboard", "", default_hp_metric=False)
    if name == "csv":  # a numbered folder for each start, since Lightning would empty an old file
        return loggers.CSVLogger(folder, "csv")
    title = "/".join(folder.absolute().parts[-2:])
    if name == "wandb":  # the folder decides the id, so that a resumed run continues its charts
        project, run = os.environ.get("WANDB_PROJECT", _PROJECT), joint_digest([str(folder.absolute())])[:16]
        return loggers.WandbLogger(title, folder, id=run, project=project)
    store = os.environ.get("MLFLOW_TRACKING_URI", f"sqlite:///{folder.absolute() / 'mlflow.db'}")
    return loggers.MLFlowLogger(os.environ.get("MLFLOW_EXPERIMENT_NAME", _PROJECT), title, store)
