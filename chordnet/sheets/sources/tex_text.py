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
_TEST = r"if(?!thenelse|f\b|toggle|bool|def[a-z])[a-zA-Z]*"  # those others have no `\fi`
_CONDITION = rf"\\\\|\\newif\s*\\if\w+|\\(?P<test>{_TEST})|\\(?P<sign>else|fi)\b"
# Books that print with and without chords give the words twice. Other conditions keep both branches.
_CONDITIONS = {"iffalse": False, "iflyric": False, "iftrue": True, "ifchorded": True, "ifrepeatchords": True}
_COMMENT_BLOCK = r"(?s)\\begin\{comment\}.*?(?:\\end\{comment\}|\Z)|\\(?:endinput\b|end\{document\}).*"


def without_comments(text: str) -> str:
    """A comment leaves an empty group, so that its line is not taken for a blank one."""
    text = re.sub(r"(\\.)|%.*", lambda match: match[1] or "{}", text)
    return re.sub(_COMMENT_BLOCK, lambda block: _emptied(block[0]), text)


def _emptied(text: str) -> str:
    return "{}\n" * text.count("\n") + "{}"


def with_plain_letters(text: str) -> str:
    def replaced(match: re.Match[str]) -> str:
        if match[0] == "\\\\":
            return match[0]
        if match[1]:
            return unicodedata.normalize("NFC", (match[2] or match[3]) + _ACCENTS[match[1]])
        return _SIGNS[match[4]]

    return re.sub(rf"\\\\|{_ACCENTED}|{_SIGN}", replaced, text)


def printed_branches(text: str) -> str:
    """The text without the branches that a book with chords does not print, such as that of `\\iffalse`."""
    pieces, position = [], 0
    truths: list[bool | None] = []  # of the open conditions; None where it is unknown
    false_ones = 0
    for sign in re.finditer(_CONDITION, text):
        if not sign["test"] and not (sign["sign"] and truths):
            continue
        piece, position = text[position : sign.start()], sign.end()
        pieces += [_emptied(piece) if false_ones else piece, "{}"]
        if sign["test"]:
            truths.append(_CONDITIONS.get(sign["test"]))
        else:
            false_ones -= (truth := truths.pop()) is False
            if sign["sign"] == "fi":
                continue
            truths.append(None if truth is None else not truth)
        false_ones += truths[-1] is False
    return "".join(pieces) + (_emptied(text[position:]) if false_ones else text[position:])


def plain_text(text: str) -> str:
    """An argument without commands and braces, on one line."""
    text = re.sub(r"\\\\|\\ |~", " ", text)
    return " ".join(re.sub(r"\\[A-Za-z]+\*?|\\(?=\W)|[{}$]", "", text).split())
