"""Where a run's losses and accuracies go: any of Lightning's loggers that `trainer.loggers` names.

Servers, keys and offline modes come from each service's own environment variables.
"""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path

from lightning.pytorch import loggers

from chordnet.config.keys import Config
from chordnet.errors import ChordnetError
from chordnet.training.run_folder import fixed_keys, read_json, write_json

_PROJECT = "chordnet"
_SERVICES = ("wandb", "mlflow")  # their packages are not installed with chordnet
_IDS_FILE = "loggers.json"  # each service's id for this round, so that a resumed one continues its charts


def check_loggers(names: Sequence[str]) -> None:
    for name in names:
        if name in _SERVICES and not find_spec(name):
            raise ChordnetError(f"trainer.loggers names {name}, which is not installed: pip install {name}")


def open_loggers(config: Config, folder: Path, is_resumed: bool, stack: ExitStack) -> list[loggers.Logger]:
    """`stack` closes them."""
    opened: list[loggers.Logger] = []
    path = folder / _IDS_FILE
    ids = read_json(path) if is_resumed and path.exists() else {}
    for name in dict.fromkeys(config.trainer.loggers):
        if name in _SERVICES:
            opened.append(_service(name, ids.get(name), config, folder, stack))
            ids[name] = opened[-1].version
            write_json(path, ids)
        elif name == "csv":  # a numbered folder for each start, since Lightning would empty an old file
            opened.append(loggers.CSVLogger(folder, "csv"))
        else:
            opened.append(loggers.TensorBoardLogger(folder, "tensorboard", "", default_hp_metric=False))
    return opened


def _service(name: str, run_id: str | None, config: Config, folder: Path, stack: ExitStack) -> loggers.Logger:
    title = (Path(config.output.resolve().name) / folder.relative_to(config.output)).as_posix()
    service: loggers.Logger
    try:
        if name == "wandb":
            project = os.environ.get("WANDB_PROJECT", _PROJECT)
            service = wandb = loggers.WandbLogger(title, folder, id=run_id, project=project)
            stack.callback(wandb.experiment.finish)  # or the next fold would log into this one's run
        else:
            store = os.environ.get(
                "MLFLOW_TRACKING_URI", f"sqlite:///{config.output.resolve() / 'mlflow.db'}"
            )
            experiment = os.environ.get("MLFLOW_EXPERIMENT_NAME", _PROJECT)
            service = loggers.MLFlowLogger(experiment, title, store, run_id=run_id)
        if run_id is None:  # MLflow refuses to change one
            service.log_hyperparams(fixed_keys(config))
    except Exception as error:  # each service has exceptions of its own
        raise ChordnetError(f"the logger {name} cannot start: {error}") from None
    return service
