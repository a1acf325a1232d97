"""Train under a `lightning.Trainer` of your own, with your own loss and Lightning's callbacks.

    python examples/own_trainer.py SONGS OUTPUT [--devices 2] [--epochs 20]

SONGS holds recordings with labels or chord sheets. `examples/make_songs.py` writes some.
"""

import argparse
from pathlib import Path

import lightning
from lightning.pytorch.callbacks import EarlyStopping, ModelCheckpoint
from torch import Tensor

import chordnet
from chordnet.data import DataModule
from chordnet.tasks.chords import chord_losses
from chordnet.training import TrainingModule


def loss(outputs: dict[str, Tensor], batch: dict[str, Tensor]) -> dict[str, Tensor]:
    """The usual cross-entropy of the triads, and a penalty on being sure. `outputs` are log probabilities."""
    triads = outputs["triads"]  # (batch, frames, 73)
    entropy = -(triads.exp() * triads).sum(2).mean()
    return {"triads": chord_losses(outputs, batch["targets"])["triads"], "sureness": -0.1 * entropy}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("songs", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--devices", type=int, default=1)
    parser.add_argument("--epochs", type=int, default=20)
    parser.add_argument("--epoch-steps", type=int, default=50)
    args = parser.parse_args()

    # This aligns the sheets and caches the features. Each process runs it, and finds what is already done.
    corpus = chordnet.prepare("chroma", {"data.train": args.songs, "output": args.output})
    best = ModelCheckpoint(args.output, "best", monitor="val/majmin", mode="max")
    trainer = lightning.Trainer(
        devices=args.devices,
        max_epochs=args.epochs,
        gradient_clip_val=1.0,
        default_root_dir=args.output,
        callbacks=[best, EarlyStopping("val/majmin", mode="max", patience=3)],
    )
    trainer.fit(TrainingModule(corpus, loss), DataModule(corpus, args.epoch_steps))

    if trainer.is_global_zero:
        print(f"majmin {best.best_model_score:.1f}; model: {best.best_model_path}")
        print(chordnet.predict(corpus.validation[0].recording, model=best.best_model_path).labels[:8])


if __name__ == "__main__":
    main()
