"""Reports text that would be a chord in some dialect, and that the reader did not use.

The audit sees only the sheet's lines and where its chords were taken from. It knows nothing of the dialect
that was chosen or of what each line was taken for, so it also catches layouts that the reader has never met.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby

from chordnet.harmony.notation import Dialect, normalise, read_note, read_symbol
from chordnet.sheets.fingerings import FINGERING, is_diagram, is_list_of_keys, is_strum, is_tablature
from chordnet.sheets.sheet import Problem
from chordnet.sheets.words.languages import UNSPACED_LETTER, any_word
from chordnet.sheets.words.pitch import mentions_capo, read_tuning
from chordnet.sheets.words.remarks import read_remark

_ANY_NAME = Dialect("syllables", lower_case="style", sign_first=True)  # which reads letters too
_USED = "\0"  # stands in for each character of a chord that was used
_CELL = rf"{UNSPACED_LETTER}+|(?:(?!{UNSPACED_LETTER})[^\s|,;:()\[\]{{}}<>^*.\"“”!?_~-])+(?:-(?![\w>-]))?"
_IN_A_WORD = r"[(\[{<]([^\s()\[\]{}<>]{1,12})[)\]}>][^\W\d]"
# A sharp, a figure or a bass, or a minor chord that spells no word.
_UNMISTAKABLE = (
    r"[A-Za-z].*[#\d°øΔ+]|#[A-G]|[A-H].*/[A-H]|[BCDFG]m$|[A-G]bm?$(?<!Ab)|[A-G](?:sus|dim|aug|maj)$"
)
_NASHVILLE = r"(?:[b#]?[1-7]\S*\s+)+[b#]?[2367]m7?(?:\s+[b#]?[1-7]\S*)*"
_ROMAN = r"(?=.*V)(?:b?(?:IV|VI{0,2}|I{1,3}|iv|vi{0,2}|i{1,3})m?7?(?:[\s-]+|$)){3,}"
_LIST_LABEL = rf"(?i)\W*{any_word('chord_list')} ?(?:[:\]]|$)"
# A ChordPro directive, but of a comment only its name.
_DIRECTIVE = r"\{\s*(?:c[ib]?|comment\w*)[:\s]|\{\s*(?:[a-z_+.-]{2,}|t:)[^{}]*\}?"
_STRINGS = r"[-|]-[-\d]{3}|x\d+-\d|\d-\d+-\d|\|(?:\s+[x\d]\b){4}"  # of tablature and fingerings
_LEAST_RUN = 3  # fewer bare letters in a row are usually talked about, not played
_MOST_WORDS_BESIDE = 3  # with more words, and no chords near, the line is prose about chords
_LONGEST_LINE = 400  # characters that are looked at
_SHOWN = 40


def audit(lines: Sequence[str], used: Iterable[tuple[int, int, int]]) -> Iterator[Problem]:
    """`used` gives the line (from 1), the start and the stop of each symbol that was read."""
    spans = defaultdict(list)
    for number, start, stop in used:
        spans[number].append((start, stop))
    for number, line in enumerate(lines, 1):
        text = line[:_LONGEST_LINE]
        for start, stop in spans.get(number, ()):
            text = text[:start] + _USED * len(text[start:stop]) + text[stop:]
        text = re.sub(_DIRECTIVE, "", text) if "{" in text else text
        found = _unused_chords(text, is_in_song=number in spans or number - 1 in spans)
        if found and not _is_explained(lines, number - 1):
            shown = " ".join(found.replace(_USED, "").split())[:_SHOWN]
            yield Problem(number, f"{shown!r} looks like chords, but is not used")


@lru_cache(maxsize=16384)
def _is_chord(cell: str) -> bool:
    """Also true of several chords with slashes between them."""
    if cell.isalpha() and cell.endswith("o") and cell.lower() != "do":
        return False  # "Go" and "Solo" are diminished chords only in theory
    parts = [part for part in cell.split("/") if part]
    return bool(read_symbol(cell, _ANY_NAME) or (parts and all(read_symbol(p, _ANY_NAME) for p in parts)))


def _unused_chords(text: str, is_in_song: bool) -> str:
    """The first stretch of `text` that is more likely chords than words; empty if there is none."""
    if bracketed := [match[0][:-1] for match in re.finditer(_IN_A_WORD, text) if _is_capital_chord(match[1])]:
        return " ".join(bracketed)
    if re.fullmatch(f"{_NASHVILLE}|{_ROMAN}", text.replace("|", " ").strip()):
        return text
    cells = [
        cell for cell in re.finditer(_CELL, text) if _USED not in cell[0] and re.search(r"[^\W\d]", cell[0])
    ]
    words = sum(not _is_chord(cell[0]) for cell in cells)
    capitals = [cell for cell in cells if _is_capital_chord(cell[0])]
    if _USED not in text and len({cell[0] for cell in capitals}) > 1 and len(capitals) > len(cells) / 2:
        return text[capitals[0].start() : capitals[-1].end()]
    for are_chords, group in groupby(cells, lambda cell: _is_chord(cell[0])):
        run = list(group)
        if are_chords and _is_played(run, words, is_in_song):
            return text[run[0].start() : run[-1].end()]
    return ""


def _is_capital_chord(cell: str) -> bool:
    return not cell.islower() and _is_chord(cell)


def _is_played(run: list[re.Match[str]], words: int, is_in_song: bool) -> bool:
    """Whether a run of possible chords is meant as chords, on a line that has so many other words."""
    text, symbols = run[0].string, {cell[0] for cell in run}
    before, after = text[: run[0].start()], text[run[-1].end() :]
    if any(re.match(_UNMISTAKABLE, normalise(symbol)) for symbol in symbols):
        return is_in_song or words <= _MOST_WORDS_BESIDE or not re.search(r"[^\W\d]{2},? $", before)
    if len({symbol.lower() for symbol in symbols}) < 2:
        # One letter counts where it stands apart, as it does over words. `A` and `E` are words too.
        is_alone = not words and _USED not in text and not re.search(r"[\[\]:.)]", text)
        return is_alone and bool(re.fullmatch("[BCDFG]", run[0][0]))
    goes_on = re.match(r" [^\W\d]", after)
    if (_USED in text or goes_on) and all(read_note(symbol, _ANY_NAME) for symbol in symbols):
        return False  # the notes of a bass line or of a chord, the alphabet, or "mi fa" in Italian
    is_last = not re.search(r"[^\W\d]", after)
    is_set_off = is_last and re.search(r"(?:^\W*|\s\s|\t|[|:] ?)$", before)
    is_in_sentence = re.search(r"[^\W\d]{2} $", before) and (not is_last or any(map(str.islower, symbols)))
    return bool(is_set_off) or (len(run) >= _LEAST_RUN and not is_in_sentence)


def _is_explained(lines: Sequence[str], index: int) -> bool:
    """Whether the line names chords for another purpose than to play them there."""
    text = lines[index][:_LONGEST_LINE].strip()
    above, below = (lines[n][:_LONGEST_LINE] if 0 <= n < len(lines) else "" for n in (index - 1, index + 1))
    is_remark = re.match(r"#(?![A-G])", text) or read_remark(text) or re.search("->|=|://", text)
    is_pitch = mentions_capo(text) or read_tuning(text) is not None or is_list_of_keys(text)
    is_for_hands = (
        is_tablature(text) or is_strum(text) or re.search(f"{FINGERING}|{_STRINGS}", text) or is_diagram(text)
    )
    is_legend = re.match(_LIST_LABEL, text) or re.fullmatch(_LIST_LABEL, above.strip()) or is_diagram(below)
    return bool(is_remark or is_pitch or is_for_hands or is_legend)
