"""The flags that `predict` and `align` share for showing and saving results."""

import argparse
import logging
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

from chordnet.errors import ChordnetError
from chordnet.output.files import SUFFIXES, refuse_overwrite, render_result, save_result

if TYPE_CHECKING:
    from chordnet.output.pages.index import IndexRow
    from chordnet.results import Recognition


def add_presentation_arguments(parser: argparse.ArgumentParser, *, aligning: bool) -> None:
    group = parser.add_argument_group("output")
    group.add_argument(
        "--format",
        choices=[name for name in SUFFIXES if aligning or name != "chordpro"],
        help="default: lab in files, and a readable table on standard output",
    )
    group.add_argument(
        "--beats",
        nargs="?",
        const=True,
        type=Path,
        metavar="FILE",
        help="put chord changes on detected beats, or on the times in FILE",
    )
    group.add_argument(
        "--transpose", type=int, default=0, metavar="N", help="move the chords up N semitones, or down"
    )
    group.add_argument(
        "--capo",
        type=int,
        choices=range(13),
        default=0,
        metavar="FRET",
        help="give the shapes to play with a capo on FRET, 0 to 12",
    )


@dataclass(frozen=True)
class Presentation:
    """How results are shown. Changes move to `beats`, read from `beats_file`, or to detected ones."""

    format: str | None = None
    detect_beats: bool = False
    beats_file: Path | None = None
    beats: tuple[float, ...] = ()
    transpose: int = 0
    capo: int = 0

    @classmethod
    def from_args(cls, args: argparse.Namespace) -> Self:
        beats_file = args.beats if isinstance(args.beats, Path) else None
        beats: tuple[float, ...] = ()
        if beats_file:
            from chordnet.decoding.beats import read_beats
            from chordnet.formats.audio import AUDIO_SUFFIXES

            if beats_file.suffix.lower() in AUDIO_SUFFIXES:
                raise ChordnetError("taken as a list of beats; put --beats after the inputs", beats_file)
            beats = tuple(read_beats(beats_file).tolist())
        return cls(args.format, args.beats is True, beats_file, beats, args.transpose, args.capo)

    @property
    def suffix(self) -> str:
        return SUFFIXES[self.format or "lab"]

    def check_track_count(self, tracks: int) -> None:
        if self.beats_file and tracks > 1:
            raise ChordnetError(f"a list of beats fits one recording, not {tracks}", self.beats_file)

    def write(self, result: "Recognition", path: Path) -> None:
        refuse_overwrite(path, self.beats_file)
        save_result(self._prepared(result), path, self.format or "lab")

    def show(self, result: "Recognition") -> None:
        from chordnet.output.terminal import readable_text

        if self.format == "midi" and sys.stdout.isatty():
            raise ChordnetError("MIDI is not text: give -o, or redirect the output to a file")
        result = self._prepared(result)
        if self.format:
            content = render_result(result, self.format)
        else:
            content = readable_text(result).encode(sys.stdout.encoding or "utf-8", "replace")
        sys.stdout.flush()
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()

    def finish(self, folder: Path, rows: Sequence["IndexRow"]) -> None:
        """Write the index of a batch of pages."""
        if self.format == "html":
            from chordnet.output.pages.index import write_index

            logging.getLogger(__name__).info("the index is %s", write_index(folder, rows))

    def _prepared(self, result: "Recognition") -> "Recognition":
        if self.detect_beats or self.beats:
            result = self._on_beats(result)
        return result.transposed(self.transpose, capo=self.capo)

    def _on_beats(self, result: "Recognition") -> "Recognition":
        import numpy as np

        from chordnet.decoding.beats import BEAT_RATE, detect_beats, snap_to_beats
        from chordnet.output.pages.sound import recording_of

        beats = np.array(self.beats)
        if self.detect_beats:
            samples = recording_of(result, BEAT_RATE)
            if samples is None:
                raise ChordnetError("finding beats needs audio; give a list with --beats FILE", result.source)
            beats = detect_beats(samples)
        if len(beats) < 2:
            logging.getLogger(__name__).warning("%s: no beats found; the changes stay put", result.source)
            return result
        return result.with_segments(snap_to_beats(result, beats))
