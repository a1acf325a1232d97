"""The one place where text becomes an XML tree."""

import re
from typing import TYPE_CHECKING, NoReturn

from chordnet.errors import ChordnetError

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_PROLOGUE_ITEM = re.compile(r"\s*(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>)", re.S)
_DECLARATION = re.compile(r"<\?xml\s[^>]*>")


def root_name(text: str) -> str:
    """The name of the outermost element, without any prefix; empty if the text does not open like XML."""
    position = 0
    while item := _PROLOGUE_ITEM.match(text, position):
        position = item.end()
    root = re.compile(r"\s*<(?:\w+:)?([\w-]+)[\s/>]").match(text, position)
    return root[1] if root else ""


def parse_xml(text: str) -> "Element":
    """The root element, with prefixes taken off the elements' names.

    Entities, default attributes and expanded namespaces can each turn kilobytes into gigabytes. So the first
    two are refused, and namespaces are not expanded.
    """
    from xml.etree.ElementTree import TreeBuilder
    from xml.parsers import expat

    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda name, attributes: builder.start(name.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda name: builder.end(name.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.AttlistDeclHandler = _refuse_declaration
    try:
        # The text is decoded already, so what the declaration says of its encoding no longer holds.
        parser.Parse(_DECLARATION.sub("", text[:1000], count=1) + text[1000:], True)
    except (expat.ExpatError, UnicodeError) as error:
        raise ChordnetError(f"damaged or cut-off XML: {error}") from None
    return builder.close()


def _refuse_declaration(*declaration: object) -> NoReturn:
    raise ChordnetError("XML that defines entities or attributes is not read")
