"""LaTeX's spellings of letters and signs, as plain text. Line ends stay where they are."""

import re
import unicodedata

_ACCENTS = dict(
    zip(
        "`'^~=u.\"rHvck",
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0328",
        strict=True,
    )
)
_ACCENTED = r"""\\([`'^~=."]|[urHvck](?![A-Za-z])) ?(?:\{\\?([A-Za-z])\}|\\?([A-Za-z]))"""
_SIGNS = {"ss": "ß", "oe": "œ", "OE": "Œ", "ae": "æ", "AE": "Æ", "aa": "å", "AA": "Å", "o": "ø", "O": "Ø"}
_SIGNS |= {"l": "ł", "L": "Ł", "dots": "…", "ldots": "…", "og": "«", "fg": "»", "times": "×", "circ": "°"}
_SIGNS |= {"shrp": "#", "sharp": "#", "flt": "b", "flat": "b", "textbackslash": "/", "copyright": "©"}
_SIGNS |= {
    "lrep": "|: ",
    "rrep": " :|",
    "leftrepeat": "|: ",
    "rightrepeat": " :|",
    "leftrightrepeat": " :|: ",
}
_SIGNS |= {"normalbar": "|", "doublebar": "||", "stopbar": "||", "segno": "𝄋", "Segno": "𝄋"}
_SIGN = rf"\\({'|'.join(_SIGNS)})(?![A-Za-z])(?:\{{\}}| )?"
# Books that print with and without chords give the words twice.
_WITHOUT_CHORDS = (
    r"(\\if(?:chorded|repeatchords)\b(?:(?!\\(?:fi\b|if|else\b)).)*+)\\else\b((?:(?!\\(?:fi\b|if)).)*+)\\fi\b"
)


def without_comments(text: str) -> str:
    """A comment leaves an empty group, so that its line is not taken for a blank one."""
    return re.sub(r"(\\.)|%.*", lambda match: match[1] or "{}", text)


def with_plain_letters(text: str) -> str:
    def replaced(match: re.Match[str]) -> str:
        if match[0] == "\\\\":
            return match[0]
        if match[1]:
            return unicodedata.normalize("NFC", (match[2] or match[3]) + _ACCENTS[match[1]])
        return _SIGNS[match[4]]

    return re.sub(rf"\\\\|{_ACCENTED}|{_SIGN}", replaced, text)


def chorded_branches(text: str) -> str:
    """The text without the `\\else` branch of each `\\ifchorded`."""
    return re.sub(
        _WITHOUT_CHORDS, lambda match: match[1] + "{}\n" * match[2].count("\n") + "{}", text, flags=re.S
    )


def plain_text(text: str) -> str:
    """An argument without commands and braces, on one line."""
    text = re.sub(r"\\\\|\\ |~", " ", text)
    return " ".join(re.sub(r"\\[A-Za-z]+\*?|\\(?=\W)|[{}$]", "", text).split())
