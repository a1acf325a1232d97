"""A run's songs: finding them in the config's folders and manifests, and choosing those to validate on."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from chordnet.corpus.digests import joint_digest
from chordnet.corpus.manifest import read_corpus
from chordnet.corpus.splits import held_out, songs_of
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError
from chordnet.training.config import Config
from chordnet.training.inventory import Inventory, read_digests
from chordnet.training.ranks import Ranks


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
            track.name: joint_digest(self.digests[path] for path in _files_used(track, config))[:16]
            for track in self.tracks
        }


def _files_used(track: Track, config: Config) -> Iterator[Path]:
    yield track.recording
    if config.task == "deep_chroma":
        yield from filter(None, [track.notes])
    else:
        yield from [track.timeline] if track.timeline else track.sheets


def gather(config: Config, ranks: Ranks) -> tuple[Songs, Inventory]:
    """Rank 0 walks the folders, and all ranks share the reading of files that are new or changed."""
    inventory = Inventory.of_run(config.output) if ranks.writes else Inventory({})
    songs = ranks.first(lambda: _find(config, inventory))
    paths = [path for track in songs.tracks for path in _files_used(track, config)]
    new = read_digests(ranks.first(lambda: inventory.unread(paths)), ranks)
    digests = ranks.first(lambda: list(inventory.digests(dict.fromkeys(paths), new).values()))
    songs.digests = dict(zip(dict.fromkeys(paths), digests, strict=True))
    return songs, inventory


def _find(config: Config, inventory: Inventory) -> Songs:
    """With several sources, a track's name starts with the number of its source."""
    data, songs = config.data, Songs()
    sources = (*data.train, *data.val, *data.unlabelled)
    for number, source in enumerate(sources):
        corpus = read_corpus(source, config.output, inventory.role)
        is_unlabelled = number >= len(data.train) + len(data.val)
        is_validation = not is_unlabelled and number >= len(data.train)
        songs.skipped += [] if is_unlabelled else corpus.unpaired
        # One manifest can serve as both `train` and `val`, and then gives each its own rows.
        wanted = (
            {"val"}
            if is_validation and any(t.split == "val" for t in corpus.tracks)
            else {"", "train", "val"}
        )
        if data.val and not is_validation:
            wanted.discard("val")
        for track in (track for track in corpus.tracks if track.split in wanted):
            name = f"{number}/{track.name}" if len(sources) > 1 else track.name
            if is_unlabelled:
                if track.split != "val":
                    songs.unlabelled.append(Track(name, track.recording, group=track.group))
            elif config.task == "deep_chroma" and not track.notes:
                songs.skipped.append(ChordnetError("no MIDI file of the same name", track.recording))
            elif config.task == "chords" and not (track.timeline or track.sheets):
                songs.skipped.append(ChordnetError("no labels or sheet of the same name", track.recording))
            else:
                songs.labelled.append(
                    replace(track, name=name, split="val" if is_validation else track.split)
                )
            songs.sources[name] = number
    # A folder named as both holds songs with chords and songs without; neither kind is a fault.
    with_chords, without = (
        {track.recording for track in each} for each in (songs.labelled, songs.unlabelled)
    )
    songs.unlabelled = [track for track in songs.unlabelled if track.recording not in with_chords]
    songs.skipped = [error for error in songs.skipped if error.path not in without]
    return songs


@dataclass(frozen=True)
class Split:
    """Track names. Unlabelled tracks of a validation song are `withheld` from both sides."""

    validation: set[str]
    withheld: set[str]
    overlap: list[str]  # validation tracks whose song the user also gave for training


def splits(config: Config, songs: Songs) -> list[Split]:
    """One split, or one for each fold."""
    data, song_of = config.data, songs_of(songs.tracks, songs.digests)
    titles = sorted({song_of[track.name] for track in songs.labelled})
    if data.folds > len(titles):
        raise ChordnetError(f"data.folds is {data.folds}, but there are only {len(titles)} songs")
    given = {track.name for track in songs.labelled if track.split == "val"}
    if data.folds or not (given or data.val):
        # Rows that a manifest marks `train` stay there, unless it marks all of them so.
        kept = {song_of[track.name] for track in songs.labelled if track.split == "train" and not data.folds}
        free = [title for title in titles if title not in kept] or titles
        chosen = [held_out(free, config.seed, data.val_share, data.folds, k) for k in range(data.folds or 1)]
        sets = [{track.name for track in songs.labelled if song_of[track.name] in fold} for fold in chosen]
    elif data.val:
        sets = [given]
    else:  # rows with no split go where their group does
        marked = {song_of[name] for name in given}
        sets = [given | {t.name for t in songs.labelled if not t.split and song_of[t.name] in marked}]
    result = []
    for names in sets:
        held = {song_of[name] for name in names}
        trained = {song_of[track.name] for track in songs.labelled if track.name not in names}
        withheld = {track.name for track in songs.unlabelled if song_of[track.name] in held}
        result.append(Split(names, withheld, sorted(name for name in names if song_of[name] in trained)))
    return result
