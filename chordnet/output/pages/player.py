"""One track's page: a player, the chords over the chroma, the Mend panel, and views to play from."""

import math
from pathlib import Path

from chordnet.harmony.chords import NOTE_NAMES
from chordnet.output.pages.chart_view import chart_view, list_view
from chordnet.output.pages.editor import EDITING_SHORTCUTS, editor_card
from chordnet.output.pages.markup import (
    Markup,
    button,
    heading,
    json_script,
    page,
    relative_url,
    span_style,
    tag,
)
from chordnet.output.pages.script_data import script_data
from chordnet.output.pages.sheet_view import sheet_view
from chordnet.output.pages.sound import audio_uri
from chordnet.output.wording import clock, facts_of, title_of
from chordnet.transcript import SheetTranscript, Transcript

_TICK_SECONDS = 5
_SHORTCUTS = {
    "Space": "Play or pause",
    "← →": "Previous or next chord",
    "Shift ← →": "5 seconds back or on",
    "D": "Next doubt",
    "C": "Sound chords",
    **EDITING_SHORTCUTS,
}
_STYLES = ("views.css", "print.css")
# Each uses only those before it.
_SCRIPTS = (
    *(
        "common.js",
        "labels.js",
        "suffixes.js",
        "notation.js",
        "storage.js",
        "edits.js",
        "sound.js",
        "chroma.js",
    ),
    *("player.js", "transport.js", "timeline.js", "views.js", "editor.js"),
)


def player_page(result: Transcript, path: Path | None = None, index: Path | None = None) -> str:
    """The whole document. In a batch, `path` is where it will be written, and it links to `index`."""
    back, subfolders = None, path.parent.relative_to(index.parent).parts if path and index else ()
    if path and index:
        back = tag("a.back", "‹ All tracks", href=relative_url(index, path.parent))
    audio, warning = audio_uri(result), None
    if isinstance(result, SheetTranscript) and result.reason:
        warning = tag("p.notice.rejected", tag("span", tag("b", "Rejected: "), result.reason))
    file_name = result.source.name if result.source and result.title else ""  # or it is the title already
    about = [result.artist, file_name, "" if audio else "no recording"]
    facts = facts_of(result)
    facts.pop("Words", None)  # a whole sentence, which stands above the sheet
    shortcuts = (tag("p", tag("kbd", keys), action) for keys, action in _SHORTCUTS.items())
    return page(
        "player",
        title_of(result),
        tag("div.top", back, heading(title_of(result), " · ".join(filter(None, about)), facts)),
        warning,
        tag(
            "main",
            _stage(result, has_audio=audio is not None),
            _timeline(result),
            editor_card(),
            _views(result),
        ),
        tag("div.card", shortcuts, id="shortcuts", popover=True),
        tag("audio", preload="auto", src=audio) if audio else None,
        json_script("data", script_data(result, subfolders)),
        styles=_STYLES,
        scripts=_SCRIPTS,
    )


def _stage(result: Transcript, has_audio: bool) -> Markup:
    seek = tag(
        "input", id="seek", type="range", max=f"{result.duration:.3f}", step="any", value=0, aria_label="Time"
    )
    return tag(
        "section.card.stage",
        tag(
            "div.chords-now",
            tag("div", tag("div.tinted", id="now"), tag("p.muted", id="detail")),
            tag(
                "div",
                tag("div.coming", tag("small.muted", "Next"), tag("div.tinted", id="next")),
                tag("div", id="countdown"),
            ),
        ),
        tag("div.overview", tag("div.strip", aria_hidden="true"), seek),
        tag(
            "div.transport",
            tag("button", id="play", aria_label="Play"),
            button("previous-chord", "‹", "Previous chord (←)", aria_label="Previous chord"),
            button("next-chord", "›", "Next chord (→)", aria_label="Next chord"),
            button(
                "next-doubt", "Next doubt", "Go to the next chord that is doubtful or not in the sheet (D)"
            ),
            tag(
                "span.elapsed",
                tag("b", "0:00", id="clock"),
                tag("span.muted", f" / {clock(result.duration)}"),
            ),
            tag(
                "label",
                tag("input", id="sound-chords", type="checkbox", checked=not has_audio),
                "Sound chords",
            ),
            button("show-shortcuts", "Keys", "Keyboard shortcuts", popovertarget="shortcuts"),
        ),
    )


def _timeline(result: Transcript) -> Markup:
    def placed(text: str, start: float, end: float) -> Markup:
        return tag("div", tag("span", text), style=span_style(start, end, result.duration))

    ticks = (
        placed(clock(t), t, t + _TICK_SECONDS) for t in range(0, math.ceil(result.duration), _TICK_SECONDS)
    )
    downbeats = result.beats.downbeats if result.beats else ()
    keys = result.keys
    track = tag(
        "div",
        tag("div.strip.ticks.muted", ticks),
        tag("div.keys", (placed(str(s.key), s.start, s.end) for s in keys)) if len(keys) > 1 else None,
        tag("div.strip.blocks"),
        tag(
            "div.grips",
            tag("div.bar-lines.muted", (placed(str(bar), t, t) for bar, t in enumerate(downbeats, 1))),
            (
                tag("div.grip", id=f"{end}-grip", title=f"Drag to move the chord’s {end}")
                for end in ("start", "end")
            ),
        ),
        tag("div", id="chroma", role="img", aria_label="Chroma") if result.chroma is not None else None,
        (tag("div", id=name, hidden=name != "playhead") for name in ("looped", "guide", "playhead")),
        id="track",
        style=f"--seconds:{result.duration:.3f}",
    )
    notes = None
    if result.chroma is not None:
        names = (tag("span", name if len(name) == 1 else None) for name in reversed(NOTE_NAMES))
        notes = tag("div.notes.muted", names, tag("span.bass", "bass"), aria_hidden="true")
    scroller = tag("div", track, id="timeline", tabindex=0, role="group", aria_label="Timeline of chords")
    return tag("section.card.timeline", notes, scroller)


def _views(result: Transcript) -> Markup:
    """The sheet and the chart, whichever there are, or else a list of the chords."""
    sheet = sheet_view(result) if isinstance(result, SheetTranscript) else None
    views = {name: view for name, view in {"Sheet": sheet, "Chart": chart_view(result)}.items() if view}
    views = views or {"Chords": list_view(result)}
    tabs = (tag("button.tab", name, data_view=name.lower()) for name in views)
    panes = (
        tag("div.view", view, id=name.lower(), tabindex=0, role="group", aria_label=name, hidden=place > 0)
        for place, (name, view) in enumerate(views.items())
    )
    return tag(
        "section.card.views", tag("div.tabs", tabs, button("print", "Print", "Print this view")), panes
    )
