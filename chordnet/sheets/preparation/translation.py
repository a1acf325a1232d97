"""Instructions in words that the reader lacks, put into English: by the user's glossary, or by their form."""

import re
from collections.abc import Iterator
from dataclasses import replace

from chordnet.sheets.glossary import HEADINGS, Glossary
from chordnet.sheets.items import Entry, Role, Row, Source
from chordnet.sheets.limits import MAX_REMARK_LENGTH
from chordnet.sheets.preparation.guessing import count_chords_and_words, has_chords
from chordnet.sheets.words.counts import COUNT, read_repeat, without_last_count
from chordnet.sheets.words.headings import CHORUS_NAME, find_heading, names_section, read_recalls
from chordnet.sheets.words.languages import UNSPACED_LETTER, any_word
from chordnet.sheets.words.pitch import read_capo
from chordnet.sheets.words.remarks import read_remark

_SPACED_LETTER = rf"(?!{UNSPACED_LETTER})[^\W\d]"
# Up to three words and then the chorus: "Terug naar het refrein".
_UNKNOWN_RECALL = rf"(?i)\W*(?P<words>(?:[^\W\d]+[ :]+){{1,3}})(?P<name>{CHORUS_NAME}(?:\W+{COUNT})?)\W*"
_UNKNOWN_COUNT = r"[(\[] ?([2-8])[ -]?([^\s\d()\[\]]{1,12}) ?[)\]]$"  # "(2 kez)"
_NO_PLAYS = rf"(?i)[a-h]|nd|rd|th|{any_word('measures')}"


def _is_short(entry: Entry) -> bool:
    if not isinstance(entry, Row):
        return False
    return entry.role in (Role.TEXT, Role.COMMENT) and 0 < len(entry.text) <= MAX_REMARK_LENGTH


def apply_glossary(source: Source, glossary: Glossary) -> None:
    """Translate only the rows that become a heading or an instruction, so that lyrics stay as written."""
    if not glossary:
        return
    longest_first = sorted(glossary, key=lambda pair: -len(pair[0]))
    words = "|".join("(" + re.escape(word).replace("\\ ", r"\s+") + ")" for word, _ in longest_first)
    pattern = re.compile(rf"(?i)(?<!{_SPACED_LETTER})(?:{words})(?!{_SPACED_LETTER})")

    def english(word: re.Match[str]) -> str:
        meaning = longest_first[(word.lastindex or 1) - 1][1]
        space = " " if word.string[word.start() - 1 : word.start()].isalpha() else ""
        return space + (meaning.capitalize() if meaning in HEADINGS else meaning)

    def translated(row: Row) -> Iterator[Row]:
        first, text = pattern.search(row.text), pattern.sub(english, row.text)
        if not first:
            yield row
        elif cut := _heading_end(row.text, first, english(first)):
            # The rest keeps its own row, and so its columns.
            yield replace(row, text=pattern.sub(english, row.text[:cut]), tagged=())
            rest = row.piece(cut)
            yield from translated(rest) if rest.text else ()
        else:
            yield replace(row, text=text) if _is_instruction(text, row.text) else row

    source.entries = [
        new
        for entry in source.entries
        for new in (translated(entry) if isinstance(entry, Row) and _is_short(entry) else [entry])
    ]


def _heading_end(text: str, word: re.Match[str], english: str) -> int | None:
    """Where the heading ends, if `word` makes one of the start of `text`."""
    translated = text[: word.start()] + english + text[word.end() :]
    heading = find_heading(translated) if english.lower() in HEADINGS else None
    if not heading or heading.end < word.start() + len(english):
        return None
    rest = translated[heading.end :]
    is_set_off = heading.certain or not count_chords_and_words(re.sub(COUNT, "", rest))[1]
    return len(text) - len(rest) if is_set_off else None


def _is_instruction(translated: str, written: str) -> bool:
    text = translated.strip()
    if read_recalls(text) or read_repeat(text) or read_capo(text) or read_remark(text):
        return True
    words, plays = without_last_count(translated)
    return plays > 1 and written.startswith(words)


def guess_instructions(source: Source) -> None:
    """A recall is followed, as little else stands alone and ends in "chorus". A count is only offered."""
    entries = source.entries
    for index, row in enumerate(entries):
        if not isinstance(row, Row) or not _is_short(row):
            continue
        count = re.search(_UNKNOWN_COUNT, row.text)
        if count and not re.search(COUNT, count[0]) and not re.fullmatch(_NO_PLAYS, count[2]):
            message = f"{count[0]!r} looks like a repeat, but is not followed"
            if not has_chords(count[0]) and source.choices.other_way("counts", message, row.number):
                entries[index] = replace(row, text=f"{row.text[: count.start()]}(x{count[1]})")
        elif (recall := re.fullmatch(_UNKNOWN_RECALL, row.text)) and _is_unknown_recall(
            recall, entries, index
        ):
            message = f"{row.text.strip()!r} is taken to repeat the chorus"
            if not source.choices.other_way("recalls", message, row.number):
                entries[index] = replace(row, text=f"Repeat {recall['name']}")


def _is_unknown_recall(recall: re.Match[str], entries: list[Entry], index: int) -> bool:
    """Whether the row is read as nothing else, and has no chords above it and no body below."""
    text = recall.string
    heading = find_heading(text)
    if (
        read_recalls(text.strip())
        or (heading and heading.certain)
        or names_section(text[: recall.end("words")])
    ):
        return False
    if text.count("(") != text.count(")") or (heading and heading.end >= recall.end("name")):
        return False
    above, below = (
        getattr(entries[n], "text", "") if 0 <= n < len(entries) else "" for n in (index - 1, index + 1)
    )
    is_sung = has_chords(above) and "[" not in above and not find_heading(above)
    return not is_sung and (not below or bool(find_heading(below)))
