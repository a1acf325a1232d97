"""The pages, in a real browser."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from chordnet.evaluation.page import comparison_page, differences
from chordnet.evaluation.systems import score_system
from chordnet.harmony.timeline import Segment, Timeline
from chordnet.output.pages.index import IndexRow, write_index
from chordnet.sheets.sheet import Section

MARKUP = "</script></title><img src=x onerror=\"document.title=1\">&amp; 'Ünï' 歌"


@pytest.fixture
def visit(tab, tmp_path):
    """Opens a result or a file, and fails the test if the page raises an error or asks for another file."""
    faults, opened = [], []

    def on_request(request):
        if not request.url.startswith("data:") and not request.is_navigation_request():
            faults.append(request.url)

    def on_error(error):
        faults.append(error)

    def visit(subject, width=1200, scheme="light"):
        if hasattr(subject, "save"):
            opened.append(tmp_path / f"page{len(opened)}.html")
            subject.save(opened[-1])
            subject = opened[-1]
        tab.set_viewport_size({"width": width, "height": 800})
        tab.emulate_media(color_scheme=scheme, reduced_motion="reduce")
        tab.goto(subject.as_uri())
        return tab

    tab.on("request", on_request)
    tab.on("pageerror", on_error)
    yield visit
    tab.remove_listener("request", on_request)
    tab.remove_listener("pageerror", on_error)
    assert not faults


def now_and_next(page):
    return page.inner_text("#now"), page.inner_text("#next")


def audio(page, name):
    return page.evaluate(f"document.querySelector('audio').{name}")


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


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
    for control in ("seek", "play", "sound-chords", "timeline"):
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


def test_the_sheet_follows_the_music_and_marks_what_to_distrust(visit, alignment):
    page = visit(alignment)
    assert page.locator("#sheet .doubtful .words").all_inner_texts() == ["boats"]
    assert page.locator("#sheet .uncovered").all_inner_texts() == ["Am"]
    assert page.locator("#sheet s").all_inner_texts() == ["Gm", "F"]
    page.click("#sheet >> text=paper >> nth=1")
    assert audio(page, "currentTime") == pytest.approx(3, abs=0.01)
    page.keyboard.press("ArrowRight")
    assert page.locator("#sheet [aria-current] .words").all_inner_texts() == ["boats"]


def test_the_sheet_shows_the_shapes_to_play(visit, alignment):
    page = visit(alignment.transposed(capo=3))
    assert page.locator("#sheet b").all_inner_texts() == ["D", "G", "D", "G", "F#m", "A7", "Bm"]


def test_a_long_sheet_and_timeline_scroll_to_the_chord(visit, alignment):
    alignment.source = None
    page = visit(alignment.with_segments(Segment(i, i + 1, "F", sheet_index=i % 2) for i in range(200)))
    page.keyboard.press("End")
    expect(page.locator("#sheet .cell[aria-current]")).to_be_in_viewport()
    expect(page.locator(".blocks [aria-current]")).to_be_in_viewport()


def test_users_text_stays_text_and_fits_a_phone(visit, alignment):
    chords = tuple(replace(chord, lyric=MARKUP, symbol=MARKUP) for chord in alignment.sheet.chords)
    alignment.sheet = replace(
        alignment.sheet, chords=chords, sections=(Section(MARKUP),) * 2, title=MARKUP, artist="w" * 200
    )
    alignment.reason = MARKUP
    page = visit(alignment, width=340)
    assert page.title() == page.inner_text("h1") == page.inner_text(".words").strip() == MARKUP
    assert page.locator("img").count() == 0
    assert fits(page)


def test_the_page_follows_the_colour_scheme(visit, recognition):
    page = visit(recognition)
    ground = "Number(getComputedStyle(document.body).backgroundColor.match(/\\d+/))"
    assert page.evaluate(ground) > 200
    page.emulate_media(color_scheme="dark")
    assert page.evaluate(ground) < 50


def test_an_index_of_ten_thousand_leads_to_the_least_confident(visit, recognition, tmp_path):
    odd = tmp_path / "an album" / "50% #1?.html"
    recognition.save(odd)
    rows = [IndexRow(f"song {n}", None, 1 - n / 20_000, "ok", "", 60) for n in range(9998)]
    rows += [
        IndexRow("broken", None, None, "failed", MARKUP, 0),
        IndexRow(MARKUP, odd, 0.1, "rejected", "", 8),
    ]
    page = visit(write_index(tmp_path, rows), width=340)
    names = page.locator("tbody a")
    assert names.all_inner_texts()[:3] == [MARKUP, "song 9997", "song 9996"]
    assert page.inner_text("#range") == "1–100 of 10,000"
    assert fits(page)
    page.click("#next")
    assert names.first.inner_text() == "song 9898"
    page.select_option("#status", "failed")
    assert names.all_inner_texts() == ["broken"]
    page.select_option("#status", "")
    page.fill("#search", "üNÏ")
    assert names.all_inner_texts() == [MARKUP, "broken"]  # by name, and by reason
    names.first.click()
    expect(page.locator("h1")).to_have_text("song")


def test_differences_are_where_root_or_triad_differ():
    reference = Timeline([Segment(0, 2, "A#:7"), Segment(2, 4, "G"), Segment(4, 5, "X"), Segment(5, 6, "N")])
    estimate = Timeline([Segment(0, 2.5, "Bb"), Segment(2.5, 3, "G:min"), Segment(3, 5, "G")])
    assert differences(reference, estimate) == [(2, 3), (5, 6)]


def test_the_comparison_draws_tracks_and_confusions(visit, tmp_path):
    truth = Timeline([Segment(0, 3, "C"), Segment(3, 4, "G")])
    references = {"right": truth, "wrong": truth, MARKUP: truth}
    system = score_system(MARKUP, references, {"right": truth, "wrong": Timeline([Segment(0, 4, "C")])})
    (tmp_path / "scores.html").write_text(comparison_page([system]), "utf-8")
    page = visit(tmp_path / "scores.html", width=340)
    assert page.locator("h3").all_text_contents() == [f"{name} 0:04" for name in (MARKUP, "wrong", "right")]
    assert page.locator("article >> nth=1").locator(".block").all_text_contents() == ["C", "G", "C"]
    assert page.locator(".scores td b").first.inner_text() == "58.3"  # 7 of 12 seconds
    assert page.get_by_title("G as C: 1.0 s").inner_text() == "33"
    assert fits(page)
