"""Rendering a numbered corpus of songs into a folder."""

import logging
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from random import Random

import numpy as np
import soundfile

from chordnet.errors import ChordnetError, blaming
from chordnet.formats.atomic import atomic_path, write_text
from chordnet.formats.lab import write_lab
from chordnet.parallel import for_each
from chordnet.rhythm.files import format_beats
from chordnet.synthesis.arrangement import Song, arrange, orchestrate
from chordnet.synthesis.band_midi import band_excerpt, labels_beside
from chordnet.synthesis.dsp import OUTPUT_RATE
from chordnet.synthesis.fluid import check_soundfont
from chordnet.synthesis.midi_songs import midi_excerpt
from chordnet.synthesis.mixing import record
from chordnet.synthesis.notes import write_notes
from chordnet.synthesis.progressions import lab_chart, made_up_chart
from chordnet.synthesis.sounds import Sounds

logger = logging.getLogger(__name__)

MIDI_SUFFIXES = (".mid", ".midi")


@dataclass(frozen=True)
class Recipe:
    """Everything but its number that decides a song. With `references`, `folder` gets untimed labels."""

    folder: Path
    seconds: float = 30.0
    seed: int = 0
    sources: tuple[Path, ...] = ()
    soundfonts: tuple[Path, ...] = ()
    clean: bool = False
    references: Path | None = None
    sounds: Sounds = Sounds()

    def source(self, number: int) -> Path | None:
        """Every source is used once before any is used again."""
        if not self.sources:
            return None
        return Random(self.seed).sample(self.sources, len(self.sources))[number % len(self.sources)]

    def name(self, number: int) -> str:
        source = self.source(number)
        if source is None:
            return f"seed{self.seed}_song{number:04d}"
        stem = source.absolute().parent.name if source.name == "full.lab" else source.stem
        return f"{stem.strip()}-{number:04d}"

    def files(self, number: int) -> dict[str, Path]:
        """The song's files by suffix."""
        name = self.name(number)
        folders = {"flac": self.folder, "mid": self.folder, "lab": self.references or self.folder}
        if self.references:
            folders["txt"] = self.folder
        return {suffix: folder / f"{name}.{suffix}" for suffix, folder in folders.items()}


def find_sources(folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """The files below `folder`, less hidden ones and Billboard's simplified copies of `full.lab`."""
    if not folder.is_dir():
        raise ChordnetError("no such folder", folder)
    paths = [
        path
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in suffixes
        and not path.name.startswith(".")
        and not (path.name.startswith("majmin") and path.with_name("full.lab").exists())
    ]
    if not paths:
        raise ChordnetError(f"holds no {suffixes[0]} files", folder)
    return paths


def compose(recipe: Recipe, number: int) -> Song:
    rng, source = Random(f"{recipe.seed} {number}"), recipe.source(number)
    if source is None:
        return arrange(made_up_chart(rng, recipe.seconds, recipe.clean), rng, recipe.clean)
    with blaming(source):
        if source.suffix.lower() in MIDI_SUFFIXES:
            if labels := labels_beside(source):
                return band_excerpt(source, labels, rng, recipe.seconds, recipe.clean)
            return orchestrate(*midi_excerpt(source, rng, recipe.seconds, recipe.clean), rng, recipe.clean)
        return arrange(lab_chart(source, rng, recipe.seconds, recipe.clean), rng, recipe.clean)


def render_song(recipe: Recipe, number: int) -> None:
    song, files = compose(recipe, number), recipe.files(number)
    rng = np.random.default_rng([recipe.seed, number])
    audio = record(song, recipe.soundfonts, recipe.clean, rng, recipe.sounds)
    notes = [note for part in song.parts for note in part.notes]
    write_notes(files["mid"], notes, {part.notes[0].channel: part.program for part in song.parts})
    write_lab(files["lab"], song.chords)
    if song.beats is not None:
        write_text(files["flac"].with_suffix(".beats"), format_beats(song.beats))
    if "txt" in files:
        write_text(files["txt"], "".join(f"{label}\n" for label in song.chords.labels))
    with atomic_path(files["flac"]) as temporary, temporary.open("wb") as file:
        soundfile.write(file, np.clip(audio, -1, 1), OUTPUT_RATE, "PCM_16", format="FLAC")


def render_corpus(recipe: Recipe, songs: int, jobs: int | None = 1) -> int:
    """Render those of the songs 0 to `songs - 1` that are missing. Returns how many failed."""
    for soundfont in recipe.soundfonts:
        check_soundfont(soundfont)
    for folder in filter(None, (recipe.folder, recipe.references)):
        with blaming(folder):
            folder.mkdir(parents=True, exist_ok=True)
    missing = [n for n in range(songs) if not all(path.exists() for path in recipe.files(n).values())]
    failures: list[str] = []
    for _, outcome in for_each(partial(render_song, recipe), missing, jobs, "rendering"):
        if isinstance(outcome, ChordnetError):
            if str(outcome) not in failures:  # a source may serve many songs
                logger.warning(str(outcome))
            failures.append(str(outcome))
    return len(failures)
