"""One track's alignment into a folder: telling whether it is done, doing it, and recording it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from chordnet import __version__
from chordnet.alignment.aligner import Aligner
from chordnet.alignment.stored import dump_alignment, load_alignment
from chordnet.corpus.aligning import align_analysis, content_key
from chordnet.corpus.analysing import Analysis
from chordnet.corpus.files import real_path
from chordnet.corpus.ledger import Ledger, Record, record_in
from chordnet.corpus.sheets import sheet_dialects, sheet_paths
from chordnet.corpus.tracks import Track
from chordnet.errors import ChordnetError, blaming
from chordnet.formats.annotations import is_edited
from chordnet.formats.atomic import write_bytes
from chordnet.formats.receipts import Receipt, Work, joint_digest, read_receipt
from chordnet.inference.beats import BeatRequest, tracker_fingerprint
from chordnet.inference.model_files import shipped_models
from chordnet.results import Alignment
from chordnet.sheets.glossary import Glossary

Writers = Mapping[str, Callable[[Alignment, Path], None]]
"""By suffix, what saves a result in that format."""


@dataclass(frozen=True)
class AlignmentJob:
    """What is the same for all the tracks that are aligned into `folder`.

    Attributes:
        settings: Whatever changes the alignment and is not named here, such as a flat start.
        digests: Those of recordings whose features come from a cache, and which are therefore not read.
        writers: Each writes `folder/<track><suffix>`.
        style: Whatever changes only what the writers write, such as a transposition.
        reusable: Also keep each whole result, for other formats and for training.
        also_kept_in: Another folder, whose kept results are taken where they fit.
        model_name: The model as the user named it, for the records.
        fingerprint: The model's; `align_tracks` fills it in.
    """

    aligner: Aligner
    folder: Path
    settings: str = ""
    keep_rejected: bool = False
    digests: Mapping[Path, str] = field(default_factory=dict)
    beats: BeatRequest = False
    dialect: str = ""
    glossary: Glossary | None = None
    writers: Writers = field(default_factory=lambda: {".json": Alignment.save})
    style: str = ""
    reusable: bool = False
    also_kept_in: Path | None = None
    model_name: str = ""
    fingerprint: str = ""

    @cached_property
    def made_with(self) -> dict[str, str]:
        """All that changes an alignment, besides its track. What is not in use is left out."""
        options = self.aligner.options
        tracked = self.beats is True or (self.beats and not self.beats.places)
        values = {
            "chordnet": __version__,
            "fingerprint": self.fingerprint,
            "method": options.method,
            "strict": "yes" if options.strict else "no",
            "chords": options.chords,
            "lyrics": options.lyrics_model if options.lyrics else "",
            "lyrics fingerprint": self.aligner.fingerprint,
            "beats": joint_digest([repr(self.beats), tracker_fingerprint() if tracked else ""])
            if self.beats not in (False, None)
            else "",
            "words": joint_digest([repr(self.glossary)]) if self.glossary else "",
            "settings": self.settings,
        }
        return {name: value for name, value in values.items() if value}


class TrackAlignment:
    """The work on one track. It must be made before the track's files are read."""

    def __init__(self, job: AlignmentJob, track: Track) -> None:
        self.job, self.ledger = job, Ledger(job.folder)
        path = self.ledger.record_path(track.name)
        self._receipt = read_receipt(path) or Receipt("", [], {}, None)
        self.earlier = record_in(self._receipt) or self.ledger.get(track.name)
        # Results that were written among the songs are not sheets of theirs.
        sheets = tuple(sheet for sheet in track.sheets if not self._is_ours(sheet))
        self.track = track = replace(track, sheets=sheets or track.sheets)
        self._dialects = list(sheet_dialects(track, job.dialect).values())
        known = job.digests.get(track.recording, "")
        inputs = [None if known else track.recording, *sheet_paths(track), track.lyrics]
        self.work = Work(path, [repr(job.made_with), known, *self._dialects], filter(None, inputs))

    def is_done(self) -> bool:
        return self.earlier is not None and self.earlier.style == self._style and self.work.is_done()

    def may_be_kept(self) -> bool:
        """Whether this very alignment was made here before, so that only its outputs are to be written."""
        return self.job.reusable and bool(self._receipt.key) and self._receipt.key == self.work.key

    def restore(self, elsewhere: Mapping[str, Record]) -> Record | None:
        """Finish from a kept result, or give None. `elsewhere` has `also_kept_in`'s records by content."""
        places = [(self.ledger, self.earlier)] if self.may_be_kept() else []
        if self.job.also_kept_in and (other := elsewhere.get(self._content)) and self._would_do(other):
            places.append((Ledger(self.job.also_kept_in), other))
        for ledger, record in places:
            if record and ledger.vouches_for(record, path := ledger.whole_result_path(record.track)):
                sheets = sheet_paths(self.track)
                used = next((each for each in sheets if self._digest(each) == record.sheet_digest), sheets[0])
                with blaming(path):
                    result = load_alignment(path.read_bytes(), self.track.recording, used)
                return self.finish(result, record.made_with)
        return None

    def align(self, analysis: Analysis, aligner: Aligner) -> Record:
        """`aligner` is the job's, or what training on the corpus has made of it."""
        job = self.job
        return self.finish(align_analysis(analysis, aligner, job.beats, job.dialect, job.glossary))

    def check_outputs(self, protected: frozenset[Path]) -> None:
        """`protected` holds the real paths of the batch's inputs."""
        timeline = self.track.timeline
        for path in self._outputs:
            if real_path(path) in protected or (
                timeline and real_path(path) == real_path(timeline) and not self._is_ours(path)
            ):
                cause = "the output would overwrite this file; choose another folder or name"
                raise ChordnetError(cause, path)

    def finish(self, result: Alignment, made_with: Mapping[str, str] | None = None) -> Record:
        """Write the outputs, and then the record. A restored result says what it was `made_with`."""
        self.work.confirm_inputs()
        job, name = self.job, self.track.name
        kept = [self.ledger.result_path(name), self.ledger.whole_result_path(name)]
        written = self._outputs if result.status == "ok" or job.keep_rejected else {}
        left = [path for path in self._earlier_outputs() if path not in written]
        for path, suffix in written.items():
            job.writers[suffix](result, path)
        if result.status == "rejected" and not job.keep_rejected:
            for path in left:
                if not is_edited(path):
                    path.unlink(missing_ok=True)
            left = []
        if job.reusable:
            result.save(kept[0])
            write_bytes(kept[1], dump_alignment(result))
        record = self._record(result, list(written), left, made_with)
        self.work.finish([*written, *left, *(kept if job.reusable else ())], record.as_notes())
        return record

    def _record(
        self,
        result: Alignment,
        written: Sequence[Path],
        left: Sequence[Path],
        made_with: Mapping[str, str] | None,
    ) -> Record:
        names = [path.relative_to(self.job.folder).as_posix() for path in left]
        if self.earlier and self.earlier.inputs == self._inputs:
            names = [name for name in names if name in self.earlier.outdated]
        in_the_sheet = sum(segment.duration for segment in result if segment.sheet_index is not None)
        sheet = result.sheet.path
        return Record(
            self.track.name,
            result.status,
            result.confidence,
            result.transpose,
            result.accuracy,
            in_the_sheet / result.duration,
            result.duration,
            sheet.name if sheet else "",
            result.reason,
            written[0].relative_to(self.job.folder).as_posix() if written else "",
            content=self._content if self.job.reusable else "",
            note=result.note,
            made_with=dict(made_with or self._made_with),
            inputs=self._inputs,
            style=self._style,
            sheet_digest=self._digest(sheet) if sheet else "",
            outdated=names,
        )

    def _digest(self, path: Path) -> str:
        state = self.work.inputs.get(path)
        return state.digest if state else self.job.digests.get(path, "")

    @property
    def _content(self) -> str:
        return content_key(self.track, self._digest)

    @property
    def _made_with(self) -> dict[str, str]:
        own = {
            "model": self.job.model_name,
            "dialect": " ".join(filter(None, self._dialects)),
            "timed lyrics": self._digest(self.track.lyrics) if self.track.lyrics else "",
        }
        return {**self.job.made_with, **{name: value for name, value in own.items() if value}}

    @property
    def _inputs(self) -> str:
        """As the work's key, but the same with or without beats, which some formats turn on."""
        settings = {name: value for name, value in self._made_with.items() if name not in ("model", "beats")}
        return joint_digest([self._content, repr(settings)])

    @property
    def _style(self) -> str:
        """The files' names count, since pages and records show them."""
        names = [path.name for path in (self.track.recording, *sheet_paths(self.track))]
        return joint_digest([self.job.style, repr((list(self.job.writers), self.job.keep_rejected)), *names])

    def _would_do(self, other: Record) -> bool:
        """Whether it was made as this one would be, or with more evidence: by also listening to the words."""
        mine = self._made_with
        spare = {"model"} | ({"lyrics", "lyrics fingerprint"} - mine.keys())
        # A shipped model's two files have two fingerprints. `match` opens the one, and `train` the other.
        if self.job.model_name in shipped_models() and other.made_with.get("model") == self.job.model_name:
            spare.add("fingerprint")
        return all(mine.get(name) == other.made_with.get(name) for name in {*mine, *other.made_with} - spare)

    @property
    def _outputs(self) -> dict[Path, str]:
        return {self.job.folder / (self.track.name + suffix): suffix for suffix in self.job.writers}

    def _earlier_outputs(self) -> list[Path]:
        """The files that earlier runs wrote for this track, and that nobody has changed since."""
        stem = self.job.folder / self.track.name
        names = {path.name for path in self._receipt.outputs}
        if self.earlier and self.earlier.output:
            names.add(Path(self.earlier.output).name)
        return [path for name in sorted(names) if self._is_ours(path := stem.parent / name)]

    def _is_ours(self, path: Path) -> bool:
        if self._receipt.notes is None and self.earlier and self.earlier.output:  # a record with no receipt
            return real_path(path) == real_path(self.job.folder / self.earlier.output) and path.exists()
        return self._receipt.vouches_for(path)
