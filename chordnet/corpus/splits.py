"""Splitting by song."""

import hashlib
from collections.abc import Sequence


def held_out(songs: Sequence[str], seed: int, share: float, folds: int = 0, fold: int = 0) -> set[str]:
    """The songs for validation: fold `fold` of `folds`, or with no folds a `share` of them.

    The choice depends on the songs and the seed, not on their order.
    """
    shuffled = sorted(
        set(songs), key=lambda song: hashlib.sha256(f"{seed}/{song}".encode(errors="replace")).digest()
    )
    if folds:
        return set(shuffled[fold::folds])
    count = max(1, round(share * len(shuffled))) if share else 0
    return set(shuffled[: min(count, len(shuffled) - 1)])
