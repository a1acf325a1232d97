"""Choosing the songs to validate on."""

from collections.abc import Sequence
from dataclasses import dataclass

from chordnet.config.keys import Config
from chordnet.corpus.splits import held_out, songs_of
from chordnet.corpus.tracks import Track
from chordnet.data.songs import Songs
from chordnet.errors import ChordnetError


@dataclass(frozen=True)
class Split:
    """Track names. Unlabelled tracks of a validation song are `withheld` from both sides."""

    validation: set[str]
    withheld: set[str]
    overlap: list[str]  # validation tracks whose song the user also gave for training


def splits(config: Config, songs: Songs) -> list[Split]:
    """One split, or one for each fold."""
    song_of, result = songs_of(songs.tracks, songs.digests()), []
    for names in _validation_sets(config, songs.labelled, song_of):
        held = {song_of[name] for name in names}
        trained = {song_of[track.name] for track in songs.labelled if track.name not in names}
        withheld = {track.name for track in songs.unlabelled if song_of[track.name] in held}
        result.append(Split(names, withheld, sorted(name for name in names if song_of[name] in trained)))
    return result


def _validation_sets(config: Config, tracks: Sequence[Track], song_of: dict[str, str]) -> list[set[str]]:
    data, given = config.data, {track.name for track in tracks if track.split == "val"}
    if data.val:
        return [given]
    if given and not data.folds:  # a row with no split goes where another copy of its song does
        marked = {song_of[name] for name in given}
        return [given | {track.name for track in tracks if not track.split and song_of[track.name] in marked}]
    titles = {song_of[track.name] for track in tracks}
    if data.folds > len(titles):
        raise ChordnetError(f"data.folds is {data.folds}, but there are only {len(titles)} songs")
    # Rows that a manifest marks `train` stay there, unless it marks all of them so.
    kept = {song_of[track.name] for track in tracks if track.split == "train" and not data.folds}
    free = list(titles - kept or titles)
    folds = (held_out(free, config.seed, data.val_share, data.folds, k) for k in range(data.folds or 1))
    return [{track.name for track in tracks if song_of[track.name] in fold} for fold in folds]
