"""The controls that mend chords in a track's page."""

from chordnet.output.pages.markup import Markup, button, tag

_ALTERNATIVE_KEYS = ("1", "2", "3")
EDITING_SHORTCUTS = {
    "E": "Type a chord",
    "R": "It’s right",
    " ".join(_ALTERNATIVE_KEYS): "Take an alternative",
    "[ ]": "Move the chord’s start",
    "S": "Split",
    "M": "Merge with the next",
    "L": "Loop",
    "Shift L": "Loop more",
    "Ctrl Z": "Undo",
    "Ctrl Shift Z": "Redo",
    "Ctrl S": "Save JSON",
}


def editor_card() -> Markup:
    """Every control is always there, so that none moves while the music plays."""
    typed = tag(
        "input",
        id="typed",
        type="text",
        placeholder="Type a chord",
        aria_label="Type the chord",
        aria_describedby="typo",
        autocomplete="off",
        autocapitalize="off",
        autocorrect="off",
        spellcheck="false",
        enterkeyhint="done",
    )
    alternatives = (
        tag("button.tinted", title=f"Take this chord instead ({key})") for key in _ALTERNATIVE_KEYS
    )
    return tag(
        "section.card.editor",
        tag("div.row.title", tag("h2", "Mend"), tag("span.muted", id="chosen")),
        tag(
            "div.row.naming",
            typed,
            button("confirm", "It’s right", "Keep this chord, and mark it as certain (R)"),
            tag("div.row", alternatives, id="alternatives"),
        ),
        tag(
            "div.row.timing",
            button("earlier", "‹ Start", "Start this chord 50 ms earlier ([)"),
            button("later", "Start ›", "Start this chord 50 ms later (])"),
            button("split", "Split", "Split at the playhead (S)"),
            button("merge", "Merge next", "Let this chord take over the next (M)"),
            button("loop", "Loop", "Repeat this chord (L)", aria_pressed="false"),
            button("loop-more", "Loop more", "Add the next chord to the loop (Shift L)"),
        ),
        tag(
            "div.row.history",
            button("undo", "Undo", "Ctrl Z"),
            button("redo", "Redo", "Ctrl Shift Z"),
            button("start-over", "Start over", "Drop every edit"),
            button("save-json", "Save JSON", "Training trusts each chord as far as it is sure (Ctrl S)"),
            button("save-lab", "Save .lab", "Training trusts every chord fully"),
        ),
        tag("p.message", tag("span", id="typo", role="alert"), tag("span.muted", id="saved", role="status")),
        aria_label="Mend the chords",
    )
