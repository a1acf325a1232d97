"""The comparison page, in headless Chromium."""

import pytest

from chordnet.evaluation import page as page_module
from chordnet.evaluation.comparison import evaluate
from chordnet.evaluation.page import wrong_spans
from chordnet.harmony.timeline import Segment, Timeline

MARKUP = "<img src=x onerror=document.title=1>&amp; 歌"
TRUTH = Timeline([Segment(0, 3, "C"), Segment(3, 4, "G")])
POWER_CHORD = Timeline([Segment(0, 4, "C:5")])  # majmin cannot judge it


def right_until(seconds):
    return Timeline([Segment(0, seconds, "C"), Segment(seconds, 4, "F")])


@pytest.fixture
def show(tab, tmp_path):
    def visit(scores, width=1200):
        scores.save(tmp_path / "scores.html")
        tab.set_viewport_size({"width": width, "height": 800})
        tab.goto((tmp_path / "scores.html").as_uri())
        return tab

    return visit


def names(page):
    return page.locator("#songs tbody th").all_text_contents()


def test_wrong_spans_are_where_root_or_triad_differ():
    reference = Timeline([Segment(0, 2, "A#:7"), Segment(2, 4, "G"), Segment(4, 5, "X"), Segment(5, 6, "N")])
    estimate = Timeline([Segment(0, 2.5, "Bb"), Segment(2.5, 3, "G:min"), Segment(3, 5, "G")])
    assert wrong_spans(reference, estimate) == [(2, 3), (5, 6)]


def test_it_draws_tracks_and_confusions(show):
    references = {"right": TRUTH, "wrong": TRUTH, MARKUP: TRUTH}
    estimates = {"right": TRUTH, "wrong": Timeline([Segment(0, 4, "C")])}
    page = show(evaluate(references, estimates, names=[MARKUP]), width=340)
    assert page.locator("h3").all_text_contents() == [f"{name} 0:04" for name in (MARKUP, "wrong", "right")]
    assert page.locator("article >> nth=1").locator(".block").all_text_contents() == ["C", "G", "C"]
    assert page.locator(".scores td b").first.inner_text() == "58.3"  # 7 of 12 seconds
    assert page.get_by_title("G as C: 1.0 s").inner_text() == "33"
    assert page.evaluate("document.documentElement.scrollWidth") == 340 and not page.locator("img").count()


def test_every_system_has_its_worst_tracks_drawn_and_all_can_be_sorted(show, monkeypatch):
    monkeypatch.setattr(page_module, "MAX_DRAWN_TRACKS", 2)
    references = {"t1": TRUTH, "t2": TRUTH, "t10": TRUTH, "power": POWER_CHORD}
    old = {"t1": right_until(1), "t2": right_until(0.4), "t10": TRUTH, "power": TRUTH}
    new = {"t1": TRUTH, "t2": TRUTH, "t10": right_until(2), "power": TRUTH}
    page = show(evaluate(references, old, new, names=["old", "new"]))
    assert page.locator("h3").all_text_contents() == ["t2 0:04", "t10 0:04"]
    assert names(page) == ["t2", "t1", "t10", "power"]
    assert page.locator("#songs tbody tr").first.inner_text() == "t2\t10.0\t100.0\t+90.0\t0:04\t0:04"
    for expected in (["t10", "t1", "t2", "power"], ["t2", "t1", "t10", "power"]):
        page.get_by_role("button", name="new − old").click()
        assert names(page) == expected
    page.get_by_role("button", name="Track").press("Enter")
    assert names(page) == ["power", "t1", "t2", "t10"]
    page.get_by_role("link", name="t10").click()
    assert page.locator("article:target h3").text_content() == "t10 0:04"
    assert page.locator(".scores tbody tr").last.locator("b").nth(1).inner_text() == "+38.3"


def test_a_measure_that_scored_nothing_has_no_figure(show):
    page = show(evaluate(POWER_CHORD, TRUTH, POWER_CHORD))
    column = page.locator(".scores tr > :nth-child(3)").all_text_contents()
    assert column == ["majmin", "–", "–", "–", "0.0%"]
    assert page.locator(".scores tr > :nth-child(2)").all_text_contents()[1:] == [
        "75.0",
        "100.0",
        "+25.0",
        "100.0%",
    ]
