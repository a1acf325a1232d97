"""Small pieces of music whose chords and times are known exactly."""

import numpy as np
import soundfile

from chordnet.harmony.chords import parse_chord
from chordnet.harmony.timeline import Segment, Timeline

RATE = 22050
FRAME = 2048 / 44100
VERSE = ["C:maj", "A:min", "F:maj", "G:maj"]
CHORUS = ["D:min", "Bb:maj", "E:min", "A:maj"]


def play(labels, seconds=1.5, rate=RATE, cents=0.0):
    """Each chord struck twice, with a bass note and decaying partials."""
    time = np.arange(round(seconds * rate)) / rate
    envelope = np.exp(-1.5 * (time % (seconds / 2))) * np.minimum(1, (seconds - time) * 200)
    parts = []
    for label in labels:
        chord, sound = parse_chord(label), np.zeros_like(time)
        if chord.root is not None:
            for pitch in [
                36 + (chord.root + chord.bass) % 12,
                *(55 + (k - 7) % 12 for k in chord.pitch_classes),
            ]:
                hertz = 440 * 2 ** ((pitch + cents / 100 - 69) / 12)
                sound += sum(0.6**k * np.sin(2 * np.pi * hertz * (k + 1) * time) for k in range(5))
        parts.append(0.08 * sound * envelope)
    return np.concatenate(parts).astype(np.float32)


def write_song(path, labels, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, play(labels, **options), options.get("rate", RATE))
    return path


def timeline_of(labels, seconds=1.5):
    return Timeline(Segment(k * seconds, (k + 1) * seconds, label) for k, label in enumerate(labels))


def agreement(estimate, reference):
    """The share of the reference's time in which the estimate has its root and triad."""
    times = np.arange(0.005, reference.duration, 0.01)

    def triads(timeline):
        chords = [parse_chord(label) for label in [*timeline.labels, "X"]]
        return [(chords[k].root, chords[k].triad) for k in timeline.index_at(times)]

    return np.mean([a == b for a, b in zip(triads(estimate), triads(reference), strict=True)])


def write_chroma(path, labels, seconds=1.5):
    """A table in Billboard's layout: bins start at A, and a row's time is four frames before its centre."""
    random, rows = np.random.default_rng(0), []
    for row in range(int(len(labels) * seconds / FRAME) - 4):
        chord, bins = parse_chord(labels[int((row + 4) * FRAME / seconds)]), random.uniform(0, 0.3, 24)
        bins[(chord.root + 3) % 12] += 2
        bins[[12 + (k + 3) % 12 for k in chord.pitch_classes]] += 2
        rows.append(f",{row * FRAME:.9f}," + ",".join(f"{value:.2f}" for value in bins) + "\n")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text('"audio.wav"' + "".join(rows))
    return path
