from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from music import timeline_of
from scipy.special import logsumexp

from chordnet.decoding.forward_backward import forward_backward
from chordnet.decoding.free import DecoderSettings, free_path, smooth
from chordnet.decoding.graph import GraphBuilder
from chordnet.decoding.labelling import decode_timeline
from chordnet.decoding.language import LanguageModel, fit_language_model
from chordnet.decoding.viterbi import viterbi
from chordnet.errors import ChordnetError
from chordnet.harmony.vocabulary import TRIAD_VOCABULARY

index = TRIAD_VOCABULARY.index
problems = st.tuples(st.integers(0, 10**6), st.integers(1, 4), st.integers(1, 5))


def random_problem(seed, count, frames, combine):
    """A graph with two hubs in a row, its scores, and the score of every path, found by enumeration."""
    random = np.random.default_rng(seed)

    def weights(*shape):
        return np.where(random.random(shape) < 0.4, -np.inf, random.normal(size=shape))

    direct, leave, enter, start, end = weights(count, count), *weights(4, count)
    columns, scores = random.integers(3, size=count), random.normal(size=(frames, 3)).astype(np.float32)
    builder = GraphBuilder()
    hubs, states = builder.add_hubs(2), builder.add_states(columns)
    builder.connect(states[:, None], states, direct)
    builder.connect(states, hubs[0], leave)
    builder.connect(hubs[0], hubs[1], -0.5)
    builder.connect(hubs[1], states, enter)
    builder.start_at(states, start)
    builder.end_at(states, end)
    step = combine(direct, leave[:, None] - 0.5 + enter)
    paths = np.array(list(product(range(count), repeat=frames)))
    totals = start[paths[:, 0]] + end[paths[:, -1]] + step[paths[:, :-1], paths[:, 1:]].sum(1)
    return builder.build(), scores, states[paths], totals + scores[np.arange(frames), columns[paths]].sum(1)


@given(problems)
def test_viterbi_against_brute_force(problem):
    graph, scores, paths, totals = random_problem(*problem, np.maximum)
    if totals.max() == -np.inf:
        with pytest.raises(ChordnetError, match="no path"):
            viterbi(graph, scores)
    else:
        path, total = viterbi(graph, scores)
        assert total == pytest.approx(totals.max(), abs=1e-4)
        assert totals[(paths == path).all(1)][0] == pytest.approx(total, abs=1e-4)


@given(problems, st.sampled_from([1, 12, 10**6]))
def test_forward_backward_against_brute_force(problem, block_cells):
    graph, scores, paths, totals = random_problem(*problem, np.logaddexp)
    if totals.max() == -np.inf:
        with pytest.raises(ChordnetError, match="no path"):
            forward_backward(graph, scores)
    else:
        with patch("chordnet.decoding.forward_backward.BLOCK_CELLS", block_cells):
            posteriors = forward_backward(graph, scores)
        expected = np.tensordot(np.exp(totals - logsumexp(totals)), np.eye(3)[graph.columns[paths]], 1)
        np.testing.assert_allclose(posteriors, expected, atol=1e-4)


def free_graph(language, settings, frame_seconds):
    """The model that `free_path` searches, written out for the general decoder."""
    classes, length = len(language.seconds), settings.duration_states
    leave = np.minimum(length * frame_seconds / language.seconds, 0.5)[:, None]
    changes = settings.language_weight * language.changes + np.log(leave)
    np.fill_diagonal(changes, -np.inf)
    builder = GraphBuilder()
    chains = builder.add_states(np.repeat(np.arange(classes)[:, None], length, 1))
    builder.connect(chains, chains, np.log1p(-leave))
    builder.connect(chains[:, :-1], chains[:, 1:], np.log(leave))
    builder.connect(chains[:, -1:], chains[:, 0], changes)
    builder.start_at(chains)
    builder.end_at(chains)
    return builder.build()


@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(1, 60), st.sampled_from([1, 7, 2048]))
def test_the_free_path_is_the_general_decoders(seed, states, frames, block):
    random = np.random.default_rng(seed)
    language = LanguageModel(np.log(random.dirichlet(np.ones(6), 6)), random.uniform(0.1, 2, 6))
    settings = DecoderSettings(acoustic_weight=0.8, language_weight=1.2, duration_states=states)
    scores = random.normal(0, 2, (frames, 6)).astype(np.float32) - [0, 0, 0, 0, 0, 40]
    graph = free_graph(language, settings, 0.05)
    with patch.multiple("chordnet.decoding.free", _BLOCK_FRAMES=block, _PART_FRAMES=3, _WARM_UP_FRAMES=1):
        path = free_path(scores, language, settings, 0.05)
    assert path.tolist() == graph.columns[viterbi(graph, 0.8 * scores)[0]].tolist()


@given(st.integers(0, 10**6), st.integers(1, 6))
def test_a_bonus_for_changing_against_brute_force(seed, frames):
    random = np.random.default_rng(seed)
    scores, bonus = random.normal(size=(frames, 3)), random.normal(0, 2, frames)
    paths = np.array(list(product(range(3), repeat=frames)))
    costs = np.maximum(1.5 - bonus[1:], 1.5 / 4)
    totals = scores[np.arange(frames), paths].sum(1) - (np.diff(paths) != 0) @ costs
    assert smooth(scores, 1.5, bonus).tolist() == paths[totals.argmax()].tolist()


def test_a_graph_past_the_limit_is_refused_before_anything_is_allocated():
    graph = free_graph(fit_language_model(), DecoderSettings(), 0.05)
    with pytest.raises(ChordnetError, match="too large"):
        viterbi(graph, np.broadcast_to(np.float32(0), (10**8, 73)))


def test_smoothing_drops_a_blip_and_keeps_a_change():
    scores = np.eye(2)[[0, 0, 0, 1, 0, 0, 0, 1, 1, 1]]
    assert smooth(scores, 1.5).tolist() == [0] * 7 + [1] * 3


def test_the_language_model_learns_changes_and_durations_in_every_key():
    language = fit_language_model([timeline_of(["G:sus4", "G:maj"], 0.5)] * 99, [["B:dim", "C:maj"]] * 99)
    assert language.changes[index("D:sus4"), index("D:maj")] == pytest.approx(np.log(100 / 171))
    assert language.changes[index("E:dim"), index("F:maj")] == pytest.approx(np.log(100 / 171))
    assert language.seconds[index("Eb:sus4")] == pytest.approx((99 * 0.5 + 2) / 100)


def scores_for(labels):
    triads = np.full((20 * len(labels), 73), -9.0, np.float32)
    triads[np.arange(len(triads)), np.repeat([index(label) for label in labels], 20)] = 0
    return {"triads": triads}


def decode(scores, vocabulary):
    return decode_timeline(scores, fit_language_model(), DecoderSettings(), vocabulary, 1.85)


def test_changes_fall_between_frames_and_the_timeline_covers_the_recording():
    timeline = decode(scores_for(["C:maj", "B:dim"]), "triads")
    assert timeline.labels == ["C:maj", "B:dim"]
    np.testing.assert_allclose(timeline.intervals, [[0, 19.5 * 2048 / 44100], [19.5 * 2048 / 44100, 1.85]])


def test_majmin_takes_the_next_best_chord():
    scores = scores_for(["C:maj", "B:dim"])
    scores["triads"][20:, index("G:maj")] = -2
    assert decode(scores, "majmin").labels == ["C:maj", "G:maj"]


def test_sevenths_and_inversions_split_a_triad():
    scores = scores_for(["G:maj", "G:maj"])
    with pytest.raises(ChordnetError, match="no outputs for sevenths"):
        decode(scores, "sevenths")
    scores |= {"sevenths": np.full((40, 12, 4), -5.0), "bass": np.full((40, 12, 12), -5.0)}
    scores["sevenths"][:20, 7, 0] = scores["sevenths"][20:, 7, 1] = 0
    scores["bass"][:20, 7, 0] = scores["bass"][20:, 7, 4] = 0
    assert decode(scores, "sevenths").labels == ["G:maj", "G:7/3"]


@given(st.integers(0, 10**6), st.integers(3, 6), st.sampled_from([1, 10**6]))
def test_entering_an_onset_earns_the_frames_change_score(seed, frames, block_cells):
    random, builder = np.random.default_rng(seed), GraphBuilder()
    steps, change = random.normal(size=(3, 3)), random.normal(size=frames)
    scores, states = random.normal(size=(frames, 3)).astype(np.float32), builder.add_states(range(3))
    builder.connect(states[:, None], states, steps)
    builder.mark_onsets(states[:2])
    builder.start_at(states)
    builder.end_at(states)
    paths = np.array(list(product(range(3), repeat=frames)))
    enters = (paths[:, 1:] != paths[:, :-1]) & (paths[:, 1:] < 2)
    totals = (
        scores[range(frames), paths].sum(1) + steps[paths[:, :-1], paths[:, 1:]].sum(1) + enters @ change[1:]
    )
    assert viterbi(builder.build(), scores, change)[0].tolist() == paths[totals.argmax()].tolist()
    with patch("chordnet.decoding.forward_backward.BLOCK_CELLS", block_cells):
        posteriors = forward_backward(builder.build(), scores, change)
    expected = np.tensordot(np.exp(totals - logsumexp(totals)), np.eye(3)[paths], 1)
    np.testing.assert_allclose(posteriors, expected, atol=1e-4)


def test_a_strong_mark_of_change_makes_one_change_and_no_sliver():
    truth = np.repeat([0, 1], 20)
    bonus = np.where(np.abs(np.arange(40) - 20) <= 1, 10.0, 0.0)
    assert smooth(np.eye(3)[truth], 2.0, bonus).tolist() == truth.tolist()
