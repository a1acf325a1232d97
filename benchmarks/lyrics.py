"""Whether an alignment shows the line being sung, which wrong sheets it rejects, and what listening costs.

The chords of `sung` are model-labelled, so it tests the place in the words and never the chords. The cost is
measured only with an empty cache: set CHORDNET_CACHE to a new folder.
"""

import argparse
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import chordnet
from benchmarks import places
from benchmarks.common import parser
from chordnet.alignment.agreement import agreement
from chordnet.alignment.aligner import Aligner
from chordnet.alignment.options import AlignOptions
from chordnet.formats.recording import read_recording
from chordnet.inference.chunks import Frames
from chordnet.inference.scorer import Scorer
from chordnet.loading import as_scorer
from chordnet.lyrics import DEFAULT_LYRICS_MODEL
from chordnet.lyrics.files import Cue, words_of_cues
from chordnet.lyrics.words import HeardWords
from chordnet.sheets.reader import read_sheet
from chordnet.sheets.sheet import Sheet


class Song(NamedTuple):
    name: str
    sheet: Sheet
    frames: Frames
    duration: float
    words: HeardWords | None
    reference: Path
    cost: float  # CPU seconds of transcribing


def load_song(path: Path, model: Scorer, aligner: Aligner) -> Song:
    sheet, recording = read_sheet(path.with_suffix(".txt")), read_recording(path, model.sample_rate)
    start = time.process_time()
    words = aligner.words(path, [sheet])
    cost = time.process_time() - start
    reference = path.parents[2] / "reference" / path.parent.name / f"{path.stem}.tsv"
    frames = model.analyse(recording, aligner.acoustics.wanted)
    return Song(path.stem, sheet, frames, recording.duration, words, reference, cost)


def true_stamps(song: Song) -> HeardWords:
    """An LRC file of the true lines: starts only."""
    return words_of_cues(Cue(start, None, text) for start, _, text in places.sung_lines(song.reference))


def report_lines(songs: list[Song], aligner: Aligner) -> None:
    sources = {"chords alone": lambda song: None, "--lyrics": lambda song: song.words, "LRC": true_stamps}
    for name, words_of in sources.items():
        counts = [
            places.lines_found(aligner.align(s.frames, [s.sheet], s.duration, words=words_of(s)), s.reference)
            for s in songs
            if s.reference.exists()
        ]
        found, on_time, total = np.sum(counts, 0)
        print(
            f"  {name}: of {total} lines, {found / total:.1%} found, {on_time / total:.1%} on time",
            flush=True,
        )


def report_rejections(songs: list[Song], aligner: Aligner) -> None:
    """Every recording against every sheet. Two takes of one song share a name up to the shorter one's end."""
    rows = []
    for song in songs:
        evidence = aligner.acoustics.evidence(song.frames)
        for other in songs:
            plain = aligner.candidate(other.sheet, evidence)
            heard = plain._replace(words=agreement(plain.sheet, song.words))
            is_own = song.name.startswith(other.name) or other.name.startswith(song.name)
            chances = (aligner.confidence(each, song.duration) for each in (plain, heard))
            rows.append(
                (is_own, heard.words.share, *(each < aligner.acoustics.reject_below for each in chances))
            )
    for name, wanted in (("own", True), ("other songs'", False)):
        _, shares, alone, with_words = np.array([row for row in rows if row[0] == wanted]).T
        print(
            f"  of {len(shares)} {name} sheets, {alone.sum():.0f} are rejected by chords alone and "
            f"{with_words.sum():.0f} with --lyrics; "
            f"runs of letters shared: {shares.min():.3f} to {shares.max():.3f}"
        )


def main(args: argparse.Namespace) -> None:
    model = as_scorer(chordnet.load(args.model))
    aligner = Aligner.for_model(model, AlignOptions(lyrics=True, lyrics_model=args.lyrics_model))
    for name in args.sets:
        songs = [load_song(path, model, aligner) for path in sorted(args.data.glob(f"input/{name}/*.opus"))]
        minutes = sum(song.duration for song in songs) / 60
        print(f"{name}: {sum(song.cost for song in songs) / minutes:.1f} CPU seconds a minute for the words")
        report_lines(songs, aligner)
        report_rejections(songs, aligner)


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--model", default="default")
    arguments.add_argument("--lyrics-model", default=DEFAULT_LYRICS_MODEL)
    arguments.add_argument("--sets", nargs="+", choices=("sung", "pairs"), default=("sung", "pairs"))
    main(arguments.parse_args())
