"""Finding a Whisper model by its name or folder, and converting it once."""

import logging
import os
import re
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from chordnet.errors import ChordnetError, MachineError, blaming
from chordnet.formats.receipts import Work, joint_digest
from chordnet.lyrics.conversion import convert

_LIBRARIES = ("ctranslate2", "huggingface_hub", "safetensors", "py3langid")
_FILES = (
    *("config.json", "generation_config.json", "tokenizer.json", "vocab.json", "added_tokens.json"),
    *("model.safetensors", "model-*-of-*.safetensors", "model.bin", "vocabulary.json", "vocabulary.txt"),
)
_CONVERSION_VERSION = "1"
_ADVICE = "--lyrics-model takes a Whisper model's name on Hugging Face, or its folder"

logger = logging.getLogger(__name__)


class SpeechModel(NamedTuple):
    folder: Path  # in CTranslate2's format
    fingerprint: str  # of the files that it came from


def speech_model(name: str, cache: Path) -> SpeechModel:
    if missing := next((library for library in _LIBRARIES if find_spec(library) is None), None):
        raise ChordnetError(
            f"listening to the words needs {missing}; install the `lyrics` extra: pip install '.[lyrics]' "
            "in a clone, or './light[lyrics]' for the light install"
        )
    with blaming(name):
        source = Path(name) if os.path.isdir(name) else _download(name)  # noqa: PTH112 (takes any text)
        files = _model_files(source)
        if not files:
            raise ChordnetError(f"holds no config.json with a model.safetensors; {_ADVICE}")
        folder = cache / "whisper" / joint_digest([str(source.resolve())])
        work = Work(folder / "receipt.json", [_CONVERSION_VERSION], files)
        is_converted = (source / "model.bin").exists()
        if not work.is_done():
            work.finish(() if is_converted else _convert(source, folder))
        return SpeechModel(source.absolute() if is_converted else folder, work.key)


def _model_files(folder: Path) -> list[Path]:
    """Empty unless there are a config and weights."""
    files = sorted(path for pattern in _FILES for path in folder.glob(pattern))
    has_weights = any(path.name.startswith("model") for path in files)
    return files if has_weights and folder / "config.json" in files else []


def _download(name: str) -> Path:
    """The hub is asked only for a model that is not yet in its cache."""
    from huggingface_hub import errors, snapshot_download

    repository = name.removeprefix("hf://")
    if not re.fullmatch(r"\w[\w.-]*/\w[\w.-]*", repository):
        raise ChordnetError(f"no such folder; {_ADVICE}, such as openai/whisper-base")
    try:
        cached = Path(snapshot_download(repository, allow_patterns=list(_FILES), local_files_only=True))
        if _is_whole(cached):
            return cached
    except (errors.LocalEntryNotFoundError, errors.HFValidationError):
        pass
    try:
        return Path(snapshot_download(repository, allow_patterns=list(_FILES)))
    except (errors.RepositoryNotFoundError, errors.HFValidationError):
        raise ChordnetError(f"no such folder or model; {_ADVICE}") from None
    except Exception:  # the errors of its HTTP library differ between its versions
        raise ChordnetError(
            "cannot be fetched from Hugging Face; check the name and the network, or download it elsewhere "
            "and give its folder as --lyrics-model"
        ) from None


def _is_whole(folder: Path) -> bool:
    """A download that was cut short, or made by another program, may lack files."""
    names = {path.name for path in _model_files(folder)}
    has_tokens = bool(names & {"tokenizer.json", "vocab.json", "vocabulary.json", "vocabulary.txt"})
    return has_tokens and bool(names & {"generation_config.json", "model.bin"})


def _convert(source: Path, folder: Path) -> list[Path]:
    from safetensors import SafetensorError

    logger.info("converting the speech model to 8 bits, once, into %s", folder)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as temporary:
        try:
            convert(source, Path(temporary))
        except (KeyError, ValueError, TypeError, AttributeError, FileNotFoundError, SafetensorError) as error:
            cause = f"{type(error).__name__}: {error}"
            raise ChordnetError(f"damaged, or not a Whisper model ({cause:.100}); {_ADVICE}") from None
        except OSError as error:
            raise MachineError(f"cannot be converted into {folder}: {error.strerror}") from None
        return [path.replace(folder / path.name) for path in sorted(Path(temporary).iterdir())]
