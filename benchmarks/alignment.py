"""What a sheet adds to `predict`, whether the aligner keeps its place, and how good its confidences are."""

import argparse
from functools import partial
from pathlib import Path
from random import Random
from typing import NamedTuple

import mir_eval
import numpy as np

import chordnet
from benchmarks import places
from benchmarks.common import parser
from chordnet.alignment.acoustics import NeuralAcoustics
from chordnet.alignment.aligner import Aligner
from chordnet.alignment.fitting.made_sheets import stock_sheet
from chordnet.alignment.options import AlignOptions
from chordnet.corpus.analysing import Analysis, FileAnalyser, for_each_analysis
from chordnet.corpus.sheets import read_chords, read_sheets
from chordnet.corpus.tracks import find_corpus, find_recordings
from chordnet.evaluation.scores import TrackScore, pooled, score_track
from chordnet.formats.annotations import read_timeline
from chordnet.harmony.chords import portable_label
from chordnet.harmony.timeline import Timeline
from chordnet.inference.scorer import ALL_SCORES, Scorer
from chordnet.loading import as_scorer
from chordnet.results import Alignment
from chordnet.sheets.sheet import Sheet

WRONG_SHEETS, STOCK_SHEETS = 2, 10  # for each song
REJECT_BELOW = NeuralAcoustics.reject_below
WORSE = 2  # points
OTHER_METHODS = {
    "--method vmf": AlignOptions("vmf"),
    "--strict": AlignOptions(strict=True),
    "--method vmf --strict": AlignOptions("vmf", strict=True),
    "--chords sheet": AlignOptions(chords="sheet"),
}


class Judged(NamedTuple):
    scores: dict[str, TrackScore]  # by the command's flags
    confidence: float
    wrong: list[float]  # the confidence in other songs' sheets
    instants: np.ndarray  # (confidence, right) every 0.1 s
    sections: tuple[int, int]  # instants of verse and chorus in a section of that kind, and in all


def outcomes(job, model: Scorer, tracks: list) -> list:
    results = [
        each for _, each in for_each_analysis(job, FileAnalyser(model, ALL_SCORES), tracks, None, "songs")
    ]
    for each in results:
        if isinstance(each, Exception):
            raise each
    return results


def confidences(analysis: Analysis, sheets: list[Sheet], aligner: Aligner) -> list[float]:
    evidence = aligner.acoustics.evidence(analysis.frames)
    return [aligner.confidence(aligner.candidate(sheet, evidence), analysis.duration) for sheet in sheets]


def instants(result: Alignment, truth: Timeline) -> np.ndarray:
    times = np.arange(0.05, result.duration, 0.1)
    segments = [result[k] for k in result.index_at(times)]
    labels = np.array([*map(portable_label, truth.labels), "X"])[truth.index_at(times)]
    verdicts = mir_eval.chord.majmin(list(labels), [segment.label for segment in segments])
    return np.c_[[segment.confidence for segment in segments], verdicts][verdicts >= 0]


def judge(
    analysis: Analysis, model: Scorer, data: Path, name: str, sheets: list[Path], methods: dict
) -> Judged:
    track, frames, duration = analysis
    truth, own = read_timeline(data / "reference" / name / f"{track.name}.lab"), read_sheets(track)
    aligner = Aligner.for_model(model)
    result = aligner.align(frames, own, duration)
    estimates = {"predict": model.decoder.recognition(frames, "triads", duration, None), "align": result}
    for flags, options in methods.items():
        estimates[flags] = Aligner.for_model(model, options).align(frames, own, duration)
    others = Random(track.name).sample([path for path in sheets if path not in track.sheets], WRONG_SHEETS)
    return Judged(
        {flags: score_track(truth, estimate) for flags, estimate in estimates.items()},
        result.confidence,
        []
        if name.startswith("sequences")
        else confidences(analysis, list(map(read_chords, others)), aligner),
        instants(result, truth),
        places.sections_found(result, next(data.glob(f"billboard/*/{track.name}/salami_chords.txt"))),
    )


def report_set(model: Scorer, data: Path, name: str, methods: dict) -> None:
    tracks = find_corpus(data / "input" / name).tracks
    sheets = [track.sheets[0] for track in tracks]
    songs = outcomes(
        partial(judge, model=model, data=data, name=name, sheets=sheets, methods=methods), model, tracks
    )
    print(f"\n{name}, {len(songs)} songs")
    for flags in songs[0].scores:
        print(f"  {flags}: majmin {pooled(song.scores[flags] for song in songs)['majmin']:.2f}")
    majmin = np.array(
        [[pooled([s.scores[each]]).get("majmin", 0) for each in ("predict", "align")] for s in songs]
    )
    right, wrong = np.array([s.confidence for s in songs]), np.concatenate([s.wrong for s in songs])
    print(f"  worse by over {WORSE} points: {np.sum(majmin[:, 0] - majmin[:, 1] > WORSE)}")
    print(f"  rejected: {np.sum(right < REJECT_BELOW)}")
    if len(wrong):
        area = np.mean(np.sign(right[:, None] - wrong) + 1) / 2
        print(f"  other songs' sheets rejected: {np.mean(wrong < REJECT_BELOW):.0%}; AUC {area:.3f}")
        found, total = np.sum([song.sections for song in songs], 0)
        print(f"  verse and chorus time in the right kind of section: {100 * found / total:.1f}")
    joined = np.concatenate([song.instants for song in songs])
    ranked = joined[np.argsort(-joined[:, 0], kind="stable")]
    print(f"  majmin, most confident 70% of the time: {100 * ranked[: int(0.7 * len(ranked)), 1].mean():.1f}")
    tenths = np.array([part.mean(0) for part in np.array_split(ranked, 10)])
    print(
        f"  calibration error in ten bins: {100 * np.abs(tenths[:, 0] - tenths[:, 1]).mean():.1f}", flush=True
    )


def against_stock(analysis: Analysis, aligner: Aligner) -> list[float]:
    random = Random(f"benchmark {analysis.track.name}")
    return confidences(analysis, [stock_sheet(random) for _ in range(STOCK_SHEETS)], aligner)


def report_recordings(model: Scorer, data: Path) -> None:
    job = partial(against_stock, aligner=Aligner.for_model(model))
    stock = np.concatenate(outcomes(job, model, find_recordings([data / "input/songs"])))
    print(f"\nsongs: {np.sum(stock < REJECT_BELOW)} of {len(stock)} stock sheets rejected")
    for track in find_corpus(data / "input/pairs").tracks:
        result = chordnet.align(track.recording, track.sheets[0], model=model)
        print(f"pairs/{track.name}: confidence {result.confidence:.2f}", flush=True)


def main(args: argparse.Namespace) -> None:
    model = as_scorer(chordnet.load(args.model))
    for kind in args.parts:
        if kind == "recordings":
            report_recordings(model, args.data)
        else:
            methods = {} if args.default_only or kind == "songbooks" else OTHER_METHODS
            report_set(model, args.data, f"{kind}-{args.split}", methods)


if __name__ == "__main__":
    PARTS = ("sheets", "songbooks", "sequences", "recordings")
    arguments = parser(__doc__)
    arguments.add_argument("--model", default="default")
    arguments.add_argument("--split", choices=("val", "test"), default="test")
    arguments.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    arguments.add_argument("--default-only", action="store_true", help="leave out the other ways to align")
    main(arguments.parse_args())
