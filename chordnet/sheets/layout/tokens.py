"""Cuts a row into chords, bar lines, repeat marks and words, and decides whether it is a chord line.

At each place the longest text that reads as a symbol is taken. Many symbols are words too (`A`, `Am`, `Do`),
so the row as a whole then decides: it is chords if they clearly outnumber its other words.
"""

import re
from dataclasses import replace

from chordnet.harmony.chords import UNKNOWN
from chordnet.harmony.notation import MAX_SYMBOL_LENGTH, Dialect, normalise, read_note, read_symbol
from chordnet.sheets.fingerings import FINGERING
from chordnet.sheets.items import Kind, Row, Token
from chordnet.sheets.words.counts import COUNT, REPEAT


def _marks(ending: str, fingering: str) -> str:
    """A pattern whose groups are named after the kinds of token."""
    return (
        rf"(?P<FINGERING>{fingering})|(?P<COUNT>{COUNT}|x[2-9]\b)"
        rf"|(?P<BAR>(?::?[|│‖¦｜]+[:\]]?|[𝄆𝄇])(?:{ending})?)"
        r"|(?P<SAME>%%?)|(?P<OPEN>[(\[（])|(?P<CLOSE>[)\]）])|(?P<BEAT>[./])"
    )


_MARK = _marks(r"[1-4](?![\w/×])\.?| ?[1-4]\.", FINGERING)
_MARK_AMONG_NUMBERS = _marks(r" ?[1-4]\.(?!\.)", r"(?<!\S)(?=\d*x)[\dx]{6}")
# A symbol has no spaces, but for those in `C on E`, `C maj7` and `Am (add 9)`.
_RUN_CHARACTER = (
    r"(?:[^\s|│‖¦｜]| (?=on [A-H]|\(?(?:sus|add|maj|min|dim|aug)(?![a-z])|m\d*(?!\w))"
    r"|(?<= on) |(?:(?<=sus)|(?<=add)|(?<=maj)) (?=[#b]?\d(?! ?x)))"
)
# Some who write syllables put one in `Mi -`, `Fa #` and `Sol 7`. A dash midway between chords parts them.
_INNER_SPACE = rf"(?<=[a-zA-Z#]) (?=[-–](?:\d|\s\s|\t|$)|[#b](?![a-ln-z])|(?!{COUNT})[4679])"
_RUN, _SPACED_RUN = f"{_RUN_CHARACTER}+", f"(?:{_RUN_CHARACTER}|{_INNER_SPACE})+"
_WORD = re.compile(r"(?i:riff|fill) [A-F](?![\w#])|\w(?:[\w#♯♭+'’°]|[-/.:](?=\w))*")
_LONE_BASS = re.compile(rf"(?<![^\s|(])(?:[-–—_~%\"…]|\.{{1,3}})?/({_WORD.pattern})")  # `/B`, `-/B`
_CONTINUES = re.compile(r"[\w#♯♭＃+°](?<![x×])|['’]\w|\((?:[#b+-]\d|add|sus|maj)|x(?!\d)")
_LEFT_OUT = re.compile(r"[\d#/][\w#]{0,12}")
_JOINED = re.compile(r"[-/.:](?=\w)")
_REMARK_WORDS = (
    "riff|fill|jam|lick|hold|stop|break|fade|out|repeat|play|strum|once|let|ring|mute|muted|palm|slide|pause|rest"
    "|bass|bars?|beats?|barre|then|and|to|end|etc|solo|intro|outro|verse|chorus|bridge|tab|harm|drums|fine|coda|hook"
)
_REMARK = re.compile(rf"(?i)(?:{_REMARK_WORDS})(?:\d| [a-f])?|\d{{1,2}}(?:[/:]\d\d?)?|x|d\.[cs]")
_RATHER_WORDS = {"Go", "Do", "Ho", "Bo", "Ao", "Es", "As", "Des", "His", "Ass", "Halt", "Ama"}
_RATHER_WORDS |= {"Hm", "Ah", "Amb"}
_ALSO_WORDS = {"A", "Am", "Ami", "Em", "E", "I", "La", "Si", "Mi", "Re", "Sol", "Fa", "А", "В", "С", "Ам"}


def is_also_a_word(symbol: str) -> bool:
    return symbol.capitalize() in _ALSO_WORDS or symbol.capitalize() in _RATHER_WORDS


def _chord_at(text: str, start: int, edges: set[int], dialect: Dialect, nested: bool = False) -> Token | None:
    """The longest symbol at `start` that ends where a symbol can; `edges` are where tags begin."""
    run = re.compile(_SPACED_RUN if dialect.spaced else _RUN).match(
        text, start, start + MAX_SYMBOL_LENGTH + 1
    )
    for stop in range(run.end() if run else start, start, -1):
        if stop not in edges and _CONTINUES.match(text, stop):
            continue
        symbol = text[start:stop]
        if symbol[-1] == " " or not (label := read_symbol(symbol, dialect)):
            continue
        before, after = text[max(start - 1, 0) : start], text[stop : stop + 1]
        if symbol[-1] in "-–" and (after in ("-", ">") or before == "-" or stop in edges):
            continue  # a dash between chords
        joined = _JOINED.match(text, stop)
        if re.search(r"/[^\W\d]", symbol) and (
            joined and after == "/" or re.search(r"\w/$", text[max(start - 2, 0) : start])
        ):
            continue  # C/G/Am is three chords
        if joined and not nested and not re.compile(_MARK).match(text, stop + 1):
            # Half of `C/Q` would be a guess.
            return (
                Token(Kind.CHORD, symbol, start, label)
                if _chord_at(text, stop + 1, edges, dialect, True)
                else None
            )
        return Token(Kind.CHORD, symbol, start, label)
    return None


def tagged_chord(text: str, start: int, stop: int, dialect: Dialect) -> Token:
    """The chord that the source marks there, with any figure or bass that the mark left out."""
    if more := _LEFT_OUT.match(text, stop):
        stop = more.end()
    return Token(Kind.CHORD, text[start:stop], start, read_symbol(text[start:stop], dialect) or UNKNOWN, True)


def _scan(row: Row, position: int, dialect: Dialect) -> list[Token]:
    text, tags = row.text, dict(row.tagged)
    edges = set(tags)
    marks = re.compile(_MARK_AMONG_NUMBERS if dialect.roots == "nashville" else _MARK)
    tokens: list[Token] = []
    while position < len(text):
        token = None
        if text[position].isspace():
            position += 1
            continue
        if (bass := _LONE_BASS.match(text, position)) and (note := read_note(bass[1], dialect)):
            token = Token(Kind.BASS, bass[0], position, note)
        elif mark := marks.match(text, position):
            token = Token(Kind[mark.lastgroup or ""], mark[0], position)
        elif token := _chord_at(text, position, edges, dialect):
            token = replace(token, tagged=position in tags)
        elif position in tags and " " not in text[position : tags[position]]:
            token = tagged_chord(text, position, tags[position], dialect)
        elif word := _WORD.match(text, position):
            tail = re.match(r"\((?:[#b+-]\d|add|sus|maj)[^()\s]*\)", text[word.end() : word.end() + 20])
            token = Token(Kind.WORD, word[0] + (tail[0] if tail else ""), position)
        if token:
            tokens.append(token)
        position = token.stop if token else position + 1
    return tokens


def _is_prose(token: Token) -> bool:
    return token.kind is Kind.WORD and not _REMARK.fullmatch(token.text)


def _is_rooted(token: Token) -> bool:
    return token.text[0] in "ABCDEFGH"


def _is_misspelt(token: Token) -> bool:
    """Whether a word can hardly be anything but an attempt at a chord."""
    return _is_prose(token) and bool(re.match(r"[A-Z].{0,20}[\d#/+°]", normalise(token.text)))


def _with_last_repeat(tokens: list[Token]) -> list[Token]:
    """A closing `repeat` or `(repeat)` with no number counts as twice."""
    said = [index for index, token in enumerate(tokens) if token.kind not in (Kind.CLOSE, Kind.BEAT)]
    is_counted = any(token.kind is Kind.COUNT for token in tokens)
    if said and not is_counted and re.fullmatch(REPEAT, (last := tokens[said[-1]]).text):
        tokens[said[-1]] = replace(last, kind=Kind.COUNT, text="x2")
    return tokens


def _settle_brackets(tokens: list[Token]) -> list[Token]:
    """Drop bracketed remarks and alternatives, and mark other bracketed chords as optional."""
    settled: list[Token] = []
    opened: list[int] = []
    for index, token in enumerate(tokens):
        settled.append(token)
        if token.kind is Kind.OPEN and len(opened) < 4:
            opened.append(len(settled) - 1)
        elif token.kind is Kind.CLOSE and opened:
            first = opened.pop()
            bracket, *inside, _ = settled[first:]
            chords = [item for item in inside if item.sounds or _is_misspelt(item)]
            words = [item for item in inside if item.kind is Kind.WORD and not _is_misspelt(item)]
            previous = settled[first - 1] if first else bracket
            alternative = previous.kind is Kind.CHORD and previous.stop == bracket.start and len(chords) == 1
            counted = Kind.COUNT in [item.kind for item in (*inside, *tokens[index + 1 : index + 3])]
            if not chords or words or alternative:
                kept = (Kind.FINGERING,) if chords else (Kind.COUNT, Kind.FINGERING)
                settled[first:] = [item for item in inside if item.kind in kept]
            elif bracket.text != "[" and not counted:
                settled[first + 1 : -1] = [replace(item, optional=True) for item in inside]
    if opened and sum(map(_is_prose, settled[opened[0] :])) > 1:
        del settled[opened[0] :]
    return settled


def _mark_unread(tokens: list[Token]) -> list[Token]:
    """Turn the words that stand where a chord would into X, and drop the rest."""
    last = max((token.start for token in tokens if token.kind is Kind.CHORD), default=0)
    marked = []
    for index, token in enumerate(tokens):
        if token.kind is not Kind.WORD:
            marked.append(token)
        elif _is_prose(token):
            alone = sum(other.kind is Kind.WORD for other in tokens[max(index - 1, 0) : index + 2]) == 1
            placed = _is_rooted(token) or (index > 0 and token.start < last)
            if _is_misspelt(token) or (alone and placed and not token.text.islower()):
                marked.append(replace(token, kind=Kind.CHORD, label=UNKNOWN))
    return marked


def chord_tokens(row: Row, start: int, dialect: Dialect) -> list[Token]:
    """The tokens of a chord line from `start` on; none where the line is words."""
    tokens = _settle_brackets(_with_last_repeat(_scan(row, start, dialect)))
    chords = [token for token in tokens if token.sounds]
    if not chords:
        words = [token for token in tokens if token.kind is Kind.WORD]
        barred = any(token.kind is Kind.BAR for token in tokens)
        attempts = all(_is_misspelt(word) and _is_rooted(word) for word in words)
        return _mark_unread(tokens) if attempts and (barred or words == tokens) else []
    misspelt = sum(map(_is_misspelt, tokens))
    prose = sum(map(_is_prose, tokens)) - misspelt
    if tagged := sum(token.tagged for token in chords):
        is_chords = prose <= tagged + 1
    elif dialect.roots != "syllables" and all(token.text.capitalize() in _RATHER_WORDS for token in chords):
        is_chords = len(tokens) == 1 and dialect.b_is_flat
    elif all(is_also_a_word(token.text) for token in chords):
        other_words = sum(token.kind is Kind.WORD for token in tokens) - misspelt
        is_barred = sum(token.kind is Kind.BAR and token.text == "|" for token in tokens) > 1
        is_labelled = re.match(r"\s*\w+(?:\s\s|\t| ?[-–>=])", row.text[start:]) and tokens[1:] == chords
        is_chords = len(chords) > (1 if is_barred or is_labelled else 2) * other_words
    else:
        remarks = sum(token.kind is Kind.WORD for token in tokens) - misspelt - prose
        rooted = sum(_is_prose(token) and not _is_misspelt(token) and _is_rooted(token) for token in tokens)
        is_chords = len(chords) + misspelt >= 2 * prose - rooted and len(chords) + 1 >= remarks
    return _mark_unread(tokens) if is_chords else []
