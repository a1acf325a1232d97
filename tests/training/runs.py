"""Tiny corpora and runs."""

import json

import torch
from music import CHORUS, VERSE, timeline_of, write_chroma, write_song

from chordnet.cli.main import main
from chordnet.formats.lab import write_lab
from chordnet.models.checkpoint import load_model

TINY = {
    "network": "{width: 8, layers: 1}",
    "data.crop_seconds": 2,
    "data.jobs": 1,
    "trainer.steps": 6,
    "trainer.batch_size": 4,
    "trainer.accelerator": "cpu",
    "optimiser.warmup_steps": 2,
}
TINY_CRNN = (
    "{kind: crnn, chroma: chroma, first_channels: 2, channels: 2, blocks: 1, units: 4, hcqt_layers: 1}"
)


def progression(number):
    """Eight chords, in another order for each number."""
    chords = VERSE + CHORUS
    return [chords[(number + k * (1 + 2 * (number // 8))) % 8] for k in range(8)]


def write_track(path, number, timed=True):
    """Audio or chroma, by the suffix of `path`, with a .lab file or an untimed sequence."""
    labels = progression(number)
    (write_chroma if path.suffix == ".csv" else write_song)(path, labels, seconds=1.0)
    if timed:
        write_lab(path.with_suffix(".lab"), timeline_of(labels, 1.0))
    else:
        path.with_suffix(".txt").write_text("\n".join(labels))


def words(songs, output, keys=None):
    values = {**TINY, "data.train": songs, "output": output, **(keys or {})}
    return [word for key, value in values.items() for word in (f"--{key}", str(value))]


def train(songs, output, keys=None):
    return main(["train", *words(songs, output, keys)])


def figures(folder):
    return json.loads((folder / "figures.json").read_text())


def weights(folder):
    parameters = load_model(folder / "model.safetensors").state_dict().values()
    return torch.cat([values.flatten() for values in parameters])
