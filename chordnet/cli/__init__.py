"""One thin module a command. Each has `add_arguments(parser)` and `run(args) -> exit status`."""

import os

# An idle OpenBLAS thread spins for 2**28 cycles before it sleeps, on every core, which can cost a short
# command more than its work. This is read when NumPy loads, and left alone in programs that import chordnet.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
