"""A result as a small picture that needs no script or style sheet."""

import colorsys
import math

from chordnet.harmony.symbols import chord_symbol
from chordnet.harmony.timeline import Segment
from chordnet.output.pages.markup import Markup, root_hue, tag
from chordnet.output.wording import clock, describe, facts_of, title_of
from chordnet.transcript import Transcript

_WIDTH, _LEFT, _TOP, _ROW_HEIGHT = 800, 56, 34, 32
_ROW_SECONDS, _MAX_ROWS = 30, 20
_CHARACTER_WIDTH = 9
_HSL_HUE_LAG = 35  # degrees by which HSL's hues lie behind those of the pages' colour space
_UNSURE_LIGHTNESS, _SURE_LIGHTNESS, _SATURATION = 0.95, 0.78, 0.7  # chosen by eye, to match the pages


def result_svg(result: Transcript) -> str:
    """Rows of half a minute, or longer for a long recording; coloured by root and shaded by confidence."""
    rows_needed = max(1, math.ceil(result.duration / _ROW_SECONDS))
    row_seconds = min(result.duration or 1, _ROW_SECONDS * math.ceil(rows_needed / _MAX_ROWS))
    rows = math.ceil(result.duration / row_seconds)
    height = _TOP + rows * _ROW_HEIGHT + 6
    facts = (f"{name}: {value}" for name, value in facts_of(result).items())
    return tag(
        "svg",
        tag("rect", width=_WIDTH, height=height, rx=8, fill="#fff"),
        tag("text", _xml_text(" · ".join([title_of(result), *facts])), x=10, y=21, font_weight="bold"),
        (tag("text", clock(row * row_seconds), x=10, y=_baseline(row), fill="#667") for row in range(rows)),
        (_blocks(segment, row_seconds) for segment in result),
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {_WIDTH} {height}",
        width=_WIDTH,
        font_family="sans-serif",
        font_size=12,
        fill="#1b1d24",
    )


def _xml_text(text: str) -> str:
    return "".join(filter(str.isprintable, text))


def _baseline(row: int) -> int:
    return _TOP + row * _ROW_HEIGHT + 18


def _blocks(segment: Segment, row_seconds: float) -> list[Markup]:
    """The part of a segment that falls in each row."""
    hue, symbol = root_hue(segment.label), chord_symbol(segment.label)
    sure = 1 if segment.confidence is None else segment.confidence
    lightness = _UNSURE_LIGHTNESS + sure * (_SURE_LIGHTNESS - _UNSURE_LIGHTNESS)
    colour = colorsys.hls_to_rgb(
        ((hue or 0) - _HSL_HUE_LAG) / 360, lightness, 0 if hue is None else _SATURATION
    )
    fill = "#" + bytes(round(255 * channel) for channel in colour).hex()
    scale = (_WIDTH - _LEFT - 10) / row_seconds
    parts = []
    for row in range(int(segment.start / row_seconds), math.ceil(segment.end / row_seconds)):
        start = max(0, segment.start - row * row_seconds)
        width = (min(row_seconds, segment.end - row * row_seconds) - start) * scale
        x, y = round(_LEFT + start * scale, 1), _TOP + row * _ROW_HEIGHT
        tip = tag("title", describe(segment))
        parts.append(
            tag("rect", tip, x=x, y=y, width=f"{width:.1f}", height=28, rx=3, fill=fill, stroke="#fff")
        )
        if width > _CHARACTER_WIDTH * len(symbol) + 4:
            parts.append(tag("text", symbol, x=x + 4, y=_baseline(row)))
    return parts
