"""Train the three parts of the shipped model, and fuse them into checkpoints/default.safetensors.

Each run resumes where it stopped. RENDERS is the output of render.sh.
"""

import argparse
import json
from pathlib import Path

from benchmarks.common import chordnet, parser
from chordnet.decoding.free import DecoderSettings
from chordnet.models.checkpoint import load_model, save_model
from chordnet.models.model import Model, ModelSettings
from chordnet.shipped import CHECKPOINTS

VOTES = (0.5, 0.5)
DECODER = DecoderSettings(
    acoustic_weight=1.0, language_weight=1.0, repeat_sharing=0.6, delay=0.35, rare_boost=0.5
)


def fuse(chroma: Model, audio: Model) -> Model:
    """Both networks, the audio branch's extractor, and the language model of the real songs."""
    networks = (*chroma.settings.networks, *audio.settings.networks)
    model = Model(
        ModelSettings(extractor=audio.settings.extractor, networks=networks, votes=VOTES, decoder=DECODER)
    )
    model.extractor, model.networks = audio.extractor, chroma.networks + audio.networks
    model.set_language(chroma.language)
    return model.eval()


def main(args: argparse.Namespace) -> None:
    def train(config: str, folders: list[Path], val: Path, *flags: object) -> Path:
        places = ("--output", args.out / config, "--data.cache", args.out / "cache", "--data.val", val)
        chordnet(
            "train", "--config", config, "--data.train", json.dumps(list(map(str, folders))), *places, *flags
        )
        return args.out / config / "model.safetensors"

    billboard, renders, held_out = args.data / "billboard", args.renders / "train", args.renders / "val"
    extractor = train("deep-chroma", [renders], held_out)
    audio = train("shipped-audio", [renders], held_out, "--extractor_from", extractor)
    sheets = ("--data.sheets", args.data / "sheets/scraped")
    chroma = train("shipped-chroma", [billboard / "train", renders], billboard / "val", *sheets)
    save_model(fuse(load_model(chroma), load_model(audio)), CHECKPOINTS / "default.safetensors")


if __name__ == "__main__":
    main(parser(__doc__, "renders", "out").parse_args())
