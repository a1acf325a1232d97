"""Labels for recordings that have no chords at all, from a teacher model (self-training).

A student that reads other features than its teacher, or reads them through more noise, cannot copy its
mistakes, and learns from real sound what renders do not teach. These labels are model-labelled.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from chordnet.corpus.analysing import Analyser, Analysis, for_each_analysis
from chordnet.data.prepared import Outcome, PreparedTrack
from chordnet.errors import ChordnetError
from chordnet.formats.receipts import Work, receipt_beside
from chordnet.inference.scorer import Decoder


def teach(
    teacher: Analyser, digests: Mapping[Path, str], folder: Path, jobs: int, tracks: Sequence[PreparedTrack]
) -> Iterator[Outcome]:
    """Each track with its labels in `folder`. Those that this teacher has already written there are kept."""
    fingerprint, waiting = teacher.model.fingerprint, []
    work: dict[str, Work] = {}
    for track in tracks:
        path = folder / f"{track.name}.json"
        work[track.name] = Work(receipt_beside(path), [fingerprint, digests[track.recording]])
        taught = replace(track, timeline=path)
        if work[track.name].is_done():
            yield track, taught
        else:
            waiting.append(taught)
    job = partial(_write_labels, teacher.model.decoder, work)
    outcomes = for_each_analysis(job, teacher, waiting, jobs, "labelling")
    for taught, (_, outcome) in zip(waiting, outcomes, strict=True):
        yield taught, outcome if isinstance(outcome, ChordnetError) else taught


def _write_labels(decoder: Decoder, work: Mapping[str, Work], analysis: Analysis) -> None:
    track, path = analysis.track, analysis.track.timeline
    assert path is not None
    decoder.recognition(analysis.frames, "triads", analysis.duration, track.recording).save(path)
    work[track.name].finish([path])
