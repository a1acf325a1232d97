"""Phrases that the terminal and the pages share."""

from chordnet.results import Alignment, Recognition

DOUBTFUL_BELOW = 0.5  # a chord that is more likely wrong than right


def clock(seconds: float, decimals: int = 0) -> str:
    """`1:05`, or `1:05.3` with one decimal."""
    minutes, rest = divmod(round(seconds, decimals), 60)
    return f"{minutes:.0f}:{rest:0{2 + decimals + bool(decimals)}.{decimals}f}"


def title_of(result: Recognition) -> str:
    if isinstance(result, Alignment) and result.sheet.title:
        return result.sheet.title
    return result.source.stem if result.source else "Chords"


def facts_of(result: Recognition) -> dict[str, str]:
    """What a reader should know before the chords."""
    facts = {}
    if result.capo:
        facts["Key"] = str(result.transposed(result.capo).key or "none")
        facts["Capo"] = f"{result.capo}" + (f", shapes in {result.key}" if result.key else "")
    else:
        facts["Key"] = str(result.key or "none")
    if result.shift:
        facts["Transposed"] = f"{result.shift:+d}"
    if isinstance(result, Alignment):
        facts["Sheet match"] = f"{result.confidence:.0%}"
        facts["Expected accuracy"] = f"{result.accuracy:.0%}"
        if result.transpose:
            facts["Sheet moved by"] = f"{result.transpose:+d}"
    return facts
