"""Lerdahl's distance, the joint path and post-smoothing."""

from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from music import write_chroma

import chordnet
from chordnet.baselines.chords_and_keys import joint_path, post_smooth
from chordnet.baselines.pitch_space import distances

C, D, F, G, A_MINOR = 0, 2, 5, 7, 21


@pytest.mark.parametrize(
    ("step", "i", "j", "k"),
    [
        ((C, C, G, G), 1, 1, 5),
        ((C, C, G, C), 0, 1, 4),
        ((C, C, A_MINOR, C), 0, 0, 4),
        ((C, C, D, D), 2, 2, 8),
    ],
)
def test_worked_distances(step, i, j, k):
    assert distances(1, 1)[step] == i + j + k
    assert distances()[step] == pytest.approx(i**1.1 + j**1.01 + k)


@given(st.integers(0, 10_000), st.integers(1, 4))
def test_the_joint_path_is_the_cheapest_of_all(seed, frames):
    chords, keys = np.random.default_rng(seed).integers(24, size=(2, frames, 2))

    def cost(path):
        return sum(distances()[*one, *other] for one, other in pairwise(path))

    paths = list(product(*(product(*options) for options in zip(chords, keys, strict=True))))
    found = tuple(zip(*joint_path(chords, keys), strict=True))
    assert found in paths
    assert cost(found) == pytest.approx(min(map(cost, paths)), abs=1e-3)


@pytest.mark.parametrize(
    ("given_chords", "expected"),
    [
        ("1121", "1111"),
        ("112211", "111111"),
        ("112311", "111111"),
        ("1122211", "1122211"),
        ("31213", "31213"),
        ("11233", "11233"),
        ("211", "211"),
    ],
)
def test_post_smoothing(given_chords, expected):
    assert "".join(map(str, post_smooth(np.array(list(map(int, given_chords)))))) == expected


def test_the_result_has_its_own_local_keys(tmp_path):
    in_c, in_e = ["C:maj", "F:maj", "G:maj", "C:maj"], ["E:maj", "A:maj", "B:maj", "E:maj"]
    result = chordnet.predict(write_chroma(tmp_path / "a.csv", 9 * in_c + 7 * in_e), model="chords-and-keys")
    first, last = result.keys[0], result.keys[-1]
    assert (str(first.key), str(last.key), str(result.key)) == ("C major", "E major", "C major")
    assert (first.start, last.end) == (0, result.duration)
    assert last.start == pytest.approx(54, abs=8)
    assert str(result.transposed(3, capo=1).key) == "D major"


def test_its_keys_come_from_chroma_not_from_its_labels(tmp_path):
    result = chordnet.predict(write_chroma(tmp_path / "a.csv", ["C:maj", "G:maj"]), model="chords-and-keys")
    assert result.with_segments([]).keys == result.keys != ()
