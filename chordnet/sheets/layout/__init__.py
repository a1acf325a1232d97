"""Stage 4: rows become items.

`tokens` and `inline` find the chords of one row, `lines` decides what the row is, and `context` corrects
that by its neighbours and puts chords with their words. `unused` reports repeats that were left over.
"""
