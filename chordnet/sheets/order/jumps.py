"""Da capo and dal segno, as in printed music.

At a jump the player goes back to the start or to the segno, and plays up to Fine, To Coda or the jump itself,
without taking repeat signs. The song then goes on below the jump, which is where a coda stands.
"""

from chordnet.sheets.items import Jump, Mark, Place
from chordnet.sheets.limits import MAX_JUMPS, check_limit
from chordnet.sheets.order.playing import Performance, Step
from chordnet.sheets.sheet import Problem

_SIGN_NAMES = {"coda": "To Coda", "fine": "Fine"}


def follow_jumps(song: Performance, problems: list[Problem]) -> list[list[Step]]:
    """The passages that are played one after another."""
    jumps = [(position, sign) for position, sign in song.signs if isinstance(sign, Jump)]
    check_limit(len(jumps), MAX_JUMPS, "da capo and dal segno jumps")
    # A plain jump stops at a sign too, unless that sign is another jump's.
    unclaimed: set[Place] = {"coda", "fine"}
    unclaimed -= {jump.until for _, jump in jumps}
    passages, played_to = [], 0
    for position, jump in jumps:
        segnos = _positions(song, {"segno"}, 0, position - 1)
        if jump.to_segno and not segnos:
            problems.append(Problem(jump.line, "there is no segno to go back to, so D.S. is not followed"))
            continue
        start = segnos[-1] if jump.to_segno else 0
        stops = _positions(song, {jump.until} if jump.until else unclaimed, start + 1, position)
        if jump.until and not stops:
            message = f"there is no {_SIGN_NAMES[jump.until]} sign, so all is played again up to here"
            problems.append(Problem(jump.line, message))
        again = range(start, stops[0] if stops else position)
        passages.append(song.steps[played_to:position])
        passages.append([song.steps[index] for index in again if index not in song.first_time_only])
        played_to = position
    return [*passages, song.steps[played_to:]]


def _positions(song: Performance, places: set[Place], first: int, last: int) -> list[int]:
    marks = (position for position, sign in song.signs if isinstance(sign, Mark) and sign.place in places)
    return [position for position in marks if first <= position <= last]
