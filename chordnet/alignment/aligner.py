"""The aligner: a recording's scores and its sheets in, an alignment with confidences out.

Each sheet is first searched coarsely, in all keys, which tells how well it matches the recording. Those that
match are searched finely, and weighed against the model to settle the chords (`trust`). The best one then
gives the place in the words (`order`), and every chord gets the chance that it is right. Heard words count in
the choice of the sheet (`agreement`) and in the place, and never change a chord.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from chordnet.alignment import search
from chordnet.alignment.acoustics import Acoustics, CompletenessTest, NeuralAcoustics, VmfAcoustics
from chordnet.alignment.agreement import Agreement, agreement, sheet_text
from chordnet.alignment.evidence import Evidence
from chordnet.alignment.letter_match import LetterMatch, match_letters
from chordnet.alignment.match import match_features, uncovered_share
from chordnet.alignment.options import AlignOptions
from chordnet.alignment.order import COSTS, EVERY_CHORD_COSTS, Visit, sung_path, visits_along
from chordnet.alignment.parameters import (
    Calibration,
    Logistic,
    calibration,
    probability,
    trust,
    vmf_emissions,
)
from chordnet.alignment.segments import (
    Span,
    as_played,
    as_written,
    in_the_words,
    only_written,
    segment_features,
    to_segments,
    with_faint_chords,
)
from chordnet.alignment.thin_chords import faint_roots, with_faint_roots
from chordnet.alignment.timing import timed_lines, timed_sections
from chordnet.alignment.trust import Choices, Trust, choices
from chordnet.errors import blaming
from chordnet.formats.chroma import CHROMA_FRAME_SECONDS
from chordnet.formats.recording import Recording, is_chroma_path
from chordnet.inference.chunks import Frames
from chordnet.inference.scorer import Scorer
from chordnet.lyrics.files import Cue, read_timed_lyrics, words_of_cues
from chordnet.lyrics.transcriber import Transcriber
from chordnet.lyrics.words import HeardWords
from chordnet.results import Alignment
from chordnet.sheets.sheet import Sheet
from chordnet.transcript import TimedLine

_ENOUGH_SECONDS = 30.0
_MOST_VOTERS = 3
_FEW_LINES = 6
_VOTE_SHARPNESS = 5.0  # for each nat a step by which a sheet fits better
_OTHER_READING_COST = 3.0  # nats
_MOSTLY_UNCOVERED = 0.5
_WRONG_KEY_GAIN = 0.15  # nats a step that another key must gain before a sequence is moved to it


class Candidate(NamedTuple):
    """A sheet after the coarse search."""

    sheet: Sheet
    path: search.SheetPath
    match: np.ndarray  # its `match_features`
    words: Agreement = Agreement()


class Placement(NamedTuple):
    kind: str  # `strict`, `sequence` or `sheet`; each has a calibration of its own
    path: search.SheetPath
    spans: list[Span]
    posteriors: np.ndarray  # of each triad, given the sheet and the recording, shape (frames, 73)
    visits: list[Visit]  # to the sheet's lines


@dataclass(frozen=True)
class Aligner:
    acoustics: Acoustics
    calibration: Calibration
    strict: bool = False
    trust: Trust | None = None  # without it, the best sheet has a fixed weight against the model
    chords: str = "heard"  # as in `AlignOptions`
    transcriber: Transcriber | None = None

    @classmethod
    def for_model(cls, model: Scorer, options: AlignOptions | None = None, device: str = "cpu") -> "Aligner":
        """With `vmf`, the model supplies only the features and the fitted parameters."""
        options = options or AlignOptions()
        own, method = model.aligner_parameters, options.method
        acoustics: Acoustics = (
            VmfAcoustics(vmf_emissions(own), not options.strict)
            if method == "vmf"
            else NeuralAcoustics(model.decoder.language.seconds)
        )
        return cls(
            acoustics,
            calibration(own, method),
            options.strict,
            trust(own) if method == "neural" else None,
            options.chords,
            Transcriber.load(options.lyrics_model, device) if options.lyrics else None,
        )

    @property
    def options(self) -> AlignOptions:
        options = AlignOptions(self.acoustics.method, self.strict, self.chords)
        return (
            replace(options, lyrics=True, lyrics_model=self.transcriber.name) if self.transcriber else options
        )

    @property
    def fingerprint(self) -> str:
        """Of the speech model, if there is one."""
        return self.transcriber.fingerprint if self.transcriber else ""

    @property
    def listens_on_accelerator(self) -> bool:
        return self.transcriber is not None and self.transcriber.on_accelerator

    def words(
        self, recording: Path | Recording, sheets: Sequence[Sheet], lyrics_file: Path | None = None
    ) -> HeardWords | None:
        """Those of the file of timed lyrics, or else those of the speech model, if it can be of use."""
        if lyrics_file is not None:
            return read_timed_lyrics(lyrics_file)
        if self.transcriber is None or not any(sheet.lyrics for sheet in sheets):
            return None
        if is_chroma_path(recording) if isinstance(recording, Path) else recording.samples is None:
            return None
        return self.transcriber.words(recording, [sheet_text(sheet) for sheet in sheets])

    def candidate(self, sheet: Sheet, evidence: Evidence, words: HeardWords | None = None) -> Candidate:
        """Where its text has several readings, the recording chooses."""
        search.check_fits(sheet, evidence)
        coarse = search.coarsened(evidence)
        with blaming(sheet.path):
            path = search.coarse_path(sheet, coarse, {0: 0.0} if self.strict else search.shift_costs(sheet))
            to_beat = path.fit + _OTHER_READING_COST
            for other in () if self.strict else sheet.other_readings:
                if 0 < len(other.chords) <= len(evidence.triads):
                    rival = search.coarse_path(other, coarse, search.shift_costs(other))
                    if rival.fit > to_beat:
                        sheet, path, to_beat = replace(other, path=sheet.path), rival, rival.fit
            return Candidate(sheet, path, match_features(sheet, coarse, path), agreement(sheet, words))

    def confidence(self, candidate: Candidate, duration: float) -> float:
        """The chance that the sheet is the recording's, by its chords and its words."""
        odds = track_odds(self.calibration["track"], candidate.match, duration)
        return float(probability(odds + candidate.words.odds))

    def ranked(
        self, sheets: Sequence[Sheet], evidence: Evidence, duration: float, words: HeardWords | None = None
    ) -> list[Candidate]:
        """The best of the sheets that are accepted, or else only the best of all.

        A sheet with the words that were heard comes before any other, and then the fit of the chords decides.
        """
        candidates = [self.candidate(sheet, evidence, words) for sheet in sheets]
        candidates.sort(key=lambda each: (not each.words.has_same_words, -each.path.fit))
        accepted = [c for c in candidates if self.confidence(c, duration) >= self.acoustics.reject_below]
        return accepted[:_MOST_VOTERS] or candidates[:1]

    def place(
        self,
        candidate: Candidate,
        evidence: Evidence,
        others: Sequence[Candidate] = (),
        letters: LetterMatch | None = None,
    ) -> Placement:
        """The song's `others` vote on the chords."""
        sheet = candidate.sheet
        if self.strict:
            path = search.strict_path(sheet, evidence)
            spans = as_written(sheet, path, evidence.triads)
            return Placement("strict", path, spans, evidence.triads, visits_along(sheet, path))
        shift = _complete_shift(candidate, evidence, self.acoustics.completeness)
        if shift is not None:
            path, _, given_sequence = search.complete_path(sheet, evidence, shift)
            return Placement("sequence", path, as_written(sheet, path, given_sequence), given_sequence, [])
        if self.trust:
            path, plausible = voted([candidate, *others], evidence)
            given_sheets = self.trust.posteriors(plausible)
        else:
            path, _, given_sheets = _fine_alignment(candidate, evidence)
        spans, roots = (
            as_played(sheet, path, given_sheets, evidence),
            faint_roots(sheet, path.shift, evidence),
        )
        for_order = with_faint_roots(given_sheets, roots)
        if self.chords == "sheet":
            sung, visits = sung_path(sheet, path, for_order, letters, EVERY_CHORD_COSTS)
            spans = only_written(sheet, sung, spans, for_order)
        elif letters or any(line.offsets for line in sheet.lyrics):
            sung, visits = sung_path(sheet, path, for_order, letters, COSTS)
            spans = with_faint_chords(sheet, in_the_words(sheet, spans, sung), sung.shifts, roots)
        else:
            spans = with_faint_chords(sheet, spans, path.shifts, roots)
            visits = [] if sheet.is_sequence else visits_along(sheet, path)
        return Placement("sheet", path, spans, given_sheets, visits)

    def align(
        self,
        frames: Frames,
        sheets: Sequence[Sheet],
        duration: float,
        source: Path | None = None,
        words: HeardWords | None = None,
    ) -> Alignment:
        """Align the best fitting of one song's `sheets`; `duration` is in seconds."""
        evidence = self.acoustics.evidence(frames)
        best, *others = self.ranked(sheets, evidence, duration, words)
        sheet, confidence = best.sheet, self.confidence(best, duration)
        with blaming(sheet.path):
            letters = _letter_match(best, words, duration)
            kind, path, spans, posteriors, visits = self.place(best, evidence, others, letters)
        chord_odds = track_odds(self.calibration["track"], best.match, duration)
        features = segment_features(spans, posteriors, evidence.triads, chord_odds)
        chances = probability(self.calibration[kind].odds(features))
        segments = to_segments(spans, chances, posteriors, duration)
        lines = timed_lines(sheet, visits, letters, duration)
        is_rejected = confidence < self.acoustics.reject_below and not self.strict
        return Alignment(
            segments,
            sheet=sheet,
            confidence=confidence,
            accuracy=float(np.average(chances, weights=[segment.duration for segment in segments])),
            transpose=path.shift,
            reason=_reason(best) if is_rejected else "",
            note="" if is_rejected else best.words.note or _untimed_note(lines, words),
            lines=lines,
            sections=timed_sections(visits, lines, duration),
            source=source,
            chroma=frames["chroma"].reshape(-1, 24),
            frame_seconds=CHROMA_FRAME_SECONDS,
        )


def _letter_match(candidate: Candidate, words: HeardWords | None, duration: float) -> LetterMatch | None:
    """A file's time stamps come first, then the sheet's own, then the speech model's words."""
    lines = candidate.sheet.lyrics
    usable = words if candidate.words.has_same_words else None
    if (usable is None or usable.source == "model") and 2 * sum(x.time is not None for x in lines) > len(
        lines
    ):
        usable = words_of_cues(Cue(line.time, None, line.text) for line in lines if line.time is not None)
    return match_letters([line.text for line in lines], usable, duration) if usable else None


def _untimed_note(lines: Sequence[TimedLine], words: HeardWords | None) -> str:
    """A few lines with no chords are only a title and credits."""
    untimed = sum(line.status == "untimed" for line in lines)
    if words is not None or 2 * untimed <= len(lines) or untimed < _FEW_LINES:
        return ""
    return f"{untimed} lines have no chords, and so no times; --lyrics places them by their words"


def _fine_alignment(candidate: Candidate, evidence: Evidence) -> search.FineAlignment:
    costs = search.shift_costs(candidate.sheet)
    used = {shift: costs[shift] for shift in candidate.path.used_shifts}
    return search.flexible_path(candidate.sheet, evidence, used)


def voted(candidates: Sequence[Candidate], evidence: Evidence) -> tuple[search.SheetPath, Choices]:
    """The first sheet's path, and the chords that all of them and the model make plausible."""
    alignments = [_fine_alignment(each, evidence) for each in candidates]
    fits = np.array([each.path.fit / len(each.path.positions) for each in candidates])
    weights = np.exp(_VOTE_SHARPNESS * (fits - fits.max()))
    return alignments[0].path, choices(evidence, alignments, weights / weights.sum())


def _complete_shift(candidate: Candidate, evidence: Evidence, test: CompletenessTest) -> int | None:
    """The key in which a label sequence is played through once, or None if the music departs from it."""
    sheet, free = candidate.sheet, candidate.path
    if not sheet.is_sequence:
        return None
    coarse, costs = search.coarsened(evidence), search.shift_costs(sheet)
    if len(sheet.chords) > len(coarse.triads):
        return 0
    fits = {
        shift: search.coarse_complete_path(sheet, coarse, shift).fit - costs[shift]
        for shift in {0, *free.used_shifts}
    }
    steps = len(coarse.triads)
    shift = max(fits, key=lambda each: fits[each] - (_WRONG_KEY_GAIN * steps if each else 0))
    departs = (
        free.fit - fits[shift] > test.with_any_edits * steps
        or search.jump_gain(sheet, coarse, shift) > test.with_few_jumps * steps
    )
    return None if departs else shift


def track_odds(regression: Logistic, match: np.ndarray, duration: float) -> float:
    """Log odds that the sheet is the recording's. A few seconds are too little to tell either way."""
    return float(regression.odds(match)) * min(1.0, duration / _ENOUGH_SECONDS)


def _reason(candidate: Candidate) -> str:
    if candidate.words.odds < 0:
        return (
            "probably another song: its words are not the recording's, and its chords do not make up for that"
        )
    share = uncovered_share(candidate.path)
    if share > _MOSTLY_UNCOVERED:
        return (
            f"probably another song: in its best key the sheet leaves {share:.0%} of the recording uncovered"
        )
    return "probably another song: its chords are not heard in the order or the proportions written"
