"""The verbs that run a model. They work in the light install."""

import os
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from chordnet.alignment.options import AlignOptions
from chordnet.api.arguments import Audio, PathLike, SheetLike, as_beats, as_glossary, as_recording, as_sheet
from chordnet.corpus.files import lyrics_beside
from chordnet.corpus.predicting import recognise_recording
from chordnet.errors import ChordnetError
from chordnet.harmony.vocabulary import VOCABULARY_NAMES
from chordnet.inference.frame_scores import FrameScores, frame_scores
from chordnet.inference.recogniser import Recogniser
from chordnet.loading import as_scorer, load_recogniser
from chordnet.lyrics import DEFAULT_LYRICS_MODEL
from chordnet.results import Alignment, Recognition
from chordnet.rhythm.beats import Beats

if TYPE_CHECKING:
    from chordnet.matching.run import Matches


def load(model: PathLike = "default", *, device: str = "cpu", trust_code: bool = False) -> Recogniser:
    """Read a model once, to pass to many calls of `predict` or `align`.

    Args:
        model: A shipped model's or a baseline's name, such as `default` or `crnn`; the path of a
            `.safetensors`, `.ckpt` or `.onnx` file; or `hf://owner/name`.
        device: `cpu`, or a PyTorch device such as `cuda:1`.
        trust_code: Let a model that was trained with an own network import that network's class.

    Returns:
        An object to pass as `model`. Threads may share it. Its members are not public.

    Raises:
        ChordnetError: The model is missing or damaged, or the device is not available.

    Example:
        >>> model = chordnet.load("crnn")
        >>> chordnet.predict("song.mp3", model=model).labels[:2]
        ['C:maj', 'A:min']
    """
    return load_recogniser(model if isinstance(model, str) else Path(model), device, trust_code=trust_code)


def predict(
    audio: Audio,
    sample_rate: float | None = None,
    *,
    model: PathLike | Recogniser = "default",
    vocabulary: str = "triads",
    beats: bool | PathLike | Beats = False,
) -> Recognition:
    """Recognise the chords of a recording.

    Args:
        audio: An audio or chroma file, as a path, as bytes or as a binary file object; or an array or tensor
            of samples, integers or floats, with channels on either axis.
        sample_rate: In Hz. Needed only with samples.
        model: What `load` takes, or what it returned.
        vocabulary: `majmin`; `triads`, which adds dim, aug, sus2 and sus4; or `sevenths`, which adds
            sevenths, sixths and inversions.
        beats: True to find beats and bars, which then guide the chord changes; or a `.beats` file or `Beats`
            to take them from.

    Returns:
        The chords as segments that cover the recording, spelt to suit its key.

    Raises:
        ChordnetError: The audio or the model cannot be used.

    Example:
        >>> result = chordnet.predict("song.mp3")
        >>> print(result.key, result.labels[:4])
        C major ['C:maj', 'A:min', 'F:maj', 'G:maj']
    """
    if vocabulary not in VOCABULARY_NAMES:
        raise ChordnetError(f"unknown vocabulary {vocabulary!r}; choose from {', '.join(VOCABULARY_NAMES)}")
    recogniser = _recogniser(model)
    recording = as_recording(audio, sample_rate, recogniser.sample_rate)
    return recognise_recording(recording, recogniser, vocabulary, as_beats(beats)).transposed()


def scores(
    audio: Audio, sample_rate: float | None = None, *, model: PathLike | Recogniser = "default"
) -> FrameScores:
    """What a model hears in each frame, before it is decoded into chords.

    Args:
        audio: As for `predict`.
        sample_rate: In Hz. Needed only with samples.
        model: What `load` takes, or what it returned.

    Returns:
        The log probabilities of the 73 triads, with the frames' times and the triads' labels.

    Raises:
        ChordnetError: The audio or the model cannot be used.

    Example:
        >>> heard = chordnet.scores("song.mp3")
        >>> heard.labels[heard.log_probabilities[10].argmax()]
        'C:maj'
    """
    recogniser = _recogniser(model)
    return frame_scores(recogniser, as_recording(audio, sample_rate, recogniser.sample_rate))


def align(
    audio: Audio,
    sheet: SheetLike,
    sample_rate: float | None = None,
    *,
    method: str = "neural",
    strict: bool = False,
    model: PathLike | Recogniser = "default",
    lyrics: bool | PathLike = False,
    lyrics_model: PathLike | None = None,
    device: str = "cpu",
    chords: str = "heard",
    beats: bool | PathLike | Beats = False,
    dialect: str = "",
    words: PathLike | None = None,
) -> Alignment:
    """Find when each chord of a sheet is played in a recording.

    The sheet may be in another key, and may leave out repeats or whole passages.

    Args:
        audio: As for `predict`.
        sheet: A sheet as a path, text, bytes, a file object or a `Sheet`; or a list of Harte labels.
        sample_rate: In Hz. Needed only with samples.
        method: `neural` listens with the model's networks; `vmf` with the von Mises-Fisher model of Wu et al.
        strict: Take every chord once, in order and in the written key, as that paper does.
        model: What `load` takes, or what it returned.
        lyrics: True to listen to the words with a speech model; or an `.lrc`, `.srt` or `.vtt` file that
            times them. Such a file beside the sheet or the recording is used by itself.
        lyrics_model: A Whisper model's name on Hugging Face, or its folder. It implies `lyrics=True`.
        device: Where the speech model runs.
        chords: `heard` corrects the sheet where the recording contradicts it; `sheet` corrects nothing.
        beats: As for `predict`.
        dialect: How the sheet spells its chords, such as `german`. By default that is guessed.
        words: A YAML file of the sheet's own words for headings, repeats and the capo.

    Returns:
        The timed chords, at the pitch that sounds. A sheet that seems to belong to another song is aligned
        all the same, with the `status` "rejected".

    Raises:
        ChordnetError: The audio, the sheet or the model cannot be used.

    Example:
        >>> alignment = chordnet.align("song.mp3", "D Bm G A")
        >>> print(alignment.status, alignment.transpose, alignment.labels[:2])
        ok -2 ['C:maj', 'A:min']
    """
    from chordnet.alignment.aligner import Aligner
    from chordnet.corpus.aligning import align_recording

    read, scorer = as_sheet(sheet, dialect, words), as_scorer(_recogniser(model))
    timed = Path(lyrics) if isinstance(lyrics, str | os.PathLike) else None
    listens = timed is None and bool(lyrics or lyrics_model)
    options = AlignOptions(method, strict, chords, listens, os.fspath(lyrics_model or DEFAULT_LYRICS_MODEL))
    aligner = Aligner.for_model(scorer, options, device)
    recording = as_recording(audio, sample_rate, scorer.sample_rate)
    timed = timed or lyrics_beside([path for path in (read.path, recording.path) if path])
    return align_recording(recording, [read], scorer, aligner, timed, as_beats(beats)).transposed()


def match(
    library: PathLike,
    sheets: PathLike,
    output: PathLike,
    *,
    columns: Mapping[str, str] | None = None,
    table: str | None = None,
    dialect: str = "",
    words: PathLike | None = None,
    lyrics: bool = False,
    lyrics_model: PathLike | None = None,
    model: PathLike | Recogniser = "default",
    device: str = "cpu",
    shard: tuple[int, int] = (0, 1),
    jobs: int | None = None,
) -> "Matches":
    """Pair a music library with scraped sheets, as `chordnet match` does, or resume doing so.

    Args:
        library: A folder of recordings.
        sheets: A folder of sheets, or a table with a sheet in each row.
        output: The folder that gets `manifest.csv`, `sheets/` and `unmatched.csv`.
        columns: The table's column for any of `artist`, `title`, `text`, `capo`, `rating` and `url`. The
            others are guessed.
        table: Which table of a SQLite file.
        dialect: As for `align`.
        words: As for `align`.
        lyrics: Also find sheets by the words that are heard.
        lyrics_model: As for `align`.
        model: What `load` takes, or what it returned.
        device: Where the speech model runs.
        shard: `(K, N)` does part K of N, counting from 0.
        jobs: Processes; by default one for each core.

    Returns:
        The manifest's path, the pairs, and the recordings that got no sheet, with reasons.

    Raises:
        ChordnetError: The library, the table or the model cannot be used.

    Example:
        >>> chordnet.match("songs", "songs", "corpus", jobs=1).manifest.name
        'manifest.csv'
    """
    from chordnet.matching.run import match_library

    return match_library(
        Path(library),
        Path(sheets),
        Path(output),
        as_scorer(_recogniser(model)),
        model_name=os.fspath(model) if isinstance(model, str | os.PathLike) else "",
        columns=columns,
        table=table,
        dialect=dialect,
        glossary=as_glossary(words),
        lyrics=lyrics,
        lyrics_model=None if lyrics_model is None else os.fspath(lyrics_model),
        device=device,
        shard=shard,
        jobs=jobs,
    )


@lru_cache(maxsize=1)
def _default_model() -> Recogniser:
    return load()


def _recogniser(model: PathLike | Recogniser) -> Recogniser:
    if model == "default":
        return _default_model()
    return load(model) if isinstance(model, str | os.PathLike) else model
