"""Stage 2: take out of the rows what is not chords or words, and bring rare layouts to the usual ones.

It comes before the dialect is settled, so that the `H` of a credit or a legend is no evidence for that.
"""

from chordnet.sheets.glossary import Glossary
from chordnet.sheets.items import Source
from chordnet.sheets.preparation.clutter import remove_clutter
from chordnet.sheets.preparation.marks import follow_marked_stanzas
from chordnet.sheets.preparation.navigation import lift_jumps, respell_bar_lines, respell_repeat_signs
from chordnet.sheets.preparation.placement import mark_chords_after_words, square_the_brackets
from chordnet.sheets.preparation.stamps import follow_time_stamps
from chordnet.sheets.preparation.statements import Pitch, take_statements
from chordnet.sheets.preparation.translation import apply_glossary, guess_instructions


def prepare(source: Source, glossary: Glossary) -> Pitch:
    """Rewrite the entries of `source`, add to its tags, and return what it says of capo and tuning."""
    apply_glossary(source, glossary)
    pitch = take_statements(source)
    remove_clutter(source)
    follow_marked_stanzas(source)
    lift_jumps(source)
    guess_instructions(source)
    respell_repeat_signs(source)
    respell_bar_lines(source)
    square_the_brackets(source)
    mark_chords_after_words(source)
    follow_time_stamps(source)
    return pitch
