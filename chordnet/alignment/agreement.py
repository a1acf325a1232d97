"""Whether the words of a recording are a sheet's, and what that says about the sheet.

Two texts are compared by their runs of eight letters. Each run counts once, so that neither a chorus nor a
speech model's loop of "oh, oh, oh" decides. `python -m benchmarks.lyrics` measures the thresholds.
"""

from typing import NamedTuple

import numpy as np

from chordnet.lyrics.language import text_language
from chordnet.lyrics.letters import letters
from chordnet.lyrics.words import HeardWords
from chordnet.sheets.sheet import Sheet

_RUN = 8  # letters
_PRIOR_RUNS = 40  # added to the number compared, so that one stock phrase proves nothing
_CHANCE_SHARE = 0.025  # of runs in common; other songs' sheets reach about half of this
_TELLING_SHARES = (0.04, 0.15)  # from where a match begins to speak for a sheet, to where it is proof
_CLEAR_PROBABILITY = 0.6  # of a word that the model was sure of
_CLEAR_RUNS = 100  # in sure words, before the lack of a match means anything
_LONGEST_VERSE = 60  # characters; a longer line with no chords is prose

# What is added to the log odds that the chords give.
_SAME_WORDS_ODDS = 12.0
_SAME_FILE_ODDS = 2.0  # a file of lyrics may have come with the sheet, and not with the recording
_OTHER_WORDS_ODDS = -2.5


class Agreement(NamedTuple):
    share: float = 0.0  # of the runs of letters that are in common
    odds: float = 0.0  # the log likelihood ratio that the sheet is the recording's
    note: str = ""

    @property
    def has_same_words(self) -> bool:
        return self.share > _CHANCE_SHARE


def sheet_text(sheet: Sheet) -> str:
    return "\n".join(dict.fromkeys(line.text for line in sheet.lyrics))


def _runs(text: str) -> set[str]:
    spelt = letters(text)
    return {spelt[start : start + _RUN] for start in range(len(spelt) - _RUN + 1)}


def agreement(sheet: Sheet, words: HeardWords | None) -> Agreement:
    if words is None or not sheet.lyrics:
        return Agreement()
    text, is_file = sheet_text(sheet), words.source != "model"
    written, heard = _runs(text), _runs(words.text)
    share = len(written & heard) / (min(len(written), len(heard)) + _PRIOR_RUNS)
    if share > _CHANCE_SHARE:
        most = _SAME_FILE_ODDS if is_file else _SAME_WORDS_ODDS
        return Agreement(share, float(np.interp(share, _TELLING_SHARES, [0, most])))
    if is_file:  # it may be a translation, or the wrong file, so it says nothing against the sheet
        return Agreement(share, 0.0, "the timed lyrics are not the sheet's words, and were not used")
    # A sheet with chords alone may still have words: its writer's remarks.
    verses = (x.text for x in sheet.lyrics if x.offsets or (len(x.text) <= _LONGEST_VERSE and not x.aside))
    written = _runs("".join(verses))
    clear = _runs("".join(word.text for word in words.words if word.probability >= _CLEAR_PROBABILITY))
    if min(len(clear), len(written)) < _CLEAR_RUNS:
        return Agreement(share, 0.0, "too few words could be compared, so the chords alone place the lines")
    if text_language(text) != words.language:
        note = f"the words heard ({words.language}) are not the sheet's, which may be a translation"
        return Agreement(share, 0.0, note)
    return Agreement(share, _OTHER_WORDS_ODDS, "the words heard are not the sheet's")
