"""Build every shipped model, the aligner's numbers and the beat tracker, with no earlier model.

docs/model-card.md has the plan. Everything is kept in OUT, and each step resumes where it stopped. Steps that
do not need one another can be run side by side with --steps.
"""

import json
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from torch import nn

from benchmarks.beats_weights import build_tracker
from benchmarks.common import parser, train
from benchmarks.papers import ohanlon, osmalskyj
from benchmarks.papers.shared import trained
from benchmarks.weights import aligner, gathering, rendering, teaching
from benchmarks.weights.no_chords import write_no_chords
from benchmarks.weights.overdubs import write_overdubs
from benchmarks.weights.sources import source_folder
from chordnet.alignment.parameters import PARAMETERS_FILE
from chordnet.decoding.free import DecoderSettings
from chordnet.formats.atomic import write_text
from chordnet.models.checkpoint import load_model, save_model
from chordnet.models.model import Model, ModelSettings
from chordnet.models.onnx_export import export_onnx
from chordnet.models.torch_scorer import TorchScorer
from chordnet.shipped import CHECKPOINTS
from chordnet.synthesis.sounds import find_sounds

DECODER = DecoderSettings(
    acoustic_weight=1.4, language_weight=1, change_weight=1.5, repeat_sharing=0.5, delay=0.3, rare_boost=0.5
)
TEACHER_DECODER = DecoderSettings(
    acoustic_weight=1, language_weight=1, repeat_sharing=0.3, no_chord_boost=-0.5
)
# Frames by which Billboard's chroma trails its labels. A network that knows no other hears audio this early.
BILLBOARD_LAG = 3
VOTES = {"chroma-student": 0.45, "averaged": 0.55}
# In nats. The chroma network, which reads chroma files alone, says N too seldom. On audio the two cancel.
NO_CHORD_BIASES = {"chroma-student": 1.3, "averaged": -1.0}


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
    out: Path

    @property
    def billboard(self) -> Path:
        return source_folder(self.data, "billboard")

    @property
    def renders(self) -> Path:
        return self.out / "renders"

    def model(self, run: str) -> Path:
        return self.out / run / "model.safetensors"

    def train(self, run: str, config: str, settings: dict[str, object]) -> None:
        # The aligner's own step calibrates.
        train(
            config, self.out / run, {"trainer.precision": "bf16-mixed", "align.calibrate": "false"} | settings
        )

    def gather(self) -> None:
        gathering.gather_sounds(self.data, self.out / "sounds")
        gathering.gather_music(self.data, self.out / "music")
        gathering.gather_effects(self.out / "effects")

    def render(self) -> None:
        rendering.render(self.data, self.out / "sounds", self.renders)

    def extractor(self) -> None:
        """Deep chroma, which the vMF aligner and the paper's CRNN read."""
        songs = [self.renders / "train" / name for name in ("pop909", "made-up")]
        folders = {"data.train": songs, "data.val": self.renders / "val/pop909"}
        self.train("extractor", "deep-chroma", folders | {"trainer.steps": 3000})

    def chroma(self) -> None:
        """The only network that learns from real recordings with people's labels."""
        folders = {"data.train": self.billboard / "train", "data.val": self.billboard / "val"}
        self.train("chroma", "chroma-changes", folders)

    def renders_only(self) -> None:
        """A short run: a longer one learns the synthesisers, and hears real bands worse."""
        folders = {"data.train": self.renders / "train", "data.val": self.renders / "val/billboard"}
        self.train("renders-only", "crnn", folders | {"trainer.steps": 1300})

    def labels(self, name: str, teachers: dict[str, float], lag: int = 0) -> Path:
        """The real music as the `teachers` hear it, by their votes. The first hears it `lag` frames late."""
        votes = {self.model(run): vote for run, vote in teachers.items()}
        teacher = fuse(votes, TEACHER_DECODER, self.model("chroma"))
        teaching.delay_chroma(teacher.networks[0], lag)
        teaching.label_music(TorchScorer(teacher), self.out / "music", self.out / "labels" / name)
        return self.out / "labels" / name

    def first_labels(self) -> Path:
        return self.labels("first", {"chroma": 0.45, "renders-only": 0.55})

    def overdubs(self) -> None:
        sounds = find_sounds(self.out / "sounds")
        write_overdubs(self.out / "music", self.first_labels(), self.out / "overdubs", sounds, 0)

    def student(self, run: str, labels: Path, settings: dict[str, object], *more: Path) -> None:
        real = [teaching.manifest(self.out / name, labels) for name in ("music", "overdubs")]
        folders = {
            "data.train": [self.renders / "train", *real, *more],
            "data.weights": [0.5, 0.2, 0.3],
            "data.val": self.renders / "val/billboard",
        }
        self.train(run, "crnn", folders | settings)

    def first_student(self) -> None:
        start = {"init": self.model("renders-only"), "optimiser.learning_rate": 0.006, "seed": 1}
        self.student("first-student", self.first_labels(), start | {"trainer.steps": 2400})

    def second_labels(self) -> Path:
        return self.labels(
            "second", {"chroma": 0.35, "first-student": 0.4, "renders-only": 0.25}, BILLBOARD_LAG
        )

    def second_student(self) -> None:
        start = {"init": self.model("first-student"), "optimiser.learning_rate": 0.005, "seed": 2}
        self.student("second-student", self.second_labels(), start | {"trainer.steps": 5000})

    def chroma_student(self) -> None:
        """Billboard alone is soon learnt by heart. The rest teaches it our own chroma, and loud voices."""
        overdubs = teaching.manifest(self.out / "overdubs", self.second_labels())
        settings = {
            "data.train": [self.billboard / "train", self.renders / "train", overdubs],
            "data.weights": [0.55, 0.28, 0.17],
            "data.val": self.billboard / "val",
            "trainer.steps": 4000,
        }
        self.train("chroma-student", "chroma-changes", settings)

    def third_student(self) -> None:
        write_no_chords(self.out / "sounds", self.out / "effects", self.out / "no-chords")
        labels = self.labels("third", {"chroma-student": 0.45, "second-student": 0.55})
        start = {"init": self.model("second-student"), "optimiser.learning_rate": 0.004, "seed": 3}
        settings = start | {"trainer.steps": 7000, "data.weights": [0.52, 0.17, 0.27, 0.04]}
        self.student("third-student", labels, settings, self.out / "no-chords")

    def averaged(self) -> None:
        """The mean of the last two students' weights is better than either on most validation sets."""
        earlier, model = load_model(self.model("second-student")), load_model(self.model("third-student"))
        for old, new in zip(earlier.parameters(), model.parameters(), strict=True):
            new.data.lerp_(old.data, 0.5)
        save_model(model, self.model("averaged"))

    def baselines(self) -> None:
        """`pcp-mlp` learns from clips with no stated licence. No other model learns from them, or from it."""
        corpora = {
            "pcp-mlp": osmalskyj.shipped_corpus(self.data / "isolated", self.out),
            "crp-gmm": ohanlon.gmm_corpus(self.renders / "train", self.out),
        }
        for name, corpus in corpora.items():
            save_model(trained(name, corpus, self.out, name), CHECKPOINTS / f"{name}.safetensors")

    def beat_tracker(self) -> None:
        folders = (self.renders, self.out / "music", self.out / "sounds", self.out / "beats")
        build_tracker(self.data, *folders)

    def voting(self, extractor: Path | None, runs: Collection[str] = tuple(VOTES)) -> Model:
        model = fuse({self.model(run): VOTES[run] for run in runs}, DECODER, self.model("chroma"), extractor)
        for network, run in zip(model.networks, runs, strict=True):
            network.heads["root"].bias.data[1::2] += NO_CHORD_BIASES[run]
        return model

    def fitted(self, name: str, fit: Callable[..., dict], extractor: Path | None) -> dict:
        if not (path := self.out / f"{name}.json").exists():
            content = fit(
                TorchScorer(self.voting(extractor)), self.billboard, self.renders, self.out / "sheets"
            )
            write_text(path, json.dumps(content) + "\n")
        return json.loads(path.read_text())

    def neural_aligner(self) -> dict:
        return self.fitted("neural-aligner", aligner.neural_parameters, None)

    def vmf_aligner(self) -> dict:
        return self.fitted("vmf-aligner", aligner.vmf_parameters, self.model("extractor"))

    def ship(self) -> None:
        """The aligner's numbers also get a file of their own, since models that have none borrow them."""
        vmf, neural = self.vmf_aligner(), self.neural_aligner()
        parameters = vmf | neural | {"calibration": vmf["calibration"] | neural["calibration"]}
        write_text(PARAMETERS_FILE, json.dumps(parameters) + "\n")
        models = {"default": self.voting(self.model("extractor")), "crnn": self.voting(None, ["averaged"])}
        for name, model in models.items():
            model.aligner_parameters = parameters
            save_model(model, CHECKPOINTS / f"{name}.safetensors")

    def exports(self) -> None:
        for path in sorted(CHECKPOINTS.glob("*.safetensors")):
            export_onnx(load_model(path), path.with_suffix(".onnx"))


STEPS = (
    "gather", "render", "extractor", "chroma", "renders_only", "overdubs", "first_student", "second_student",
    "chroma_student", "third_student", "averaged", "neural_aligner", "vmf_aligner", "ship", "baselines",
    "beat_tracker", "exports",
)  # fmt: skip

if __name__ == "__main__":
    arguments = parser(__doc__, "out")
    arguments.add_argument("--steps", nargs="+", choices=STEPS, default=STEPS)
    args = arguments.parse_args()
    for step in args.steps:
        getattr(Build(args.data, args.out), step)()
