"""The beats of a recording, with their places in the bar."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from statistics import fmean, median

_USUAL_METRE = 4
_TEMPO_SPREAD = 0.1  # gaps within this share of the median one count towards the tempo
# A change midway between two beats anticipates the second, so the boundary lies before the middle.
_EARLIEST_ANTICIPATION = 0.4


@dataclass(frozen=True)
class Beats:
    """Beats in time order. There are none where the music has no steady beat.

    Attributes:
        times: In seconds.
        places: Each beat's place in its bar, from 1. Empty for a list of times whose bars are not yet known.

    Example:
        >>> beats = Beats((0.5, 1.0, 1.5, 2.0, 2.5), (3, 1, 2, 3, 1))
        >>> beats.tempo, beats.metre, beats.downbeats
        (120.0, 3, (1.0, 2.5))
        >>> beats.position(1.52)
        (1, 2)
    """

    times: tuple[float, ...] = ()
    places: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        if not self.steady:
            return "<Beats: no steady beat>"
        return f"<Beats: {len(self)} beats, {self.tempo:.0f} a minute, {self.metre or '?'} to the bar>"

    @property
    def steady(self) -> bool:
        """Whether a steady beat was found."""
        return len(self.times) > 1

    @property
    def downbeats(self) -> tuple[float, ...]:
        """The times at which bars begin."""
        return tuple(time for time, place in zip(self.times, self.places, strict=False) if place == 1)

    @cached_property
    def tempo(self) -> float | None:
        """The usual number of beats a minute, or None."""
        if not self.steady:
            return None
        gaps = [later - earlier for earlier, later in pairwise(self.times)]
        middle = median(gaps)
        return 60 / fmean([gap for gap in gaps if abs(gap / middle - 1) <= _TEMPO_SPREAD] or gaps)

    @cached_property
    def metre(self) -> int | None:
        """The usual number of beats in a bar, or None."""
        if not (self.steady and self.places):
            return None
        lengths = Counter(place for place, following in pairwise(self.places) if following <= place)
        return lengths.most_common(1)[0][0] if lengths else max(*self.places, _USUAL_METRE)

    @cached_property
    def bars(self) -> tuple[int, ...]:
        """Each beat's bar. The first downbeat begins bar 1, so a pickup is bar 0."""
        begins = (place == 1 or place <= before for before, place in pairwise((0, *self.places)))
        return tuple(accumulate(map(int, begins)))

    def index_at(self, seconds: float) -> int | None:
        """The beat on which a musician would write a chord that begins then; None outside the beats."""
        if not self.steady:
            return None
        times = self.times
        later = min(max(bisect_left(times, seconds), 1), len(times) - 1)
        share = (seconds - times[later - 1]) / (times[later] - times[later - 1])
        if not _EARLIEST_ANTICIPATION - 1 <= share < 1 + _EARLIEST_ANTICIPATION:
            return None
        return later if share >= _EARLIEST_ANTICIPATION else later - 1

    def position(self, seconds: float) -> tuple[int, int] | None:
        """The bar and the place in it of a chord that begins then; None outside the beats."""
        index = self.index_at(seconds)
        return None if index is None or not self.places else (self.bars[index], self.places[index])
