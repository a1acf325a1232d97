"""An alignment's lines as WebVTT, with a time stamp before each word where words are timed."""

from html import escape

from chordnet.output.wording import sung_lines
from chordnet.transcript import TimedLine, Transcript


def format_vtt(result: Transcript) -> str:
    cues = (
        f"{_stamp(start)} --> {_stamp(end)}\n{_cue_text(line, start, end)}\n"
        for start, end, line in sung_lines(result, "WebVTT")
    )
    # The note keeps this file from being read back as the user's own times.
    return "\n".join(["WEBVTT\n", "NOTE chordnet\n", *cues])


def _cue_text(line: TimedLine, start: float, end: float) -> str:
    """The standard wants a cue's time stamps to rise, and to lie strictly between its start and end."""
    text, offset, latest = "", 0, start
    for word in line.words:
        if round(latest, 3) < round(word.start, 3) < round(end, 3):
            text += escape(line.text[offset : word.offset], quote=False) + f"<{_stamp(word.start)}>"
            offset, latest = word.offset, word.start
    return " ".join((text + escape(line.text[offset:], quote=False)).split())


def _stamp(seconds: float) -> str:
    minutes, thousandths = divmod(round(1000 * seconds), 60_000)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{thousandths / 1000:06.3f}"
