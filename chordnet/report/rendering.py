"""What each writer needs from a result."""

from collections.abc import Callable

from chordnet.formats.lab import format_lab
from chordnet.results import Recognition

RENDERERS: dict[str, Callable[[Recognition], str | bytes]] = {"lab": format_lab}
