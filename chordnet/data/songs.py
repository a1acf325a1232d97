"""A run's songs: finding them in the config's folders and manifests."""

import logging
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from chordnet.cluster.ranks import Ranks
from chordnet.config.keys import Config
from chordnet.corpus.files import Role, folded
from chordnet.corpus.ledger import Ledger
from chordnet.corpus.manifest import read_corpus
from chordnet.corpus.tracks import Corpus, Track
from chordnet.data.inventory import Inventory
from chordnet.data.prepared import PreparedTrack
from chordnet.errors import ChordnetError
from chordnet.formats.receipts import UNREADABLE, FileState, joint_digest
from chordnet.tasks import ChordTask, Task

logger = logging.getLogger(__name__)

RoleOf = Callable[[Path], Role | None]


@dataclass
class Songs:
    """Its tracks have yet to be given features and targets."""

    labelled: list[PreparedTrack] = field(default_factory=list)
    unlabelled: list[PreparedTrack] = field(default_factory=list)
    tested: list[Track] = field(default_factory=list)  # a manifest's `test` rows
    skipped: list[ChordnetError] = field(default_factory=list)
    inputs: dict[str, list[Path]] = field(default_factory=dict)  # each track's recording and label files
    files: dict[Path, FileState] = field(default_factory=dict)

    @property
    def tracks(self) -> list[PreparedTrack]:
        return self.labelled + self.unlabelled

    def rounds(self, config: Config) -> int:
        """Only sheets and unlabelled recordings are worth a second round."""
        return max(
            config.align.rounds if self.has_sheets else 1, config.teacher.rounds if self.unlabelled else 1
        )

    @property
    def has_sheets(self) -> bool:
        return any(track.labelled_by == "aligner" for track in self.labelled)

    def digests(self) -> dict[Path, str]:
        return {path: state.digest for path, state in self.files.items()}

    def contents(self) -> dict[str, str]:
        """For each track, a digest of all that is learned from it."""
        return {
            t.name: joint_digest(self.files[p].digest for p in self.inputs[t.name])[:16] for t in self.tracks
        }


def check_sources(config: Config) -> None:
    """Faults that need no work to find are reported before other processes start and anything is written."""
    data, reuse = config.data, config.align.reuse
    if not data.train and not (data.unlabelled and config.teacher.model):
        raise ChordnetError("no training data: give --data.train FOLDER")
    # `os.path`, unlike pathlib, answers False for a name that is too long.
    for source in data.sources:
        if not os.path.exists(source):  # noqa: PTH110
            raise ChordnetError("no such folder or list", source)
    for folder in filter(None, (*data.sheets, reuse)):
        if not os.path.isdir(folder):  # noqa: PTH112
            raise ChordnetError("no such folder", folder)
    if reuse and not Ledger(reuse).exists():
        raise ChordnetError("holds no alignments; align.reuse takes the folder of `chordnet align -o`", reuse)


def find_songs(task: Task, inventory: Inventory, ranks: Ranks, lenient: bool = False) -> Songs:
    """If `lenient`, a copy of a test recording is kept, with a warning."""
    if task.config.data.unlabelled and not isinstance(task, ChordTask):
        raise ChordnetError("data.unlabelled needs the task chords")
    songs = ranks.first(lambda: _list_songs(task, inventory))
    paths = [path for track in songs.tracks for path in songs.inputs[track.name]]
    songs.files = inventory.states(paths + [track.recording for track in songs.tested], ranks)
    if songs.tested:
        _leave_out_tested(songs, lenient)
    return songs


def _list_songs(task: Task, inventory: Inventory) -> Songs:
    """With several sources, a track's name starts with the number of its source."""
    config, songs = task.config, Songs()
    data, role = config.data, _without_reused_output(inventory.role, config)
    corpora: dict[Path, Corpus] = {}
    for number, source in enumerate(data.sources):
        is_unlabelled = number >= len(data.train) + len(data.val)
        is_validation = not is_unlabelled and number >= len(data.train)
        if source not in corpora:  # one source may be named for several uses
            corpora[source] = read_corpus(source, config.output, role, needs_chords=not is_unlabelled)
            songs.tested += [track for track in corpora[source].tracks if track.split == "test"]
            if unused := corpora[source].unused:
                logger.info(
                    "%d label files are passed over for better ones, such as %s", len(unused), unused[0]
                )
        corpus = corpora[source]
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
            labels = [] if is_unlabelled else list(task.label_files(track))
            songs.inputs[name] = [track.recording, *labels]
            if is_unlabelled:
                songs.unlabelled.append(
                    PreparedTrack(
                        name, track.recording, group=track.group, source=number, labelled_by="teacher"
                    )
                )
            elif labels:
                fields: dict[str, Any] = {**vars(track), "name": name}
                if is_validation:
                    fields["split"] = "val"
                if isinstance(task, ChordTask) and not track.timeline:
                    fields["labelled_by"] = "aligner"
                songs.labelled.append(PreparedTrack(**fields, source=number))
            else:
                where = "in the list" if source.is_file() else "of the same name"
                songs.skipped.append(ChordnetError(f"no {task.label_kind} {where}", track.recording))
    if songs.unlabelled:
        _settle_unlabelled(songs)
    return songs


def _resolver() -> Callable[[str | os.PathLike[str]], str]:
    """As `Path.resolve`, which would look up every folder again for each of its songs."""
    real_folder = cache(os.path.realpath)

    def real(path: str | os.PathLike[str]) -> str:
        folder, name = os.path.split(path)
        return os.path.realpath(path) if os.path.islink(path) else real_folder(folder) + os.sep + name  # noqa: PTH114

    return real


def _settle_unlabelled(songs: Songs) -> None:
    """A folder may be named as both kinds. Its songs with chords keep them, and the others are no fault."""
    real = _resolver()
    taken = {real(track.recording) for track in (*songs.labelled, *songs.tested)}
    test_groups = {track.group for track in songs.tested if track.group}
    unlabelled = {track: real(track.recording) for track in songs.unlabelled}
    songs.unlabelled = [
        t for t, path in unlabelled.items() if path not in taken and t.group not in test_groups
    ]
    excused = set(unlabelled.values())
    songs.skipped = [error for error in songs.skipped if real(error.path or "") not in excused]


def _leave_out_tested(songs: Songs, lenient: bool) -> None:
    """A test recording may be listed again: by another path, as a copy, or with another suffix."""
    real = _resolver()

    def marks(track: Track) -> set[str]:
        stem = folded(os.path.splitext(real(track.recording))[0])  # noqa: PTH122
        return {stem, songs.files[track.recording].digest} - {UNREADABLE}

    tested = {mark: track for track in songs.tested for mark in marks(track)}

    def others(tracks: Sequence[PreparedTrack]) -> list[PreparedTrack]:
        kept = []
        for track in tracks:
            if same := marks(track) & tested.keys():
                cause = f"is the same song as the test recording {tested[min(same)].recording}"
                if not lenient:
                    songs.skipped.append(ChordnetError(cause, track.recording))
                    continue
                logger.warning("%s: %s, but this run began with it", track.recording, cause)
            kept.append(track)
        return kept

    songs.labelled, songs.unlabelled = others(songs.labelled), others(songs.unlabelled)


def _without_reused_output(role: RoleOf, config: Config) -> RoleOf:
    """Alignments that lie among the songs would pass for true times, and lose their confidences."""
    folder = config.align.reuse
    if not folder or not any(folder.resolve().is_relative_to(each.resolve()) for each in config.data.sources):
        return role
    outputs = {(folder / record.output).resolve() for record in Ledger(folder).records() if record.output}
    names = {path.name for path in outputs}
    return lambda path: None if path.name in names and path.resolve() in outputs else role(path)
