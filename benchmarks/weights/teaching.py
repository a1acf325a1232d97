"""A teacher's labels for the real music. They are model-labelled."""

import csv
import os
from dataclasses import replace
from functools import partial
from pathlib import Path

import torch
from torch import nn

from chordnet.formats.atomic import atomic_path
from chordnet.formats.recording import read_recording
from chordnet.harmony.chords import NO_CHORD
from chordnet.inference.scorer import ALL_SCORES, Scorer
from chordnet.parallel import for_each, sort_outcomes

_NO_CHORD_WEIGHT = 0.3  # on real music a teacher's N often means only that it is unsure


def pieces(music: Path) -> list[Path]:
    """Their paths within `music`."""
    return [path.relative_to(music) for path in sorted(music.glob("[!.]*/*.flac"))]


def delay_chroma(network: nn.Module, frames: int) -> None:
    def delayed(_, arguments):
        chroma = arguments[0]["chroma"]  # (batch, frames, 2, 12)
        return {"chroma": chroma[:, (torch.arange(chroma.shape[1]) - frames).clamp(min=0)]}

    network.register_forward_pre_hook(delayed)


def label_music(teacher: Scorer, music: Path, labels: Path) -> None:
    """A JSON file in `labels` for each piece. Each chord has its seventh, and its triad's confidence."""
    missing = [name for name in pieces(music) if not (labels / name.with_suffix(".json")).exists()]
    _, refused = sort_outcomes(for_each(partial(_label, teacher, music, labels), missing, None, "labelling"))
    for error in refused.values():
        raise error


def _label(teacher: Scorer, music: Path, labels: Path, name: Path) -> None:
    recording = read_recording(music / name, teacher.sample_rate)
    frames = teacher.analyse(recording, ALL_SCORES)
    triads, result = (
        teacher.decoder.recognition(frames, vocabulary, recording.duration, recording.path)
        for vocabulary in ("triads", "sevenths")
    )
    weights = [each.confidence * (_NO_CHORD_WEIGHT if each.label == NO_CHORD else 1) for each in triads]
    within = triads.index_at(result.intervals.mean(1))
    weighted = (replace(each, confidence=weights[k]) for each, k in zip(result, within, strict=True))
    result.with_segments(weighted).save(labels / name.with_suffix(".json"))


def manifest(recordings: Path, labels: Path) -> Path:
    """A list that gives each piece in `recordings` the labels of its name."""
    path = labels / f"{recordings.name}.csv"
    rows = [
        (os.path.relpath(recordings / name, labels), name.with_suffix(".json")) for name in pieces(recordings)
    ]
    with atomic_path(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("audio", "chords"), *rows])
    return path
