"""The names by which users say how their sheets spell chords, as in `--dialect italian,small-major`."""

import re
from typing import NamedTuple

from chordnet.errors import ChordnetError
from chordnet.harmony.notation import LowerCase, Roots


class StatedDialect(NamedTuple):
    """What the user has settled. The sheet decides whatever is None."""

    roots: Roots | None = None
    b_is_flat: bool | None = None
    lower_case: LowerCase | None = None
    meanings: tuple[tuple[str, str], ...] | None = None  # of the suffixes that differ between countries


_MAJOR_SEVENTH = (("7+", "maj7"),)
_COUNTRIES = {
    "english": StatedDialect("letters", False, meanings=()),
    "brazilian portuguese": StatedDialect(
        "letters", False, meanings=(*_MAJOR_SEVENTH, ("9", "add9"), ("°", "dim7"))
    ),
    "italian french spanish": StatedDialect("syllables", False, meanings=_MAJOR_SEVENTH),
    "german czech slovak hungarian finnish nordic russian ukrainian": StatedDialect("letters", True),
    "polish": StatedDialect("letters", True, "minor", _MAJOR_SEVENTH),
    "chinese dutch indonesian japanese korean thai vietnamese": StatedDialect("letters", False),
}
_SPELLINGS = {
    "letters": StatedDialect("letters"),
    "syllables solfege": StatedDialect("syllables"),
    "nashville": StatedDialect("nashville"),
    "roman": StatedDialect("roman"),
    "b-flat": StatedDialect(b_is_flat=True),
    "b-natural": StatedDialect(b_is_flat=False),
    "small-minor": StatedDialect(lower_case="minor"),
    "small-major": StatedDialect(lower_case="style"),
}
_DIALECTS = {name: stated for names, stated in (_COUNTRIES | _SPELLINGS).items() for name in names.split()}
DIALECT_HELP = (
    "how the sheets spell chords, in place of a guess; one or more names joined by commas, of which a later "
    f"one overrules an earlier: {', '.join(_DIALECTS)}"
)


def check_dialect(names: str) -> str:
    """The names in lower case, joined by commas. Empty, as for `auto`, leaves everything to the sheet."""
    listed = [name for name in re.split(r"[\s,;+]+", names.lower()) if name not in ("", "auto")]
    for name in listed:
        if name not in _DIALECTS:
            raise ChordnetError(f"{name[:40]!r} is no dialect; choose from {', '.join(_DIALECTS)}")
    return ",".join(listed)


def stated_dialect(names: str) -> StatedDialect:
    stated = StatedDialect()
    for name in filter(None, check_dialect(names).split(",")):
        settled = {field: value for field, value in _DIALECTS[name]._asdict().items() if value is not None}
        stated = stated._replace(**settled)
    return stated
