"""The main job in small: render songs, align their untimed chords, train, evaluate, export and predict."""

import shlex
import shutil
import sys
from pathlib import Path

from chordnet.cli.main import main as command


def chordnet(*words: object) -> None:
    arguments = [str(word) for word in words]
    print(f"\n$ chordnet {shlex.join(arguments)}", flush=True)
    if status := command(arguments):
        sys.exit(status)


def main(out: Path) -> None:
    songs, truth, unseen, run = out / "songs", out / "true-times", out / "unseen", out / "run"
    model = out / "demo.safetensors"
    shutil.rmtree(run, ignore_errors=True)
    chordnet("synth", "-o", songs, "--songs", 40, "--clean", "--references", truth)
    chordnet("synth", "-o", unseen, "--songs", 8, "--clean", "--seed", 1)
    chordnet("align", songs, "-o", out / "aligned", "--method", "vmf", "--strict")
    chordnet("evaluate", truth, out / "aligned")
    chordnet(
        *("train", "--config", "chroma", "--data.train", songs, "--output", run),
        *(
            "--align.method",
            "vmf",
            "--align.strict",
            "true",
            "--trainer.steps",
            200,
            "--data.crop_seconds",
            8,
        ),
    )
    chordnet("export", run / "last.ckpt", "-o", model)
    chordnet("predict", unseen, "-o", out / "predicted", "--model", model)
    chordnet("evaluate", unseen, out / "predicted")
    print("\nThe last table scores a model that saw no chord times, on songs that it never heard.")
    print(f"Alignments: {out / 'aligned'}\nTraining run: {run}")
    print(f"Model: {model}\nPredictions: {out / 'predicted'}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "runs/demo"))
