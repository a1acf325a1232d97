"""An alignment's lines as LRC, the timed lyrics that music players read."""

from chordnet.output.wording import sung_lines, title_of
from chordnet.transcript import Transcript

# A player shows each line until the next. In a long pause an empty line clears it, once a held note is over.
_LONG_PAUSE_SECONDS, _HELD_SECONDS = 8.0, 4.0
_NOT_MARKUP = str.maketrans("[]<>", "()()")


def format_lrc(result: Transcript) -> str:
    lines = sung_lines(result, "LRC")
    # `re` names the program, and keeps this file from being read back as the user's own times.
    tags = {"re": "chordnet", "ti": title_of(result), "ar": result.artist}
    rows = [f"[{name}:{_text(value)}]" for name, value in tags.items() if value]
    for number, (start, end, line) in enumerate(lines, 1):
        rows.append(_stamp(start) + _text(line.text))
        if number == len(lines) or lines[number][0] - end > _LONG_PAUSE_SECONDS:
            rows.append(_stamp(max(end, min(end + _HELD_SECONDS, result.duration))))
    return "\n".join(rows) + "\n"


def _stamp(seconds: float) -> str:
    minutes, hundredths = divmod(round(100 * seconds), 6000)
    return f"[{minutes:02d}:{hundredths / 100:05.2f}]"


def _text(text: str) -> str:
    return " ".join(text.split()).translate(_NOT_MARKUP)
