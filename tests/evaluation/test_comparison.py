"""`evaluate` from Python."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from chordnet.errors import ChordnetError
from chordnet.evaluation.comparison import evaluate
from chordnet.harmony.timeline import Segment, Timeline
from chordnet.results import Recognition


def right_for(seconds, source=None):
    return Recognition([Segment(0, seconds, "C:maj"), Segment(seconds, 100, "F:maj")], source=source)


TRUTH = Timeline([Segment(0, 100, "C:maj")])


def test_the_paired_interval_is_that_of_scipy_and_narrower_than_either_systems_own():
    random = np.random.default_rng(1)
    old = random.uniform(30, 90, 60)
    new = old + random.normal(2, 2, 60)
    scores = evaluate([TRUTH] * 60, map(right_for, old), map(right_for, new), names=["old", "new"])
    (difference,) = scores.differences
    expected = stats.bootstrap((new - old,), np.mean, method="percentile", random_state=0).confidence_interval
    assert (difference.system, difference.baseline) == ("new", "old")
    assert difference.figures["majmin"] == pytest.approx(np.mean(new - old))
    assert difference.intervals["majmin"] == pytest.approx(tuple(expected), abs=0.08)
    assert (
        difference.is_clear("majmin") and scores.intervals["majmin"][1] > scores.systems[1].figures["majmin"]
    )


def test_files_folders_and_results_give_the_same_figures(tmp_path):
    results = [right_for(80, Path("music/b.mp3")), right_for(60, Path("music/a.mp3"))]
    for result in results:
        Recognition(TRUTH).save(tmp_path / "ref" / f"{result.source.stem}.lab")
        result.save(tmp_path / "est" / f"{result.source.stem}.json")
    by_name = {"a": results[1], "b": tmp_path / "est" / "b.json"}
    scores = evaluate(str(tmp_path / "ref"), tmp_path / "est", results, by_name, list(tmp_path.glob("est/*")))
    for system in scores.systems:
        assert {track.name: track.figures["majmin"] for track in system.tracks} == {"a": 60, "b": 80}
    assert [each.intervals["majmin"] for each in scores.differences] == [(0, 0)] * 3
    assert evaluate(tmp_path / "ref" / "a.lab", results[0]).figures["majmin"] == 80
    assert str(scores).startswith("2 tracks")


@pytest.mark.parametrize(
    ("arguments", "names", "cause"),
    [
        ([TRUTH], None, "at least one system"),
        ([[], TRUTH], None, "no references"),
        ([TRUTH, 3], None, "not int"),
        ([TRUTH, TRUTH, TRUTH], ["a", "a"], "one different name"),
        ([TRUTH, [right_for(1, Path("x/01.wav")), right_for(1, Path("y/01.wav"))]], None, "two tracks"),
    ],
)
def test_mistakes_are_named(arguments, names, cause):
    with pytest.raises(ChordnetError, match=cause):
        evaluate(*arguments, names=names)
