"""The beat tracker's F-measures and cost, and what `--beats` does to the accuracy of the chords.

RENDERS holds val/rwc, val/pop909 and val/billboard. Tune only on the sets that are measured by default.
"""

import argparse
import logging
import time
from collections.abc import Iterator
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.beats_billboard import billboard_beats
from benchmarks.common import parser
from benchmarks.papers.shared import print_table
from chordnet.beat_training.task import f_measures
from chordnet.decoding.beats import GIVEN_GUIDE, GUIDE, find_beats
from chordnet.evaluation.scores import pooled, score_track
from chordnet.formats.annotations import read_timeline
from chordnet.formats.recording import read_recording
from chordnet.inference.beats import guided, with_beat_scores
from chordnet.inference.scorer import TRIAD_SCORES
from chordnet.loading import as_scorer, load_recogniser
from chordnet.rhythm.bars import BARS
from chordnet.rhythm.beats import Beats
from chordnet.rhythm.files import read_beats
from chordnet.rhythm.tracking import TRACKING

RENDERED = ("rwc", "pop909", "billboard")
VALIDATION = (*RENDERED, "chroma-val", "bands-val")
TEST = ("chroma-test", "guitar", "songs", "lieder")


def songs(args: argparse.Namespace, name: str) -> Iterator[tuple[Path, Path, Beats | None]]:
    """Each recording, with the file of its chords and its beats if they are known."""
    if name in RENDERED:
        for path in sorted((args.renders / "val" / name).glob("*.flac")):
            yield path, path.with_suffix(".lab"), _listed(path.with_suffix(".beats"))
        return
    for path in sorted((args.data / "input" / name).iterdir()):
        if name.startswith("chroma-"):
            song = args.data / "billboard" / name.removeprefix("chroma-") / path.stem
            beats = billboard_beats(song / "salami_chords.txt")
        else:
            beats = _listed(args.data / "beats" / name / f"{path.stem}.beats")
        yield path, args.data / "reference" / name / f"{path.stem}.lab", beats


def _listed(path: Path) -> Beats | None:
    return read_beats(path) if path.exists() and path.stat().st_size else None


def changed(settings: Any, values: list[str]) -> Any:
    pairs = (value.split("=") for value in values)
    names = {field.name for field in fields(settings)}
    return replace(settings, **{name: float(number) for name, number in pairs if name in names})


def measure(args: argparse.Namespace, name: str) -> list[object]:
    model = as_scorer(load_recogniser(args.model))
    tracking, bars, guide = (changed(each, args.set) for each in (TRACKING, BARS, GUIDE))
    rhythm, plain, tracked, given, costs = [], [], [], [], []
    for path, labels, true in songs(args, name):
        recording, reference = read_recording(path, model.sample_rate), read_timeline(labels)
        frames, duration = model.analyse(recording, TRIAD_SCORES), recording.duration
        decode = partial(model.decoder.recognition, vocabulary="triads", duration=duration, source=path)
        started = time.process_time()
        found = find_beats(with_beat_scores(frames, recording, True), None, tracking, bars)
        costs.append(60 * (time.process_time() - started) / duration)
        plain.append(score_track(reference, decode(frames)))
        tracked.append(score_track(reference, guided(decode, frames, found, guide)))
        if true:
            rhythm.append((*f_measures(true, found), 100.0 * (true.metre == found.metre)))
            given.append(score_track(reference, guided(decode, frames, true, GIVEN_GUIDE)))
    figures = np.mean(rhythm, 0).tolist() if rhythm else [""] * 3
    accuracies = [f"{pooled(scores)['majmin']:.2f}" if scores else "" for scores in (plain, tracked, given)]
    return [name, *figures, *accuracies, f"{np.median(costs):.3f}"]


if __name__ == "__main__":
    arguments = parser(__doc__, "renders")
    arguments.add_argument("--sets", nargs="+", choices=VALIDATION + TEST, default=VALIDATION)
    arguments.add_argument("--model", default="default")
    arguments.add_argument("--set", nargs="+", default=[], metavar="NAME=VALUE", help="decoding settings")
    args = arguments.parse_args()
    logging.disable(logging.WARNING)
    header = ("Set", "Beats", "Downbeats", "Metre", "majmin", "With --beats", "True beats", "CPU s a minute")
    print_table("Beats", header, (measure(args, name) for name in args.sets))
