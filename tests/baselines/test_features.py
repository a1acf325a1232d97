"""The baselines' features, against worked numbers and the papers' identities."""

from typing import get_args

import numpy as np
import pytest
import scipy.fft
import torch
from music import play

from chordnet.baselines import crp
from chordnet.baselines.crp import Chroma, ChromaSettings, Variant, crp_filter
from chordnet.baselines.pcp import PitchClassProfile
from chordnet.baselines.pitch import CQTPitches
from chordnet.baselines.reassigned import WINDOW, reassign, reassigned_cqt, reassigned_tuning

RATE = 11025
FOLD = np.eye(12)[np.arange(120) % 12]


def sine(note, seconds=2.0, amplitude=1.0):
    hz = 440 * 2 ** ((note - 69) / 12)
    return torch.tensor(amplitude * np.sin(2 * np.pi * hz * np.arange(int(seconds * RATE)) / RATE)).float()


def random_pitches():
    pitches = np.zeros((5, 120), np.float32)
    pitches[:, 21:109] = np.random.default_rng(0).random((5, 88)) ** 4
    return pitches / pitches.max(1, keepdims=True)


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def test_the_profile_shares_energy_between_pitch_classes():
    sound = sine(60) + sine(72) + sine(67, amplitude=2)
    expected = np.zeros(12)
    expected[[0, 7]] = 2 / 6, 4 / 6
    assert PitchClassProfile(RATE, 512)(sound[None], None)[0, 20].numpy() == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("tuning", [0.0, -1 / 3])
def test_pitches_lie_at_their_midi_numbers(tuning):
    sound = sine(45 + tuning, 4) + sine(100 + tuning, 4, amplitude=0.5)
    pitches = CQTPitches(RATE, 512)(sound[None], torch.tensor([tuning]))[0, 43]
    assert pitches.topk(2).indices.tolist() == [45, 100]
    assert pitches[100] == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("dropped", [15, 35, 55])
def test_crp_drops_the_lowest_dct_coefficients(dropped):
    pitches = random_pitches()
    from_note_one = np.roll(np.log1p(1000 * pitches**2), -1, 1)
    coefficients = scipy.fft.dct(from_note_one, norm="ortho")
    coefficients[:, :dropped] = 0
    expected = unit(np.roll(scipy.fft.idct(coefficients, norm="ortho"), 1, 1) @ FOLD)
    chroma = Chroma(ChromaSettings(variant=f"crp{dropped}", weighted=False))(torch.tensor(pitches))
    assert chroma.numpy() == pytest.approx(unit(expected + 1), abs=1e-5)


def test_2019_compresses_then_weights_and_sums_seven_octaves():
    pitches, expected = random_pitches(), np.zeros((5, 12))
    for note in range(21, 105):
        expected[:, note % 12] += np.log(1 + 1000 * pitches[:, note]) * np.exp(-((note - 60) ** 2) / 450)
    chroma = Chroma(ChromaSettings(variant="log", paper=2019))(torch.tensor(pitches))
    assert chroma.numpy() == pytest.approx(unit(expected), abs=1e-5)


def test_every_twentieth_cosine_repeats_each_octave():
    cosines = crp.dct_vectors(np.arange(1, 121))
    repeating = np.abs(cosines - np.roll(cosines, 12, 1)).max(1) < 1e-9
    assert (1 + np.flatnonzero(repeating)).tolist() == [1, 21, 41, 61, 81, 101]
    assert cosines[60] == pytest.approx(np.roll(cosines[60], 4))  # DCT(61) repeats each major third


@pytest.mark.parametrize(("variant", "rank"), [("crp-s", 23), ("crp-os", 28), ("crp-cs", 9), ("crp-ocs", 11)])
def test_the_variants_are_projections_of_the_stated_size(variant, rank):
    projection = crp_filter(variant)
    assert projection @ projection == pytest.approx(projection, abs=1e-9)
    assert np.trace(projection) == pytest.approx(rank)


@pytest.mark.parametrize(("variant", "removed"), [("crp-ocs", 1), ("crp-cs", 2)])
def test_complex_sinusoids_only_remove_the_slowest_waves_of_chroma(variant, removed):
    pitches = random_pitches()
    waves = np.fft.rfft(pitches @ FOLD)
    waves[:, :removed] = 0
    assert pitches @ crp_filter(variant) @ FOLD == pytest.approx(np.fft.irfft(waves), abs=1e-6)


def test_the_compositional_update_lowers_its_cost_to_a_stationary_point():
    dictionary = crp.note_chromas().double()
    notes = chroma = torch.tensor(unit(random_pitches() @ FOLD))

    def cost(notes):
        return ((chroma**0.05 - (notes @ dictionary) ** 0.05) ** 2).sum() / 0.1 + 0.5 * (notes**2).sum()

    costs = []
    for _ in range(1500):
        costs.append(float(cost(notes)))
        notes = crp.compositional_update(notes, chroma, dictionary)
    assert np.diff(costs).max() < 1e-12
    (slope,) = torch.autograd.grad(cost(notes.requires_grad_()), notes)
    assert (slope * notes).abs().max() < 1e-5


@pytest.mark.parametrize("variant", get_args(Variant))
def test_silent_frames_have_finite_chroma(variant):
    assert Chroma(ChromaSettings(variant=variant))(torch.zeros(2, 120)).isfinite().all()


def test_a_detuned_sinusoid_is_moved_to_its_frequency():
    points = reassign(sine(69.3)[None, :WINDOW])
    lobe = points.magnitude > 0.2 * points.magnitude.max()
    assert lobe.sum() >= 3
    assert points.hz[lobe].numpy() == pytest.approx(440 * 2 ** (0.3 / 12), abs=0.01)
    assert points.mixed_derivative[lobe].numpy() == pytest.approx(-1, abs=0.01)
    grid = reassigned_cqt(sine(69.3), 0.0)[5:-5].sum(0)
    assert grid[3 * (69 - 21) + 2] > 0.99 * grid.sum()


@pytest.mark.parametrize("delay", [-400, 137])
def test_a_click_is_moved_to_its_time_and_left_out(delay):
    click = torch.zeros(WINDOW)
    click[WINDOW // 2 + delay] = 1
    points = reassign(click[None])
    assert points.delay.numpy() == pytest.approx(delay, abs=0.01)
    assert points.mixed_derivative.numpy() == pytest.approx(0, abs=1e-3)
    assert not reassigned_cqt(click, 0.0).any()


def test_a_late_note_lands_in_its_own_frames():
    sound = torch.cat([torch.zeros(40 * 1024), sine(60, 1.0), torch.zeros(RATE)])
    sounding = reassigned_cqt(sound, 0.0).sum(1).nonzero().flatten()
    assert (sounding.min(), sounding.max()) == (40, 51)


@pytest.mark.parametrize("cents", [-40, 0, 25])
def test_tuning_is_read_from_reassigned_frequencies(cents):
    sound = torch.from_numpy(play(["C:maj", "F:min"], rate=RATE, cents=cents))
    assert reassigned_tuning(sound) == pytest.approx(cents / 100, abs=0.025)
