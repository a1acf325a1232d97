"""Fitting the aligner's numbers for a model: vMF emissions, the trust in sheets, and the confidences.

The last two must see the mistakes that a network makes on songs that it never learnt. So they are fitted on
Billboard's validation songs, with sheets that `spoiling` makes, and on the validation renders.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from random import Random

from benchmarks.weights.spoiling import sections_of, spoiled_sheet
from chordnet.alignment.acoustics import NeuralAcoustics, VmfAcoustics
from chordnet.alignment.aligner import Aligner
from chordnet.alignment.fitting.confidences import calibrate, frame_classes
from chordnet.alignment.fitting.emissions import flat_start, train_vmf
from chordnet.alignment.fitting.trust import TrustExamples, fit_trust, trust_examples
from chordnet.alignment.trust import Trust
from chordnet.corpus.analysing import Analysis, FileAnalyser, for_each_analysis
from chordnet.corpus.calibrating import observe_tracks
from chordnet.corpus.sheets import read_chords
from chordnet.corpus.tracks import Track, find_corpus
from chordnet.formats.annotations import read_timeline
from chordnet.formats.atomic import write_text
from chordnet.inference.scorer import Scorer
from chordnet.parallel import sort_outcomes

_SHEETS_A_SONG = 3
# Real sheets err in more ways than made ones. With this much of the say left to the model, the real
# validation sheets gain as much on average, and harm 2 songs of 81 in place of 7.
_MODEL_SHARE = 0.4


def with_spoiled_sheets(billboard: Path, out: Path) -> list[Track]:
    tracks = []
    for song in sorted(billboard.iterdir()):
        sheets = tuple(out / f"{song.name}.{number}.txt" for number in range(_SHEETS_A_SONG))
        for path in sheets:
            write_text(path, spoiled_sheet(sections_of(song), Random(path.name)))
        tracks.append(Track(song.name, song / "bothchroma.csv", song / "full.lab", sheets))
    return tracks


def with_chords(folder: Path, most: int) -> list[Track]:
    tracks = [replace(track, sheets=()) for track in find_corpus(folder).tracks if track.timeline]
    spread = tracks[:: max(1, len(tracks) // most)]
    return [track for track in spread if len(set(read_timeline(track.timeline).labels)) > 2]


def _outcomes(job, model: Scorer, wanted: frozenset[str], tracks: Sequence[Track], doing: str) -> list:
    found, _ = sort_outcomes(for_each_analysis(job, FileAnalyser(model, wanted), tracks, None, doing))
    return list(found.values())


def _with_sequence(analysis: Analysis) -> tuple:
    return analysis.track.name, (analysis.frames, read_chords(analysis.track.timeline))


def fit_vmf(model: Scorer, corpora: Sequence[list[Track]]) -> VmfAcoustics:
    """Viterbi training from templates, on label sequences."""
    acoustics = flat_start(smoothed=False)
    for tracks in corpora:
        songs = dict(_outcomes(_with_sequence, model, acoustics.wanted, tracks, "features"))
        acoustics = train_vmf(acoustics, songs, True, None)
    return replace(acoustics, smoothed=True)


def _trust_examples(analysis: Analysis, aligner: Aligner) -> list[TrustExamples]:
    """For each sheet alone, since most songs come with one, and for all of them voting."""
    evidence = aligner.acoustics.evidence(analysis.frames)
    candidates = [aligner.candidate(read_chords(path), evidence) for path in analysis.track.sheets]
    truth = frame_classes(read_timeline(analysis.track.timeline), len(evidence.triads))
    return [trust_examples(voters, evidence, truth) for voters in (*zip(candidates), candidates[:2])]


def _cautious(trust: Trust) -> Trust:
    direct = (1 - _MODEL_SHARE) * trust.direct
    direct[0] += _MODEL_SHARE  # the first feature is the model's log probability
    return replace(trust, direct=direct, output=(1 - _MODEL_SHARE) * trust.output)


def _confidences(aligner: Aligner, model: Scorer, groups: Sequence[list[Track]]) -> dict[str, list[float]]:
    seen, analyser = [], FileAnalyser(model, aligner.acoustics.wanted)
    for tracks in groups:
        observed = observe_tracks(tracks, tracks, aligner, analyser, None)
        seen += [each for name in sorted(observed) for each in observed[name]]
    return {name: list(logistic.weights) for name, logistic in calibrate(seen).items()}


def vmf_parameters(model: Scorer, billboard: Path, renders: Path, sheets: Path) -> dict:
    """Of `model` this needs only the extractor."""
    vmf = fit_vmf(model, [with_chords(billboard / "train", 60), with_chords(renders / "train", 200)])
    songs = [with_spoiled_sheets(billboard / "val", sheets)[::2], with_chords(renders / "val/billboard", 18)]
    return {
        "vmf": {name: each.to_json() for name, each in vmf.emissions.items()},
        "calibration": {"vmf": _confidences(Aligner(vmf, {}), model, songs)},
    }


def neural_parameters(model: Scorer, billboard: Path, renders: Path, sheets: Path) -> dict:
    songs = with_spoiled_sheets(billboard / "val", sheets)
    aligner = Aligner(NeuralAcoustics(model.decoder.language.seconds), {})
    found = _outcomes(
        partial(_trust_examples, aligner=aligner), model, aligner.acoustics.wanted, songs, "trust"
    )
    aligner = replace(aligner, trust=_cautious(fit_trust([each for song in found for each in song])))
    audio = [with_chords(renders / "val" / name, 30) for name in ("pop909", "billboard")]
    return {
        "trust": aligner.trust.to_json(),
        "calibration": {"neural": _confidences(aligner, model, [songs, *audio])},
    }
