"""The edits that the browser keeps: over reloads, between tabs, and after a song is aligned again."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from page_actions import press, retype, saved, saved_column, shown
from playwright.sync_api import expect

from chordnet.corpus.tracks import find_corpus
from chordnet.formats.annotations import read_timeline
from chordnet.harmony.timeline import Segment
from chordnet.output.pages.player import player_page

FIXTURES = Path(__file__).parents[1] / "fixtures"
ORIGINAL = ["N.C.", "F", "Bb", "C7/E", "F"]
MENDED = ["N.C.", "Dm", "Gm7/Bb", "Bb", "C7/E", "F"]  # in the fixtures


def fixture(name):
    return json.loads((FIXTURES / name).read_text())


def store(page, items):
    page.evaluate(
        "items => Object.entries(items).forEach(([k, v]) => localStorage.setItem(k, JSON.stringify(v)))",
        items,
    )
    page.reload()


@pytest.fixture
def realigned(recognition):
    """The same recording, with every change a frame later and other first and last chords."""
    edges = [0, 0.646, 2.146, 3.946, 6.096, 8]
    return recognition.with_segments(
        map(Segment, edges, edges[1:], ["G:maj", *recognition.labels[1:4], "A:min"])
    )


def test_undo_and_redo_go_step_by_step_over_reloads(visit, recognition):
    page, states = visit(recognition), [ORIGINAL]
    for keys in (["ArrowRight", "1"], ["s"], ["ArrowRight", "ArrowRight", "m"]):
        press(page, *keys)
        states.append(shown(page))
    for key, state in [("z", 2), ("z", 1), ("z", 0), ("y", 1), ("y", 2), ("y", 3)]:
        page.reload()
        press(page, f"Control+{key}")
        assert shown(page) == states[state]


def test_starting_over_asks_and_can_be_undone_after_a_reload(visit, recognition):
    page = visit(recognition)
    retype(page, "Gm")
    for page.answer, first in ((False, "Gm"), (True, "N.C.")):
        page.click("#start-over")
        assert shown(page)[0] == first
    assert page.asked == ["confirm", "confirm"]
    page.reload()
    page.click("#undo")
    assert shown(page)[0] == "Gm"


def test_only_unsaved_edits_hold_the_page(visit, recognition, tmp_path, chromium_only):
    page = visit(recognition)
    retype(page, "Gm")
    page.reload()
    assert page.asked == ["beforeunload"]
    saved(page, "json", tmp_path)
    page.reload()
    assert page.inner_text("#saved") == "1 edited, saved" and len(page.asked) == 1
    press(page, "Control+z", "s")
    assert page.inner_text("#saved") == "2 edited, not saved"


def test_two_tabs_keep_each_others_edits(visit, recognition):
    first, second = visit(recognition), visit(recognition, new_tab=True)
    retype(first, "Gm")
    expect(second.locator("#now")).to_have_text("Gm")
    press(second, "End")
    retype(second, "A7")
    first.reload()
    assert shown(first) == shown(second) == ["Gm", *ORIGINAL[1:4], "A7"]


def test_edits_lie_over_a_new_alignment_in_any_shapes(visit, recognition, realigned, tmp_path):
    page = visit(recognition)
    press(page, "d")
    retype(page, "Gm")
    saved(page, "json", tmp_path)
    page = visit(recognition.transposed(capo=3))
    assert shown(page)[2] == "Em" and not page.locator(".notice").count()
    page = visit(realigned)
    assert "chords have changed" in page.inner_text(".notice") and "not saved" in page.inner_text("#saved")
    assert shown(page) == ["G", "F", "Gm", "C7/E", "Am"]
    assert saved_column(page, "start", tmp_path) == [0, 0.646, 2.1, 3.9, 6.096]
    press(page, "Control+z")
    assert shown(page) == ["G", "F", "Bb", "C7/E", "Am"]


@pytest.mark.parametrize(("name", "in_batch"), [("01", False), ("Yesterday", True)])
def test_one_recording_in_two_albums_has_two_sets_of_edits(visit, recognition, tmp_path, name, in_batch):
    original, music = recognition.source, tmp_path / "music"
    for album, chord in (("Help", "Gm"), ("Best of vol. 2", "A7")):
        (music / album).mkdir(parents=True)
        recognition.source = Path(shutil.copy(original, music / album / f"{name}.wav"))
        path = tmp_path / f"{album}/{name}.html"
        path.parent.mkdir()
        path.write_text(
            player_page(recognition, path, tmp_path / "index.html" if in_batch else None), "utf-8"
        )
        page = visit(path)
        assert shown(page) == ORIGINAL
        retype(page, chord)
        saved(page, "json", music / album)
    assert shown(visit(tmp_path / f"Help/{name}.html"))[0] == "Gm"
    labels = {
        track.timeline.name: read_timeline(track.timeline).labels[0] for track in find_corpus(music).tracks
    }
    assert labels == {f"{name}.Help.json": "G:min", f"{name}.Best of vol_ 2.json": "A:7"}


def test_the_edits_of_a_recording_that_has_moved_are_offered(visit, recognition, tmp_path):
    retype(visit(recognition), "Gm")
    (tmp_path / "elsewhere").mkdir()
    recognition.source = recognition.source.rename(tmp_path / "elsewhere" / "song.wav")
    page = visit(recognition)
    assert shown(page) == ORIGINAL
    page.click("text=Copy them here")
    page.reload()
    assert shown(page)[0] == "Gm" and not page.locator(".notice").count()


def test_edits_kept_by_version_1_open_whole(visit, recognition, tmp_path):
    page = visit(recognition)
    store(page, fixture("page-edits-v1.json")["plain"])
    assert shown(page) == MENDED
    assert json.loads(saved(page, "json", tmp_path).read_text()) == fixture("page-saved-v1.json")
    assert read_timeline(FIXTURES / "page-saved-v1.json").labels[1:3] == ["D:min", "G:min7/b3"]
    press(page, "Control+z", "Control+z")
    assert shown(page) == ["N.C.", "Dm", *ORIGINAL[2:]]


def test_edits_kept_by_version_1_are_offered_to_other_chords_of_that_song_alone(
    visit, recognition, realigned
):
    page = visit(recognition.with_segments(replace(segment, label="E:maj") for segment in recognition))
    store(page, fixture("page-edits-v1.json")["capo"])
    assert not page.locator(".notice").count()
    page = visit(
        recognition.with_segments([recognition[0], replace(realigned[1], start=0.6), *realigned[2:]])
    )
    page.click("text=Copy them here")
    assert shown(page) == [*MENDED[:-1], "Am"]


def test_edits_kept_by_version_2_open_whole_and_a_later_version_is_left_alone(visit, recognition):
    page, record = visit(recognition), fixture("page-edits-v2.json")
    key = page.evaluate("edits.store.key")
    store(page, {key: record})
    assert shown(page) == MENDED and not page.locator(".notice").count()
    store(page, {key: record | {"version": 3}})
    retype(page, "Gm")
    assert shown(page) == ["Gm", *ORIGINAL[1:]] and "will not keep" in page.inner_text("#saved")
    assert json.loads(page.evaluate("key => localStorage.getItem(key)", key)) == record | {"version": 3}


def test_a_browser_that_is_full_says_so_and_mending_goes_on(visit, recognition):
    page = visit(recognition)
    page.evaluate("() => { Storage.prototype.setItem = () => { throw new DOMException('full'); }; }")
    retype(page, "Gm")
    press(page, "m")
    assert shown(page) == ["Gm", *ORIGINAL[2:]] and "will not keep" in page.inner_text("#saved")
