"""A track's page as a player, in a real browser."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile
from page_actions import MARKUP, centre, fits, press, retype, saved_column, shown
from playwright.sync_api import expect

from chordnet.harmony.timeline import Segment
from chordnet.sheets.sheet import Section

PHONE = {"width": 390, "height": 664, "touch": True}


def now_and_next(page):
    return page.inner_text("#now"), page.inner_text("#next")


def audio(page, name):
    return page.evaluate(f"document.querySelector('audio').{name}")


def test_a_click_seeks_and_space_plays(visit, recognition):
    page = visit(recognition)
    page.click(".blocks .block >> nth=2")
    assert now_and_next(page) == ("Bb", "C7/E")
    assert audio(page, "currentTime") == pytest.approx(3, abs=0.05)
    page.keyboard.press("Space")
    expect(page.locator("#clock")).not_to_have_text("0:02")
    expect(page.locator("#now")).not_to_have_text("Bb")
    assert not audio(page, "paused")
    page.keyboard.press("Space")
    assert audio(page, "paused")


def test_the_keyboard_reaches_everything(visit, recognition):
    page = visit(recognition)
    steps = [("ArrowRight", "F"), ("ArrowRight", "Bb"), ("ArrowLeft", "F"), ("Shift+ArrowRight", "C7/E")]
    for key, chord in [*steps, ("Home", "N.C."), ("End", "F"), ("d", "Bb")]:
        page.keyboard.press(key)
        assert page.inner_text("#now") == chord, key
    for control in ("seek", "play", "previous-chord", "next-chord", "next-doubt", "sound-chords"):
        page.keyboard.press("Tab")
        assert page.evaluate("document.activeElement.id") == control
    page.focus("#play")
    page.keyboard.press("Space")
    assert not audio(page, "paused")


def test_a_re_encoded_recording_keeps_its_timing_in_the_browser(visit, recognition):
    samples = np.zeros(8 * 22050)
    samples[2 * 22050 :][:11] = 0.9
    soundfile.write(recognition.source, samples, 22050, "DOUBLE")
    peak = visit(recognition).evaluate(
        """async () => {
            const bytes = await (await fetch(document.querySelector('audio').src)).arrayBuffer();
            const decoded = await new OfflineAudioContext(1, 1, 8000).decodeAudioData(bytes);
            const sound = decoded.getChannelData(0);
            return sound.indexOf(sound.reduce((a, b) => Math.max(a, b))) / 8000;
        }"""
    )
    assert peak == pytest.approx(2, abs=0.005)


def test_without_a_recording_the_page_sounds_the_chords_at_their_pitch(visit, recognition):
    recognition.source = None
    page = visit(recognition.with_segments([Segment(0, 60, "F:maj")]).transposed(capo=3))
    page.evaluate(
        """() => {
            const start = OscillatorNode.prototype.start;
            window.hertz = [];
            OscillatorNode.prototype.start = function () {
                hertz.push(this.frequency.value);
                start.call(this);
            };
        }"""
    )
    page.keyboard.press("Space")
    assert page.inner_text("#now") == "D"
    assert page.evaluate("hertz") == pytest.approx([87.31, 220, 261.63, 349.23], abs=0.01)
    expect(page.locator("#clock")).not_to_have_text("0:00")


def test_colour_follows_the_root_and_shade_the_confidence(visit, recognition):
    chords = [("C:maj", 0.9), ("C:min", 0.9), ("G:maj", 0.9), ("C:maj", 0.6)]
    page = visit(recognition.with_segments(Segment(i, i + 1, *chord) for i, chord in enumerate(chords)))
    colours = page.locator(".blocks .block").evaluate_all(
        "all => all.map(e => getComputedStyle(e).backgroundColor)"
    )
    assert colours[0] == colours[1]
    assert len(set(colours)) == 3


@pytest.mark.parametrize(("semitones", "rows_below_b"), [(0, 6), (2, 4)])
def test_the_chroma_lies_in_the_row_of_its_note(visit, recognition, semitones, rows_below_b):
    page = visit(recognition.transposed(semitones))
    column = page.evaluate(
        "[...document.querySelector('canvas').getContext('2d').getImageData(9, 0, 1, 50).data]"
    )
    assert (np.flatnonzero(column[3::4]) // 3).tolist() == [rows_below_b] * 3


def test_users_text_stays_text_and_fits_a_phone(visit, alignment):
    chords = tuple(replace(chord, lyric=MARKUP, symbol=MARKUP) for chord in alignment.sheet.chords)
    alignment.sheet = replace(
        alignment.sheet, chords=chords, sections=(Section(MARKUP),) * 2, title=MARKUP, artist="w" * 200
    )
    alignment.reason, alignment.title, alignment.artist = MARKUP, MARKUP, "w" * 200
    page = visit(alignment, width=340)
    assert (
        page.title()
        == page.inner_text("h1")
        == "".join(page.locator(".line >> nth=0").locator(".word").all_text_contents())[: len(MARKUP)]
        == MARKUP
    )
    assert page.locator("img").count() == 0
    assert fits(page)


def test_the_page_follows_the_colour_scheme(visit, recognition, chromium_only):
    page = visit(recognition)
    ground = "Number(getComputedStyle(document.body).backgroundColor.match(/\\d+/))"
    assert page.evaluate(ground) > 200
    page.emulate_media(color_scheme="dark")
    assert page.evaluate(ground) < 50


@pytest.fixture
def quick_changes(recognition):
    """Half a minute of chords that last from a quarter of a second to a second."""
    edges = np.cumsum([0, *[0.25, 0.5, 1, 0.3] * 15])
    labels = ["C:maj", "G:maj", "A:min", "F:maj"] * 15
    recognition.source = None
    return recognition.with_segments(map(Segment, edges[:-1], edges[1:], labels))


def swipe(page, x, y, by):
    session = page.context.new_cdp_session(page)
    for kind, share in [("touchStart", 0), *(("touchMove", step / 4) for step in (1, 2, 3, 4, 4))]:
        session.send(
            "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x + share * by, "y": y}]}
        )
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_a_tap_chooses_the_chord_under_it(visit, quick_changes, chromium_only):
    page = visit(quick_changes, **PHONE)
    for index in (1, 0, 3, 4, 2, 7, 8, 5):
        page.touchscreen.tap(*centre(page.locator(".blocks .block").nth(index)))
        expect(page.locator(".blocks .block").nth(index)).to_have_attribute("aria-current", "true")
    assert page.is_disabled("#undo")


def test_a_swipe_scrolls_and_only_a_grip_moves_a_boundary(visit, quick_changes, chromium_only, tmp_path):
    page = visit(quick_changes, **PHONE)
    page.touchscreen.tap(*centre(page.locator(".blocks .block").nth(6)))
    swipe(page, *centre(page.locator("#start-grip")), by=22)
    starts = saved_column(page, "start", tmp_path)
    assert np.subtract(starts, quick_changes.intervals[:, 0]) == pytest.approx(0.5 * np.eye(60)[6], abs=0.01)
    for index in (6, 7, 8):
        page.evaluate("player.seek(3.5)")
        box = page.locator(".blocks .block").nth(index).bounding_box()
        swipe(page, box["x"], box["y"] + (index - 5) * box["height"] / 4, by=-100)
        page.wait_for_function("byId('timeline').scrollLeft > 80")
    assert saved_column(page, "start", tmp_path) == starts


def test_on_a_phone_the_words_share_the_screen_with_play_and_no_button_moves(visit, alignment, chromium_only):
    many = (("F#:min7/b7", 0.2), ("Bb:maj7", 0.1), ("C#:hdim7", 0.1))
    page = visit(alignment.with_segments([*alignment[:4], replace(alignment[4], alternatives=many)]), **PHONE)
    for part in ("#sheet", "#play", "#next-doubt", "#timeline"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    places = "[...document.querySelectorAll('button')].map(b => [b.offsetLeft, b.offsetTop, b.offsetWidth])"
    before = page.evaluate(places)
    page.touchscreen.tap(*centre(page.locator("#next-doubt")))
    expect(page.locator("#alternatives :enabled")).to_have_count(3)
    retype(page, "Ebm7b5/Gb")
    retype(page, "no such chord, " * 5)
    assert shown(page)[4] == "Ebm7b5/Gb" and page.evaluate(places) == before


def test_a_small_laptop_shows_everything_to_the_end_of_the_song(visit, alignment):
    alignment.source = None
    long = alignment.with_segments(Segment(i, i + 1, "F", sheet_index=i % 2) for i in range(200))
    page = visit(long, width=1366, height=650)
    press(page, "End")
    for part in (".line[aria-current]", "#play", ".editor"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    expect(page.locator(".blocks [aria-current]")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
