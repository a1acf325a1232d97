"""Chord sheets as people write them, read into chords in playing order.

`reader` takes a text through five stages, each of which knows nothing of those after it:

1. `sources/`: a front end for each file format turns it into the same rows of plain text.
2. `preparation/`: what is not music is taken out: key, capo, credits, notes in the margin.
3. `dialects`: how this writer spells chords is settled, once.
4. `layout/`: each row becomes chords, words, a heading or an instruction.
5. `order/`: sections are recalled, repeated and played in order.

`items` holds what the stages hand on, and `words/` what they know of human languages. A stage that has to
guess asks `choices`, and `readings` runs stages 2 to 5 again for each guess. `audit` then looks for chords
that were not used. `dialect_names` and `glossary` hold what users can tell the reader.
"""
