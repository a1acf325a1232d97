"""The pitch feature of O'Hanlon et al. (2017, section 3): one magnitude for each note of the piano.

A constant-Q transform with three bins a semitone is retuned to concert pitch, and each note's three bins are
summed.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from chordnet.features.cqt import CQT
from chordnet.features.tuning import BINS_PER_SEMITONE, retune

PITCHES = 120  # MIDI notes from 0; only the piano's are filled
LOWEST_NOTE, HIGHEST_NOTE = 21, 108
NOTE_BINS = BINS_PER_SEMITONE * (HIGHEST_NOTE - LOWEST_NOTE + 1)
_MARGIN = 2  # bins at each end, for recordings that are out of tune
_STEPS = 4  # of the CQT in each frame, because high notes' windows are shorter than a hop
_WINDOW_FRAMES = 4  # 186 ms


def note_hz(note: float) -> float:
    return 440 * 2 ** ((note - 69) / 12)


def pitches_from_bins(spectrum: Tensor) -> Tensor:
    """(..., 264), three bins centred on each note, to (..., 120), with each frame's largest value at 1."""
    flat, centre, sharp = (spectrum[..., k::BINS_PER_SEMITONE] for k in range(BINS_PER_SEMITONE))
    notes = centre + 0.46 * (flat + sharp)  # a Gaussian window with a deviation of 0.8 bins
    notes = notes / notes.amax(-1, keepdim=True).clamp(min=1e-12)
    return functional.pad(notes, (LOWEST_NOTE, PITCHES - 1 - HIGHEST_NOTE))


class CQTPitches(nn.Module):
    def __init__(self, sample_rate: int, hop: int) -> None:
        super().__init__()
        lowest_hz = note_hz(LOWEST_NOTE - (1 + _MARGIN) / BINS_PER_SEMITONE)
        self.cqt = CQT(sample_rate, hop // _STEPS, NOTE_BINS + 2 * _MARGIN, 12 * BINS_PER_SEMITONE, lowest_hz)

    def forward(self, samples: Tensor, tuning: Tensor) -> Tensor:
        """(batch, samples) to (batch, 1 + samples // hop, 120); `tuning` is in semitones, shape (batch,)."""
        radius = _STEPS * _WINDOW_FRAMES // 2
        # Without librosa's scale, a sinusoid's magnitude does not depend on its pitch.
        steps = functional.pad(self.cqt(samples) / self.cqt.scale, (0, 0, radius, radius))
        spectrum = functional.avg_pool2d(steps[:, None], (2 * radius + 1, 1), (_STEPS, 1))[:, 0]
        wanted = _MARGIN + torch.arange(NOTE_BINS, device=samples.device)
        return pitches_from_bins(retune(spectrum, tuning, wanted))
