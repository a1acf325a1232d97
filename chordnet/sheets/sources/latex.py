"""LaTeX songbooks, in the packages `songs` (`\\[C]word`) and `leadsheets` (`^{C}word`) and their relatives.

The text is scanned once. Commands that mean something for the music are followed, those that only style
their argument leave it in place, and all others are dropped with their arguments.
"""

import re
from bisect import bisect_left

from chordnet.harmony.notation import Dialect, read_symbol
from chordnet.sheets.items import End, Heading, Role, Shift, Source, Start
from chordnet.sheets.limits import MAX_CHARACTERS, MAX_LINE_LENGTH, MAX_REMARK_LENGTH, check_limit
from chordnet.sheets.sources import Format
from chordnet.sheets.sources.memory import ChordMemory
from chordnet.sheets.sources.tex_text import (
    plain_text,
    printed_branches,
    with_plain_letters,
    without_comments,
)
from chordnet.sheets.visible import visible
from chordnet.sheets.words.headings import names_section

_SONG = r"\\begin(?:song\b|\{song\})"
_SONGS_PACKAGE = r"\\begin(?:song|verse|chorus)\b|(?<!\\)\\\[[A-H(^]"
_TOKEN = r"(?s)\\\[(?P<chords>[^\]\n]{0,200})\]|\\(?P<command>[A-Za-z]+|.)\*?|(?P<text>[^\\^_{}~$&\n]+)|."
_TRANSPOSE_OPTION = r"(?<![\w-])transpose\s*=\s*\{?([+-]?\d\d?)"
_CHORD_COMMANDS = ("chord", "writechord", "Ch", "Chr", "ch", "mch", "upchord", "guitarChord")
_NOTE_COMMANDS = ("textnote", "musicnote", "instruction", "remark")
_STYLE_COMMANDS = r"text\w+|emph|echo|[um]box|underline|uline|say|enquote|choir|lsenparen"
_DIAGRAM_COMMANDS = ("gtab", "utab", "key")
_VERBATIM_ENVIRONMENTS = (
    "tab",
    "lilypond",
    "verbatim",
    "lstlisting",
    "abc",
    "scripture",
    "tikzpicture",
    "info",
)
_ANY_CASE = Dialect(lower_case="style")
_TAGS = {"title": "title", "key": "key", "capo": "capo"}
_TAGS |= dict.fromkeys(("by", "band", "interpret", "artist", "music", "composer"), "artist")


def _closing_braces(text: str) -> dict[int, int]:
    """Where each group ends, by where it starts."""
    ends, opened = {}, []
    for brace in re.finditer(r"\\.|[{}]", text):
        if brace[0] == "{":
            opened.append(brace.start())
        elif brace[0] == "}" and opened:
            ends[opened.pop()] = brace.start()
    return ends


class _Reader:
    def __init__(self, text: str) -> None:
        self.text, self.source = text, Source()
        self.position = song.start() if (song := re.search(_SONG, text)) else 0
        # In `songs` a caret alone recalls a chord. In `leadsheets` it also takes one as its argument.
        self.is_songs = bool(re.search(_SONGS_PACKAGE, text))
        self.closing = _closing_braces(text)
        self.line_ends = [match.start() for match in re.finditer("\n", text)]
        self.memory = ChordMemory(self.source)
        self.pending = ""  # the row so far
        self.note_end = -1  # where the note ends that is being read
        self.joins_word = False  # the next space only marked how far a chord reaches
        self.shift = 0

    def read(self) -> Source:
        token_pattern = re.compile(_TOKEN)
        for settings in re.findall(r"\\setleadsheets ?\{([^{}]{0,400})", self.text[: self.position]):
            self._follow_options(settings)
        while token := token_pattern.match(self.text, self.position):
            while len(self.source.lines) <= bisect_left(self.line_ends, self.position):
                self._end_row()
                self.source.new_line()
            self.position = token.end()
            if token["chords"] is not None:
                self._chords(token["chords"])
            elif token["command"]:
                self._command(token["command"], starred=token[0].endswith("*"))
            elif token["text"]:
                self.pending += token[0].replace(" ", "", self.joins_word)
                self.joins_word &= " " not in token[0]
            else:
                self._sign(token[0], token.start())
        self._end_row()
        return self.source

    def _end_row(self) -> None:
        row, self.pending, self.joins_word = visible(self.pending).strip(), "", False
        check_limit(len(row), MAX_LINE_LENGTH, "characters on a line")
        if row:
            self.source.lines[-1] += " " if self.source.lines[-1] else ""
            self.source.write(row, Role.COMMENT if self.note_end >= 0 else Role.TEXT)

    def _group(self) -> str | None:
        """Take the argument in braces that comes next, if one does."""
        start = self.position + self.text.startswith(" {", self.position)
        if start not in self.closing:
            return None
        self.position = self.closing[start] + 1
        return self.text[start + 1 : self.position - 1]

    def _option(self, after_space: bool = False) -> str:
        """Take the argument in square brackets that comes next, if one does."""
        space = r"(?:\s|\{\}){0,40}" if after_space else ""
        option = re.compile(space + r"\[((?:[^\[\]{}]|\{[^{}]{0,200}\}|[{}]){0,400}+)\]").match(
            self.text, self.position
        )
        self.position = option.end() if option else self.position
        return option[1] if option else ""

    def _sign(self, sign: str, start: int) -> None:
        if sign in "^_" and not self.is_songs and self._chord_command():
            return
        if sign == "^":
            self.pending += self.memory.recall()
        elif sign == "}" and start == self.note_end:
            self._end_row()
            self.note_end = -1
        elif sign == "\n" and not self.text[self.text.rfind("\n", 0, start) + 1 : start].strip():
            self.source.write("")
        else:
            self.pending += {"~": " ", "&": "   "}.get(sign, "")  # `&` ends a cell of a table

    def _chord_command(self, starred: bool = False) -> bool:
        """Take what follows `\\chord` or its shorthand, if it is a chord."""
        flags = re.compile(r"[*-]{0,2}(?=\{)").match(self.text, self.position)
        if not flags:
            return False
        self.position = flags.end()
        self._chords(self._group() or "")
        self.joins_word = starred or "*" in flags[0]
        return True

    def _chords(self, written: str) -> None:
        is_remembered = not written.startswith("^")  # `\[^G]` is a passing chord of this verse alone
        text = plain_text(re.sub(r"\^(?=[{\d]|$)|^\^", "", written[:MAX_REMARK_LENGTH])).replace("&", "b")
        # One entry of the memory may hold several chords.
        symbols = (
            "][".join(text.split()) if all(read_symbol(word, _ANY_CASE) for word in text.split()) else text
        )
        if symbols:
            self.pending += f"[{symbols}]"
            if is_remembered:
                self.memory.written(symbols, replaces=False)

    def _command(self, name: str, starred: bool) -> None:
        line = len(self.source.lines)
        if block := re.fullmatch(r"(begin|end)(song|verse|chorus|)", name):
            environment = (block[2] or self._group() or "").rstrip("*")[:MAX_REMARK_LENGTH]
            self._end_row()
            (self._begin if block[1] == "begin" else self._end)(environment)
        elif name in ("\\", "newline", "par"):
            self._option()
            self._end_row()
        elif not name.isalpha():
            self.pending += name if name in "&#%$_" else " " if name in " ,;\n" else ""
        elif name in _CHORD_COMMANDS:
            self._chord_command(starred)
        elif name in _NOTE_COMMANDS:
            self._option()
            self._end_row()
            self.note_end = self.closing.get(self.position + self.text.startswith(" ", self.position), -1)
        elif name == "rep":
            self.pending += f" (x{plain_text(self._group() or '2')})"
        elif name == "capo":
            self.source.tag("capo", plain_text(self._group() or ""), line)
        elif name in ("transpose", "transposition"):
            self._transpose(self._group() or "")
        elif name == "setleadsheets":
            self._follow_options(self._group() or "")
        elif name == "memorize":
            self.memory.record(self._option())
        elif name == "replay":
            self.memory.replay(self._option() or None)
        elif not re.fullmatch(_STYLE_COMMANDS, name):
            self._other_command(name, line)

    def _transpose(self, semitones: str) -> None:
        if re.fullmatch(r"\s*[+-]?\d{1,3}\s*", semitones):
            self._end_row()
            self.shift += int(semitones)
            self.source.entries.append(Shift(self.shift))

    def _follow_options(self, options: str) -> None:
        """`transpose=2` of `leadsheets` replaces any transposition that was set for the whole book."""
        if option := re.search(_TRANSPOSE_OPTION, options[:2000]):
            self._transpose(str(int(option[1]) - self.shift))

    def _other_command(self, name: str, line: int) -> None:
        """Books define their own: `\\Intro` prints a heading, and `\\repchorus` the chorus again."""
        section = re.sub(r"^(?:rep(?:eat)?|print)", "", name)
        if names_section(section):
            self.pending += section.capitalize()
            return
        self._option()
        while self.text.startswith("{", self.position) and self.position in self.closing:
            argument = self.text[self.position + 1 : min(self.closing[self.position], self.position + 2000)]
            if re.search(r"\\\[|[\^_]\*?\{|\\chord", argument):
                return  # read it as text
            if name not in _DIAGRAM_COMMANDS and argument[:1].isupper() and read_symbol(argument):
                self.source.report(line, f"'\\{name[:40]}{{{argument}}}' looks like a chord, but is not used")
            self._group()

    def _begin(self, environment: str) -> None:
        line = len(self.source.lines)
        if environment == "song":
            self._song_header(line)
        elif environment in _VERBATIM_ENVIRONMENTS:
            end = self.text.find(f"\\end{{{environment}", self.position)
            self.position = end if end >= 0 else len(self.text)
        elif names_section(environment):
            self._option()
            self.source.entries.append(Start(line, Heading(environment.capitalize()), closed=True))
            if not self.is_songs:
                self.memory.enter(environment)
            elif environment == "verse":
                self.memory.enter("")
            else:
                self.memory.replay("")
        else:
            self._other_command("", line)

    def _end(self, environment: str) -> None:
        if environment == "song":
            if another := re.compile(_SONG).search(self.text, self.position):
                line = bisect_left(self.line_ends, another.start()) + 1
                self.source.report_another_song(line)
            self.position = len(self.text)
        elif names_section(environment):
            self.source.entries.append(End())

    def _song_header(self, line: int) -> None:
        """`\\beginsong{Title}[by=...]`, or `\\begin{song}[options]{title=..., band=...}`."""
        self._follow_options(self._option())
        if space := re.compile(r"\s{1,40}").match(self.text, self.position):
            self.position = space.end()
        first = self._group() or ""
        properties = first if re.match(r"\s*[\w-]+\s*=", first) else self._option(after_space=True)
        self._follow_options(properties)
        if properties is not first:
            self.source.tag("title", plain_text(first.partition("\\\\")[0]), line)
        for name, value in re.findall(r"\b(\w+)\s*=\s*(\{(?:[^{}]|\{[^{}]*\})*+\}|[^,]*)", properties[:2000]):
            if name in _TAGS:
                self.source.tag(_TAGS[name], plain_text(value), line)
        while self.text.startswith("{", self.position) and self._group() is not None:
            pass  # the `songbook` package goes on with the key, the copyright and more


def _read(text: str) -> Source:
    text = printed_branches(without_comments(text))
    # Of a whole book, only the first song and the start of the second matter.
    if len(starts := [song.end() for song in re.finditer(_SONG, text)]) > 1:
        text = text[: starts[1]]
    check_limit(len(text), MAX_CHARACTERS, "characters")
    return _Reader(with_plain_letters(text)).read()


def _recognises(text: str, suffix: str) -> bool:
    signs = rf"{_SONG}|\\begin(?:verse|chorus|\{{(?:verse|chorus)\*?\}})|\\\[[A-H][^\]\s]{{0,12}}\]\w"
    return not text.lstrip().startswith("<") and (suffix in (".tex", ".sg") or bool(re.search(signs, text)))


FORMAT = Format((".tex", ".sg"), _read, _recognises)
