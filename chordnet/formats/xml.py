"""The one place where text becomes an XML tree."""

import re
from typing import TYPE_CHECKING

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
    root = re.compile(r"\s*<(?:\w+:)?(\w+)[\s/>]").match(text, position)
    return root[1] if root else ""


def parse_xml(text: str) -> "Element":
    """The root element, with namespaces taken off the names."""
    from xml.etree import ElementTree

    if "<!ENTITY" in text:  # a few lines of these can expand to gigabytes
        raise ChordnetError("XML that defines entities is not read")
    try:
        # The text is decoded already, so what the declaration says of its encoding no longer holds.
        root = ElementTree.fromstring(_DECLARATION.sub("", text[:1000], count=1) + text[1000:])
    except (ElementTree.ParseError, ValueError) as error:
        raise ChordnetError(f"damaged or cut-off XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
