"""From folders to examples: pairing, features and targets."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from chordnet.corpus.cache import TUNING, WAVEFORM, FeatureCache, file_digest, open_array
from chordnet.corpus.tracks import Track, find_corpus
from chordnet.errors import ChordnetError
from chordnet.formats.annotations import read_timeline
from chordnet.formats.recording import is_chroma_path
from chordnet.parallel import for_each
from chordnet.synthesis.notes import read_notes
from chordnet.training.config import Config
from chordnet.training.data import Example
from chordnet.training.progress import Pace
from chordnet.training.ranks import Ranks
from chordnet.training.targets import Column, chord_targets, note_targets


@dataclass(frozen=True)
class Gathered:
    """The tracks of all of a config's folders, with the number of each one's folder by track name."""

    tracks: list[Track]
    folders: dict[str, int]
    skipped: list[ChordnetError]


def gather(config: Config) -> Gathered:
    """Training folders are numbered first. With several, names start with the number."""
    folders = (*config.data.train, *config.data.val)
    gathered = Gathered([], {}, [])
    for number, folder in enumerate(folders):
        corpus = find_corpus(folder, skip=config.output)
        gathered.skipped.extend(corpus.unpaired)
        for track in corpus.tracks:
            if config.task == "deep_chroma" and not track.notes:
                gathered.skipped.append(ChordnetError("no MIDI file of the same name", track.recording))
            elif config.task == "chords" and not (track.timeline or track.sheets):
                gathered.skipped.append(ChordnetError("no labels or sheet of the same name", track.recording))
            else:
                name = f"{number}/{track.name}" if len(folders) > 1 else track.name
                gathered.tracks.append(replace(track, name=name))
                gathered.folders[name] = number
    return gathered


def prepare(
    tracks: Sequence[Track],
    folders: Mapping[str, int],
    cache: FeatureCache,
    names: Collection[str],
    config: Config,
    ranks: Ranks,
) -> tuple[list[Example], list[ChordnetError]]:
    """The examples with the named features, and why the other tracks are of no use. Ranks share the work."""
    mine = tracks[ranks.number :: ranks.count]
    job, pace = (
        partial(_example, cache=cache, names=names, config=config),
        Pace("features of track", len(mine)),
    )
    outcomes = {}
    for track, outcome in for_each(job, mine, config.data.jobs or ranks.cores, "features"):
        outcomes[track.name] = outcome
        pace.reached(len(outcomes))
    outcomes = {name: outcome for share in ranks.gather(outcomes) for name, outcome in share.items()}
    examples, skipped = [], []
    for track in tracks:
        if isinstance(outcome := outcomes[track.name], ChordnetError):
            skipped.append(outcome.about(track.recording))
        else:
            examples.append(replace(outcome, folder=folders[track.name]))
    return examples, skipped


def _example(track: Track, cache: FeatureCache, names: Collection[str], config: Config) -> Example:
    if is_chroma_path(track.recording) and WAVEFORM in names:
        raise ChordnetError("data.waveforms needs audio, not a chroma file")
    if is_chroma_path(track.recording) and set(names) != {"chroma"}:
        raise ChordnetError("this config needs audio; the config `chroma` trains on chroma files")
    files = cache.features(track.recording, names)
    if WAVEFORM in names:
        files[TUNING] = cache.tuning(files[WAVEFORM])
    frames = len(open_array(files["chroma"]))
    if config.task == "deep_chroma":
        notes = track.notes
        assert notes is not None
        targets = cache.entry(
            lambda: note_targets(read_notes(notes), frames), "notes", file_digest(notes), str(frames)
        )
    else:
        labels, least = track.timeline, config.align.min_confidence
        assert labels is not None
        key = ("chords", file_digest(labels), str(frames), str(least))
        targets = cache.entry(lambda: chord_targets(read_timeline(labels), frames, least), *key)
        if not open_array(targets)[:, Column.WEIGHT].any():
            raise ChordnetError("no usable label lies within the recording", labels)
    return Example(track.name, 0, frames, {**files, "targets": targets})
