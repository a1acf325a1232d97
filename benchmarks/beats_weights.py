"""Build the beat tracker, checkpoints/beats/, from open data and no earlier model.

RENDERS holds train/ and val/ folders of `chordnet synth`, MUSIC folders of real music, and SOUNDS the open
voices and noises. The runs are kept in OUT, and each resumes where it stopped.

1. The chroma network learns Billboard's bars.
2. A first audio network learns the renders' beats.
3. Together they label the real music, of which the passages with a very steady beat are kept.
4. The audio network goes on with renders, that music, and sounds that have no beat.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np

from benchmarks.beats_billboard import billboard_beats
from benchmarks.common import parser, train
from benchmarks.papers.shared import link
from benchmarks.weights.sources import source_folder
from chordnet.beat_training.export import export_tracker
from chordnet.beat_training.network import Tracker
from chordnet.decoding.beats import find_beats
from chordnet.formats.atomic import write_text
from chordnet.formats.audio import AUDIO_SUFFIXES
from chordnet.formats.recording import read_recording
from chordnet.inference.beats import TRACKER_FOLDER, beat_scores
from chordnet.models.checkpoint import load_model
from chordnet.models.torch_scorer import TorchScorer
from chordnet.rhythm.beats import Beats
from chordnet.rhythm.files import format_beats
from chordnet.rhythm.spectrum import SAMPLE_RATE, STEP_SECONDS
from chordnet.rhythm.tracking import TRACKING

# Most of this music was played to a click, so a stiff tempo carries the beat through doubtful passages.
_STIFF = replace(TRACKING, tempo_change=200.0)
_PASSAGE_BEATS = 24
_MOST_WOBBLE = 0.014  # seconds; the standard deviation of a passage's beats from an even grid
_MOST_DEPARTURE = 0.03  # of a passage's tempo from the piece's
_LEAST_CHANCE = 0.25  # the mean probability of a passage's beats
_LEAST_SHARE = 0.4  # of a piece's beats that must be kept
_MOST_ODD_BARS = 0.04  # the share of them above which a piece teaches beats, but no bars


def trusted_beats(logits: np.ndarray) -> Beats | None:
    """The beats of the passages that are sure and steady, for logits of shape (frames, steps, 2)."""
    beats = find_beats({"beats": logits}, tracking=_STIFF)
    if len(beats) < _PASSAGE_BEATS or not beats.tempo:
        return None
    times, places, counts = np.array(beats.times), np.array(beats.places), np.arange(_PASSAGE_BEATS)
    heard = 1 / (1 + np.exp(-logits[..., 0].ravel()))
    chances = np.interp(times / STEP_SECONDS, range(len(heard)), heard)
    kept = np.zeros(len(times), bool)
    for first in range(len(times) - _PASSAGE_BEATS + 1):
        passage = first + counts
        period, start = np.polyfit(counts, times[passage], 1)
        kept[passage] |= (
            np.std(times[passage] - start - period * counts) < _MOST_WOBBLE
            and abs(period * beats.tempo / 60 - 1) < _MOST_DEPARTURE
            and chances[passage].mean() > _LEAST_CHANCE
        )
    if kept.mean() < _LEAST_SHARE:
        return None
    lengths = places[:-1][(places[1:] == 1) & kept[1:]]
    has_bars = (lengths != beats.metre).mean() <= _MOST_ODD_BARS
    return Beats(tuple(times[kept].tolist()), tuple(places[kept].tolist()) if has_bars else ())


def write_example(path: Path, recording: Path, beats: Beats) -> None:
    """A link to the recording, and its beats beside it."""
    link(path.with_name(path.name + recording.suffix), recording)
    text = format_beats(beats) if beats.places else "".join(f"{time:.3f}\n" for time in beats.times)
    write_text(path.with_name(path.name + ".beats"), text)


def recordings(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.rglob("*")) if path.suffix in AUDIO_SUFFIXES]


@dataclass(frozen=True)
class BeatBuild:
    data: Path
    renders: Path
    music: Path
    sounds: Path
    out: Path

    def model(self, run: str) -> Path:
        return self.out / run / "model.safetensors"

    def train(self, run: str, settings: dict[str, object]) -> None:
        train("beats", self.out / run, settings)

    def export(self, runs: dict[str, str], folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for name, run in runs.items():
            tracker = cast(Tracker, load_model(self.model(run)).networks[0].module)
            export_tracker(tracker, folder / f"{name}.onnx")

    def chroma(self) -> None:
        folders = {part: self.out / "billboard" / part for part in ("train", "val")}
        for part, folder in folders.items():
            for song in sorted((source_folder(self.data, "billboard") / part).iterdir()):
                if beats := billboard_beats(song / "salami_chords.txt"):
                    write_example(folder / song.name, song / "bothchroma.csv", beats)
        network = {"network.inputs": ["chroma"], "network.width": 48, "trainer.steps": 1800}
        self.train("chroma", {f"data.{part}": folder for part, folder in folders.items()} | network)

    @property
    def rendered(self) -> list[Path]:
        return [self.renders / "train" / name for name in ("made-up", "pop909", "billboard")]

    def renders_only(self) -> None:
        folders = {"data.train": self.rendered, "data.val": self.renders / "val/pop909"}
        self.train("renders-only", folders | {"data.weights": [0.45, 0.2, 0.35], "trainer.steps": 1000})

    def labels(self) -> None:
        teacher = self.out / "teacher"
        self.export({"chroma": "chroma", "audio": "renders-only"}, teacher)
        front_end = TorchScorer(load_model(self.model("chroma")))
        for path in recordings(self.music):
            recording = read_recording(path, SAMPLE_RATE)
            logits = beat_scores(recording, front_end.features(recording, ())["chroma"], teacher)
            if beats := trusted_beats(logits):
                write_example(self.out / "music" / path.parent.name / path.stem, path, beats)
        for path in recordings(self.sounds / "voice") + recordings(self.sounds / "noise"):
            write_example(self.out / "no-beat" / path.parent.name / path.stem, path, Beats())

    def student(self) -> None:
        settings = {
            "data.train": [*self.rendered, self.out / "music", self.out / "no-beat"],
            "data.weights": [0.25, 0.1, 0.2, 0.43, 0.02],
            "data.val": self.renders / "val/pop909",
            "init": self.model("renders-only"),
        }
        self.train("student", settings | {"optimiser.learning_rate": 0.005, "trainer.steps": 3000, "seed": 1})

    def ship(self) -> None:
        self.export({"chroma": "chroma", "audio": "student"}, TRACKER_FOLDER)


STEPS = ("chroma", "renders_only", "labels", "student", "ship")


def build_tracker(data: Path, renders: Path, music: Path, sounds: Path, out: Path) -> None:
    for step in STEPS:
        getattr(BeatBuild(data, renders, music, sounds, out), step)()


if __name__ == "__main__":
    arguments = parser(__doc__, "renders", "music", "sounds", "out")
    arguments.add_argument("--steps", nargs="+", choices=STEPS, default=STEPS)
    args = arguments.parse_args()
    for name in args.steps:
        getattr(BeatBuild(args.data, args.renders, args.music, args.sounds, args.out), name)()
