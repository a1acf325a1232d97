"""What a user would write: a network, a feature and a task."""

import numpy as np
from torch import nn
from torch.nn import functional

from chordnet.formats.lab import read_lab
from chordnet.tasks import Task


class Net(nn.Module):
    """Its names would mislead a choice by substring, and no loss reaches `spare`."""

    def __init__(self, feature="chroma", size=24, outputs="triads", classes=73):
        super().__init__()
        self.inputs, self.outputs = (feature,), outputs
        self.attention_heads = nn.Linear(size, 16)
        self.norm, self.drop = nn.BatchNorm1d(16), nn.Dropout(0.2)
        self.spare, self.out = nn.Linear(2, 2), nn.Linear(16, classes)

    def forward(self, features):
        hidden = self.attention_heads(features[self.inputs[0]].flatten(2))
        return {self.outputs: self.out(self.drop(self.norm(hidden.mT).mT.relu()))}


class Embedding(nn.Module):
    sample_rate, frame_rate, shape, cache_key, transposition = 8000, 20, (1, 400), "1", "unknown"

    def forward(self, samples):
        return functional.pad(samples, (0, 400)).unfold(1, 400, 400)[:, :, None]


class MinorTask(Task):
    """Whether the chord is minor."""

    def label_files(self, track):
        return [track.timeline] if track.timeline else []

    def targets(self, track, frames):
        chords = read_lab(track.timeline)
        minor = np.array([label.endswith("min") for label in chords.labels], np.int64)
        return minor[chords.index_at(np.arange(frames) * 2048 / 44100)]

    def losses(self, outputs, targets):
        return {"minor": functional.cross_entropy(outputs["minor"].mT, targets)}
