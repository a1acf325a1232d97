"""How well and how fast `chordnet match` pairs a library with a scrape.

accuracy    Billboard's chroma under untidy names, against a table of every scraped sheet. With --decoys, each
            song also meets other songs' sheets that bear its title under another artist.
thresholds  The shares of right and of wrong sheets that reach each confidence, on the validation songs.
scale       CPU time and memory to find the candidates of 50,000 recordings in a table of a million rows.

DATA holds billboard/, sheets/scraped/, and titles.tsv with the columns path, artist and title.
"""

import csv
import itertools
import random
import resource
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common import parser
from chordnet.alignment.aligner import Aligner
from chordnet.corpus.analysing import FileAnalyser
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError
from chordnet.formats.atomic import atomic_path
from chordnet.formats.tags import Tags
from chordnet.formats.text import read_text
from chordnet.loading import as_scorer, load_recogniser
from chordnet.matching.by_name import name_candidates
from chordnet.matching.entries import Scrape
from chordnet.matching.library import recording_names
from chordnet.matching.run import match_library
from chordnet.parallel import attempt
from chordnet.sheets.reader import read_sheet


class Item(NamedTuple):
    path: Path
    artist: str
    title: str


def read_titles(data: Path, splits: list[str]) -> tuple[list[Item], list[Item]]:
    """The songs of `splits`, and all the sheets."""
    rows = csv.DictReader(read_text(data / "titles.tsv").splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE)
    items = [Item(data / row["path"], row["artist"], row["title"]) for row in rows]
    songs = [each for each in items if each.path.suffix == ".csv" and each.path.parts[-3] in splits]
    return songs, [each for each in items if each.path.suffix == ".txt"]


def typo(text: str, chance: random.Random) -> str:
    """A letter dropped, doubled, replaced, or swapped with the next."""
    places = [k for k in range(len(text) - 1) if text[k : k + 2].isalpha()]
    if len(places) < 3:
        return text
    k = chance.choice(places)
    return (
        text[:k]
        + chance.choice([text[k + 1], text[k] + text[k : k + 2], "x" + text[k + 1], text[k + 1] + text[k]])
        + text[k + 2 :]
    )


def untidy(artist: str, title: str, chance: random.Random) -> tuple[str, str]:
    """Each change has a chance of one in four, so that nearly every name has some."""
    either: list[Callable[[str], str]] = [
        lambda text: typo(text, chance),
        lambda text: text.replace("e", "é", 1).replace("o", "ö", 1),
        lambda text: text.replace("&", "and").replace("'", "’"),
        lambda text: chance.choice([text.upper(), text.lower()]),
    ]
    of_artist: list[Callable[[str], str]] = [
        lambda text: (
            chance.choice([text[4:], f"{text[4:]}, The"]) if text.startswith("The ") else f"The {text}"
        ),
        lambda text: f"{text} feat. Lena Marlowe",
    ]
    endings = [
        " (2009 Remaster)",
        " - Single Version",
        " [Live]",
        " (feat. Lena Marlowe)",
        " - 2011 Remastered",
    ]
    of_title: list[Callable[[str], str]] = [lambda text: text + chance.choice(endings)] * 2
    for change in [*of_artist, *either]:
        artist = change(artist) if chance.random() < 0.25 else artist
    for change in [*either, *of_title]:
        title = change(title) if chance.random() < 0.25 else title
    return artist, title


def write_library(songs: list[Item], folder: Path, chance: random.Random) -> dict[Path, Item]:
    layouts = [
        "{0}/Greatest Hits/{2:02d} {1}",
        "{0} - {1}",
        "Various Artists/Gold/{2:02d} - {0} - {1}",
        "{0}/{1}",
    ]
    placed = {}
    for number, song in enumerate(songs):
        names = (name.replace("/", "_") for name in untidy(song.artist, song.title, chance))
        path = folder / (chance.choice(layouts).format(*names, number % 20 + 1) + ".csv")
        while path in placed:  # Billboard has a few songs twice
            path = path.with_stem(f"{path.stem} (2)")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        path.symlink_to(song.path.absolute())
        placed[path] = song
    return placed


def accuracy(data: Path, work: Path, splits: list[str], decoys: int, jobs: int | None) -> None:
    chance, (songs, sheets) = random.Random(0), read_titles(data, splits)
    library = write_library(songs, work / "library", chance)
    others = [each for each in sheets if each.path.parent.name == "scraped"]
    named = [(sheet, sheet.artist, sheet.title) for sheet in sheets]
    named += [(each, each.artist, song.title) for song in songs for each in chance.sample(others, decoys)]
    chance.shuffle(named)
    with (work / "sheets.csv").open("w", encoding="utf-8", newline="") as file:
        rows = ((artist, title, read_text(sheet.path)) for sheet, artist, title in named)
        csv.writer(file).writerows([("artist", "song", "tab"), *rows])
    model = as_scorer(load_recogniser("default"))
    pairs = match_library(work / "library", work / "sheets.csv", work / "corpus", model, jobs=jobs).pairs

    # A sheet is right if it lies in the song's folder, or in that of another copy of the song.
    folders = {(song.artist, song.title): set[Path]() for song in songs}
    for song in songs:
        folders[song.artist, song.title].add(song.path.parent)
    right, got = 0, set()
    for pair in pairs:
        song, (sheet, _, title) = library[pair.recording], named[int(pair.source.split()[-1]) - 1]
        if sheet.path.parent in folders[song.artist, song.title]:
            right += 1
            got.add(song)
        else:
            kind = "same title" if title == sheet.title else "decoy"
            print(f"counted wrong ({kind}, {pair.confidence:.2f}): {song[1:]} with {sheet[1:]}")
    with_sheet = {song for song in songs if any(song.path.parent.glob("sheet*.txt"))}
    for song in sorted(with_sheet - got):
        print(f"got no sheet of its own: {song[1:]}")
    print(f"{len(songs)} songs, {len(named):,} sheets")
    print(f"songs with a sheet that got one: {len(got & with_sheet)} of {len(with_sheet)}")
    print(f"pairs that are right: {right} of {len(pairs)}")


def thresholds(data: Path, wrong_per_song: int = 12) -> None:
    chance, (songs, sheets) = random.Random(0), read_titles(data, ["val"])
    model = as_scorer(load_recogniser("default"))
    aligner, found = Aligner.for_model(model), {"own": list[float](), "others'": list[float]()}
    others = [each.path for each in sheets if each.path.parent.name == "scraped"]
    for song in songs:
        if own := sorted(song.path.parent.glob("sheet*.txt")):
            _, frames, duration = FileAnalyser(model, aligner.acoustics.wanted).one(Track("", song.path))
            evidence = aligner.acoustics.evidence(frames)
            for kind, paths in (("own", own), ("others'", chance.sample(others, wrong_per_song))):
                for sheet in (attempt(read_sheet, path) for path in paths):
                    if not isinstance(sheet, ChordnetError):
                        found[kind].append(aligner.confidence(aligner.candidate(sheet, evidence), duration))
    for level in (0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95):
        shares = (
            f"{100 * np.mean(np.array(each) >= level):5.1f}% of {len(each)} {kind}"
            for kind, each in found.items()
        )
        print(f"confidence {level:.2f}: {', '.join(shares)}")


def made_names(sheets: list[Item], chance: random.Random) -> Callable[[], tuple[str, str]]:
    """Songs made of real names' words, as often as they occur, so common titles recur as in a scrape."""
    titles = [each.title.removesuffix(" (chords)").split() for each in sheets]
    words, artist_words = [w for t in titles for w in t], [w for each in sheets for w in each.artist.split()]
    artists = [" ".join(chance.choices(artist_words, k=chance.choice([2, 2, 3]))) for _ in range(60_000)]
    fame = list(itertools.accumulate(1 / (rank + 50) for rank in range(len(artists))))
    return lambda: (
        chance.choices(artists, cum_weights=fame)[0],
        " ".join(chance.choices(words, k=len(chance.choice(titles)))),
    )


def escaped(cell: str) -> bytes:
    return cell.replace('"', '""').encode()


def scale(data: Path, work: Path, recordings: int, rows: int) -> None:
    """The tags are made in memory, and nothing is aligned. The table is a CSV file of real sheets."""
    chance, (_, sheets) = random.Random(0), read_titles(data, [])
    made, texts = made_names(sheets, chance), [escaped(read_text(each.path)) for each in sheets]
    songs, table = [made() for _ in range(recordings)], work / f"{recordings}-in-{rows}.csv"
    own_rows = dict(zip(chance.sample(range(rows), recordings), songs, strict=True))
    if not table.exists():
        with atomic_path(table) as partial, partial.open("wb") as file:
            file.write(b"artist,title,rating,text\n")
            for row in range(rows):  # the csv module is slow over gigabytes
                artist, title = map(escaped, own_rows.get(row) or made())
                file.write(
                    b'"%s","%s (chords)",%d,"%s\n#%d"\n' % (artist, title, row % 5, chance.choice(texts), row)
                )

    chance = random.Random(1)
    start, names = time.process_time(), {}
    for number, song in enumerate(songs):
        artist, title = untidy(*song, chance)
        path = Path("library", artist, f"Album {number // 12}", f"{number % 12 + 1:02d} {title}.mp3")
        names[Track(str(number), path)] = recording_names(Tags(title, artist), path, Path("library"))
    found = name_candidates(names, Scrape(table).entries(), work / "candidates")
    seconds, memory = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20

    tally = Counter[str]()
    for track, song in zip(names, songs, strict=True):
        rows_named = {(c.hit.sheet_name.artist, c.hit.sheet_name.title) for c in found.get(track, [])}
        tally.update(
            found=(song[0], f"{song[1]} (chords)") in rows_named, candidates=len(found.get(track, []))
        )
    print(f"{recordings:,} recordings, {rows:,} rows ({table.stat().st_size / 1e9:.1f} GB)")
    print(f"{seconds / 60:.1f} CPU minutes, {memory:.2f} GB at most")
    print(
        f"{tally['found']:,} have their own sheet among their candidates, of {tally['candidates']:,} in all"
    )
    (work / "candidates").unlink()


def main() -> None:
    arguments = parser(__doc__, "work")
    arguments.add_argument("what", choices=("accuracy", "thresholds", "scale"))
    arguments.add_argument("--splits", nargs="+", default=["val", "test"])
    arguments.add_argument("--decoys", type=int, default=0, help="for each song")
    arguments.add_argument("--jobs", type=int)
    arguments.add_argument("--recordings", type=int, default=50_000)
    arguments.add_argument("--rows", type=int, default=1_000_000)
    args = arguments.parse_args()
    if args.what == "accuracy":
        accuracy(args.data, args.work, args.splits, args.decoys, args.jobs)
    elif args.what == "thresholds":
        thresholds(args.data)
    else:
        scale(args.data, args.work, args.recordings, args.rows)


if __name__ == "__main__":
    main()
