"""Taking up what `chordnet align -o` wrote, so that a corpus aligned on CPU nodes is not aligned again."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from chordnet.corpus.aligning import content_key
from chordnet.corpus.ledger import Ledger, Record
from chordnet.corpus.tracks import Track
from chordnet.formats.annotations import TIMELINE_SUFFIXES
from chordnet.training.config import Config
from chordnet.training.realign import Labels, refusal

logger = logging.getLogger(__name__)


def reused_alignments(tracks: Sequence[Track], digests: Mapping[Path, str], config: Config) -> Labels:
    """Those in `align.reuse` that are of these very recordings and sheets, whatever they were called."""
    folder = config.align.reuse
    assert folder is not None
    ledger, labels, unchecked = Ledger(folder), Labels(), 0
    records = [record for record in ledger.records() if record.status != "failed"]
    by_content = {record.content: record for record in records if record.content}
    by_name = _by_name(tracks, [each for each in records if not each.content], len(config.data.sources) > 1)
    for track in tracks:
        record = by_content.get(content_key(track, digests.__getitem__)) or by_name.get(track.name)
        if record and record.status == "rejected" and not config.align.keep_rejected:
            labels[track.name] = refusal(record, track)
        elif record:
            path = ledger.result_path(record.track) if record.content else folder / record.output
            if path.suffix in TIMELINE_SUFFIXES and path.is_file():
                labels[track.name] = path
                unchecked += not record.content
    logger.info("reusing the alignments of %d of %d tracks from %s", len(labels), len(tracks), folder)
    if unchecked:
        logger.warning(
            "%d of them are known by name only, so they are taken as written, even if transposed or outdated",
            unchecked,
        )
    return labels


def _by_name(tracks: Sequence[Track], records: Sequence[Record], numbered: bool) -> dict[str, Record]:
    """For records that know nothing of content, as in version 1. `numbered` names start with their source."""
    names = [track.name.partition("/")[2] if numbered else track.name for track in tracks]
    counts, recorded = Counter(names), {record.track: record for record in records}
    return {
        track.name: recorded[name]
        for track, name in zip(tracks, names, strict=True)
        if counts[name] == 1 and name in recorded and recorded[name].sheet in (s.name for s in track.sheets)
    }
