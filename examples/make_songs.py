"""Render a small music library and a table of sheets, to try the tutorial on: `make_songs.py FOLDER`.

The sheets have made-up words and no times. As in a real scrape, the names are untidy, one sheet is a cover's,
and one is another song of the same title.
"""

import csv
import itertools
import sys
import tempfile
from pathlib import Path

from chordnet.formats.lab import read_lab
from chordnet.harmony.spelling import spell_timeline
from chordnet.harmony.symbols import chord_symbol
from chordnet.synthesis.batch import Recipe, render_corpus

# Each recording, and what the table calls its artist and title.
SONGS = (
    ("The Ferrymen/Downstream/01 Paper Boats (2009 Remaster)", "ferrymen", "Paper Boats (chords)"),
    ("The Ferrymen/Downstream/02 Lamplight", "Ferrymen, The", "Lamplihgt"),
    ("Zoë Marlowe/Evenings/01 Old Mill", "Zoe Marlowe feat. Ann Lee", "The Old Mill"),
    ("Ann Lee/Ink/01 Ribbons", "The Millwrights", "Ribbons"),
    ("Tom Reed/Low Water/01 River Bed", "TOM REED", "River Bed (ver 2)"),
    ("Tom Reed/Low Water/02 Home", "The Lanterns", "Home"),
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


def sheet_for(labels: Path) -> str:
    """ChordPro with the song's chords, four to a line, and no times."""
    symbols = [chord_symbol(label) for label in spell_timeline(read_lab(labels)).labels if label != "N"]
    lines, sections = [], itertools.cycle(SECTIONS)
    for number, first in enumerate(range(0, len(symbols), 4)):
        if number % LINES_PER_SECTION == 0:
            lines += ["", f"{{comment: {next(sections)}}}"]
        pairs = zip(symbols[first : first + 4], WORDS[number % len(WORDS)], strict=False)
        lines.append("".join(f"[{symbol}]{words}" for symbol, words in pairs))
    return "\n".join(lines).strip()


def main(folder: Path) -> None:
    rows = [("artist", "song", "tab")]
    with tempfile.TemporaryDirectory() as scratch:
        recipe = Recipe(Path(scratch), seconds=45, clean=True)
        render_corpus(recipe, len(SONGS))
        for number, (name, artist, title) in enumerate(SONGS):
            recording = folder / "music" / f"{name}.flac"
            recording.parent.mkdir(parents=True, exist_ok=True)
            recording.write_bytes(recipe.files(number)["flac"].read_bytes())
            rows.append((artist, title, sheet_for(recipe.files(1 if title == "Home" else number)["lab"])))
    with (folder / "scrape.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    print(f"{len(SONGS)} songs are in {folder / 'music'}, and their sheets in {folder / 'scrape.csv'}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "demo"))
