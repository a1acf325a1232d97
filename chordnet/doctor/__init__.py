"""`chordnet doctor`: a small rehearsal of a run, which needs no data."""
