"""How much music one loader worker serves from the cache in a second of CPU time, with no network to feed."""

import tempfile
import time
from pathlib import Path

import torch
from torch.utils.data import DataLoader

from benchmarks.common import parser
from chordnet.config.reading import read_config
from chordnet.data import Crops, prepare

CROPS = 1920


def times_real_time(name: str, folders: list[Path], scratch: Path, overrides: dict[str, object]) -> float:
    config = read_config(name, {"data.train": folders, "output": scratch, "data.val_share": 0, **overrides})
    crops = Crops(prepare(config))
    began = time.process_time()
    served = sum(
        len(batch["targets"]) for batch in DataLoader(crops, config.trainer.batch_size, sampler=range(CROPS))
    )
    return served * config.data.crop_seconds / (time.process_time() - began)


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--extractor", default="default", help="the model that gives deep chroma")
    args = arguments.parse_args()
    torch.set_num_threads(1)
    audio = [args.data / "input/guitar", args.data / "reference/guitar"]
    print("| Config | Songs | Times real time |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        guitar = Path(scratch, "guitar")
        guitar.mkdir()
        for path in (path for folder in audio for path in folder.iterdir()):
            (guitar / path.name).symlink_to(path.resolve())
        for name, folder in (("chroma", args.data / "billboard/val"), ("paper", guitar), ("crnn", guitar)):
            speed = times_real_time(name, [folder], Path(scratch, "run"), {"extractor_from": args.extractor})
            print(f"| `{name}` | {folder.name} | {speed:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
