"""A page as a small tree of elements, each knowing how a browser would display it."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from chordnet.sheets.limits import check_limit

if TYPE_CHECKING:
    from selectolax.lexbor import LexborHTMLParser, LexborNode

# The HTML5 algorithm takes quadratic time or memory on some pages, so these are checked before it runs.
_MAX_TAGS = 40_000
_MAX_ATTRIBUTES = 500  # of one tag
_MAX_REOPENED = 500_000  # each new block opens again every unclosed `<b>` or `<font>`
_USUAL_DEPTH = 60  # deeper down, a `<font>`, or a `<div>` in a `<div>`, is taken to be unclosed
_MAX_DEPTH = 200
_MAX_RULES = 200  # of style sheets, that say how something is displayed
_MAX_MATCHES = 100_000  # of those rules to elements; later rules are left out
_MOST_CLASSES = 8
_TAG = r"""<(/?)([a-zA-Z][^\s/>]*+)((?:=\s*+"[^"]*+"|=\s*+'[^']*+'|[^>])*+)"""
_FORMATTING = "b|big|code|em|font|i|nobr|s|small|strike|strong|tt|u"
_NEVER_SHOWN = "script|style|head|template|noscript|select|button|nav|svg|iframe|object|audio|video|canvas|rp"
_BLOCKS = (
    "address|article|aside|blockquote|body|caption|center|details|div|dl|dt|fieldset|figcaption|figure|footer"
    "|form|h[1-6]|header|hr|html|legend|li|main|ol|p|pre|section|summary|table|tbody|textarea|tfoot|thead|tr"
    "|ul|xmp"
)
_PREFORMATTED = ("pre", "textarea", "xmp")
_LEAST_DATA_LENGTH = 20  # characters of an attribute that may hold a sheet


@dataclass(eq=False)
class Element:
    tag: str
    kind: str = ""  # the tag with its classes, which the elements of one purpose share
    attributes: dict[str, str] = field(default_factory=dict)
    children: list["Element | str"] = field(default_factory=list)
    is_block: bool = False
    is_hidden: bool = False
    is_preformatted: bool = False
    chord: str | None = None  # the symbol, if the element holds a chord; empty for a place that has none

    @property
    def elements(self) -> list["Element"]:
        return [child for child in self.children if isinstance(child, Element)]


class Page(NamedTuple):
    body: Element
    title: str
    scripts: list[str]  # and the long values of `data-` attributes


def parse_page(text: str) -> Page:
    from selectolax.lexbor import LexborHTMLParser

    _check_size(text)
    parser = LexborHTMLParser(text.encode(errors="replace"))
    title = parser.css_first("title")
    scripts = [node.text() for node in parser.css("script")]
    body = Element("html", is_block=True)
    # A piece whose line ends have few tags or none to go with them was cut out of preformatted text.
    breaks = len(re.findall(r"(?i)<(?:br|p|div|tr|li|pre)[\s/>]", text))
    body.is_preformatted = not breaks or (text.lstrip()[:1] != "<" and text.count("\n") > 2 * breaks)
    styles = _styles(parser)
    waiting = [(parser.body, body, 0, False)] if parser.body else []
    while waiting:
        node, parent, depth, is_in_row = waiting.pop()
        if node.is_text_node:
            parent.children.append(node.text_content or "")
        elif node.is_element_node and not re.fullmatch(_NEVER_SHOWN, node.tag or ""):
            element, display = _element(node, styles.get(node.mem_id, ""), is_in_row)
            parent.children.append(element)
            data = (value for name, value in element.attributes.items() if name.startswith("data-"))
            scripts += [value for value in data if len(value) >= _LEAST_DATA_LENGTH]
            children = list(node.iter(include_text=True))
            may_be_unclosed = element.tag == parent.tag or re.fullmatch(_FORMATTING, element.tag)
            if depth < _USUAL_DEPTH or not may_be_unclosed or all(child.is_text_node for child in children):
                parent, depth = element, depth + 1
                check_limit(depth, _MAX_DEPTH, "elements inside each other")
            waiting += [(child, parent, depth, display.endswith("flex")) for child in reversed(children)]
    return Page(body, title.text() if title else "", scripts)


def _check_size(text: str) -> None:
    text = re.sub(r"(?is)<script\b.*?(?:</script|\Z)", "", text)
    unclosed: dict[str, list[str]] = {name: [] for name in _FORMATTING.split("|")}
    copies: Counter[str] = Counter()  # of each unclosed tag; the algorithm keeps only three that are alike
    reopened = 0
    for count, tag in enumerate(re.finditer(_TAG, text), 1):
        check_limit(count, _MAX_TAGS, "tags in a page")
        if len(tag[3]) > _MAX_ATTRIBUTES:
            bare = re.sub(r""""[^"]*+"|'[^']*+'""", " ", tag[3])
            check_limit(len(bare.replace("/", " ").split()), _MAX_ATTRIBUTES, "attributes in a tag")
        name = tag[2].lower()
        if name not in unclosed:
            reopened += len(copies)
            check_limit(reopened, _MAX_REOPENED, "unclosed tags to open again")
        elif not tag[1]:
            unclosed[name].append(tag[0])
            copies[tag[0]] += 1
        elif unclosed[name]:
            opened = unclosed[name].pop()
            copies[opened] -= 1
            if not copies[opened]:
                del copies[opened]


def _styles(parser: "LexborHTMLParser") -> dict[int, str]:
    """The declarations that the page's own style sheets give each node, in the order written."""
    from selectolax.lexbor import SelectolaxError

    sheets = "".join(node.text() for node in parser.css("style") if node.attributes.get("media") != "print")
    rules, selector, depth = [], "", 0
    for text, brace in re.findall(r"([^{}]*+)([{}]|$)", re.sub(r"(?s)/\*.*?(?:\*/|\Z)", "", sheets)):
        if brace == "}" and depth == 1 and re.search("display|white-space|flex-dir", text):
            rules.append((selector, text))
        selector = text.rpartition(";")[2].strip() if brace == "{" else selector
        depth = depth + 1 if brace == "{" else max(depth - 1, 0)
    styles: dict[int, str] = {}
    # Only plain selectors are followed, since others depend on the screen or can take long to match.
    plain = [
        rule for rule in rules if re.fullmatch(r"(?:[\w.#-]++(?:[\s>]++[\w.#-]++)?\s*+,?\s*+){1,9}", rule[0])
    ]
    matches = 0
    for selector, declarations in plain[:_MAX_RULES]:
        kept = ";".join(re.findall(r"(?:display|white-space|flex-direction)\s*:[^;]{1,30}", declarations)[:3])
        try:
            nodes = parser.css(selector)
        except SelectolaxError:
            continue
        if (matches := matches + len(nodes)) > _MAX_MATCHES:
            break
        for node in nodes:
            styles[node.mem_id] = f"{styles.get(node.mem_id, '')[-200:]};{kept}"
    return styles


def _element(node: "LexborNode", styled: str, is_in_row: bool) -> tuple[Element, str]:
    """The element, and the value of its `display`."""
    tag, attributes = node.tag or "", {name: value or "" for name, value in node.attributes.items()}
    style = dict(
        re.findall(r"([a-z-]++)\s*+:\s*+([a-z-]++)", f"{styled};{attributes.get('style', '')[:2000]}".lower())
    )
    is_block = bool(re.fullmatch(_BLOCKS, tag))
    display = style.get("display", "block" if is_block else "inline")
    if display.endswith("flex") and style.get("flex-direction", "").startswith("column"):
        display = "inline-block" if display.startswith("inline") else "block"
    is_inline = display.startswith(("inline", "table-cell", "ruby")) or (display == "none" and not is_block)
    classes = sorted(attributes.get("class", "").split()[:_MOST_CLASSES])
    element = Element(tag, " ".join([tag, *classes, attributes.get("color", "")]).strip(), attributes)
    element.is_block = not is_inline and not (is_in_row and tag in ("div", "span"))
    element.is_hidden = display == "none" or "hidden" in attributes
    element.is_preformatted = style.get("white-space", "pre" if tag in _PREFORMATTED else "").startswith(
        ("pre", "break")
    )
    return element, display
