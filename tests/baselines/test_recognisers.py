"""Every baseline through `predict`, and the scores behind them."""

import pickle
from functools import cache

import numpy as np
import pytest
import torch
from music import RATE, VERSE, agreement, play, timeline_of, write_chroma

import chordnet
from chordnet.baselines.frames import BINARY_TEMPLATES
from chordnet.baselines.names import BASELINES
from chordnet.baselines.nearest import bhattacharyya
from chordnet.baselines.templates import chord_wave, template_scores
from chordnet.errors import ChordnetError
from chordnet.inference import chunks

NAMES = ["pcp-mlp", "crp-gmm", *BASELINES]
FROM_CHROMA = ["direct-templates", "filtered-templates", "chords-and-keys"]
load = cache(chordnet.load)


@pytest.mark.parametrize("name", NAMES)
def test_it_hears_a_progression_and_the_silence_after(name):
    labels = [*VERSE, "N", "N"]
    result = chordnet.predict(play(labels, 2.0), RATE, model=load(name))
    assert agreement(result, timeline_of(labels, 2.0)) > 0.88
    assert result.duration == pytest.approx(12)


@pytest.mark.parametrize("name", NAMES)
def test_silence_is_no_chord(name):
    result = chordnet.predict(np.zeros(RATE), RATE, model=load(name))
    assert (result.labels, result.key) == (["N"], None)


@pytest.mark.parametrize("vocabulary", ["majmin", "triads", "sevenths"])
@pytest.mark.parametrize("name", NAMES)
def test_a_tenth_of_a_second_in_any_vocabulary(name, vocabulary):
    result = chordnet.predict(play(["A:min"])[: RATE // 10], RATE, model=load(name), vocabulary=vocabulary)
    assert result.duration == pytest.approx(0.1, abs=1e-3)
    assert {label.partition(":")[2] for label in result.labels} <= {"maj", "min"}


@pytest.mark.parametrize("name", NAMES)
def test_chroma_files_work_or_are_refused(name, tmp_path):
    path = write_chroma(tmp_path / "song.csv", VERSE, 2.0)
    if name in FROM_CHROMA:
        assert agreement(chordnet.predict(path, model=load(name)), timeline_of(VERSE, 2.0)) > 0.9
    else:
        with pytest.raises(ChordnetError, match="song.csv: this model needs audio"):
            chordnet.predict(path, model=load(name))


@pytest.mark.parametrize("name", ["pcp-nearest", "crp-templates"])
def test_long_audio_in_pieces_gives_the_same_chords(name, monkeypatch):
    sound = play(2 * VERSE)
    whole = chordnet.predict(sound, RATE, model=load(name))
    monkeypatch.setattr(chunks, "CHUNK_FRAMES", 120)
    monkeypatch.setattr(chunks, "OVERLAP_FRAMES", 60)
    assert agreement(chordnet.predict(sound, RATE, model=load(name)), whole) > 0.98


@pytest.mark.parametrize("name", BASELINES)
def test_a_baseline_can_be_sent_to_a_worker(name):
    sound, copy = play(VERSE[:2]), pickle.loads(pickle.dumps(load(name)))
    assert chordnet.predict(sound, RATE, model=copy) == chordnet.predict(sound, RATE, model=load(name))


def test_an_unknown_name_lists_them_all():
    with pytest.raises(ChordnetError) as caught:
        chordnet.load("crp")
    assert all(name in str(caught.value) for name in NAMES)


def test_bhattacharyya_distance():
    distances = bhattacharyya(np.array([[0.5, 0.5]]), np.array([[0.5, 0.5], [1, 0], [0.9, 0.1]]))
    assert distances[0] == pytest.approx([0, np.log(2) / 2, -np.log(0.8) / 2], abs=1e-9)


def test_template_scores_are_gaussians_that_keep_the_best_correlation():
    chroma = torch.nn.functional.normalize(torch.rand(50, 12, generator=torch.manual_seed(0))).numpy()
    squared = ((chroma[:, None] - BINARY_TEMPLATES / np.sqrt(3)) ** 2).sum(2)
    old, new = (template_scores(chroma, BINARY_TEMPLATES, paper) for paper in (2017, 2019))
    assert old == pytest.approx(-squared / (2 * 0.1), abs=1e-4)
    assert new == pytest.approx(-((squared / 2) ** 2) / (2 * 0.1), abs=1e-4)
    assert (old.argmax(1) == (chroma @ BINARY_TEMPLATES.T).argmax(1)).all()


def test_a_synthesised_chord_has_the_power_of_its_partials():
    assert np.mean(chord_wave("min", 2, 0.5) ** 2) == pytest.approx(3 * (1 + 0.25) / 2, rel=0.02)
