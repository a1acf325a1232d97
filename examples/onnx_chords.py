"""Label a song with only onnxruntime, NumPy and soundfile: python onnx_chords.py MODEL.onnx SONG"""

import json
import os
import sys
from typing import Any

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

import numpy as np
import onnxruntime
import soundfile


def resample(samples: np.ndarray, rate: int, new_rate: int) -> np.ndarray:
    """By FFT, over whole seconds so that the ratio is exact."""
    if rate == new_rate:
        return samples
    seconds = len(samples) // rate + 2
    spectrum = np.fft.rfft(samples, seconds * rate)
    nyquist = seconds * min(rate, new_rate) / 2
    spectrum *= np.sin(np.pi / 2 * np.clip(10 * (1 - np.arange(len(spectrum)) / nyquist), 0, 1)) ** 2
    resampled = np.fft.irfft(spectrum, seconds * new_rate)[: round(len(samples) * new_rate / rate)]
    return (resampled * new_rate / rate).round(7)  # digital silence stays silent


def decode(scores: np.ndarray, change: np.ndarray, about: dict[str, Any]) -> np.ndarray:
    """Each frame's chord, for log scores of shape (frames, chords): Viterbi over chains of states.

    `change`, shape (frames,), rewards or penalises the start of a new chord at each frame.
    """
    decoder, language = about["model"]["decoder"], about["language"]
    length, chords = decoder["duration_states"], scores.shape[1]
    leave = np.minimum(length * about["frame_seconds"] / np.array(language["seconds"]), 0.5)
    changes = decoder["language_weight"] * np.array(language["changes"])
    np.fill_diagonal(changes, -np.inf)
    moves = np.full((chords * length, chords * length), -np.inf)  # from, to
    states = np.arange(len(moves)).reshape(chords, length)
    moves[states, states] = np.log1p(-leave)[:, None]
    moves[states[:, :-1], states[:, 1:]] = np.log(leave)[:, None]
    new_chords = np.full_like(moves, -np.inf)
    new_chords[states[:, -1:], states[:, 0]] = changes + np.log(leave)[:, None]

    emissions = (decoder["acoustic_weight"] * scores).repeat(length, 1)
    best, sources = emissions[0], []
    for emission, bonus in zip(emissions[1:], decoder.get("change_weight", 1) * change[1:], strict=True):
        candidates = best[:, None] + np.maximum(moves, new_chords + bonus)
        sources.append(candidates.argmax(0))
        best = candidates.max(0) + emission
    path = [best.argmax()]
    for source in reversed(sources):
        path.append(source[path[-1]])
    return np.array(path[::-1]) // length


def chords(model: str, song: str) -> list[tuple[float, float, str]]:
    """Start and end in seconds, and a Harte label."""
    session = onnxruntime.InferenceSession(model, providers=["CPUExecutionProvider"])
    about = json.loads(session.get_modelmeta().custom_metadata_map["chordnet"])
    audio, rate = soundfile.read(song, always_2d=True)
    samples = resample(audio.mean(1), rate, about["sample_rate"]).astype(np.float32)
    names = [output.name for output in session.get_outputs()]
    outputs = dict(zip(names, session.run(names, {"samples": samples[None]}), strict=True))
    triads = outputs["triads"][0]
    path = decode(triads, outputs["change"][0] if "change" in outputs else np.zeros(len(triads)), about)
    firsts = np.flatnonzero(np.diff(path, prepend=-1))
    times = [0.0, *((firsts[1:] - 0.5) * about["frame_seconds"]), len(audio) / rate]
    return [(times[k], times[k + 1], about["labels"][path[first]]) for k, first in enumerate(firsts)]


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    for start, end, label in chords(*sys.argv[1:]):
        print(f"{start:.3f}\t{end:.3f}\t{label}")
