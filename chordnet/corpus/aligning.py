"""Aligning the tracks of a corpus into a folder."""

import hashlib
import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from chordnet import __version__
from chordnet.alignment.aligner import Aligner
from chordnet.corpus.cache import FeatureCache
from chordnet.corpus.ledger import Ledger, Record
from chordnet.corpus.sheets import read_sheets, sheet_paths
from chordnet.corpus.tracks import Track
from chordnet.corpus.vmf_training import train_vmf
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.recording import read_recording
from chordnet.harmony.chords import UNKNOWN
from chordnet.models.checkpoint import weights_digest
from chordnet.parallel import for_each
from chordnet.results import Alignment

logger = logging.getLogger(__name__)


def align_track(track: Track, aligner: Aligner, cache: FeatureCache | None = None) -> Alignment:
    sheets = read_sheets(track)
    with blaming(track.recording):
        if cache:
            features, duration = cache.load(track.recording, aligner.inputs)
        else:
            recording = read_recording(track.recording, aligner.model.sample_rate)
            features, duration = aligner.model.features(recording, aligner.inputs), recording.duration
            del recording  # the search needs the memory more
        result = aligner.align(features, sheets, duration, track.recording)
    unread_lines = {chord.line for chord in result.sheet.chords if chord.label == UNKNOWN}
    for problem in result.sheet.problems:
        if problem.line in unread_lines:
            logger.warning("%s: line %d: %s", result.sheet.path, problem.line, problem.message)
    return result


@dataclass(frozen=True)
class AlignmentJob:
    """`write(result, path)` saves a result as `folder/<track><suffix>`; `style` names what else it does."""

    aligner: Aligner
    folder: Path
    suffix: str
    write: Callable[[Alignment, Path], None]
    style: str = ""
    keep_rejected: bool = False
    cache: FeatureCache | None = None
    protected: frozenset[Path] = frozenset()

    @cached_property
    def _settings(self) -> str:
        model = self.aligner.model
        parts = (self.aligner.method, self.aligner.strict, self.suffix, self.style, self.keep_rejected)
        return repr((__version__, weights_digest(model.state_dict()), model.settings, parts))

    def signature(self, track: Track) -> str:
        """Sizes and times stand for the inputs, so that resuming does not read every recording again."""
        files = [path.stat() for path in (track.recording, *sheet_paths(track)) if path.exists()]
        return hashlib.sha256(
            repr((self._settings, [(f.st_size, f.st_mtime_ns) for f in files])).encode()
        ).hexdigest()

    def is_done(self, track: Track) -> bool:
        record = Ledger(self.folder).get(track.name)
        if record is None or record.status == "failed" or record.signature != self.signature(track):
            return False
        return not record.output or (self.folder / record.output).exists()

    def __call__(self, track: Track) -> Record:
        output, earlier = track.name + self.suffix, Ledger(self.folder).get(track.name)
        path, ours = self.folder / output, earlier is not None and earlier.output == output
        if path.resolve() in self.protected or (
            track.timeline and not ours and path.resolve() == track.timeline.resolve()
        ):
            raise ChordnetError("the output would overwrite this file; choose another folder or name", path)
        result = align_track(track, self.aligner, self.cache)
        kept = result.status == "ok" or self.keep_rejected
        if kept:
            self.write(result, path)
        elif ours:
            path.unlink(missing_ok=True)
        return Record(
            track.name,
            result.status,
            result.confidence,
            result.transpose,
            result.accuracy,
            sum(segment.duration for segment in result if segment.sheet_index is not None) / result.duration,
            result.duration,
            result.sheet.path.name if result.sheet.path else "",
            result.reason,
            output if kept else "",
            self.signature(track),
        )


def align_tracks(
    tracks: Sequence[Track], job: AlignmentJob, jobs: int | None, shard: tuple[int, int] = (0, 1)
) -> dict[str, ChordnetError]:
    """Align what is not yet done of shard `shard[0]` of `shard[1]`. Returns the failures by track name.

    With a cache, the vMF method is first trained on the tracks of all shards.
    """
    ledger, failures = Ledger(job.folder), {}
    mine = tracks[shard[0] :: shard[1]]
    waiting = [track for track in mine if not job.is_done(track)]
    if len(waiting) < len(mine):
        logger.info("%d of %d tracks are already aligned", len(mine) - len(waiting), len(mine))
    if waiting and job.aligner.method == "vmf" and job.cache:
        job = replace(job, aligner=train_vmf(job.aligner, tracks, job.cache, jobs))
    inputs = (path for track in tracks for path in (track.recording, *track.sheets))
    job = replace(job, protected=frozenset(path.resolve() for path in (*inputs, ledger.table)))
    try:
        for track, outcome in for_each(job, waiting, jobs, "aligning"):
            if isinstance(outcome, ChordnetError):
                error = failures[track.name] = outcome.about(track.recording)
                logger.error("%s", error)
                earlier = ledger.get(track.name)
                ledger.put(
                    Record(track.name, "failed", reason=str(error), output=earlier.output if earlier else "")
                )
            else:
                ledger.put(outcome)
    finally:
        ledger.write_table()
    return failures
