import os

import numpy as np
import pytest
import soundfile

from chordnet.harmony.timeline import Segment
from chordnet.results import Alignment, Recognition
from chordnet.sheets.sheet import Section, Sheet, SheetChord

QUIET_CHROMIUM = "--disable-background-networking --disable-component-update --disable-sync --disable-quic"
QUIET_FIREFOX = {
    "media.default_volume": "0.0",  # or it needs a sound card to play
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
}


@pytest.fixture(scope="module")
def browser(program, tmp_path_factory):
    """Headless Chromium, or with PAGE_BROWSER=firefox, Firefox through WebDriver BiDi."""
    from playwright.sync_api import sync_playwright

    downloads = tmp_path_factory.mktemp("downloads")
    with sync_playwright() as playwright:
        if os.environ.get("PAGE_BROWSER") == "firefox":
            path = program("firefox", "firefox-esr")
            opened = playwright.firefox.launch(
                channel="moz-firefox",
                executable_path=path,
                firefox_user_prefs=QUIET_FIREFOX,
                downloads_path=downloads,
            )
        else:
            path = program("chromium", "chromium-browser")
            opened = playwright.chromium.launch(
                executable_path=path, args=[*QUIET_CHROMIUM.split(), "--disable-gpu"]
            )
        opened.downloads = downloads
        yield opened
        opened.close()


@pytest.fixture
def chromium_only(browser):
    if browser.browser_type.name != "chromium":
        pytest.skip("Playwright can do this only in Chromium")


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a result or a file in a browser that has stored nothing before this test.

    The first visit sets the size of the window, and later ones use the same tab unless `new_tab`.
    `page.asked` lists the browser's questions, which get `page.answer`. The test fails if a page raises an
    error or asks for another file.
    """
    contexts, faults = [], []

    def on_request(request):
        if not request.url.startswith(("data:", "blob:")) and not request.is_navigation_request():
            faults.append(request.url)

    def open_tab():
        page = contexts[0].new_page()
        page.asked, page.answer, page.downloads = [], True, browser.downloads

        def on_dialog(dialog):
            page.asked.append(dialog.type)
            return dialog.accept() if page.answer else dialog.dismiss()

        page.on("dialog", on_dialog)
        page.on("request", on_request)
        page.on("pageerror", lambda error: faults.append(error))

    def visit(subject, width=1200, height=800, touch=False, new_tab=False):
        if hasattr(subject, "save"):
            subject.save(tmp_path / "page.html")
            subject = tmp_path / "page.html"
        if not contexts:
            size = {"width": width, "height": height}
            contexts.append(browser.new_context(viewport=size, has_touch=touch, reduced_motion="reduce"))
        if new_tab or not contexts[0].pages:
            open_tab()
        contexts[0].pages[-1].goto(subject.as_uri())
        return contexts[0].pages[-1]

    yield visit
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def recording(tmp_path):
    """Eight seconds of clicks, on every half second."""
    samples = np.zeros(8 * 8000)
    samples[4000::4000] = 0.9
    soundfile.write(tmp_path / "song.wav", samples, 8000)
    return tmp_path / "song.wav"


@pytest.fixture
def recognition(recording):
    segments = [
        Segment(0, 0.6, "N", 0.99),
        Segment(0.6, 2.1, "F:maj", 0.9, (("D:min", 0.08),)),
        Segment(2.1, 3.9, "Bb:maj", 0.4),
        Segment(3.9, 6.05, "C:7/3", 0.8),
        Segment(6.05, 8, "F:maj"),
    ]
    chroma = np.zeros((80, 24), np.float32)
    chroma[:, 12 + 5] = 1
    return Recognition(segments, source=recording, chroma=chroma, frame_seconds=0.1)


@pytest.fixture
def alignment(recording):
    """Plays the first line twice, skips the second, adds a chord, and hears Dm for the last F."""
    chords = (
        SheetChord("F:maj", "F", 2, 1, "paper"),
        SheetChord("Bb:maj", "Bb", 2, 7, "boats"),
        SheetChord("G:min", "Gm", 4, 1, "never sung", phrase=1),
        SheetChord("C:7", "C7", 7, 1, "silver", phrase=2, section=1),
        SheetChord("F:maj", "F", 7, 8, "road", phrase=2, section=1),
    )
    lines = ("[Verse]", "F     Bb", "paper boats", "Gm", "never sung", "[Chorus]", "C7     F", "silver road")
    sheet = Sheet(chords, (Section("Verse"), Section("Chorus")), lines, title="Paper Boats", artist="Nobody")
    played = [("N", None), ("F:maj", 0), ("Bb:maj", 1), ("F:maj", 0), ("Bb:maj", 1), ("A:min", None)]
    played += [("C:7", 3), ("D:min", 4)]
    segments = [
        Segment(second, second + 1, label, 0.3 if second == 4 else 0.9, sheet_index=index)
        for second, (label, index) in enumerate(played)
    ]
    return Alignment(segments, sheet=sheet, confidence=0.97, accuracy=0.88, transpose=0, source=recording)
