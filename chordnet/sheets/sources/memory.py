"""ChordPro's `[^]` and LaTeX's `^`: the next of the chords that an earlier section wrote out."""

from chordnet.sheets.items import Source


class ChordMemory:
    """Named lists of chord symbols. At any time one list is either being recorded or being replayed."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._lists: dict[str, list[str]] = {}
        self._current: list[str] = []
        self._position: int | None = 0  # None while recording

    def record(self, name: str, symbols: list[str] | None = None) -> None:
        self._current = self._lists[name] = symbols or []
        self._position = None

    def replay(self, name: str | None = None) -> None:
        """Go to the start of the named list, or of the current one."""
        self._current = self._current if name is None else self._lists.get(name, [])
        self._position = 0

    def enter(self, name: str) -> None:
        """The first section of a name that has chords is recorded, and the later ones replay it."""
        if self._lists.get(name):
            self.replay(name)
        else:
            self.record(name)

    def written(self, symbol: str, replaces: bool) -> None:
        """Note a chord that is written out. In a replay it may take the place of the next one."""
        if self._position is None:
            self._current.append(symbol)
        elif replaces:
            self._position += 1

    def recall(self) -> str:
        """The next symbol in square brackets; empty, and reported, if there is none."""
        if self._position is None or self._position >= len(self._current):
            self._source.report(len(self._source.lines), "no earlier chord is left for '^' to recall")
            return ""
        self._position += 1
        return f"[{self._current[self._position - 1]}]"
