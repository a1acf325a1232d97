"""Phrases that the terminal and the pages share."""

from chordnet.errors import ChordnetError
from chordnet.harmony.chords import NO_CHORD
from chordnet.harmony.symbols import chord_symbol
from chordnet.harmony.timeline import Segment
from chordnet.output.performance import played_lines
from chordnet.transcript import SheetTranscript, TimedLine, Transcript

DOUBTFUL_BELOW = 0.5  # a chord that is more likely wrong than right


def clock(seconds: float, decimals: int = 0) -> str:
    """`1:05`, or `1:05.3` with one decimal."""
    minutes, rest = divmod(round(seconds, decimals) if decimals else int(seconds), 60)
    return f"{minutes:.0f}:{rest:0{2 + decimals + bool(decimals)}.{decimals}f}"


def describe(segment: Segment) -> str:
    text = f"{chord_symbol(segment.label)}, {clock(segment.start, 1)} to {clock(segment.end, 1)}"
    return text if segment.confidence is None else f"{text}, {segment.confidence:.0%}"


def title_of(result: Transcript) -> str:
    return result.title or (result.source.stem if result.source else "Chords")


def facts_of(result: Transcript) -> dict[str, str]:
    """What a reader should know before the chords."""
    facts = {}
    if result.capo:
        facts["Key"] = str(result.transposed(result.capo).key or "none")
        facts["Capo"] = f"{result.capo}" + (f", shapes in {result.key}" if result.key else "")
    else:
        facts["Key"] = str(result.key or "none")
    if result.shift:
        facts["Transposed"] = f"{result.shift:+d}"
    if result.beats is not None:
        facts["Tempo"] = f"{result.beats.tempo:.0f}" if result.beats.tempo else "no steady beat"
        if result.beats.metre:
            facts["Metre"] = f"{result.beats.metre}/4"
    if isinstance(result, SheetTranscript):
        facts["Sheet match"] = f"{result.confidence:.0%}"
        facts["Expected accuracy"] = f"{result.accuracy:.0%}"
        if result.transpose:
            facts["Sheet moved by"] = f"{result.transpose:+d}"
        if result.note:
            facts["Words"] = result.note
    return facts


def lyrics_of(result: SheetTranscript) -> list[str]:
    """The words that are sung from each segment until the next, under chords that are not played too."""
    lyrics, current = [""] * len(result), 0
    for line in played_lines(result) if len(result) else ():
        is_sung = line.words is not None and line.words.status == "sung"
        for visit, piece in zip((None, *line.visits), line.pieces, strict=True):
            segments = visit.segments if visit else ()
            current = segments[0] if segments else current
            lyrics[current] += (piece if visit else f" {piece}") if is_sung else ""
            current = segments[-1] if segments else current
    return [" ".join(lyric.split()) for lyric in lyrics]


def sung_lines(result: Transcript, format_name: str) -> list[tuple[float, float, TimedLine]]:
    """Each line that is sung, after its start and end."""
    if not isinstance(result, SheetTranscript):
        raise ChordnetError(f"{format_name} needs an aligned sheet")
    return [
        (line.start, line.end, line)
        for line in result.lines
        if line.start is not None and line.end is not None
    ]


def is_uncovered(result: Transcript, segment: Segment) -> bool:
    """Whether there is music that the sheet has no chord for."""
    return isinstance(result, SheetTranscript) and segment.sheet_index is None and segment.label != NO_CHORD


def is_doubtful(segment: Segment) -> bool:
    return segment.confidence is not None and segment.confidence < DOUBTFUL_BELOW
