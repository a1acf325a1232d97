"""Build every file of checkpoints/ from the data, with no earlier model. docs/model-card.md has the plan.

RENDERS is the output of render.sh, and MUSIC that of debian_music.py. The runs are kept in OUT, and each
resumes where it stopped. Steps that do not need one another can be run side by side with --steps.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from torch import nn

from benchmarks.common import chordnet, parser
from benchmarks.fit_aligner import fit_emissions_and_trust, with_neural_confidences
from benchmarks.papers import ohanlon, osmalskyj
from benchmarks.papers.shared import link, trained
from chordnet.alignment.parameters import PARAMETERS_FILE
from chordnet.decoding.free import DecoderSettings
from chordnet.formats.atomic import write_text
from chordnet.models.checkpoint import load_model, save_model
from chordnet.models.model import Model, ModelSettings
from chordnet.models.onnx_export import export_onnx
from chordnet.models.torch_scorer import TorchScorer
from chordnet.shipped import CHECKPOINTS


def decoder(**settings: float) -> DecoderSettings:
    return DecoderSettings(acoustic_weight=1.0, language_weight=1.0, **settings)


DECODER = decoder(repeat_sharing=0.4, rare_boost=0.5)
CRNN_DECODER = decoder(repeat_sharing=0.2, no_chord_boost=-0.5)
VOTES = {"chroma": 0.45, "second-student": 0.55}
# In nats. The chroma network, which reads chroma files alone, says N too seldom. On audio the two cancel.
NO_CHORD_BIASES = (1.3, -1.0)


def fuse(
    votes: dict[Path, float], decoder: DecoderSettings, language: Path, extractor: Path | None = None
) -> Model:
    """One model of several models' networks, with the language model of `language`."""
    voters = [load_model(path) for path in votes]
    source = load_model(extractor) if extractor else None
    settings = ModelSettings(
        extractor=source and source.settings.extractor,
        features=voters[0].settings.features,
        networks=tuple(voter.settings.networks[0] for voter in voters),
        votes=tuple(votes.values()),
        decoder=decoder,
    )
    model = Model(settings)
    model.extractor = source and source.extractor
    model.networks = nn.ModuleList(voter.networks[0] for voter in voters)
    model.set_language(load_model(language).language)
    return model.eval()


@dataclass(frozen=True)
class Build:
    data: Path
    renders: Path
    music: Path
    out: Path

    def model(self, run: str) -> Path:
        return self.out / run / "model.safetensors"

    def train(self, run: str, config: str, settings: dict[str, object]) -> None:
        settings = {"output": self.out / run, "data.cache": self.out / "cache", **settings}
        settings["align.calibrate"] = "false"  # the last step does it, on more songs
        flags = [
            f"--{key}={json.dumps(value, default=str) if isinstance(value, list) else value}"
            for key, value in settings.items()
        ]
        chordnet("train", "--config", config, *flags)

    @property
    def rendered(self) -> list[Path]:
        return [self.renders / "train/rwc", self.renders / "train/charts"]

    def extractor(self) -> None:
        """Deep chroma, which the vMF aligner and the paper's CRNN read."""
        songs = [self.renders / "train/charts" / name for name in ("pop909", "made-up")]
        folders = {"data.train": songs, "data.val": self.renders / "val/pop909"}
        self.train("extractor", "deep-chroma", folders | {"trainer.steps": 3000})

    def chroma_network(self, run: str, billboard: Path, settings: dict[str, object]) -> None:
        folders = {
            "data.train": [billboard, *self.rendered],
            "data.weights": [0.75, 0.12, 0.13],
            "data.val": self.data / "billboard/val",
            "data.sheets": self.data / "sheets/scraped",
        }
        self.train(run, "default-chroma", folders | settings)

    def chroma(self) -> None:
        """The only network that learns from real recordings with people's labels."""
        self.chroma_network("chroma", self.data / "billboard/train", {})

    def held_out_chroma(self) -> None:
        """Not shipped. It never hears the songbooks' songs, so the aligner can be fitted on them."""
        folder = self.out / "corpora/without-songbooks"
        for song in (self.data / "billboard/train").iterdir():
            if not (self.data / f"input/songbooks-train/{song.name}.csv").exists():
                link(folder / song.name, song)
        self.chroma_network("held-out-chroma", folder, {"trainer.steps": 1300})

    def renders_only(self) -> None:
        """A short run: a longer one learns the synthesisers, and hears real bands worse."""
        folders = {
            "data.train": self.rendered,
            "data.weights": [0.5, 0.5],
            "data.val": self.renders / "val/rwc",
        }
        self.train("renders-only", "crnn", folders | {"trainer.steps": 1300})

    def student(
        self, run: str, teachers: dict[str, float], decoding: DecoderSettings, settings: dict[str, object]
    ) -> None:
        teacher = self.out / f"{run}-teacher.safetensors"
        if not teacher.exists():
            votes = {self.model(name): vote for name, vote in teachers.items()}
            save_model(fuse(votes, decoding, self.model("chroma")), teacher)
        folders = {
            "data.train": self.rendered,
            "data.unlabelled": [self.data / "unlabelled", self.music],
            "data.weights": [0.22, 0.33, 0.27, 0.18],
            "data.val": self.renders / "val/rwc",
            "teacher.model": teacher,
        }
        self.train(run, "crnn", folders | settings)

    def first_student(self) -> None:
        start = {"init": self.model("renders-only"), "optimiser.learning_rate": 0.006, "seed": 1}
        teachers = {"chroma": 0.45, "renders-only": 0.55}
        self.student("first-student", teachers, decoder(repeat_sharing=0.6), start | {"trainer.steps": 2400})

    def second_student(self) -> None:
        """The teacher's `N` counts for less, or a real guitar under a loud voice is heard as no chord."""
        start = {"init": self.model("first-student"), "optimiser.learning_rate": 0.005, "seed": 2}
        settings = {"trainer.steps": 4000, "teacher.no_chord_weight": 0.3, "augment.noise": 0.4}
        teachers = {"chroma": 0.3, "first-student": 0.25, "renders-only": 0.45}
        self.student(
            "second-student", teachers, decoder(repeat_sharing=0.2, no_chord_boost=-0.5), start | settings
        )

    def baselines(self) -> None:
        trained("pcp-mlp", osmalskyj.shipped_corpus(self.data / "isolated", self.out), self.out, "pcp-mlp")
        trained("crp-gmm", ohanlon.gmm_corpus(self.renders / "train", self.out), self.out, "crp-gmm")

    def voting(self, votes: dict[str, float]) -> Model:
        """As the default model is made. The first vote is a chroma network's."""
        parts = {self.model(name): vote for name, vote in votes.items()}
        model = fuse(parts, DECODER, self.model("chroma"), self.model("extractor"))
        for network, nats in zip(model.networks, NO_CHORD_BIASES, strict=False):
            network.heads["root"].bias.data[1::2] += nats
        return model

    def fitted(self, name: str, fit: Callable[..., dict], votes: dict[str, float]) -> dict:
        path = self.out / f"{name}.json"
        if not path.exists():
            held_out = self.voting({"held-out-chroma": 1})
            content = fit(TorchScorer(self.voting(votes)), TorchScorer(held_out), self.data, self.renders)
            write_text(path, json.dumps(content) + "\n")
        return json.loads(path.read_text())

    def emissions_and_trust(self) -> dict:
        return self.fitted("emissions-and-trust", fit_emissions_and_trust, {"chroma": 1})

    def ship(self) -> None:
        aligner = self.fitted("aligner", partial(with_neural_confidences, self.emissions_and_trust()), VOTES)
        write_text(PARAMETERS_FILE, json.dumps(aligner) + "\n")
        models = {
            "default": self.voting(VOTES),
            "crnn": fuse({self.model("second-student"): 1}, CRNN_DECODER, self.model("chroma")),
            **{name: load_model(self.model(f"runs/{name}")) for name in ("pcp-mlp", "crp-gmm")},
        }
        for name, model in models.items():
            model.aligner_parameters = aligner
            save_model(model, CHECKPOINTS / f"{name}.safetensors")
            export_onnx(model, CHECKPOINTS / f"{name}.onnx")


STEPS = (
    "extractor", "chroma", "held_out_chroma", "renders_only", "first_student", "second_student",
    "baselines", "emissions_and_trust", "ship",
)  # fmt: skip

if __name__ == "__main__":
    arguments = parser(__doc__, "renders", "music", "out")
    arguments.add_argument("--steps", nargs="+", choices=STEPS, default=STEPS)
    args = arguments.parse_args()
    for step in args.steps:
        getattr(Build(args.data, args.renders, args.music, args.out), step)()
