"""Labels for recordings that have no chords at all, from a teacher model (self-training).

A student that hears other features than its teacher, or hears them through more noise, cannot copy its
mistakes, and learns from real sound what renders do not teach. Each chord weighs the teacher's confidence in
it. These labels are model-labelled.
"""

import logging
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from chordnet.corpus.analysing import Analyser, for_each_analysis
from chordnet.corpus.digests import joint_digest
from chordnet.corpus.predicting import decode_and_deliver
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError, MachineError
from chordnet.results import Recognition
from chordnet.training.progress import paced
from chordnet.training.ranks import Ranks
from chordnet.training.realign import Labels

logger = logging.getLogger(__name__)


def label_by_teacher(
    tracks: Sequence[Track],
    digests: Mapping[Path, str],
    teacher: Analyser,
    folder: Path,
    jobs: int,
    ranks: Ranks,
) -> Labels:
    """A file's name ends in a digest of the recording and the teacher, so one that exists is still right."""
    fingerprint, mine = teacher.model.fingerprint, ranks.share(tracks)
    paths = {
        track.name: folder / f"{track.name}.{joint_digest([digests[track.recording], fingerprint])[:8]}.json"
        for track in mine
    }
    logger.info("labelling %d tracks into %s", len(tracks), folder)

    def own_share() -> Labels:
        labels = Labels(paths)
        waiting = [track for track in mine if not paths[track.name].exists()]
        job = partial(decode_and_deliver, teacher.model.decoder, "triads", partial(_save, paths))
        outcomes = for_each_analysis(job, teacher, waiting, jobs, "labelling")
        for track, outcome in paced(outcomes, "labels of track", len(waiting)):
            if isinstance(outcome, MachineError):
                raise outcome.about(track.recording)
            if isinstance(outcome, ChordnetError):
                labels[track.name] = outcome.about(track.recording)
        return labels

    return ranks.merged(own_share)


def _save(paths: Mapping[str, Path], track: Track, result: Recognition) -> None:
    result.save(paths[track.name])
