"""What each writer needs from a result."""

import json
from collections.abc import Callable

from chordnet.formats.lab import format_lab
from chordnet.output.pages.player import player_page
from chordnet.output.wording import lyrics_of, title_of
from chordnet.output.writers.chart import format_chart
from chordnet.output.writers.chordpro import format_chordpro
from chordnet.output.writers.document import result_document
from chordnet.output.writers.jams import format_jams
from chordnet.output.writers.lrc import format_lrc
from chordnet.output.writers.midi import format_midi
from chordnet.output.writers.musicxml import format_musicxml
from chordnet.output.writers.tables import format_audacity, format_csv
from chordnet.output.writers.vtt import format_vtt
from chordnet.rhythm.beats import Beats
from chordnet.rhythm.files import format_beats
from chordnet.transcript import SheetTranscript, Transcript

RENDERERS: dict[str, Callable[[Transcript], str | bytes]] = {
    "lab": format_lab,
    "jams": lambda result: format_jams(result, result.keys, title_of(result), result.artist, result.beats),
    "json": lambda result: json.dumps(result_document(result), indent=2) + "\n",
    "csv": lambda result: format_csv(
        result, lyrics_of(result) if isinstance(result, SheetTranscript) else None
    ),
    "midi": lambda result: format_midi(result, result.capo, result.beats),
    "audacity": format_audacity,
    "chordpro": format_chordpro,
    "html": player_page,
    "beats": lambda result: format_beats(result.beats or Beats()),
    "chart": format_chart,
    "musicxml": format_musicxml,
    "lrc": format_lrc,
    "vtt": format_vtt,
}
