"""Finds the elements of a page that hold chords.

Sites name their classes in every language, so the names count for little. Elements of one tag and class are
taken for chords when nearly all of them hold a chord symbol and nothing else.
"""

import re
from collections import defaultdict

from chordnet.harmony.notation import MAX_SYMBOL_LENGTH, read_symbol
from chordnet.sheets.preparation.guessing import could_be_chord, is_capital_chord
from chordnet.sheets.sources.web.tree import Element

_CHORD_CLASS = r"(?i)chord|a[ck]{1,2}ord|crd"
_CHORD_ATTRIBUTES = ("data-chord", "data-name", "data-original-chord", "chord")
_LEAST_SHARE = 0.75  # of the elements of a kind
_MOST_COLUMNS = 16  # more boxes than these are a song's lines, and not one line's words
_STRUCTURE = ("html", "body", "p", "pre", "table", "tbody", "tr", "td", "th", "li", "ruby", "br")


def mark_chords(body: Element) -> None:
    """Set `Element.chord`, and put on one line the boxes that each hold a chord above its word."""
    kinds: dict[str, list[tuple[Element, str | None]]] = defaultdict(list)
    _gather(body, kinds)
    for kind, members in kinds.items():
        texts = [text for _, text in members if text != ""]
        is_named = bool(re.search(_CHORD_CLASS, kind)) or members[0][0].tag == "rt"
        chords = [text for text in texts if text and _is_symbol(text, is_named)]
        is_varied = is_named or len(set(chords)) > 1
        if chords and is_varied and len(chords) >= (0.5 if is_named else _LEAST_SHARE) * len(texts):
            for element, text in members:
                if text is not None and (" " not in text or _is_symbol(text, is_named)):
                    element.chord = text
    _join_columns(body, kinds)


def _is_symbol(text: str, is_named: bool) -> bool:
    text = text.strip("()[]")
    return is_capital_chord(text) or (is_named and bool(could_be_chord(text) or read_symbol(text.title())))


def _gather(element: Element, kinds: dict[str, list[tuple[Element, str | None]]]) -> str | None:
    """File each element under its kind, with its text. That is None where it is too long for a chord."""
    pieces = [
        re.sub(r"\s+", " ", child) if isinstance(child, str) else _gather(child, kinds)
        for child in element.children
    ]
    # A diagram that pops up over a chord is no part of its name.
    shown = zip(pieces, element.children, strict=True)
    pieces = [piece for piece, child in shown if isinstance(child, str) or not child.is_hidden]
    text = None if None in pieces else "".join(filter(None, pieces))
    if text is not None and len(text.strip()) > MAX_SYMBOL_LENGTH:
        text = None
    # The symbol may be in an attribute, for a style sheet to draw, with the element around the chord's word.
    stated = next(filter(None, map(element.attributes.get, _CHORD_ATTRIBUTES)), "")
    if is_capital_chord(stated) and not (text and _is_symbol(text.strip(), is_named=True)):
        element.children.insert(0, Element("span", "chord", children=[stated], chord=stated))
        return None
    if element.tag not in _STRUCTURE or re.search(_CHORD_CLASS, element.kind):
        kinds[element.kind].append((element, text if text is None else text.strip()))
    return text


def _join_columns(body: Element, kinds: dict[str, list[tuple[Element, str | None]]]) -> None:
    """Such boxes stand side by side by a style sheet that was not saved with the page."""
    columns = {
        kind
        for kind, members in kinds.items()
        if all(element.chord is None and len(element.elements) <= 2 for element, _ in members)
        and 2 * sum(_is_column(element) for element, _ in members) > len(members)
    }
    waiting = [body]
    while waiting:
        parent = waiting.pop()
        waiting += parent.elements
        is_row = parent.tag not in ("html", "body", "pre") and len(parent.elements) <= _MOST_COLUMNS
        boxes = [element for element in parent.elements if is_row and element.kind in columns]
        for box in boxes:
            for element in (box, *box.elements):
                element.is_block = False
        for element in [parent, *boxes] if boxes else ():  # without the indentation of the page's source
            element.children = [
                c for c in element.children if isinstance(c, Element) or c.strip() or "\n" not in c
            ]


def _is_column(element: Element) -> bool:
    parts = element.elements
    return len(parts) == 2 and parts[0].chord is not None and parts[1].chord is None
