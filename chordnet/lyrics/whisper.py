"""Timed words from a Whisper model, run by CTranslate2.

The mix is cut into windows, with no separation of the voice. Each is decoded greedily, and its words are
timed by dynamic time warping over the model's alignment heads.
"""

import codecs
import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from chordnet.lyrics.letters import letters, word_spans
from chordnet.lyrics.mel import HOP, SAMPLE_RATE, log_mel
from chordnet.lyrics.words import HeardWord, HeardWords

WINDOW_SECONDS = 20  # in longer ones the model leaves out whole lines
_CONTEXT_SECONDS = 22  # with silence. The model was trained on 30, but its encoder then costs 70% more.
_SHORTEST_SECONDS = 1  # of a last window; the model invents words for silence
_BATCH = 4  # windows; each takes 110 MB in whisper-small
_TOKEN_LIMITS = (100, 224)  # for a window. The second is the model's own, for fast words or dear scripts.
_LOOP_TOKENS = 40  # a window that ends by repeating itself for this long has lost the audio
_STEP_SECONDS = 0.02  # of the encoder's output
# A word's end is reliable, but its start takes in any pause before it. So it lasts at most a base, plus so
# much for each letter, up to a limit.
_WORD_SECONDS, _LETTER_SECONDS, _LONGEST_WORD_SECONDS = 0.25, 0.07, 0.8
_VOTE_POWER = 4  # windows with no singing guess a language weakly, and must count for little

Votes = Mapping[str, float]
"""For each language, about how many windows were clearly in it."""


class Whisper:
    def __init__(self, folder: Path, device: str, threads: int) -> None:
        """`folder` is in CTranslate2's format, and `device` is `cpu`, `cuda` or `cuda:N`."""
        import ctranslate2

        kind, _, number = device.partition(":")
        self.model = ctranslate2.models.Whisper(
            str(folder),
            kind,
            device_index=int(number or 0),
            compute_type="int8" if kind == "cpu" else "auto",
            intra_threads=threads,
        )
        if (folder / "vocabulary.json").exists():
            self.tokens = json.loads((folder / "vocabulary.json").read_text("utf-8"))
        else:
            self.tokens = (folder / "vocabulary.txt").read_text("utf-8").split("\n")
        self.ids = {token: number for number, token in enumerate(self.tokens)}

    def transcribe(self, samples: np.ndarray, choose: Callable[[Votes], str]) -> tuple[HeardWords, Votes]:
        """`samples` are at 16 kHz. `choose` picks the language from the votes of a few windows."""
        from ctranslate2 import StorageView

        size, shortest = WINDOW_SECONDS * SAMPLE_RATE, _SHORTEST_SECONDS * SAMPLE_RATE
        starts = range(0, max(1, len(samples) - shortest), size)
        batches, words = -(-len(starts) // _BATCH), []
        votes: Votes = {}
        # Every batch is spread over the song, so that the first one tells its language.
        for number in np.roll(np.arange(batches), -(batches // 2)):
            windows = {start: samples[start : start + size] for start in starts[number::batches]}
            mels = np.stack(
                [log_mel(window, self.model.n_mels, _CONTEXT_SECONDS) for window in windows.values()]
            )
            encoded = self.model.encode(StorageView.from_array(mels))
            votes = votes or self._votes(encoded)
            found = self._words(encoded, choose(votes), [len(each) // HOP for each in windows.values()])
            for start, heard in zip(windows, found, strict=True):
                offset = start / SAMPLE_RATE
                words += [
                    word._replace(start=round(word.start + offset, 2), end=round(word.end + offset, 2))
                    for word in heard
                ]
        return HeardWords(tuple(sorted(words, key=lambda word: word.start)), "model", choose(votes)), votes

    def _votes(self, encoded: Any) -> Votes:
        if not self.model.is_multilingual:
            return {"en": 1.0}
        votes: dict[str, float] = Counter()  # type: ignore[assignment]
        for window in self.model.detect_language(encoded):
            for token, probability in window:
                votes[token.strip("<|>")] += probability**_VOTE_POWER
        return {language: round(vote, 4) for language, vote in votes.items()}

    def _words(self, encoded: Any, language: str, frames: list[int]) -> list[list[HeardWord]]:
        """For each window, with times from its start. `frames` counts its 10 ms frames of audio."""
        task = [f"<|{language}|>", "<|transcribe|>"] if self.model.is_multilingual else []
        opening = [self.ids[token] for token in ("<|startoftranscript|>", *task)]
        prompts = [[*opening, self.ids["<|notimestamps|>"]]] * len(frames)
        for limit in _TOKEN_LIMITS:
            # CTranslate2 keeps half of `max_length` for a prompt.
            results = self.model.generate(encoded, prompts, beam_size=1, max_length=2 * limit)
            texts = [without_loop(result.sequences_ids[0], limit) for result in results]
            if all(len(text) < limit for text in texts):
                break
        texts = [[each for each in text if each < self.ids["<|endoftext|>"]] for text in texts]
        return [
            timed_words([self.tokens[each] for each in text], aligned.alignments, aligned.text_token_probs)
            for text, aligned in zip(texts, self.model.align(encoded, opening, texts, frames), strict=True)
        ]


def without_loop(tokens: list[int], limit: int) -> list[int]:
    """Tokens that ran to the `limit` by repeating a phrase are cut after its second time."""
    for period in range(1, _LOOP_TOKENS // 2 + 1) if len(tokens) >= limit else ():
        stop = len(tokens)
        while stop > period and tokens[stop - 1] == tokens[stop - 1 - period]:
            stop -= 1
        if len(tokens) - stop >= _LOOP_TOKENS:
            return tokens[: stop + period]
    return tokens


@cache
def _byte_values() -> dict[str, int]:
    """GPT-2's tokens spell a printable byte as itself, and the others as the characters from 256 up."""
    printable = [*range(33, 127), *range(161, 173), *range(174, 256)]
    others = [value for value in range(256) if value not in printable]
    return {chr(value): value for value in printable} | {chr(256 + k): each for k, each in enumerate(others)}


def timed_words(
    tokens: Sequence[str], warping: Sequence[tuple[int, int]], probabilities: Sequence[float]
) -> list[HeardWord]:
    """`warping` pairs the tokens, and one more for the end, with the encoder's steps."""
    if not tokens or not warping:
        return []
    decoder = codecs.getincrementaldecoder("utf-8")("ignore")  # a token may hold part of a character
    pieces = [decoder.decode(bytes(_byte_values().get(each, 32) for each in token)) for token in tokens]
    text, owners = "".join(pieces), np.repeat(np.arange(len(pieces)), [len(piece) for piece in pieces])
    numbers, steps = np.array(warping).T
    times = (
        _STEP_SECONDS * steps[np.searchsorted(numbers, np.arange(len(tokens) + 1)).clip(max=len(steps) - 1)]
    )
    words = []
    for start, stop in word_spans(text):
        # Punctuation is left out, since its time is that of the pause after the word.
        if sounding := [owners[k] for k in range(start, stop) if letters(text[k])]:
            first, last = sounding[0], sounding[-1]
            end, space = float(times[last + 1]), " " if not start or text[start - 1].isspace() else ""
            longest = min(
                _WORD_SECONDS + _LETTER_SECONDS * len(letters(text[start:stop])), _LONGEST_WORD_SECONDS
            )
            begin = max(float(times[first]), end - longest)
            probability = round(float(np.mean(probabilities[first : last + 1])), 3)
            words.append(HeardWord(space + text[start:stop], begin, end, probability))
    return words
