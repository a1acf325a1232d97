import librosa
import numpy as np
import pytest
import scipy.optimize
import torch
from music import VERSE, play
from nnAudio.features.cqt import CQT2010v2

from chordnet.features.cqt import C1_HZ, CQT
from chordnet.features.framing import moving_average
from chordnet.features.front_end import FeatureSettings, FrontEnd
from chordnet.features.hcqt import HCQT
from chordnet.features.nnls import NNLSChroma, note_dictionary


def batch(*signals):
    return torch.tensor(np.stack(signals))


def cosine(a, b):
    a, b = np.asarray(a), np.asarray(b)
    return float(np.vdot(a, b) / np.linalg.norm(a) / np.linalg.norm(b))


def ours_and_nnaudios(length, bins):
    noise = torch.randn(2, length, generator=torch.Generator().manual_seed(0))
    theirs = CQT2010v2(
        22050, 512, C1_HZ, n_bins=bins, earlydownsample=False, pad_mode="constant", verbose=False
    )
    return CQT(22050, 512, bins)(noise), theirs(noise).transpose(1, 2)


@pytest.mark.parametrize("length", [2205, 20001])
def test_the_fast_cqt_equals_nnaudio(length):
    torch.testing.assert_close(*ours_and_nnaudios(length, 98), atol=1e-4, rtol=1e-4)


def test_the_gentle_low_pass_filter_stays_close_to_nnaudios():
    ours, theirs = ours_and_nnaudios(20001, 84)
    assert (ours - theirs).norm() < 0.003 * theirs.norm()


def test_the_cqt_matches_librosa_in_shape_and_scale():
    music = play(VERSE[:2])
    ours, theirs = CQT(22050, 512)(batch(music))[0].numpy(), np.abs(librosa.cqt(music, sr=22050)).T
    assert ours.shape == theirs.shape
    assert cosine(ours, theirs) > 0.995
    assert ours.sum() / theirs.sum() == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("harmonic", [1, 2, 3, 4, 5])
def test_each_hcqt_harmonic_matches_a_librosa_cqt_of_its_own(harmonic):
    music = play(VERSE[:2])
    ours = HCQT(22050, 1024, 0.5, 1)(batch(music), torch.zeros(1))[0].numpy()
    theirs = librosa.cqt(
        music,
        sr=22050,
        hop_length=1024,
        fmin=harmonic * C1_HZ,
        n_bins=180,
        bins_per_octave=36,
        filter_scale=0.5,
    )
    assert ours.shape == (theirs.shape[1], 5, 96)
    assert cosine(ours[:, harmonic - 1, :60], np.abs(theirs[::3]).T) > 0.99


@pytest.mark.parametrize("cents", [-40, -15, 0, 25, 40])
def test_tuning_is_found_and_removed(cents):
    front_end = FrontEnd(FeatureSettings())
    tuned, detuned = (batch(play(VERSE, rate=11025, cents=value)) for value in (0, cents))
    assert 100 * float(front_end.tuning(front_end.chroma.spectrum(detuned))) == pytest.approx(cents, abs=6)
    expected, found = (front_end(each, {"hcqt", "spectrum"}) for each in (tuned, detuned))
    assert all(cosine(expected[name], found[name]) > 0.97 for name in ("chroma", "hcqt", "spectrum"))


def test_the_solver_reaches_scipys_non_negative_least_squares():
    spectra = np.random.default_rng(0).exponential(size=(5, 256)) ** 2
    exact = np.stack([scipy.optimize.nnls(note_dictionary(), row)[0] for row in spectra])
    ours = NNLSChroma(11025, 512).notes(torch.tensor(spectra, dtype=torch.float32)).numpy()
    assert np.abs(ours - exact).max() < 0.03 * exact.max()


def test_chroma_holds_the_bass_note_and_the_chord():
    chroma = FrontEnd(FeatureSettings())(batch(play(["A:min/b3"], rate=11025)), ())["chroma"][0].mean(0)
    assert chroma[0].argmax() == 0
    assert set(chroma[1].topk(3).indices.tolist()) == {9, 0, 4}


@pytest.mark.parametrize(("note", "row"), [(48, 1), (69, 1), (69 + 1 / 3, 2), (104 - 1 / 3, 0)])
def test_a_tone_peaks_in_its_own_bin_of_the_spectrum(note, row):
    tone = librosa.tone(librosa.midi_to_hz(note), sr=11025, duration=1).astype(np.float32)
    spectrum = FrontEnd(FeatureSettings(estimate_tuning=False))(batch(tone), {"spectrum"})["spectrum"]
    assert divmod(int(spectrum[0, 10].argmax()), 84) == (row, round(note) - 24)


def test_asking_for_the_spectrum_leaves_chroma_as_it_is():
    front_end, music = FrontEnd(FeatureSettings()), batch(play(VERSE, rate=11025))
    torch.testing.assert_close(front_end(music, {"spectrum"})["chroma"], front_end(music, ())["chroma"])


def test_features_ignore_gain_batch_company_and_autocast():
    front_end, music = FrontEnd(FeatureSettings()), play(VERSE, rate=11025)
    music += np.random.default_rng(0).normal(0, 1e-3, len(music)).astype(np.float32)
    alone = front_end(batch(music), {"hcqt"})
    with torch.autocast("cpu"):
        together = front_end(batch(music / 30, music[::-1], 0 * music), {"hcqt"})
    for name, values in together.items():
        torch.testing.assert_close(values[:1], alone[name], atol=0.02, rtol=0)
        assert not values[2].any()


def test_the_front_end_follows_its_device():
    features = FrontEnd(FeatureSettings()).to("meta")(torch.empty(2, 5120, device="meta"), {"hcqt"})
    assert {name: (values.device.type, values.shape) for name, values in features.items()} == {
        "chroma": ("meta", (2, 11, 2, 12)),
        "hcqt": ("meta", (2, 11, 5, 96)),
    }


@pytest.mark.parametrize("frames", [1, 3, 20])
def test_moving_average_against_a_loop(frames):
    values = torch.rand(1, frames, 2)
    expected = torch.stack([values[0, max(0, k - 4) : k + 5].mean(0) for k in range(frames)])
    torch.testing.assert_close(moving_average(values, 4)[0], expected)


@pytest.mark.parametrize("rate", [11025, 44100])
def test_the_banded_log_frequency_spectrum_equals_the_whole_product(rate):
    chroma = NNLSChroma(rate, 512)
    noise = torch.randn(1, rate, generator=torch.Generator().manual_seed(0))
    magnitudes = np.abs(librosa.stft(noise[0].numpy(), n_fft=chroma.size, hop_length=512)).T
    expected = magnitudes[:, : chroma.used_bins] @ chroma.to_log_frequency.numpy()
    np.testing.assert_allclose(chroma.spectra(noise)[1][0], expected, rtol=1e-3, atol=1e-3)
