from functools import partial
from itertools import combinations, groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from music import CHORUS, VERSE

from chordnet.alignment import search
from chordnet.alignment.evidence import Evidence
from chordnet.alignment.graphs import UNCOVERED
from chordnet.alignment.segments import as_played, as_written
from chordnet.errors import ChordnetError
from chordnet.harmony.chords import transpose_label
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY
from chordnet.sheets.reader import parse_sheet, sheet_from_labels

SHEET = parse_sheet("[Verse]\nC Am F G\nsome words\n\n[Chorus]\nDm Bb Em A\nmore words\n")
STAY = np.full(73, 0.97)
FRAMES = 32  # of each chord


def hearing(labels):
    heard = np.eye(73, dtype=np.float32)[
        np.repeat([TRIAD_VOCABULARY.index(label) for label in labels], FRAMES)
    ]
    return Evidence(0.927 * heard + 0.001, STAY)


def path_through(sheet, labels):
    evidence = hearing(labels)
    return search.flexible_path(sheet, evidence, search.shift_costs(sheet))


def positions(path):
    return path.positions[FRAMES // 2 :: FRAMES].tolist()


def moved(labels, shift):
    return [transpose_label(label, shift) for label in labels]


@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(4, 8))
def test_the_strict_path_is_the_best_of_all_ways_to_divide_the_time(seed, chords, frames):
    triads = np.random.default_rng(seed).dirichlet(np.ones(73), frames).astype(np.float32)
    classes = np.array([TRIAD_VOCABULARY.index(label) for label in VERSE])
    ways = [
        np.searchsorted(cuts, range(frames), "right") for cuts in combinations(range(1, frames), chords - 1)
    ]
    best = max(ways, key=lambda way: np.log(triads[np.arange(frames), classes[way]]).sum())
    path = search.strict_path(sheet_from_labels(VERSE[:chords]), Evidence(triads, STAY))
    assert path.positions.tolist() == best.tolist()


def test_more_chords_than_frames():
    with pytest.raises(ChordnetError, match=r"more chords \(40\) than the recording has frames \(32\)"):
        search.strict_path(sheet_from_labels(VERSE * 10), hearing(["C:maj"]))


@given(st.lists(st.booleans(), min_size=3, max_size=6), st.integers(-5, 6))
def test_sections_are_followed_in_any_order_and_key(choruses, shift):
    played = moved([label for chorus in choruses for label in (CHORUS if chorus else VERSE)], shift)
    coarse = search.coarsened(hearing(played))
    path = search.coarse_path(SHEET, coarse, search.shift_costs(SHEET))
    assert path.shift == shift
    assert path.positions[4::8].tolist() == [4 * chorus + k for chorus in choruses for k in range(4)]


def test_a_key_change_is_followed():
    path, _, _ = path_through(SHEET, (VERSE + CHORUS) * 2 + moved(VERSE + CHORUS, 1))
    assert positions(path) == [*range(8)] * 3
    assert path.shifts[FRAMES // 2 :: FRAMES].tolist() == [0] * 16 + [1] * 8
    assert path.shift == 0


def test_a_solo_that_the_sheet_lacks_is_uncovered_and_labelled_by_ear():
    played = VERSE + ["F#:dim", "C#:aug", "Eb:dim"] + CHORUS
    path, _, posteriors = path_through(SHEET, played)
    assert positions(path) == [0, 1, 2, 3, *[UNCOVERED] * 3, 4, 5, 6, 7]
    assert [label for _, label, _ in as_played(SHEET, path, posteriors, hearing(played))] == played


def test_the_sheet_settles_what_the_ear_cannot():
    evidence = hearing(VERSE + CHORUS)
    unsure = evidence.triads[FRAMES : 2 * FRAMES]
    unsure[:, TRIAD_VOCABULARY.index("A:min")], unsure[:, TRIAD_VOCABULARY.index("A:maj")] = 0.35, 0.55
    path, _, posteriors = search.flexible_path(SHEET, evidence, {0: 0.0})
    assert [label for _, label, _ in as_played(SHEET, path, posteriors, evidence)] == VERSE + CHORUS


def test_a_sequence_keeps_its_own_labels():
    labels = ["N", "C:maj7/3", "A:min9", "F:5", "G:sus4(b7)", "N"]
    sheet = sheet_from_labels(labels)
    path, _, posteriors = search.complete_path(
        sheet, hearing(["N", "C:maj", "A:min", "F:maj", "G:sus4", "N"]), 0
    )
    firsts, written, places = zip(*as_written(sheet, path, posteriors), strict=True)
    assert (list(written), list(places)) == (labels, [0, 1, 2, 3, 4, 5])
    np.testing.assert_allclose(firsts, FRAMES * np.arange(6), atol=1)


@pytest.mark.parametrize("capo", [2, 5])
def test_the_stated_capo_decides_between_keys_that_fit_equally(capo):
    sheet = parse_sheet(f"Capo {capo}\nC Am F G\n")
    either = Evidence((hearing(moved(VERSE, 2)).triads + hearing(moved(VERSE, 5)).triads) / 2, STAY)
    path, _, posteriors = search.flexible_path(sheet, either, search.shift_costs(sheet))
    assert [label for _, label, _ in as_played(sheet, path, posteriors, either)] == moved(VERSE, capo)
    assert path.shift == 0


@given(
    st.lists(st.sampled_from([*VERSE, "N", "X", "D:5"]), min_size=1, max_size=8),
    st.integers(0, 99),
    st.integers(8, 40),
)
def test_any_sheet_and_any_evidence_give_pieces_that_cover_the_recording(labels, seed, frames):
    triads = np.random.default_rng(seed).dirichlet(np.full(73, 0.02), frames).astype(np.float32)
    sheet = sheet_from_labels(labels)
    evidence = Evidence(triads, STAY, chroma=triads[:, :24].reshape(-1, 2, 12))
    complete, flexible = (
        search.complete_path(sheet, evidence, 3),
        search.flexible_path(sheet, evidence, {0: 0, 2: 1}),
    )
    for (path, _, posteriors), spans_of in (
        (complete, as_written),
        (flexible, partial(as_played, evidence=evidence)),
    ):
        np.testing.assert_allclose(posteriors.sum(1), 1, atol=1e-4)
        firsts = [first for first, _, _ in spans_of(sheet, path, posteriors)]
        assert (
            firsts[0] == 0
            and firsts == [first for first, _ in groupby(sorted(firsts))]
            and firsts[-1] < frames
        )
