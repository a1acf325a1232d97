"""The recordings of a music library, and what they are called."""

import logging
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from chordnet.corpus.tracks import Track, find_recordings
from chordnet.errors import ChordnetError
from chordnet.formats.chroma import is_chroma_table
from chordnet.formats.recording import is_chroma_path
from chordnet.formats.tags import Tags, read_tags
from chordnet.formats.text import first_lines
from chordnet.matching.names import Name, main_artist, tidy
from chordnet.matching.naming import names_in_numbered, names_in_path, usable
from chordnet.parallel import for_each, successes

logger = logging.getLogger(__name__)


def find_library(library: Path, skip: Path) -> list[Track]:
    """The recordings in a folder, less its subfolder `skip`; or one file. A table among them is left out."""
    if not library.exists():
        raise ChordnetError("no such file or folder", library)
    tracks = [
        track
        for track in find_recordings([library], skip)
        if not is_chroma_path(track.recording) or is_chroma_table(first_lines(track.recording))
    ]
    if not tracks:
        raise ChordnetError("no audio or chroma files; the library comes first, then the sheets", library)
    return tracks


def name_tracks(tracks: Sequence[Track], library: Path, jobs: int | None) -> dict[Track, list[Name]]:
    """Each track's possible names, likeliest first; none for one such as `Track 03.mp3` with no tags."""
    root = library if library.is_dir() else library.parent
    outcomes = for_each(partial(_read_names, root), tracks, jobs, "reading tags")
    named = dict(successes(outcomes, lambda track, error: logger.warning("%s", error.about(track.recording))))
    return {track: named.get(track, []) for track in tracks}


def _read_names(root: Path, track: Track) -> list[Name]:
    path = track.recording
    return recording_names(Tags() if is_chroma_path(path) else read_tags(path), path, root)


def recording_names(tags: Tags, path: Path, root: Path) -> list[Name]:
    """The tags come first. The path fills in what they lack, and stands by in case they are wrong."""
    by_path = names_in_path(path, root)
    artists = [tidy(artist) for artist in (tags.artist, tags.album_artist) if main_artist(artist)]
    title = tidy(tags.title)
    if not artists:
        return usable([*names_in_numbered(title, [name.artist for name in by_path[:1]]), *by_path])
    tagged = [Name(artists[0], title), *names_in_numbered(title, artists)]
    return usable([*tagged, *(Name(artists[0], name.title) for name in by_path[:1]), *filter(all, by_path)])
