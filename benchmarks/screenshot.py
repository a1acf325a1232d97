"""Make the README's picture: render a song, align a sheet of made-up words to it, and photograph the page.

python benchmarks/screenshot.py [-o docs/report.png]

Needs chromium on PATH.
"""

import argparse
import itertools
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from chordnet.formats.lab import read_lab
from chordnet.harmony.spelling import spell_timeline
from chordnet.harmony.symbols import chord_symbol

QUIET = (
    "--disable-background-networking --disable-component-update --disable-sync --no-first-run --disable-quic"
)
SECTIONS = ("Verse", "Chorus", "Verse", "Chorus", "Outro")
LINES_PER_SECTION = 2
WORDS = (
    ("Fold the ", "morning ", "into paper ", "boats"),
    ("Set them ", "sailing where the ", "lamplight ", "floats"),
    ("Down the ", "river, ", "past the ", "mill"),
    ("All our ", "little ships are ", "drifting ", "still"),
    ("Ink is ", "running from the ", "news we ", "read"),
    ("Leaving ", "ribbons on the ", "river ", "bed"),
)


def chordnet(*words: object) -> None:
    subprocess.run([sys.executable, "-m", "chordnet", *map(str, words)], check=True)


def sheet_for(labels: Path) -> str:
    """ChordPro with the song's chords, four to a line, and no times."""
    symbols = [chord_symbol(label) for label in spell_timeline(read_lab(labels)).labels if label != "N"]
    lines, sections = ["{title: Paper Boats}", "{artist: Rendered music}"], itertools.cycle(SECTIONS)
    for number, first in enumerate(range(0, len(symbols), 4)):
        if number % LINES_PER_SECTION == 0:
            lines += ["", f"{{comment: {next(sections)}}}"]
        pairs = zip(symbols[first : first + 4], WORDS[number % len(WORDS)], strict=False)
        lines.append("".join(f"[{symbol}]{words}" for symbol, words in pairs))
    return "\n".join(lines) + "\n"


def photograph(chromium: str, page: Path, picture: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET.split())
        tab = browser.new_page(
            viewport={"width": 1200, "height": 760}, device_scale_factor=1.5, reduced_motion="reduce"
        )
        tab.goto(page.as_uri())
        tab.click(".blocks .block >> nth=9")
        tab.evaluate("document.activeElement.blur(); dispatchEvent(new Event('resize'))")
        tab.screenshot(path=picture, full_page=True)
        browser.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "-o", "--output", type=Path, default=Path(__file__).parents[1] / "docs" / "report.png"
    )
    args = parser.parse_args()
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        sys.exit("chromium is not on PATH")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        chordnet("synth", "-o", folder / "song", "--songs", 1, "--seconds", 75, "--clean", "--jobs", 1)
        audio = next(folder.glob("song/*.flac")).rename(folder / "paper-boats.flac")
        sheet = audio.with_suffix(".cho")
        sheet.write_text(sheet_for(next(folder.glob("song/*.lab"))), "utf-8")
        chordnet("align", audio, sheet, "-o", folder / "out", "--format", "html")
        photograph(chromium, folder / "out" / "paper-boats.html", args.output)
    print(args.output)


if __name__ == "__main__":
    main()
