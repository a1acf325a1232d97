"""Tables, files and training, for all the papers."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from chordnet.api import train
from chordnet.errors import ChordnetError
from chordnet.formats.annotations import read_timeline
from chordnet.harmony.timeline import Timeline
from chordnet.models.checkpoint import load_model
from chordnet.models.model import Model

RECORDED_SETS = ("guitar", "lieder", "songs")


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("|", " | ".join(cells), "|", flush=True)


def files(folder: Path, pattern: str) -> list[Path]:
    if found := sorted(folder.glob(pattern)):
        return found
    raise ChordnetError(f"holds no {pattern}", folder)


def recorded_set(data: Path, name: str) -> list[tuple[Path, Timeline]]:
    return [
        (path, read_timeline(data / "reference" / name / f"{path.stem}.lab"))
        for path in files(data / "input" / name, "*")
    ]


def link(path: Path, target: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    path.symlink_to(target.resolve())


def trained(config: str, corpus: Path, work: Path, run: str, overrides: Mapping[str, str] = {}) -> Model:
    """What `train.py --config` makes of all of `corpus`. A finished run in `work` is used again."""
    output = work / "runs" / run
    if not (output / "model.safetensors").exists():
        settings = {"train": corpus, "val_share": 0, "cache": work / "cache", "jobs": 1}
        train(
            config,
            {"output": output, "align.calibrate": False, **overrides}
            | {f"data.{k}": v for k, v in settings.items()},
        )
    return load_model(output / "model.safetensors")
