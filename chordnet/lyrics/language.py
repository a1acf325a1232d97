"""The language of a sheet's words, and the one in which a recording is transcribed."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from chordnet.lyrics.letters import letters

_SAMPLE_CHARACTERS = 2000
_LEAST_LETTERS = 40
_CLEAR_VOTE = 0.4  # one window at 80%
_LEAST_SHARE = 0.1  # of the leading language's votes, for a sheet's language to be believed
_WHISPER_CODES = {"jv": "jw", "wuu": "zh", "yue": "zh", "ary": "ar", "arz": "ar", "pcm": "en", "nb": "no"}


@lru_cache(maxsize=64)
def text_language(text: str) -> str:
    """Its code, such as `en`; empty for too few words."""
    if len(letters(text[:_SAMPLE_CHARACTERS])) < _LEAST_LETTERS:
        return ""
    import py3langid

    code = py3langid.classify(text[:_SAMPLE_CHARACTERS].lower())[0]
    return _WHISPER_CODES.get(code, code)


def sung_language(votes: Mapping[str, float], written: Sequence[str]) -> str:
    """One of the sheets' languages, unless the model lacks them or clearly hears another.

    `votes` has every language that the model knows. A model that is told the wrong language translates.
    """
    heard = max(votes, key=votes.__getitem__)
    best = max((each for each in written if each in votes), key=votes.__getitem__, default=heard)
    return heard if votes[heard] >= _CLEAR_VOTE and votes[best] < _LEAST_SHARE * votes[heard] else best
