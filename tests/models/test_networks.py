import numpy as np
import pytest
import torch

from chordnet.features.framing import blockwise
from chordnet.inference import chunks
from chordnet.models.deep_chroma import DeepChroma, DeepChromaSettings
from chordnet.models.harmonic import HarmonicSettings
from chordnet.models.legacy.spectral import SpectralSettings
from chordnet.models.model import Model, ModelSettings
from chordnet.models.repeats import share_repeats
from chordnet.models.rootwise import RootwiseSettings
from chordnet.models.wu2019 import Wu2019Settings

SMALL_SPECTRAL = SpectralSettings(channels=4, width=16, layers=1)
SMALL_HARMONIC = HarmonicSettings(channels=4, blocks=2, width=16, layers=1)
SMALL_CRNN = Wu2019Settings(first_channels=2, channels=2, blocks=1, units=4)


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


def features(frames):
    shapes = {"chroma": (2, 12), "deep_chroma": (3, 12), "hcqt": (5, 96), "spectrum": (3, 84), "cqt": (3, 84)}
    return {name: torch.rand(2, frames, *shape) for name, shape in shapes.items()}


@pytest.mark.parametrize("shift", [1, 7])
def test_transposing_the_input_transposes_every_rootwise_output(shift):
    network, given = RootwiseSettings(inputs=("chroma", "deep_chroma"), width=16).build(), features(30)
    plain, moved = network(given), network({name: values.roll(shift, 3) for name, values in given.items()})
    chords = plain["triads"][..., :72].unflatten(2, (6, 12)).roll(shift, 3).flatten(2)
    torch.testing.assert_close(moved["triads"], torch.cat([chords, plain["triads"][..., 72:]], 2))
    for name in ("sevenths", "bass"):
        torch.testing.assert_close(moved[name], plain[name].roll(shift, 2))


@pytest.mark.parametrize("frames", [1, 3, 4, 9])
@pytest.mark.parametrize(
    "settings",
    [RootwiseSettings(width=16), SMALL_SPECTRAL, SMALL_HARMONIC, SMALL_CRNN],
    ids=lambda each: each.kind,
)
def test_every_frame_gets_a_distribution_over_73_classes(settings, frames):
    triads = settings.build().eval()(features(frames))["triads"]
    assert triads.shape == (2, frames, 73)
    torch.testing.assert_close(triads.exp().sum(2), torch.ones(2, frames))


def test_the_default_crnn_has_the_size_of_table_one():
    convolutions = 5 * 64 * 45 + 64 * 256 * 9 + 20 * 256 * 256 * 25 + 256 * 256 * 105
    lstms = 2 * 4 * 128 * ((36 + 128) + 6 * (256 + 128))
    with torch.device("meta"):
        matrices = [weight.numel() for weight in Wu2019Settings().build().parameters() if weight.ndim > 1]
    assert sum(matrices) == convolutions + lstms + 512 * 73


@pytest.mark.parametrize("head", ["octaves", "full"])
def test_deep_chroma_has_36_outputs(head):
    assert DeepChroma(DeepChromaSettings(head=head))(features(5)["hcqt"]).shape == (2, 5, 3, 12)


def test_deep_chroma_in_blocks_equals_it_in_one_piece():
    extractor, hcqt = DeepChroma(DeepChromaSettings(blocks=2, kernel=5)), features(50)["hcqt"]
    torch.testing.assert_close(blockwise(extractor, hcqt, 16, extractor.reach), extractor(hcqt))


def test_fusion_weighs_the_networks_that_the_features_can_feed():
    networks = (RootwiseSettings(width=16), SMALL_CRNN)
    model = Model(ModelSettings(networks=networks, votes=(3, 1), extractor=DeepChromaSettings())).eval()
    given = features(8)
    first, second = (network(given)["triads"] for network in model.networks)
    torch.testing.assert_close(model.fuse(given)["triads"], (0.75 * first + 0.25 * second).log_softmax(2))
    torch.testing.assert_close(model.fuse({"chroma": given["chroma"]})["triads"], first)


def test_a_delay_of_one_frame_moves_the_scores_one_frame_later():
    plain = Model(ModelSettings(networks=(RootwiseSettings(width=16),)))
    delayed = Model(ModelSettings(networks=plain.settings.networks, decoder={"delay": 1}))
    delayed.load_state_dict(plain.state_dict())
    given = features(8)
    torch.testing.assert_close(delayed.fuse(given)["triads"][:, 1:], plain.fuse(given)["triads"][:, :-1])


def test_a_doubtful_passage_borrows_from_its_repeats():
    chroma = torch.rand(1, 20, 2, 12).repeat_interleave(10, 1).repeat(1, 4, 1, 1)
    chances = torch.full((1, 800), 0.9)
    chances[:, 300:320] = 0.3
    shared = share_repeats(torch.stack([chances, 1 - chances], 2).log(), chroma, 0.6).exp()
    assert (shared[..., 0] > 0.5).all()
    unrelated = share_repeats(
        torch.stack([chances, 1 - chances], 2).log(), torch.rand(1, 800, 2, 12), 0.6
    ).exp()
    assert (unrelated[0, 300:320, 0] < 0.5).all()


@pytest.mark.parametrize("frames", [1, 7200, 7201, 30000])
def test_chunks_join_without_loss_and_stay_bounded(frames):
    def compute(first, stop):
        assert stop - first <= chunks.CHUNK_FRAMES + 2 * chunks.OVERLAP_FRAMES
        return {"frame": np.arange(first, stop)}

    assert np.array_equal(chunks.in_chunks(frames, compute)["frame"], np.arange(frames))


def test_the_spectral_network_does_not_hear_the_gain():
    network, spectrum = SMALL_SPECTRAL.build(), features(40)["spectrum"]
    loud, quiet = (network({"spectrum": spectrum * gain})["triads"] for gain in (100, 0.01))
    torch.testing.assert_close(loud, quiet, atol=1e-3, rtol=0)
    assert not torch.allclose(loud, network({"spectrum": spectrum.flip(3)})["triads"], atol=1e-2)


def test_the_spectral_network_is_finite_on_silence():
    scores = SMALL_SPECTRAL.build()({"spectrum": torch.zeros(1, 20, 3, 84)})
    assert all(values.isfinite().all() for values in scores.values())


@pytest.mark.parametrize("stride", [2, 6])
@pytest.mark.parametrize("settings", [SMALL_SPECTRAL, SMALL_HARMONIC], ids=lambda each: each.kind)
def test_an_encoder_in_blocks_equals_it_in_one_piece(settings, stride, monkeypatch):
    network, given = settings.model_copy(update={"stride": stride}).build(), features(1300)
    in_blocks = network(given)
    monkeypatch.setattr(f"{type(settings).__module__}.blockwise", lambda function, x, *_, **__: function(x))
    torch.testing.assert_close(in_blocks, network(given))


EVERY_RECURRENT = [RootwiseSettings(width=16), SMALL_SPECTRAL, SMALL_HARMONIC, SMALL_CRNN]


@pytest.mark.parametrize("settings", EVERY_RECURRENT, ids=lambda each: each.kind)
def test_songs_of_any_lengths_score_together_as_they_do_alone(settings):
    network = settings.build().eval()
    songs = [{name: values[:1] for name, values in features(frames).items()} for frames in (13, 200, 1, 57)]
    torch.testing.assert_close(network.score_each(songs), [network(song) for song in songs])


@pytest.mark.parametrize("settings", EVERY_RECURRENT, ids=lambda each: each.kind)
def test_no_lstm_runs_under_autocast(settings, monkeypatch):
    seen, lstm = [], torch.nn.LSTM.forward

    def watched(module, hidden):
        seen.append((torch.is_autocast_enabled("cpu"), hidden.dtype))
        return lstm(module, hidden)

    monkeypatch.setattr(torch.nn.LSTM, "forward", watched)
    with torch.autocast("cpu", torch.bfloat16):
        settings.build()(features(12))
    assert set(seen) == {(False, torch.float32)}


def test_a_model_has_the_same_buffers_whatever_it_has_computed():
    """Ranks broadcast them, and one rank may have had no song to compute an HCQT for."""
    model = Model(ModelSettings())
    before = [name for name, _ in model.named_buffers()]
    model.extract(torch.rand(1, 4000), {"hcqt", "cqt", "pitch", "pcp", "spectrum"})
    assert [name for name, _ in model.named_buffers()] == before


def test_a_network_gives_the_same_scores_with_and_without_gradients():
    network, given = SMALL_SPECTRAL.build(), features(30)
    learning = network(given)
    with torch.no_grad():
        torch.testing.assert_close(network(given), learning)
