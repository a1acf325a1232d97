"""The share of the time in `guitar` for which an ONNX export names the same triad as PyTorch."""

import tempfile
from pathlib import Path

import numpy as np

import chordnet
from benchmarks import common
from chordnet.harmony.timeline import Segment, Timeline
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.inference.model_files import SAFETENSORS, model_file
from examples.onnx_chords import chords


def labels_at(timeline: Timeline, times: np.ndarray) -> np.ndarray:
    """As classes, since `predict` spells a root to suit the key and the example does not."""
    return np.array([*map(TRIAD_VOCABULARY.index, timeline.labels), -1])[timeline.index_at(times)]


def main() -> None:
    arguments = common.parser(__doc__)
    arguments.add_argument("--model", default="default")
    args = arguments.parse_args()
    same: dict[str, list[np.ndarray]] = {"`predict --model x.onnx`": [], "`examples/onnx_chords.py`": []}
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "model.onnx")
        common.chordnet("export", args.model, "-o", path)
        # By its name alone, a shipped model would be run from its own export.
        model, export = chordnet.load(model_file(args.model, SAFETENSORS)), chordnet.load(path)
        for song in sorted((args.data / "input/guitar").iterdir()):
            expected = chordnet.predict(song, model=model)
            times = np.arange(0.0005, expected.duration, 0.001)
            example = Timeline(Segment(*row) for row in chords(str(path), str(song)))
            for name, result in zip(same, (chordnet.predict(song, model=export), example), strict=True):
                same[name].append(labels_at(result, times) == labels_at(expected, times))
    print("| Way | Agreement, % |\n|---|---|")
    for name, matches in same.items():
        print(f"| {name} | {100 * np.concatenate(matches).mean():.2f} |")


if __name__ == "__main__":
    main()
