"""How large a sheet may be. Each limit is far above what a song needs."""

from chordnet.errors import ChordnetError

MAX_BYTES = 4_000_000  # a saved web page is mostly scripts
MAX_CHARACTERS = 250_000  # of the sheet itself, once out of its page
MAX_LINE_LENGTH = 50_000  # in characters; a whole song may stand on one line
MAX_LINES = 20_000
MAX_CHORDS = 5_000  # with repeats written out
MAX_STEPS = 40_000  # chords and lines of words, with repeats written out
MAX_PLAYS = 64  # of one repeat
MAX_SECTIONS = 500
MAX_JUMPS = 16  # da capo and dal segno
MAX_REMARK_LENGTH = 200  # a longer line is never taken for a heading, a remark or an instruction
MATCH_COMMAND = "`chordnet match LIBRARY SHEETS -o DIR`"
MANY_SONGS_ADVICE = f"for many songs, give {MATCH_COMMAND} a table or a folder with a file for each"


def check_limit(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise ChordnetError(f"more than the limit of {limit:,} {what}")
