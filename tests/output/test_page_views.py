"""The sheet and the chart in a track's page, on the screen and on paper."""

import io
import re
from dataclasses import replace

import pytest
from page_actions import press, retype, seconds
from pdfminer.high_level import extract_text
from playwright.sync_api import expect

from chordnet.harmony.timeline import Segment
from chordnet.results import Alignment, Recognition
from chordnet.rhythm.beats import Beats
from chordnet.sheets.reader import parse_sheet
from chordnet.transcript import TimedLine, TimedWord

SHEET = """Fold the [C]morning [Dm]into pa[G]per
[Am]Nobody sings this

[F]Down the river
Past the mill
"""


@pytest.fixture
def sung():
    """The first line begins before its first chord and skips Dm; the third has times for its words."""
    sheet = parse_sheet(SHEET)
    texts = [line.text for line in sheet.lyrics]
    words = (TimedWord("Down", 8, 8.5, 0), TimedWord("the", 8.5, 9, 5), TimedWord("river", 9.5, 11, 9))
    lines = [
        TimedLine(texts[0], 0, "", "sung", 1, 6),
        TimedLine(texts[1], 1),
        TimedLine(texts[2], 2, "", "sung", 8, 11, 0.9, words),
        TimedLine(texts[3], 3, "", "untimed"),
    ]
    segments = [
        Segment(0, 2, "N"),
        Segment(2, 4, "C:maj", sheet_index=0),
        Segment(4, 8, "G:maj", sheet_index=2),
        Segment(8, 12, "F:maj", sheet_index=4),
    ]
    return Alignment(segments, sheet=sheet, lines=lines, confidence=1, accuracy=1, transpose=0)


def song_in_bars(bars):
    """At 120 a minute, with a pickup of one beat: C for a bar and a half, then F for half a bar."""
    beats = Beats(
        tuple(k / 2 for k in range(4 * bars + 2)), tuple((k + 3) % 4 + 1 for k in range(4 * bars + 2))
    )
    segments = [Segment(0, 0.5, "G:7")]
    for start in range(0, 2 * bars, 4):
        segments += [Segment(start + 0.5, start + 3.5, "C:maj"), Segment(start + 3.5, start + 4.5, "F:maj")]
    result = Recognition(segments)
    result.beats, result.title = beats, "Paper Boats"
    return result


def lit(page, kind):
    return "".join(page.locator(f".view:visible {kind}[aria-current]").all_text_contents())


def test_the_sheet_marks_what_to_distrust_and_shows_edits(visit, alignment):
    page = visit(alignment)
    assert page.locator(".line .doubtful").all_inner_texts() == ["Bb"]
    assert page.locator(".line .uncovered .chords").all_inner_texts() == ["Am"]
    assert page.locator(".line s").all_inner_texts() == ["Gm", "F"]
    press(page, "d")
    retype(page, "Gm7")
    assert (lit(page, ".chords"), lit(page, ".word")) == ("Gm7", "boats") and not page.locator(
        ".line .doubtful"
    ).count()
    press(page, "Control+z")
    assert lit(page, ".doubtful") == "Bb"


def test_the_sheet_shows_the_shapes_to_play(visit, alignment):
    page = visit(alignment.transposed(capo=3))
    assert page.locator("#sheet b").all_inner_texts() == ["D", "G", "D", "G", "F#m", "A7", "Bm"]


def test_every_line_is_shown_and_every_sung_word_goes_to_its_time(visit, sung):
    page = visit(sung)
    rows = (
        "all => all.map(line => [...line.querySelectorAll('.word')].map(word => word.textContent).join(''))"
    )
    assert [text for text in page.locator(".line").evaluate_all(rows) if text] == [
        line.text for line in sung.lines
    ]
    assert page.locator(".unsung .time").all_text_contents() == ["not sung"]
    for text, start, words in [
        ("into", 2, "morning into pa"),
        ("Fold", 1, "Fold the "),
        ("river", 9.5, "river"),
        ("0:08", 8, "Down "),
        ("per", 4, "per"),
    ]:
        page.locator("#sheet").get_by_text(text, exact=True).click()
        assert (seconds(page), lit(page, ".word")) == (pytest.approx(start, abs=0.01), words)
    page.evaluate("player.seek(7)")
    assert (lit(page, ".line"), lit(page, ".chords")) == ("", "G")


@pytest.mark.parametrize(
    "words", ["extra[C]ordinary under[G]standing " * 6, "紙の[C]舟が川を[G]下っていく" * 6]
)
def test_a_long_line_wraps_between_words_alone(visit, words):
    sheet = parse_sheet(words)
    segments = [Segment(k, k + 1, chord.label, sheet_index=k) for k, chord in enumerate(sheet.chords)]
    page = visit(Alignment(segments, sheet=sheet, confidence=1, accuracy=1, transpose=0), width=340)
    rows = {}
    parts = "all => all.map(word => [word.getBoundingClientRect().bottom, word.textContent])"
    for bottom, text in page.locator(".word").evaluate_all(parts):
        rows[round(bottom)] = rows.get(round(bottom), "") + text
    assert len(rows) > 2 and "".join(rows.values()) == sheet.lyrics[0].text
    assert all(
        word in ("extraordinary", "understanding")
        for row in rows.values()
        for word in re.findall("[a-z]+", row)
    )
    assert page.evaluate("byId('sheet').scrollWidth <= byId('sheet').clientWidth")


def test_the_chart_has_four_bars_to_a_row_and_follows_the_music(visit):
    page = visit(song_in_bars(100))
    bars = page.locator("#chart .measure")
    assert bars.all_text_contents()[:4] == ["1/4G7", "C", "CF", "C"]
    tops = [bars.nth(number).bounding_box()["y"] for number in range(1, 6)]
    assert tops[0] == tops[3] < tops[4]
    lines = page.locator(".bar-lines div").evaluate_all(
        "all => all.map(e => e.offsetLeft / byId('track').offsetWidth)"
    )
    assert [share * 200.5 for share in lines[:3]] == pytest.approx([0.5, 2.5, 4.5], abs=0.03)
    bars.nth(2).get_by_text("F").click()
    assert seconds(page) == pytest.approx(3.5, abs=0.01)
    retype(page, "Dm")
    assert lit(page, ".measure") == "CDm"
    press(page, "End")
    expect(bars.last).to_have_attribute("aria-current", "true")
    expect(bars.last).to_be_in_viewport(ratio=1)


def test_the_views_depend_on_the_sheet_and_the_beats(visit, sung, recognition):
    recognition.beats, sung.beats = Beats(), song_in_bars(6).beats
    page = visit(recognition)
    assert page.locator(".tab").all_inner_texts() == ["Chords"]
    page.click("#chords >> text=C7/E")
    assert seconds(page) == pytest.approx(3.9, abs=0.01)
    page = visit(sung)
    assert page.is_visible("#sheet") and not page.is_visible("#chart")
    page.click(".tab >> text=Chart")
    assert page.is_visible("#chart") and not page.is_visible("#sheet")


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_whole_view_is_printed_and_nothing_else(visit, sung, paper, chromium_only):
    def printed(result):
        return extract_text(io.BytesIO(visit(result).pdf(format=paper))).split("\f")[:-1]

    chart = printed(song_in_bars(160))
    assert len(chart) <= 3 and "Paper Boats" in chart[0] and "".join(chart).count("F") == 80
    sung.lines = tuple(
        replace(line, status="not sung", start=None, end=None, words=()) for line in sung.lines
    )
    (sheet,) = printed(sung)
    assert "Pastthemill" in "".join(sheet.split()) and not re.search("Mend|Next|Print", sheet + chart[0])
