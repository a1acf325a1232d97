"""From a recording to its timed words, which are transcribed once and then kept on disk."""

import hashlib
import json
import logging
import os
import re
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Self

import numpy as np

from chordnet.errors import ChordnetError, InputChanged, MachineError, blaming, is_out_of_memory
from chordnet.formats.atomic import write_text
from chordnet.formats.audio import conform_audio, read_audio
from chordnet.formats.receipts import Work, file_stamp, file_state, joint_digest
from chordnet.formats.recording import Recording
from chordnet.lyrics import DEFAULT_LYRICS_MODEL
from chordnet.lyrics.cache import cache_folder
from chordnet.lyrics.language import sung_language, text_language
from chordnet.lyrics.mel import SAMPLE_RATE
from chordnet.lyrics.models import SpeechModel, speech_model
from chordnet.lyrics.whisper import Votes, Whisper
from chordnet.lyrics.words import HeardWord, HeardWords
from chordnet.parallel import own_threads

VERSION = 1  # of the stored words, and of how they are transcribed

logger = logging.getLogger(__name__)
_loading = threading.Lock()


@dataclass(frozen=True)
class Transcriber:
    """It holds no model, so it can be sent to workers. Each process loads one when it first needs it."""

    name: str
    model: SpeechModel
    device: str
    folder: Path  # of the stored words

    @classmethod
    def load(cls, name: str = DEFAULT_LYRICS_MODEL, device: str = "cpu") -> Self:
        """Fetch and convert the model, unless that was done before."""
        if not re.fullmatch(r"cpu|cuda(:\d+)?", device):
            logger.info("the speech model cannot run on %s, and runs on the CPU", device)
            device = "cpu"
        folder = cache_folder()
        return cls(name, speech_model(name, folder), device, folder / "words")

    @property
    def fingerprint(self) -> str:
        return joint_digest([self.model.fingerprint, str(VERSION)])

    @property
    def on_accelerator(self) -> bool:
        return self.device != "cpu"

    def words(self, recording: Path | Recording, texts: Sequence[str] = ()) -> HeardWords:
        """`texts` are the words of the recording's sheets, which tell the language."""
        state = file_state(recording) if isinstance(recording, Path) else None
        key = joint_digest([self.fingerprint, state.digest if state else _samples_digest(recording)])
        path = self.folder / key[:2] / f"{key}.json"
        work = Work(path.with_suffix(".receipt"), [key])
        choose = partial(sung_language, written=[text_language(text) for text in texts])
        votes, transcripts = read_words(path) if work.is_done() else ({}, {})
        if votes and choose(votes) in transcripts:
            return transcripts[choose(votes)]
        words, votes = self._transcribe(_samples(recording), choose)
        if state and isinstance(recording, Path) and file_stamp(recording) != state.stamp:
            raise InputChanged("changed while it was in use; the same command takes it up again", recording)
        if not state or state.digest:  # a pipe has no digest
            write_words(path, votes, transcripts | {words.language: words})
            work.finish([path])
        return words

    def _transcribe(self, samples: np.ndarray, choose: Callable[[Votes], str]) -> tuple[HeardWords, Votes]:
        try:
            with _loading:
                whisper = _loaded(self.model, self.device, os.getpid())
            return whisper.transcribe(samples, choose)
        except (RuntimeError, ValueError, OSError) as error:
            # No recording is at fault, so training must not drop its songs for this.
            cause = "not enough memory" if is_out_of_memory(error) else str(error)
            raise MachineError(f"cannot run on {self.device}: {cause}", self.name) from None


@cache  # never freed: in a forked worker, freeing the parent's model would wait for ever
def _loaded(model: SpeechModel, device: str, process: int) -> Whisper:
    """A forked `process` lacks the threads of its parent's model, and needs one of its own."""
    return Whisper(model.folder, device, own_threads())


def _samples(recording: Path | Recording) -> np.ndarray:
    if isinstance(recording, Path):
        return read_audio(recording, SAMPLE_RATE)
    return conform_audio(recording.audio, recording.sample_rate, SAMPLE_RATE)


def _samples_digest(recording: Path | Recording) -> str:
    assert isinstance(recording, Recording)
    return f"{recording.sample_rate}:{hashlib.sha256(np.ascontiguousarray(recording.audio).data).hexdigest()}"


def write_words(path: Path, votes: Votes, transcripts: dict[str, HeardWords]) -> None:
    words = {language: each.words for language, each in transcripts.items()}
    write_text(path, json.dumps({"version": VERSION, "votes": votes, "words": words}))


def read_words(path: Path) -> tuple[Votes, dict[str, HeardWords]]:
    """The model's votes on the language, and the words in each language that was asked for."""
    with blaming(path):
        stored = json.loads(path.read_bytes())
        if stored["version"] != VERSION:
            raise ChordnetError(f"words of version {stored['version']}; this release reads version {VERSION}")
    return stored["votes"], {
        language: HeardWords(tuple(HeardWord(*word) for word in words), "model", language)
        for language, words in stored["words"].items()
    }
