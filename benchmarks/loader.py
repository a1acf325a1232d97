"""How much music one loader worker serves from the cache in a second of CPU time, with no network to feed."""

import tempfile
import time
from pathlib import Path

import torch
from torch.utils.data import DataLoader

from benchmarks.common import parser
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.training.config import read_config
from chordnet.training.data import Crops
from chordnet.training.initial import initial_model
from chordnet.training.inventory import Inventory
from chordnet.training.preparation import Preparation, Round
from chordnet.training.ranks import Ranks
from chordnet.training.songs import gather, splits

CROPS = 1920


def times_real_time(name: str, folders: list[Path], scratch: Path, overrides: dict[str, object]) -> float:
    config = read_config(name, {"data.train": folders, "output": scratch, **overrides})
    songs, model = gather(config, Inventory({}), Ranks()), initial_model(config)
    preparation = Preparation(config, songs, splits(config, songs)[0], Ranks())
    examples = preparation.examples(model, set(model.inputs), Round(scratch, scratch)).all
    frames = round(config.data.crop_seconds / CHROMA_FRAME_SECONDS)
    crops = Crops(examples, frames, config.seed, config.augment)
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
