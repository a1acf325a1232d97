"""A run's songs: finding them in the config's folders and manifests, and choosing those to validate on."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from chordnet.corpus.digests import joint_digest
from chordnet.corpus.files import Role
from chordnet.corpus.ledger import Ledger
from chordnet.corpus.manifest import read_corpus
from chordnet.corpus.splits import held_out, songs_of
from chordnet.corpus.tracks import Corpus, Track
from chordnet.errors import ChordnetError
from chordnet.training.config import Config
from chordnet.training.inventory import Inventory
from chordnet.training.ranks import Ranks

RoleOf = Callable[[Path], Role | None]


@dataclass
class Songs:
    """`sources` numbers each track's folder or manifest, by track name: `train`, `val`, then `unlabelled`."""

    labelled: list[Track] = field(default_factory=list)  # with timed labels, sheets or notes
    unlabelled: list[Track] = field(default_factory=list)
    sources: dict[str, int] = field(default_factory=dict)
    skipped: list[ChordnetError] = field(default_factory=list)
    digests: dict[Path, str] = field(default_factory=dict)

    @property
    def tracks(self) -> list[Track]:
        return self.labelled + self.unlabelled

    def contents(self, config: Config) -> dict[str, str]:
        """For each track, a digest of all that is learned from it."""
        return {
            t.name: joint_digest(self.digests[path] for path in (t.recording, *chord_files(t, config)))[:16]
            for t in self.tracks
        }


def chord_files(track: Track, config: Config) -> Sequence[Path]:
    """The files from which a track's targets come."""
    if config.task == "deep_chroma":
        return [track.notes] if track.notes else []
    return [track.timeline] if track.timeline else track.sheets


def gather(config: Config, inventory: Inventory, ranks: Ranks) -> Songs:
    songs = ranks.first(lambda: _find(config, inventory))
    paths = (path for track in songs.tracks for path in (track.recording, *chord_files(track, config)))
    songs.digests = inventory.digests(paths, ranks)
    return songs


def _find(config: Config, inventory: Inventory) -> Songs:
    """With several sources, a track's name starts with the number of its source."""
    data, songs, role = config.data, Songs(), _without_reused_output(inventory.role, config)
    tested: list[Track] = []
    corpora: dict[Path, Corpus] = {}
    for number, source in enumerate(data.sources):
        is_unlabelled = number >= len(data.train) + len(data.val)
        is_validation = not is_unlabelled and number >= len(data.train)
        if source not in corpora:  # one source may be named for several uses
            corpora[source] = read_corpus(source, config.output, role, needs_chords=not is_unlabelled)
        corpus = corpora[source]
        tested += [track for track in corpus.tracks if track.split == "test"]
        # One manifest can serve as both `train` and `val`, and then gives each its own rows.
        if is_validation and any(track.split == "val" for track in corpus.tracks):
            wanted = {"val"}
        elif is_unlabelled or (data.val and not is_validation):
            wanted = {"", "train"}
        else:
            wanted = {"", "train", "val"}
        tracks = [track for track in corpus.tracks if track.split in wanted]
        if not tracks and is_unlabelled:
            raise ChordnetError("holds no recordings to label", source)
        if not tracks:
            songs.skipped.append(ChordnetError("holds no recordings to use", source))
        songs.skipped += corpus.unpaired if source.is_file() or not is_unlabelled else []
        for track in tracks:
            name = f"{number}/{track.name}" if len(data.sources) > 1 else track.name
            songs.sources[name] = number
            if is_unlabelled:
                songs.unlabelled.append(Track(name, track.recording, group=track.group))
            elif chord_files(track, config):
                split = "val" if is_validation else track.split
                is_same = (name, split) == (track.name, track.split)  # copying 50,000 tracks takes a while
                songs.labelled.append(track if is_same else replace(track, name=name, split=split))
            else:
                kind = "MIDI file" if config.task == "deep_chroma" else "labels or sheet"
                where = "in the list" if source.is_file() else "of the same name"
                songs.skipped.append(ChordnetError(f"no {kind} {where}", track.recording))
    if songs.unlabelled:
        _settle_unlabelled(songs, tested)
    return songs


def _settle_unlabelled(songs: Songs, tested: Sequence[Track]) -> None:
    """A folder may be named as both kinds. Its songs with chords keep them, and the others are no fault."""
    real_folder = cache(os.path.realpath)

    def real(path: str | os.PathLike[str]) -> str:
        """As `Path.resolve`, which would look up every folder again for each of its songs."""
        folder, name = os.path.split(path)
        return os.path.realpath(path) if os.path.islink(path) else real_folder(folder) + os.sep + name  # noqa: PTH114

    taken = {real(track.recording) for track in (*songs.labelled, *tested)}
    test_groups = {track.group for track in tested if track.group}
    unlabelled = {track: real(track.recording) for track in songs.unlabelled}
    songs.unlabelled = [
        t for t, path in unlabelled.items() if path not in taken and t.group not in test_groups
    ]
    excused = set(unlabelled.values())
    songs.skipped = [error for error in songs.skipped if real(error.path or "") not in excused]


def _without_reused_output(role: RoleOf, config: Config) -> RoleOf:
    """Alignments that lie among the songs would pass for true times, and lose their confidences."""
    folder = config.align.reuse
    if not folder or not any(folder.resolve().is_relative_to(each.resolve()) for each in config.data.sources):
        return role
    outputs = {(folder / record.output).resolve() for record in Ledger(folder).records() if record.output}
    names = {path.name for path in outputs}
    return lambda path: None if path.name in names and path.resolve() in outputs else role(path)


@dataclass(frozen=True)
class Split:
    """Track names. Unlabelled tracks of a validation song are `withheld` from both sides."""

    validation: set[str]
    withheld: set[str]
    overlap: list[str]  # validation tracks whose song the user also gave for training


def splits(config: Config, songs: Songs) -> list[Split]:
    """One split, or one for each fold."""
    song_of, result = songs_of(songs.tracks, songs.digests), []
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
