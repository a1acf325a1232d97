"""Write a validation set whose chords come from a real guitar: the learning clips of Osmalskyj et al.,
strummed in rhythm under a loud synthetic singer and drums."""

import argparse
from pathlib import Path
from random import Random

import numpy as np
import soundfile
import soxr

from benchmarks.common import parser
from chordnet.formats.lab import write_lab
from chordnet.formats.recording import read_recording
from chordnet.harmony.timeline import Segment
from chordnet.synthesis.arrangement import Part
from chordnet.synthesis.builtin import play_builtin
from chordnet.synthesis.chart import Chart, make_chart
from chordnet.synthesis.dsp import OUTPUT_RATE, RENDER_RATE, add_at, gain, normalised
from chordnet.synthesis.effects import overdrive, produce
from chordnet.synthesis.lines import drums, melody
from chordnet.synthesis.voice import sing

SONGS, BARS = 80, 16
KEYS = ("c c f g am dm em e", "g g c d em am bm", "d d g a bm em", "am am dm e g f c", "a a d e bm")


def label(folder: str) -> str:
    return f"{folder[0].upper()}:{'min' if folder.endswith('m') else 'maj'}"


def guitar(chart: Chart, clips: dict[str, list[Path]], samples: int, rng: Random) -> np.ndarray:
    track = np.zeros(samples, np.float32)
    for hit in chart.hits(rng.choice(("x.......", "x...", "x...x.x...x.x.x."))):
        clip = read_recording(rng.choice(clips[hit.span.label]), RENDER_RATE).audio
        attack = int(np.argmax(np.abs(clip) > 0.2 * np.abs(clip).max()))
        stroke = normalised(clip)[max(0, attack - 200) :][: round((hit.end - hit.start) * RENDER_RATE) + 400]
        add_at(track, hit.start, stroke * np.minimum(1, np.arange(len(stroke))[::-1] / 400))
    return track


def main(args: argparse.Namespace) -> None:
    clips = {label(path.name): sorted(path.iterdir()) for path in (args.data / "isolated/learn").iterdir()}
    args.out.mkdir(parents=True, exist_ok=True)
    for number in range(SONGS):
        rng, noise = Random(number), np.random.default_rng(number)
        key, beat = rng.choice(KEYS).split(), rng.uniform(0.38, 0.7)
        bars = [Segment(4 * beat * bar, 4 * beat * (bar + 1), label(rng.choice(key))) for bar in range(BARS)]
        chart, samples = make_chart(bars, beat, 4), round(bars[-1].end * RENDER_RATE)
        strummed = guitar(chart, clips, samples, rng)
        mix = normalised(overdrive(strummed, rng.uniform(2, 20)) if number % 3 == 0 else strummed)
        voice = sing(melody(chart, rng, rng.randint(52, 70)), samples, 0, False, noise)
        kit = play_builtin(Part(drums(chart, rng), 0, kind="drums"), samples, 0, noise)
        mix += normalised(voice) * gain(rng.uniform(8, 18)) + normalised(kit) * gain(rng.uniform(4, 14))
        audio = produce(soxr.resample(mix, RENDER_RATE, OUTPUT_RATE), False, noise)
        soundfile.write(args.out / f"{number:02d}.flac", np.clip(audio, -1, 1), OUTPUT_RATE)
        write_lab(args.out / f"{number:02d}.lab", chart.timeline)


if __name__ == "__main__":
    main(parser(__doc__, "out").parse_args())
