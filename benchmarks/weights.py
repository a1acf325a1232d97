"""Train the parts of the shipped model, and fuse them into checkpoints/default.safetensors.

Each run resumes where it stopped. RENDERS is the output of render.sh.
"""

import argparse
import json
from pathlib import Path

from torch import nn

from benchmarks.common import chordnet, parser
from chordnet.decoding.free import DecoderSettings
from chordnet.models.checkpoint import load_model, save_model
from chordnet.models.model import Model, ModelSettings
from chordnet.shipped import CHECKPOINTS

AUDIO_CONFIGS = ("shipped-audio", "shipped-audio-small")
VOTES = (0.3, 0.35, 0.35)  # the chroma network, then the audio networks
DECODER = DecoderSettings(
    acoustic_weight=1.0, language_weight=1.0, repeat_sharing=0.6, delay=0.35, rare_boost=0.5
)


def fuse(extractor: Model, chroma: Model, *audio: Model) -> Model:
    """The networks, the language model of the real songs, and the extractor that the vMF aligner reads."""
    voters = (chroma, *audio)
    networks = tuple(voter.settings.networks[0] for voter in voters)
    model = Model(
        ModelSettings(extractor=extractor.settings.extractor, networks=networks, votes=VOTES, decoder=DECODER)
    )
    model.extractor = extractor.extractor
    model.networks = nn.ModuleList(voter.networks[0] for voter in voters)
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
    audio = [train(config, [renders], held_out) for config in AUDIO_CONFIGS]
    sheets = ("--data.sheets", args.data / "sheets/scraped")
    chroma = train("shipped-chroma", [billboard / "train", renders], billboard / "val", *sheets)
    save_model(fuse(*map(load_model, (extractor, chroma, *audio))), CHECKPOINTS / "default.safetensors")


if __name__ == "__main__":
    main(parser(__doc__, "renders", "out").parse_args())
