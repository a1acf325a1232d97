"""Osmalskyj et al. (2012) on their own clips."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from benchmarks.papers.shared import files, link, print_table, trained
from chordnet.api import load
from chordnet.baselines.frames import SAMPLE_RATE
from chordnet.baselines.mlp import TEN_CHORDS
from chordnet.formats.lab import write_lab
from chordnet.formats.recording import Recording, read_recording
from chordnet.harmony.timeline import Segment, Timeline
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.inference.recogniser import Recogniser
from chordnet.inference.scorer import Scorer
from chordnet.loading import as_scorer
from chordnet.models.torch_scorer import TorchScorer

INSTRUMENTS = ("guitar", "piano", "violin", "accordion")
_AS_IN_THE_PAPER = {"augment.noise": "0", "network.exponent": "1"}
_LONGER_THAN_ANY_CLIP = 60.0  # seconds


@dataclass
class Clip:
    path: Path

    @property
    def label(self) -> str:
        name = self.path.parent.name
        return f"{name[0].upper()}:{'min' if name[1:] else 'maj'}"

    @property
    def noisy(self) -> bool:
        return int(re.sub(r"\D", "", self.path.stem)) > 100

    @cached_property
    def recording(self) -> Recording:
        return read_recording(self.path, SAMPLE_RATE)


def read_clips(folder: Path) -> list[Clip]:
    return [Clip(path) for path in files(folder, "*/*")]


def longest_chord(model: Recogniser, recording: Recording) -> str:
    seconds: Counter[str] = Counter()
    for segment in model.recognise(recording, "triads"):
        seconds[segment.label] += segment.duration
    return seconds.most_common(1)[0][0]


def best_of_ten(model: Scorer, recording: Recording) -> str:
    """The paper's task is one decision for a clip, so the frames' log probabilities are summed."""
    ten = [TRIAD_VOCABULARY.index(chord) for chord in TEN_CHORDS]
    return TEN_CHORDS[model.analyse(recording, {"triads"})["triads"][:, ten].sum(0).argmax()]


def error_rate(name_chord: Callable[[Recording], str], clips: Sequence[Clip]) -> float:
    return 100 * float(np.mean([name_chord(clip.recording) != clip.label for clip in clips]))


def split(clips: Sequence[Clip], share: float) -> tuple[list[Clip], list[Clip]]:
    """A random `share` of each chord's clips, and the rest."""
    random, first, rest = np.random.default_rng(0), [], []
    for label in TEN_CHORDS:
        own = [clip for clip in clips if clip.label == label]
        for rank, index in enumerate(random.permutation(len(own))):
            (first if rank < round(share * len(own)) else rest).append(own[index])
    return first, rest


def labelled_corpus(clips: Sequence[Clip], folder: Path) -> Path:
    for clip in clips:
        link(folder / clip.path.name, clip.path)
        write_lab(folder / f"{clip.path.stem}.lab", Timeline([Segment(0, _LONGER_THAN_ANY_CLIP, clip.label)]))
    return folder


def perceptron(
    clips: Sequence[Clip], work: Path, name: str, overrides: Mapping[str, str]
) -> Callable[[Recording], str]:
    corpus = labelled_corpus(clips, work / "corpora" / name)
    return partial(best_of_ten, TorchScorer(trained("pcp-mlp", corpus, work, name, overrides)))


def halves(isolated: Path) -> list[tuple[list[Clip], list[Clip]]]:
    """The clean clips and the noisy ones, each split for learning and testing."""
    clips = read_clips(isolated / "learn")
    return [split([clip for clip in clips if clip.noisy == noisy], 0.7) for noisy in (False, True)]


def shipped_corpus(isolated: Path, work: Path) -> Path:
    (clean, _), (noisy, _) = halves(isolated)
    return labelled_corpus(clean + noisy, work / "corpora/pcp-mlp")


def paper_tables(isolated: Path, work: Path) -> None:
    (clean, clean_test), (noisy, noisy_test) = halves(isolated)
    mixed = split(clean, 0.5)[0] + split(noisy, 0.5)[0]
    learning = {"clean": clean, "noisy": noisy, "mixed": mixed, "all": clean + noisy}
    models = {
        name: perceptron(own, work, f"pcp-mlp-{name}", _AS_IN_THE_PAPER) for name, own in learning.items()
    }
    print_table(
        "Osmalskyj, table 2 and figure 4: errors by learning set (%)",
        ["Test set", *(f"{name} ({len(own)} clips)" for name, own in learning.items())],
        (
            [f"{name} ({len(test)} clips)", *(error_rate(model, test) for model in models.values())]
            for name, test in (("clean", clean_test), ("noisy", noisy_test))
        ),
    )
    systems = {
        "pcp-nearest": partial(longest_chord, load("pcp-nearest")),
        "pcp-mlp as in the paper": models["all"],
        "pcp-mlp": perceptron(learning["all"], work, "pcp-mlp", {}),
    }
    _instrument_table("Osmalskyj, table 3: errors (%)", isolated, systems)


def shipped_model_table(isolated: Path) -> None:
    model = as_scorer(load("default"))
    systems = {
        "chordnet (shipped model), the ten chords": partial(best_of_ten, model),
        "chordnet (shipped model), free": partial(longest_chord, model),
    }
    _instrument_table("The shipped model on Osmalskyj's test clips: errors (%)", isolated, systems)


def _instrument_table(title: str, isolated: Path, systems: dict[str, Callable[[Recording], str]]) -> None:
    tests = [read_clips(isolated / "test" / instrument) for instrument in INSTRUMENTS]
    rows = ([name, *(round(error_rate(system, test)) for test in tests)] for name, system in systems.items())
    print_table(title, ["System", *INSTRUMENTS], rows)
