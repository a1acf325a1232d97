"""The readable view of a result."""

from chordnet.harmony.symbols import chord_symbol
from chordnet.output.wording import clock, facts_of, is_uncovered, lyrics_of
from chordnet.transcript import SheetTranscript, Transcript

_OTHER_LINES = {"not sung": "Not sung:", "untimed": "Not timed:"}


def readable_text(result: Transcript) -> str:
    """The key, then a line for each chord: start, end, symbol, confidence, and its words or a new key."""
    lines = [f"{name}: {value}" for name, value in facts_of(result).items()]
    if isinstance(result, SheetTranscript) and result.reason:
        lines.append(f"Rejected: {result.reason}")
    lines.append("")
    spans = result.keys
    changes = {span.start: span.key for span in spans} if len(spans) > 1 else {}
    symbols = [chord_symbol(label) for label in result.labels]
    symbol_width, time_width = max(map(len, symbols), default=0), len(clock(result.duration, 1))
    lyrics = lyrics_of(result) if isinstance(result, SheetTranscript) else [""] * len(result)
    for segment, symbol, lyric in zip(result, symbols, lyrics, strict=True):
        if segment.start in changes:
            lines.append(f"[{changes[segment.start]}]")
        cells = [clock(seconds, 1).rjust(time_width) for seconds in (segment.start, segment.end)]
        cells.append(symbol.ljust(symbol_width))
        cells.append("    " if segment.confidence is None else f"{segment.confidence:4.0%}")
        cells.append("(not in the sheet)" if is_uncovered(result, segment) and not lyric else lyric)
        lines.append("  ".join(cells))
    if isinstance(result, SheetTranscript):
        for status, heading in _OTHER_LINES.items():
            if texts := [line.text for line in result.lines if line.status == status]:
                lines += ["", heading, *(f"  {text}" for text in texts)]
    return "".join(_printable(line).rstrip() + "\n" for line in lines)


def _printable(text: str) -> str:
    """Control characters in a sheet must not drive the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
