"""Learning chords: the usual task."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from chordnet.corpus.tracks import Track
from chordnet.decoding.labelling import decode_timeline
from chordnet.errors import ChordnetError
from chordnet.evaluation.scores import score_track
from chordnet.features.front_end import Features
from chordnet.formats.annotations import read_timeline
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.harmony.timeline import Timeline
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.inference.chunks import Frames
from chordnet.models.model import Model
from chordnet.models.network import USUAL_CHANGE_LOGIT, Scores
from chordnet.models.torch_scorer import TorchScorer
from chordnet.tasks.chord_targets import FULL_WEIGHT, NO_ROOT, Column, chord_targets, teacher_targets
from chordnet.tasks.task import Task

_DETAIL_WEIGHT = 0.5  # of the losses for sevenths and bass, beside that for triads; no benchmark tunes it
_PICTURE_FRAMES = round(60 / CHROMA_FRAME_SECONDS)


class ChordTask(Task):
    """Its songs may also have sheets, which are aligned, or no chords at all, which a teacher labels.

    Its targets are int8 of shape (frames, 5), with the columns of `chord_targets.Column`.
    """

    monitor, higher_is_better = "majmin", True
    label_kind = "labels or sheet"

    def label_files(self, track: Track) -> Sequence[Path]:
        return [track.timeline] if track.timeline else track.sheets

    def targets(self, track: Track, frames: int) -> np.ndarray:
        """By now `track.timeline` holds timed labels, whether they were given or aligned."""
        return _usable(chord_targets(_timeline(track), frames, self.config.align.min_confidence), track)

    def teacher_targets(self, track: Track, frames: int) -> np.ndarray:
        """In place of `targets`, where `track.timeline` holds a teacher's labels."""
        teacher = self.config.teacher
        targets = teacher_targets(_timeline(track), frames, teacher.min_confidence, teacher.no_chord_weight)
        return _usable(targets, track)

    def losses(self, outputs: dict[str, Tensor], targets: Tensor) -> dict[str, Tensor]:
        return chord_losses(outputs, targets)

    def transposed(self, targets: Any, semitones: int) -> Any:
        library: Any = np if isinstance(targets, np.ndarray) else torch
        moved, roots = library.asarray(targets, copy=True), targets[:, Column.ROOT]
        moved[:, Column.ROOT] = library.where(roots == NO_ROOT, NO_ROOT, (roots + semitones) % 12)
        return moved

    def validate(
        self, model: Model, features: Features, targets: Tensor, track: Track
    ) -> dict[str, tuple[Any, float]]:
        """The whole model's chords are decoded as by `predict`, and scored as by `evaluate`."""
        scores, duration = _scores(model, features), float(features["duration"])
        loss = chord_losses({"triads": torch.from_numpy(scores["triads"])[None]}, targets.cpu())["triads"]
        chords = decode_timeline(scores, model.language, model.settings.decoder, "triads", duration)
        figures: dict[str, tuple[Any, float]] = {"loss": (float(loss), targets.shape[1])}
        score = score_track(_timeline(track), chords)
        for measure in ("majmin", "triads"):
            correct, scored = score.correct[measure], score.scored[measure]
            figures[measure] = (100 * correct / scored if scored else 0.0, scored / CHROMA_FRAME_SECONDS)
        return figures | {"confusions": (_confusions(_true_classes(targets), chords), 1)}

    def pictures(
        self, model: Model, features: Features, targets: Tensor, sums: Mapping[str, Any]
    ) -> dict[str, Any]:
        from chordnet.tasks.pictures import confusions_picture, posteriors_picture  # matplotlib is slow

        posteriors = np.exp(_scores(model, features)["triads"][:_PICTURE_FRAMES])
        pictures = {"posteriors": posteriors_picture(posteriors, _true_classes(targets)[:_PICTURE_FRAMES])}
        return pictures | (
            {"confusions": confusions_picture(sums["confusions"])} if "confusions" in sums else {}
        )


def _timeline(track: Track) -> Timeline:
    assert track.timeline is not None
    return read_timeline(track.timeline)


def _usable(targets: np.ndarray, track: Track) -> np.ndarray:
    if not targets[:, Column.WEIGHT].any():
        raise ChordnetError("no usable label lies within the recording", track.timeline)
    return targets


def _scores(model: Model, features: Features) -> Frames:
    arrays = {name: values[0].cpu().numpy() for name, values in features.items() if name != "duration"}
    return TorchScorer(model).scores(arrays)


def _true_classes(targets: Tensor) -> np.ndarray:
    """For a batch of one: each frame's triad class, or -1 where it has none or is masked."""
    root, triad, _, _, weight = targets[0].cpu().long().numpy().T
    classes = np.where(root == NO_ROOT, TRIAD_VOCABULARY.no_chord, np.where(triad < 0, -1, 12 * triad + root))
    return np.where(weight > 0, classes, -1)


def _confusions(truth: np.ndarray, chords: Timeline) -> np.ndarray:
    """Frames by true and decoded class, shape (73, 73)."""
    segments = chords.index_at(np.arange(len(truth)) * CHROMA_FRAME_SECONDS)
    decoded = np.array([TRIAD_VOCABULARY.index(label) for label in chords.labels])[segments]
    counts = np.zeros((len(TRIAD_VOCABULARY), len(TRIAD_VOCABULARY)))
    np.add.at(counts, (truth[truth >= 0], decoded[truth >= 0]), 1)
    return counts


def _pick(values: Tensor, index: Tensor) -> Tensor:
    """Index axis 2 of (batch, frames, choices, ...) by (batch, frames)."""
    index = index.clamp(0, values.shape[2] - 1).reshape(*index.shape, *[1] * (values.ndim - 2))
    return values.gather(2, index.expand(-1, -1, 1, *values.shape[3:]))[:, :, 0]


def chord_losses(scores: Scores, targets: Tensor) -> dict[str, Tensor]:
    """Cross-entropy for each output; `targets` has shape (batch, frames, columns).

    Each is a mean over all frames, masked ones included, so that splitting a batch changes nothing.
    """
    if "triads" not in scores:
        raise ChordnetError("the network gives no `triads`, which the task chords needs")
    root, triad, seventh, bass, weight = (targets[..., column].long() for column in Column)
    triads, weight = scores["triads"], weight / FULL_WEIGHT
    on_root = _pick(triads[..., :-1].unflatten(2, (-1, 12)).transpose(2, 3), root)
    chord = torch.where(triad >= 0, _pick(on_root, triad), on_root.logsumexp(2))
    losses = {"triads": -(torch.where(root == NO_ROOT, triads[..., -1], chord) * weight).mean()}
    for name, target in (("sevenths", seventh), ("bass", bass)):
        if name in scores:
            losses[name] = (
                -_DETAIL_WEIGHT * (_pick(_pick(scores[name], root), target) * weight * (target >= 0)).mean()
            )
    if "change" in scores:
        losses["change"] = _change_loss(scores["change"], targets, weight)
    return losses


def _change_loss(change: Tensor, targets: Tensor, weight: Tensor) -> Tensor:
    """Whether each frame begins a new chord. It weighs as the less certain of that frame and the last."""
    changed = (targets[:, 1:, : Column.WEIGHT] != targets[:, :-1, : Column.WEIGHT]).any(2)
    losses = functional.binary_cross_entropy_with_logits(
        change[:, 1:] + USUAL_CHANGE_LOGIT, changed.float(), reduction="none"
    )
    return (losses * torch.minimum(weight[:, 1:], weight[:, :-1])).mean()
