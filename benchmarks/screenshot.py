"""Make the manual's pictures, of the pages for the tutorial's songs. Needs chromium on PATH."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.common import chordnet
from examples import make_songs

QUIET = (
    "--disable-background-networking --disable-component-update --disable-sync --no-first-run --disable-quic"
)


def photograph(chromium: str, pages: Path, out: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET.split())
        tab = browser.new_page(viewport={"width": 1200, "height": 300}, reduced_motion="reduce")
        tab.goto((pages / "index.html").as_uri())
        tab.screenshot(path=out / "index.png", full_page=True)
        tab.set_viewport_size({"width": 1200, "height": 700})
        tab.goto(next(pages.rglob("*Paper Boats*.html")).as_uri())
        tab.evaluate("player.seek(middle(edits.segments[5]))")
        tab.screenshot(path=out / "report.png", full_page=True)
        browser.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).parents[1] / "docs")
    args = parser.parse_args()
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        sys.exit("chromium is not on PATH")
    with tempfile.TemporaryDirectory() as name:
        songs, pages = Path(name, "songs"), Path(name, "review")
        make_songs.main(songs)
        chordnet("match", songs / "music", songs / "scrape.csv", "-o", songs / "corpus", "--jobs", 1)
        chordnet(
            "align", songs / "corpus/manifest.csv", "-o", pages, "--format", "html", "--beats", "--jobs", 1
        )
        photograph(chromium, pages, args.output)


if __name__ == "__main__":
    main()
