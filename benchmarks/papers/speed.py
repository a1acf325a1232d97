"""Each baseline as `predict` runs it: majmin on the recorded sets, and speed from the file to the result."""

import time
from pathlib import Path

from benchmarks.papers.shared import RECORDED_SETS, print_table, recorded_set
from chordnet.api import load, predict
from chordnet.baselines.names import BASELINES
from chordnet.evaluation.scores import pooled, score_track


def speed_table(data: Path) -> None:
    sets = [recorded_set(data, name) for name in RECORDED_SETS]
    rows = []
    for name in ("pcp-mlp", "crp-gmm", *BASELINES):
        model = load(name)
        predict(sets[0][0][0], model=model)  # imports and compilation happen once
        start = time.process_time()
        results = [[(reference, predict(path, model=model)) for path, reference in songs] for songs in sets]
        seconds = time.process_time() - start
        music = sum(result.duration for pairs in results for _, result in pairs)
        majmin = [pooled(score_track(*pair) for pair in pairs)["majmin"] for pairs in results]
        rows.append([f"`{name}`", *majmin, round(music / seconds)])
    print_table("Majmin (%) and speed", ["`--model`", *RECORDED_SETS, "Times real time"], rows)
