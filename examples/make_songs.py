"""Render a folder of songs with chord sheets, to try the tutorial on: `make_songs.py FOLDER`.

The sheets have made-up words and no times. One of them is another song's, as happens in scraped collections.
"""

import itertools
import sys
import tempfile
from pathlib import Path

from chordnet.formats.lab import read_lab
from chordnet.harmony.spelling import spell_timeline
from chordnet.harmony.symbols import chord_symbol
from chordnet.synthesis.batch import Recipe, render_corpus

NAMES = ("paper-boats", "lamplight", "old-mill", "ribbons", "river-bed", "wrong-sheet")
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


def sheet_for(title: str, labels: Path) -> str:
    """ChordPro with the song's chords, four to a line, and no times."""
    symbols = [chord_symbol(label) for label in spell_timeline(read_lab(labels)).labels if label != "N"]
    lines, sections = [f"{{title: {title}}}", "{artist: Rendered music}"], itertools.cycle(SECTIONS)
    for number, first in enumerate(range(0, len(symbols), 4)):
        if number % LINES_PER_SECTION == 0:
            lines += ["", f"{{comment: {next(sections)}}}"]
        pairs = zip(symbols[first : first + 4], WORDS[number % len(WORDS)], strict=False)
        lines.append("".join(f"[{symbol}]{words}" for symbol, words in pairs))
    return "\n".join(lines) + "\n"


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        recipe = Recipe(Path(scratch), seconds=45, clean=True)
        render_corpus(recipe, len(NAMES))
        for number, name in enumerate(NAMES):
            (folder / f"{name}.flac").write_bytes(recipe.files(number)["flac"].read_bytes())
            labels = recipe.files(1 if name == "wrong-sheet" else number)["lab"]
            (folder / f"{name}.cho").write_text(sheet_for(name.replace("-", " ").title(), labels), "utf-8")
    print(f"{len(NAMES)} songs and their sheets are in {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "songs"))
