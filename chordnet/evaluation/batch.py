"""Scoring files, where one bad file or label never stops the rest."""

import logging
from collections.abc import Mapping
from pathlib import Path

from tqdm import tqdm

from chordnet.errors import ChordnetError
from chordnet.evaluation.pairing import listing
from chordnet.evaluation.systems import SystemScore, score_system
from chordnet.formats.annotations import read_timeline
from chordnet.harmony.timeline import Timeline

logger = logging.getLogger(__name__)


def score_files(
    references: Mapping[str, Path], systems: Mapping[str, Mapping[str, Path]]
) -> tuple[list[SystemScore], bool]:
    """Each system's score, and whether all went well: every file was read and every system had one."""
    truths = _read_all(references, "references")
    if not truths:
        raise ChordnetError("no reference could be read")
    scores, went_well = [], len(truths) == len(references)
    for name, files in systems.items():
        paired = {track: files[track] for track in truths if track in files}
        if missing := [track for track in truths if track not in paired]:
            logger.warning("%s: no estimate, so counted as wrong: %s", name, listing(missing))
        estimates = _read_all(paired, name)
        went_well &= 0 < len(estimates) == len(paired)
        scores.append(score_system(name, truths, estimates))
    return scores, went_well


def _read_all(files: Mapping[str, Path], description: str) -> dict[str, Timeline]:
    timelines = {}
    for track, path in tqdm(files.items(), description, unit="file", leave=False, delay=1, disable=None):
        try:
            timelines[track] = read_timeline(path)
        except ChordnetError as error:
            logger.error(error)
    return timelines
