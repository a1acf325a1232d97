"""Boundary timing on rendered changes, and what detuning, gain, resampling and non-music do to the chords."""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soxr

import chordnet as api
from benchmarks.common import chordnet, parser
from chordnet.formats.annotations import read_timeline
from chordnet.formats.audio import read_audio
from chordnet.harmony.timeline import Timeline
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY

RATE = 44100
MATCH_SECONDS = 0.3
SPEECH = (
    "The quick brown fox jumps over the lazy dog, and then asks why anybody would want to do such a thing. "
)


def changes(timeline: Timeline) -> np.ndarray:
    """When the triad changes from one chord to another."""
    classes = np.array([TRIAD_VOCABULARY.index(label) for label in timeline.labels])
    chords = classes != TRIAD_VOCABULARY.no_chord
    return timeline.intervals[1:, 0][(np.diff(classes) != 0) & chords[1:] & chords[:-1]]


def boundary_errors(folder: Path) -> np.ndarray:
    """(time, estimate - truth) in seconds, for each true change with an estimated one near it."""
    rows = []
    for path in sorted(folder.rglob("*.flac")):
        truth, found = changes(read_timeline(path.with_suffix(".lab"))), changes(api.predict(path))
        rows += [(time, found[np.abs(found - time).argmin()] - time) for time in truth if len(found)]
    return np.array([row for row in rows if abs(row[1]) < MATCH_SECONDS])


def report_timing(scratch: Path, renders: Path | None) -> None:
    chordnet("synth", "-o", scratch / "long", "--songs", 6, "--seconds", 600, "--clean", "--seed", 900)
    errors = boundary_errors(scratch / "long")
    parts = {
        "all": errors,
        "first minute": errors[errors[:, 0] < 60],
        "tenth minute": errors[errors[:, 0] >= 540],
    }
    if renders:
        parts["held-out band renders"] = boundary_errors(renders / "val")
    for name, part in parts.items():
        signed, size = 1000 * part[:, 1].mean(), 1000 * np.median(np.abs(part[:, 1]))
        print(
            f"boundary error, {name}: mean {signed:+.0f} ms, median size {size:.0f} ms, {len(part)} changes"
        )


def report_invariance(songs: list[Path]) -> None:
    shares: dict[str, list[float]] = {}
    for path in songs:
        music = read_audio(path, RATE)
        plain, times = api.predict(music, RATE), np.arange(0.05, len(music) / RATE - 0.1, 0.1)
        # Playing faster or slower detunes with no artefacts; the times are scaled back.
        for name, samples, rate, speed in (
            ("40 cents sharp", music, RATE, 2 ** (40 / 1200)),
            ("40 cents flat", music, RATE, 2 ** (-40 / 1200)),
            (
                "30 dB quieter, in 16 bits",
                (music * 10 ** (-30 / 20) * 32767).round().astype(np.int16),
                RATE,
                1,
            ),
            ("resampled to 16 kHz", soxr.resample(music, RATE, 16000), 16000, 1),
        ):
            changed = api.predict(samples, rate * speed)
            a, b = (
                np.array([*map(TRIAD_VOCABULARY.index, t.labels)])[t.index_at(at)]
                for t, at in ((plain, times), (changed, times / speed))
            )
            shares.setdefault(name, []).append(np.mean(a == b))
    for name, values in shares.items():
        print(f"same chord, {name}: median song {np.median(values):.1%}, worst {min(values):.1%}")


def drum_loop(random: np.random.Generator) -> np.ndarray:
    time = np.arange(RATE // 4) / RATE
    kick = np.sin(2 * np.pi * np.cumsum(50 + 90 * np.exp(-30 * time)) / RATE) * np.exp(-14 * time)
    hits = []
    for eighth in range(80):
        noise = random.normal(size=len(time))
        snare = (0.5 * noise + np.sin(2 * np.pi * 190 * time)) * np.exp(-22 * time)
        hits.append(
            0.1 * np.diff(noise, prepend=0) * np.exp(-60 * time) + {0: kick, 2: snare}.get(eighth % 4, 0)
        )
    return 0.3 * np.concatenate(hits)


def report_non_music(scratch: Path) -> None:
    random = np.random.default_rng(0)
    white = random.normal(size=20 * RATE)
    pink = np.fft.irfft(np.fft.rfft(white) / np.sqrt(np.arange(1, len(white) // 2 + 2)))
    sounds = {"white noise": 0.1 * white, "pink noise": 0.1 * pink / pink.std(), "drums": drum_loop(random)}
    if shutil.which("espeak-ng"):
        for voice in ("en", "en+f3"):
            subprocess.run(["espeak-ng", "-v", voice, "-w", scratch / "speech.wav", SPEECH * 3], check=True)
            sounds[f"synthetic speech ({voice})"] = read_audio(scratch / "speech.wav", RATE)
    for name, samples in sounds.items():
        result = api.predict(samples, RATE)
        print(f"N in {name}: {sum(s.duration for s in result if s.label == 'N') / result.duration:.1%}")


def main(args: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        report_timing(Path(scratch), args.renders)
        report_non_music(Path(scratch))
    report_invariance(sorted((args.data / "input/songs").iterdir()))


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--renders", type=Path, help="the renders/ that `make weights` leaves")
    main(arguments.parse_args())
