"""The main job in small: audio, HCQT, vMF targets from untimed chords, a CRNN, an export, predictions."""

import contextlib
import json
import shlex
import shutil
import sys
from pathlib import Path

from chordnet.cli.main import main as command

TRAINING = (
    "--config crnn --align.method vmf --align.strict true --data.val_share 0 "
    "--trainer.steps 200 --trainer.batch_size 8 --data.crop_seconds 6"
)


def step(title: str, log: Path, *words: object) -> None:
    """One command. Its own output goes to `log`."""
    arguments = [str(word) for word in words]
    print(f"{title}\n  $ chordnet {shlex.join(arguments)}", flush=True)
    with (
        log.open("a", encoding="utf-8") as file,
        contextlib.redirect_stdout(file),
        contextlib.redirect_stderr(file),
    ):
        status = command(arguments)
    if status:
        sys.exit(f"That failed; {log} says why.")


def majmin(references: Path, estimates: Path) -> str:
    scores = estimates.parent / "scores.json"
    command(["evaluate", str(references), str(estimates), "-o", str(scores)])
    return f"{json.loads(scores.read_bytes())['systems'][0]['figures']['majmin']:.0f}%"


def main(out: Path) -> None:
    songs, truth, unseen, run = out / "songs", out / "true-times", out / "unseen", out / "run"
    model, log = out / "demo.onnx", out / "demo.log"
    shutil.rmtree(run, ignore_errors=True)
    out.mkdir(parents=True, exist_ok=True)
    log.write_text("")
    render = ("synth", "--clean", "--songs")
    step(
        "Rendering songs, and keeping their chords' times aside",
        log,
        *render,
        40,
        "-o",
        songs,
        "--references",
        truth,
    )
    step("Rendering others to test on", log, *render, 8, "-o", unseen, "--seed", 1)
    step(
        "Aligning by vMF, and training the HCQT CRNN",
        log,
        "train",
        *TRAINING.split(),
        "--data.train",
        songs,
        "--output",
        run,
    )
    step("Exporting", log, "export", run / "model.safetensors", "-o", model)
    for form, title in (("lab", "Predicting with the export"), ("html", "Making pages")):
        step(title, log, "predict", unseen, "-o", out / form, "--model", model, "--format", form)
    print(
        f"\nvMF gave the untimed chords their right times for {majmin(truth, run / 'aligned')} of the music."
    )
    print(f"The CRNN, which saw no times, is right for {majmin(unseen, out / 'lab')} of 8 new songs.")
    print(f"Model: {model}\nOpen:  {(out / 'html/index.html').resolve().as_uri()}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "runs/demo"))
