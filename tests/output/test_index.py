"""A batch's index, in a real browser."""

from page_actions import MARKUP, fits
from playwright.sync_api import expect

from chordnet.output.pages.index import IndexRow, index_path, write_index
from chordnet.output.pages.player import player_page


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


def test_the_index_is_as_it_was_left_after_back_and_after_a_tracks_link(
    visit, recognition, tmp_path, chromium_only
):
    path = tmp_path / "album" / "song.html"
    rows = [IndexRow(f"song {n}", path, n / 400, "ok" if n % 2 else "rejected", "", 8) for n in range(400)]
    rows.append(IndexRow("index", path, None, "failed", "unreadable", 0))
    path.parent.mkdir()
    path.write_text(
        player_page(recognition, path, index_path(tmp_path, [row.track for row in rows])), "utf-8"
    )
    page = visit(write_index(tmp_path, rows))
    page.click("#reverse")
    assert page.locator("tbody a").first.inner_text() == "song 399"
    page.fill("#search", "song")
    page.select_option("#status", "ok")
    page.click("#next")
    for go_back in (lambda: page.evaluate("history.back()"), lambda: page.click(".back")):
        page.click("tbody a >> nth=0")
        page.wait_for_selector("#now:not(:empty)")
        go_back()
        assert page.inner_text("#range:not(:empty)") == "101–200 of 200"
        assert (page.input_value("#search"), page.input_value("#status")) == ("song", "ok")
        assert page.locator("tbody a").first.inner_text() == "song 199"
        assert page.inner_text("header p") == "The most confident tracks come first."
    page.fill("#search", "")
    page.select_option("#status", "failed")
    assert page.locator("tbody a").all_inner_texts() == ["index"] and not page.locator("a[href]").count()
