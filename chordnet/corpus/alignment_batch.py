"""Aligning the tracks of a corpus into a folder, so that the work can stop, resume and be shared out."""

import logging
from collections.abc import Generator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from chordnet.alignment.acoustics import VmfAcoustics
from chordnet.alignment.aligner import Aligner
from chordnet.alignment.fitting.emissions import train_vmf, vmf_sample
from chordnet.corpus.aligning import analyses, listen_to
from chordnet.corpus.alignment_job import AlignmentJob, TrackAlignment
from chordnet.corpus.analysing import Analyser, Analysis, for_each_analysis
from chordnet.corpus.files import real_path
from chordnet.corpus.ledger import Ledger, Record
from chordnet.corpus.sheets import read_sheets
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError, InputChanged
from chordnet.parallel import attempt, for_each, sort_outcomes

__all__ = ["AlignmentJob", "align_tracks"]

Outcomes = Generator[tuple[Track, Record | ChordnetError], None, None]

logger = logging.getLogger(__name__)


def align_tracks(
    tracks: Sequence[Track],
    job: AlignmentJob,
    analyser: Analyser,
    jobs: int | None,
    shard: tuple[int, int] = (0, 1),
) -> Outcomes:
    """Each track of shard `shard[0]` of `shard[1]` with its record, made earlier or now, or its error.

    A track whose files change while it is being aligned is aligned once more.
    """
    job, ledger = replace(job, fingerprint=analyser.model.fingerprint), Ledger(job.folder)
    by_name = {track.name: track for track in tracks[shard[0] :: shard[1]]}
    waiting = list(by_name.values())
    for is_last_try in (False, True):
        outcomes, waiting = _one_pass(waiting, tracks, job, analyser, jobs), []
        for own, outcome in outcomes:
            track = by_name[own.name]
            if isinstance(outcome, InputChanged) and not is_last_try:
                waiting.append(track)
                continue
            if isinstance(outcome, ChordnetError):
                outcome = outcome.about(track.recording)
                ledger.put(Record(track.name, "failed", reason=str(outcome)))
            yield track, outcome


def _one_pass(
    mine: Sequence[Track], corpus: Sequence[Track], job: AlignmentJob, analyser: Analyser, jobs: int | None
) -> Outcomes:
    waiting: dict[Track, TrackAlignment] = {}

    def record_if_done(track: Track) -> Record | None:
        task = TrackAlignment(job, track)
        if task.is_done():
            return task.earlier
        waiting[task.track] = task
        return None

    done = 0
    for track, outcome in for_each(record_if_done, mine, 1, "comparing"):
        if outcome is not None:
            done += isinstance(outcome, Record)
            yield track, outcome
    if done:
        logger.info("%d of %d tracks are already aligned", done, len(mine))
    if waiting:
        yield from _refuse_overwriting(waiting, corpus, job)
        yield from _restore(waiting, job, jobs)
    if waiting:
        yield from _align(waiting, corpus, job, analyser, jobs)


def _refuse_overwriting(
    waiting: dict[Track, TrackAlignment], corpus: Sequence[Track], job: AlignmentJob
) -> Outcomes:
    """Takes the tracks that it yields out of `waiting`."""
    table, own = Ledger(job.folder).table, {track.name: track for track in waiting}
    tracks = (own.get(track.name, track) for track in corpus)
    inputs = (path for track in tracks for path in (track.recording, *track.sheets, track.lyrics) if path)
    clashing = (path for path in inputs if path.name.lower().endswith((*job.writers, table.name)))
    protected = frozenset(map(real_path, (*clashing, table)))
    for track, task in list(waiting.items()):
        if error := attempt(task.check_outputs, protected):
            del waiting[track]
            yield track, error


def _restore(waiting: dict[Track, TrackAlignment], job: AlignmentJob, jobs: int | None) -> Outcomes:
    """Write the outputs of the tracks whose results were kept, and take them out of `waiting`."""
    records = Ledger(job.also_kept_in).records() if job.also_kept_in else []
    elsewhere = {record.content: record for record in records if record.content}
    hopeful = [track for track, task in waiting.items() if elsewhere or task.may_be_kept()]
    restored, total = 0, len(waiting)
    for track, outcome in for_each(partial(_restored, dict(waiting), elsewhere), hopeful, jobs, "writing"):
        if outcome is not None:
            del waiting[track]
            restored += isinstance(outcome, Record)
            yield track, outcome
    if restored:
        logger.info("%d of %d tracks are written from alignments that were kept", restored, total)


def _restored(
    tasks: Mapping[Track, TrackAlignment], elsewhere: Mapping[str, Record], track: Track
) -> Record | None:
    return tasks[track].restore(elsewhere)


def _align(
    waiting: Mapping[Track, TrackAlignment],
    corpus: Sequence[Track],
    job: AlignmentJob,
    analyser: Analyser,
    jobs: int | None,
) -> Outcomes:
    """For several tracks, the vMF method is first trained on a sample of all the shards."""
    aligner, analysed = job.aligner, dict[Track, Analysis]()
    if isinstance(aligner.acoustics, VmfAcoustics) and len(corpus) > 1:
        analysed = analyses(vmf_sample(corpus), analyser, jobs)
        read = partial(read_sheets, dialect=job.dialect, words=job.glossary)
        sheets, _ = sort_outcomes((track, attempt(read, track)) for track in analysed)
        songs = {track.name: (analysed[track].frames, each[0]) for track, each in sheets.items()}
        aligner = replace(aligner, acoustics=train_vmf(aligner.acoustics, songs, aligner.strict, jobs))
    if aligner.listens_on_accelerator:  # which workers cannot use; they find the words in the cache
        listen = partial(listen_to, aligner=aligner, dialect=job.dialect, glossary=job.glossary)
        waiting = dict(waiting)
        for track, heard in for_each(listen, list(waiting), 1, "listening"):
            if isinstance(heard, ChordnetError):
                del waiting[track]
                yield track, heard
    work = partial(_aligned, waiting, aligner)
    ready = [analysed[track] for track in waiting if track in analysed]
    for analysis, outcome in for_each(work, ready, jobs, "aligning"):
        yield analysis.track, outcome
    rest = [track for track in waiting if track not in analysed]
    yield from for_each_analysis(work, analyser, rest, jobs, "aligning")


def _aligned(tasks: Mapping[Track, TrackAlignment], aligner: Aligner, analysis: Analysis) -> Record:
    return tasks[analysis.track].align(analysis, aligner)
