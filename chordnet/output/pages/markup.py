"""HTML in which every string is text unless it is marked as markup, and the frame that the pages share."""

import html
import json
import os
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from typing import TypeAlias
from urllib.parse import quote

from chordnet import __version__
from chordnet.harmony.chords import parse_chord
from chordnet.harmony.symbols import chord_symbol
from chordnet.harmony.timeline import Segment

_HUE_OF_C = 250  # blue, in degrees around the colour wheel of OKLCH
_VOID = frozenset({"input", "meta", "link"})


class Markup(str):
    """A string that is not escaped again."""


Content: TypeAlias = "str | None | Iterable[Content]"
Span: TypeAlias = tuple[float, float]  # start and end, in seconds


def tag(name: str, /, *content: Content, **attributes: object) -> Markup:
    """An element. `name` may carry classes, as in `div.chord.now`; `data_at=1` becomes `data-at="1"`."""
    name, *classes = name.split(".")
    opening = name
    for key, value in {"class": " ".join(classes) or None, **attributes}.items():
        if value is not None and value is not False:
            opening += f" {key.replace('_', '-')}" + (
                "" if value is True else f'="{html.escape(str(value))}"'
            )
    return Markup(f"<{opening}>" if name in _VOID else f"<{opening}>{_joined(content)}</{name}>")


def button(identifier: str, text: str, title: str, **attributes: object) -> Markup:
    return tag("button", text, id=identifier, title=title, **attributes)


def json_script(identifier: str, value: object) -> Markup:
    text = json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
    return tag("script", Markup(text), id=identifier, type="application/json")


def relative_url(path: Path, folder: Path) -> str:
    return quote(os.fsencode(Path(os.path.relpath(path, folder)).as_posix()))


def page(
    kind: str, title: str, *body: Content, styles: Iterable[str] = (), scripts: Iterable[str] = ()
) -> str:
    """A whole document, with `assets/<kind>.css` and the named `styles` and `scripts` inlined."""
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="generator", content=f"chordnet {kind} {__version__}"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("link", rel="icon", href="data:,"),
        tag("style", map(_asset, ["base.css", f"{kind}.css", *styles])),
    )
    code = (tag("script", _asset(name)) for name in scripts)
    return f"<!doctype html>\n{tag('html', head, tag('body', body, code), lang='en')}\n"


def heading(title: str, subtitle: str, facts: dict[str, str]) -> Markup:
    entries = (tag("div", tag("dt", name), tag("dd", value), data_fact=name) for name, value in facts.items())
    return tag(
        "header",
        tag("div", tag("h1", title, dir="auto"), tag("p.muted", subtitle, dir="auto") if subtitle else None),
        tag("dl.facts", entries),
    )


def root_hue(label: str) -> int | None:
    """Degrees around the colour wheel, which the twelve roots share equally."""
    root = parse_chord(label).root
    return None if root is None else (_HUE_OF_C + root * 360 // 12) % 360


def colour_style(label: str, confidence: float | None = None) -> str:
    """The variables that `.tinted` reads."""
    hue = root_hue(label)
    style = "--vivid:0" if hue is None else f"--hue:{hue}"
    return style if confidence is None else f"{style};--sure:{confidence:.2f}"


def span_style(start: float, end: float, duration: float) -> str:
    scale = 100 / duration if duration > 0 else 0
    return f"left:{start * scale:.4f}%;width:{(end - start) * scale:.4f}%"


def chord_name(label: str, symbol: str = "", title: str | None = None) -> Markup:
    return tag("b.tinted", symbol or chord_symbol(label), style=colour_style(label), title=title)


def timed(name: str, span: Span | None, /, *content: Content, **attributes: object) -> Markup:
    """An element that is lit during `span`, and that goes there when it is clicked."""
    start, end = (f"{seconds:.3f}" for seconds in span) if span else (None, None)
    return tag(name, *content, data_start=start, data_end=end, **attributes)


def chord_block(segment: Segment, duration: float, **attributes: object) -> Markup:
    """A chord, placed in a `.strip` that spans `duration` seconds."""
    place, symbol = span_style(segment.start, segment.end, duration), chord_symbol(segment.label)
    room = f"--letter-seconds:{segment.duration / len(symbol):.2f}"
    return tag(
        "div.block.tinted",
        tag("span", symbol),
        style=f"{place};{room};{colour_style(segment.label, segment.confidence)}",
        **attributes,
    )


def _joined(content: Content) -> str:
    if content is None:
        return ""
    if isinstance(content, str):
        return content if isinstance(content, Markup) else html.escape(content)
    return "".join(map(_joined, content))


def _asset(name: str) -> Markup:
    return Markup(files("chordnet.output.pages").joinpath("assets", name).read_text("utf-8"))
