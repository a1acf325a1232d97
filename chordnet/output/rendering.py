"""What each writer needs from a result."""

import json
from collections.abc import Callable

from chordnet.formats.lab import format_lab
from chordnet.output.pages.player import player_page
from chordnet.output.wording import lyrics_of, title_of
from chordnet.output.writers.chordpro import format_chordpro
from chordnet.output.writers.document import result_document
from chordnet.output.writers.jams import format_jams
from chordnet.output.writers.midi import format_midi
from chordnet.output.writers.tables import format_audacity, format_csv
from chordnet.transcript import SheetTranscript, Transcript


def _jams(result: Transcript) -> str:
    artist = result.sheet.artist if isinstance(result, SheetTranscript) else ""
    return format_jams(result, result.keys, title_of(result), artist)


RENDERERS: dict[str, Callable[[Transcript], str | bytes]] = {
    "lab": format_lab,
    "jams": _jams,
    "json": lambda result: json.dumps(result_document(result), indent=2) + "\n",
    "csv": lambda result: format_csv(
        result, lyrics_of(result) if isinstance(result, SheetTranscript) else None
    ),
    "midi": lambda result: format_midi(result, result.capo),
    "audacity": format_audacity,
    "chordpro": format_chordpro,
    "html": player_page,
}
