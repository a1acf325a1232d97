"""What each writer needs from a result."""

import json
from collections.abc import Callable

from chordnet.formats.lab import format_lab
from chordnet.formats.writers.jams import format_jams
from chordnet.formats.writers.midi import format_midi
from chordnet.formats.writers.tables import format_audacity, format_csv
from chordnet.report.chordpro import format_chordpro
from chordnet.report.document import result_document
from chordnet.report.player import player_page
from chordnet.report.wording import lyrics_of, title_of
from chordnet.results import Alignment, Recognition


def _jams(result: Recognition) -> str:
    artist = result.sheet.artist if isinstance(result, Alignment) else ""
    return format_jams(result, result.keys, title_of(result), artist)


RENDERERS: dict[str, Callable[[Recognition], str | bytes]] = {
    "lab": format_lab,
    "jams": _jams,
    "json": lambda result: json.dumps(result_document(result), indent=2) + "\n",
    "csv": lambda result: format_csv(result, lyrics_of(result) if isinstance(result, Alignment) else None),
    "midi": lambda result: format_midi(result, result.capo),
    "audacity": format_audacity,
    "chordpro": format_chordpro,
    "html": player_page,
}
