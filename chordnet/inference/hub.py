"""Models shared on Hugging Face: `hf://owner/name`, with an optional `@revision` and `/file`.

huggingface_hub parses the address and does the fetching, so its cache, its token and its offline mode apply.
"""

from collections.abc import Sequence
from pathlib import Path

from chordnet.errors import ChordnetError

HUB_PREFIX = "hf://"
_NOT_AN_ADDRESS = "expected hf://owner/name, or hf://owner/name/FILE with a .safetensors or .onnx file"


def fetch(address: str, suffixes: Sequence[str]) -> Path:
    """The file in huggingface_hub's cache. Unless it is named, the one with the first of `suffixes`."""
    try:
        from huggingface_hub import hf_hub_download, parse_hf_uri
    except ImportError:
        raise ChordnetError(
            "this needs huggingface_hub 1.13 or later: pip install -U huggingface_hub"
        ) from None
    try:
        place = parse_hf_uri(address)
    except ValueError:
        raise ChordnetError(_NOT_AN_ADDRESS) from None
    name = place.path_in_repo
    if place.type != "model" or (name and not name.endswith(tuple(suffixes))) or ".." in name.split("/"):
        raise ChordnetError(_NOT_AN_ADDRESS)
    try:
        name = name or _only_model(_files(place.id, place.revision), suffixes)
        return Path(hf_hub_download(place.id, name, revision=place.revision))
    except ChordnetError:
        raise
    except Exception as error:  # the errors of its HTTP library differ between its versions
        raise ChordnetError(_cause(error)) from None


def _cause(error: BaseException) -> str:
    from huggingface_hub import errors

    # It raises this whenever it falls back on the cache in vain, even if the hub did answer.
    if isinstance(error, errors.LocalEntryNotFoundError):
        if not isinstance(error.__cause__, errors.HfHubHTTPError | errors.FileMetadataError):
            return "not in the cache, and the hub cannot be reached or is set to offline"
        error = error.__cause__
    if isinstance(error, errors.GatedRepoError):  # before its base class, the missing repository
        return "the repository is gated: accept its terms on its page, then run `hf auth login`"
    if isinstance(error, errors.RepositoryNotFoundError):
        return "no such repository; a private one needs `hf auth login`"
    if isinstance(error, errors.RevisionNotFoundError):
        return "the repository has no such revision"
    if isinstance(error, errors.EntryNotFoundError):
        return "the repository has no such file"
    if isinstance(error, errors.HfHubHTTPError):
        status = error.response.status_code
        return (
            "no such repository or file" if status == 404 else f"the hub answered with HTTP status {status}"
        )
    return f"cannot be fetched: {error}"


def _files(repository: str, revision: str | None) -> list[str]:
    """The repository's files, or those that are cached if the hub does not list them."""
    import huggingface_hub as hub
    from huggingface_hub import errors

    try:
        # Not `list_repo_files`, which tries again for half a minute when there is no network.
        about = hub.model_info(repository, revision=revision, timeout=hub.constants.HF_HUB_ETAG_TIMEOUT)
        return [file.rfilename for file in about.siblings or ()]
    except (errors.RepositoryNotFoundError, errors.RevisionNotFoundError):
        raise
    except Exception as unlisted:
        try:
            # With every file ignored, a repository that is only partly cached will do.
            folder = Path(
                hub.snapshot_download(
                    repository, revision=revision, local_files_only=True, ignore_patterns="*"
                )
            )
        except errors.LocalEntryNotFoundError as error:
            raise error from unlisted
        if not (cached := [path.relative_to(folder).as_posix() for path in folder.rglob("*")]):
            raise errors.LocalEntryNotFoundError("nothing is cached") from unlisted
        return cached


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
