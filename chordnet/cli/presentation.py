"""The flags that `predict` and `align` share for showing and saving results."""

import argparse
import logging
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

from chordnet.errors import ChordnetError
from chordnet.formats.atomic import write_text
from chordnet.output.files import (
    NEEDS_BEATS,
    NEEDS_SHEET,
    SUFFIXES,
    refuse_overwrite,
    render_result,
    save_result,
)

if TYPE_CHECKING:
    from chordnet.output.pages.index import IndexRow
    from chordnet.results import Recognition
    from chordnet.rhythm.beats import Beats

_HIGHEST_FRET = 12

logger = logging.getLogger(__name__)


def add_presentation_arguments(parser: argparse.ArgumentParser, *, aligning: bool) -> None:
    group = parser.add_argument_group("output")
    formats = [name for name in SUFFIXES if aligning or name not in NEEDS_SHEET]
    group.add_argument(
        "--format",
        type=partial(_formats, known=formats),
        default=(),
        metavar="NAME[,NAME...]",
        help=f"{', '.join(formats)} (default: lab in files, and a readable table on standard output)",
    )
    group.add_argument(
        "--beats",
        nargs="?",
        const=True,
        type=Path,
        metavar="FILE",
        help="find beats and bars, or take those in FILE, and let them guide the chord changes",
    )
    group.add_argument(
        "--transpose", type=int, default=0, metavar="N", help="move the chords up N semitones, or down"
    )
    group.add_argument(
        "--capo",
        type=partial(_capo, aligning=aligning),
        default=0,
        metavar="FRET",
        help=f"give the shapes to play with a capo on FRET, 0 to {_HIGHEST_FRET}"
        + ("; `sheet` gives the sheet's own shapes" if aligning else ""),
    )


def _formats(text: str, known: Sequence[str]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(text.lower().replace(",", " ").split()))
    for name in names or [""]:
        if name not in known:
            why = "needs a sheet, so only `align` writes it" if name in SUFFIXES else "is unknown"
            raise argparse.ArgumentTypeError(f"{name!r} {why}; choose from {', '.join(known)}")
    return names


def _capo(text: str, aligning: bool) -> int | str:
    if text == "sheet" and aligning:
        return text
    if not text.strip().removeprefix("+").isdecimal() or int(text) > _HIGHEST_FRET:
        others = ", or sheet" if aligning else ""
        raise argparse.ArgumentTypeError(f"expected a fret from 0 to {_HIGHEST_FRET}{others}, not {text!r}")
    return int(text)


@dataclass(frozen=True)
class Presentation:
    """`beats` is True to track them, or holds those of `beats_file`. Pages link to `index`."""

    formats: tuple[str, ...] = ()
    beats: "bool | Beats" = False
    beats_file: Path | None = None
    transpose: int = 0
    capo: int | Literal["sheet"] = 0
    index: Path | None = None

    @classmethod
    def from_args(cls, args: argparse.Namespace) -> Self:
        if not isinstance(args.beats, Path):
            tracked = bool(args.beats) or not NEEDS_BEATS.isdisjoint(args.format)
            return cls(args.format, tracked, None, args.transpose, args.capo)
        from chordnet.formats.audio import AUDIO_SUFFIXES
        from chordnet.rhythm.files import read_beats

        if args.beats.suffix.lower() in AUDIO_SUFFIXES or args.beats.is_dir():
            raise ChordnetError("taken as a list of beats; put --beats after the inputs", args.beats)
        return cls(args.format, read_beats(args.beats), args.beats, args.transpose, args.capo)

    def check(self, tracks: int, folder: Path | None) -> None:
        """Refuse what cannot be done, before any model is loaded."""
        if self.beats_file and tracks > 1:
            raise ChordnetError(f"a list of beats fits one recording, not {tracks}", self.beats_file)
        if folder is None and len(self.formats) > 1:
            raise ChordnetError("several formats need a folder for their files: give -o DIR")
        if folder is None and self.formats == ("midi",) and sys.stdout.isatty():
            raise ChordnetError("MIDI is not text: give -o, or redirect the output to a file")

    def with_index(self, folder: Path, tracks: Iterable[str]) -> Self:
        """For a batch, whose pages get an index."""
        if "html" not in self.formats:
            return self
        from chordnet.output.pages.index import index_path

        return replace(self, index=index_path(folder, tracks))

    @property
    def writers(self) -> dict[str, Callable[["Recognition", Path], None]]:
        """By suffix."""
        return {SUFFIXES[name]: partial(self._write, name) for name in self.formats or ["lab"]}

    @property
    def style(self) -> str:
        """What changes the files that the `writers` make of a result."""
        return repr((self.transpose, self.capo, self.index.name if self.index else ""))

    def _write(self, format_name: str, result: "Recognition", path: Path) -> None:
        from chordnet.formats.annotations import is_edited

        refuse_overwrite(path, self.beats_file)
        if is_edited(path):
            logger.warning("%s: holds chords that were mended in the page, so it is not written again", path)
        elif format_name == "html" and self.index:
            from chordnet.output.pages.player import player_page

            write_text(path, player_page(self._prepared(result), path, self.index))
        else:
            save_result(self._prepared(result), path, format_name)

    def show(self, result: "Recognition") -> None:
        from chordnet.output.terminal import readable_text

        result = self._prepared(result)
        if self.formats:
            content = render_result(result, self.formats[0])
        else:
            content = readable_text(result).encode(sys.stdout.encoding or "utf-8", "replace")
        sys.stdout.flush()
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()

    def write_index(self, rows: Sequence["IndexRow"]) -> None:
        if self.index:
            from chordnet.output.pages.index import write_index

            logger.info("the index is %s", write_index(self.index.parent, rows))

    def _prepared(self, result: "Recognition") -> "Recognition":
        from chordnet.results import Alignment

        if self.capo != "sheet":
            return result.transposed(self.transpose, capo=self.capo)
        assert isinstance(result, Alignment)
        shapes = result.in_sheet_shapes()
        return shapes.transposed(self.transpose) if self.transpose else shapes
