"""What a sheet says in words about itself: key, title, order and credits."""

import re
from typing import NamedTuple

from chordnet.sheets.words.languages import any_word, spaced

# "Original key", "key (capo 2)": not always the key that the chords are written in.
_OTHER_KEY = rf"(?:\w+ ){{0,3}}{any_word('key')}(?: \w+){{0,2}}(?: ?\([^()]*\))?"
_TAG_NAMES = {name: any_word(name) for name in ("title", "artist", "key", "credit")}
_TAG_NAMES |= {"flow": "flow", "other_key": _OTHER_KEY}
_TAG = (
    r"(?i)\W{0,8}(?:"
    + "|".join(f"(?P<{tag}>{names})" for tag, names in _TAG_NAMES.items())
    + ") {0,8}:(?P<value>.*)"
)
_NOTE = r"(?:[#b]?[A-H]|(?i:do|r[eé]|mi|fa|sol|la|si))[#b♯♭]?"
_KEY_NAME = rf"[\[(]?(?P<value>{_NOTE}(?:[ -]?(?:m|mi|min|minor|major|dur|Dur|moll|Moll))?)\W*"
_KEY_WORDS = rf"(?i:(?P<other>\w+ )??(?:in the )?{any_word('key')}(?: of| is| [-–=])?) "
_KEY_OF = rf"\W{{0,8}}(?:{_KEY_WORDS}|(?:1|Do|DO) ?= ?){_KEY_NAME}(?:\d\d?/\d\W*(?:\d{{2,3}})?)?"


class Remark(NamedTuple):
    name: str  # title, artist, key, other_key, flow or credit
    value: str


def read_remark(text: str) -> Remark | None:
    """The name and value of a line such as `Key: G` or `Tabbed by: me`."""
    text = spaced(text).strip()
    if key := re.fullmatch(_KEY_OF, text):
        return Remark("other_key" if key["other"] else "key", key["value"])
    match = re.fullmatch(_TAG, text) if ":" in text else None
    if not match:
        return None
    return Remark(next(name for name in _TAG_NAMES if match[name]), match["value"].strip())
