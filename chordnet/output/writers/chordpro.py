"""An alignment as ChordPro. Times stand in `x_` directives, which the standard tells readers to ignore."""

from chordnet.errors import ChordnetError
from chordnet.harmony.symbols import chord_symbol
from chordnet.output.performance import PlayedLine, played_lines
from chordnet.output.wording import clock, is_uncovered, title_of
from chordnet.transcript import SheetTranscript, Transcript

VERSION = 1
_NOT_MARKUP = str.maketrans("[]{}", "()()")


def format_chordpro(result: Transcript) -> str:
    if not isinstance(result, SheetTranscript):
        raise ChordnetError("ChordPro needs an aligned sheet")
    key = result.key
    header = {
        "title": title_of(result),
        "artist": result.artist,
        "key": key.tonic_name + ("m" if key.mode == "minor" else "") if key else "",
        "capo": str(result.capo or ""),
        "duration": clock(round(result.duration)),
        "x_chordnet_version": str(VERSION),
    }
    text = [_directive(name, value) for name, value in header.items() if value]
    text.append("")
    heading = ""
    for line in played_lines(result):
        heading = line.heading or heading
        if rows := _line(result, line):  # chords that are never played are left out, and may leave no section
            text += ["", _directive("comment", heading), *rows] if heading else rows
            heading = ""
    return "\n".join(text) + "\n"


def _line(result: SheetTranscript, line: PlayedLine) -> list[str]:
    words, *pieces = map(_text, line.pieces)
    for visit, piece in zip(line.visits, pieces, strict=True):
        chords = [f"[{chord_symbol(result[index].label)}]" for index in visit.segments]
        words += "".join(chords[:1]) + piece + "".join(chords[1:])
    words = words.replace("][", "] [").strip()
    if line.words and line.words.status == "not sung":
        return [f"# not played: {words}"]
    if words.startswith("#"):  # it would be a comment
        words = "\N{FULLWIDTH NUMBER SIGN}" + words[1:]
    if not line.segments:
        return [words] if words else []
    times = _directive("x_chordnet_times", " ".join(f"{result[index].start:.3f}" for index in line.segments))
    is_added = not line.words and any(is_uncovered(result, result[index]) for index in line.segments)
    note = ["# not in the sheet"] if is_added else []
    return [*note, times, words]


def _directive(name: str, value: str) -> str:
    return f"{{{name}: {_text(value)}}}"


def _text(text: str) -> str:
    return " ".join(text.splitlines()).translate(_NOT_MARKUP)
