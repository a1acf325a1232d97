"""Models shared on Hugging Face: `hf://owner/name`, with an optional `@revision` and `/file`.

huggingface_hub does the fetching, so its cache, its token and its offline mode all apply.
"""

import re
from collections.abc import Sequence
from pathlib import Path

from chordnet.errors import ChordnetError

HUB_PREFIX = "hf://"
_ADDRESS = re.compile(r"hf://(?P<repository>[^/@]+/[^/@]+)(?:@(?P<revision>[^/]+))?(?:/(?P<file>.*))?")
_NOT_AN_ADDRESS = "expected hf://owner/name, or hf://owner/name/FILE with a .safetensors or .onnx file"


def fetch(address: str, suffixes: Sequence[str]) -> Path:
    """The file in huggingface_hub's cache. Unless it is named, the one with the first of `suffixes`."""
    match = _ADDRESS.fullmatch(address)
    if not match or (match["file"] and not match["file"].endswith(tuple(suffixes))):
        raise ChordnetError(_NOT_AN_ADDRESS)
    try:
        import huggingface_hub as hub
        from huggingface_hub import errors
    except ImportError:
        raise ChordnetError("this needs huggingface_hub: pip install huggingface_hub") from None
    repository, revision = match["repository"], match["revision"]
    try:
        name = match["file"] or _only_model(_files(repository, revision), suffixes)
        return Path(hub.hf_hub_download(repository, name, revision=revision))
    except ChordnetError:
        raise
    except errors.HFValidationError:
        raise ChordnetError(_NOT_AN_ADDRESS) from None
    except errors.LocalEntryNotFoundError:
        raise ChordnetError("not in the cache, and the hub cannot be reached or is set to offline") from None
    except (errors.RepositoryNotFoundError, errors.RevisionNotFoundError, errors.EntryNotFoundError):
        raise ChordnetError(
            "no such repository, revision or file; a private one needs `hf auth login`"
        ) from None
    except Exception as error:  # the errors of its HTTP library differ between its versions
        raise ChordnetError(f"cannot be fetched: {error}") from None


def _files(repository: str, revision: str | None) -> list[str]:
    """The repository's files, or those that are cached if the hub is out of reach."""
    import huggingface_hub as hub
    from huggingface_hub import errors

    try:
        # Not `list_repo_files`, which tries again for half a minute when there is no network.
        about = hub.model_info(repository, revision=revision, timeout=hub.constants.HF_HUB_ETAG_TIMEOUT)
        return [file.rfilename for file in about.siblings or ()]
    except (errors.RepositoryNotFoundError, errors.RevisionNotFoundError, errors.HFValidationError):
        raise
    except Exception:
        # With every file ignored, a repository that is only partly cached will do.
        cached = hub.snapshot_download(
            repository, revision=revision, local_files_only=True, ignore_patterns="*"
        )
        folder = Path(cached)
        return [path.relative_to(folder).as_posix() for path in folder.rglob("*")]


def _only_model(files: Sequence[str], suffixes: Sequence[str]) -> str:
    for suffix in suffixes:
        names = sorted(name for name in files if name.endswith(suffix))
        if f"model{suffix}" in names:
            return f"model{suffix}"
        if len(names) > 1:
            raise ChordnetError(f"holds several models; add /{' or /'.join(names[:5])}")
        if names:
            return names[0]
    raise ChordnetError("holds no .safetensors or .onnx file")
