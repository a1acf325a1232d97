"""One song as a record of a scrape: a JSON object, or the only row of a table. Many songs are refused."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from chordnet.errors import ChordnetError
from chordnet.formats.text import read_text
from chordnet.sheets.items import Source
from chordnet.sheets.limits import MATCH_COMMAND, MAX_CHARACTERS, MAX_LINES, check_limit
from chordnet.sheets.sources import Format, Rank, read_source
from chordnet.sheets.sources.finding import clean_text, count_chords, sheet_score
from chordnet.sheets.words.headings import names_section
from chordnet.sheets.words.languages import any_word

# The names of fields, in lower case and with letters only.
_TAG_FIELDS = {
    "title": rf"(?:song|track)(?:name|title)?|{any_word('title')}",
    "artist": rf"artist(?:name|s)|singer|performer|{any_word('artist')}",
    "capo": rf"{any_word('capo')}(?:fret|position)?",
    "key": rf"tonality|{any_word('key')}",
    "tuning": any_word("tuning"),
}
_CHORD_FIELD = r"chords?(?:line|name|symbol)?|progression|labels?"
_WORDS_FIELD = r"(?:lyrics?|text|words?)(?:line)?|lines?|content"
_HEADING_FIELD = r"name|label|type|section|heading|title"
_JSON_START = r'\s*(?:\{\s*"|\[\s*[\[{"])'
_HEADER_CELL = r'"?[^\W\d][\w .:/()-]{0,40}"?|"?"?'
_LONGEST_HEADER = 2000  # characters
_MOST_TITLE_ROWS = 8  # above a header
_FENCE = r"\A\s*```(?:json|csv|tsv)\w?\n|\n```\s*\Z"  # around data that was copied from a chat
_MAX_DEPTH = 20
_SAMPLE_ROWS = 20  # that are looked at to tell one song from many
Record = dict[str, Any]


def many_songs(what: str) -> ChordnetError:
    return ChordnetError(f"this is {what}, and not one sheet; give it as SHEETS to {MATCH_COMMAND}")


def _field(name: str) -> str:
    return re.sub(r"[\W\d_]", "", name.lower())


def _text_of(value: Any) -> str:
    """A string, or a list of them as lines. Scrapes often leave their line ends escaped."""
    if isinstance(value, list) and all(isinstance(line, str) for line in value):
        value = "\n".join(line.rstrip("\r\n") for line in value)
    if not isinstance(value, str):
        return ""
    return clean_text(value if "\n" in value else re.sub(r"(?:\\r)?\\n", "\n", value))


def _records(data: Any, depth: int = 0) -> Iterator[Record]:
    """Every object, each before those inside it."""
    check_limit(depth, _MAX_DEPTH, "levels of JSON")
    if isinstance(data, dict):
        yield data
    for value in data.values() if isinstance(data, dict) else data if isinstance(data, list) else ():
        if isinstance(value, dict | list):
            yield from _records(value, depth + 1)


def _tags(record: Record) -> dict[str, str]:
    values = ((_field(name), value) for name, value in record.items() if isinstance(value, str | int | float))
    return {
        tag: str(value).removesuffix(".0")
        for name, value in reversed(list(values))
        for tag, names in _TAG_FIELDS.items()
        if re.fullmatch(names, name) and not isinstance(value, bool)
    }


def _names_a_song(record: Record) -> bool:
    tags = _tags(record)
    has_title = "title" in tags and not names_section(tags["title"][:40])
    return has_title or "artist" in tags or any(_field(name) in ("url", "songid") for name in record)


def _best_text(record: Record) -> tuple[int, str]:
    """The field that is most like a sheet, with its score."""
    return max(((sheet_score(text), text) for text in map(_text_of, record.values())), default=(0, ""))


def _in_parts(records: list[Record]) -> Iterator[str]:
    """The lines of a song that is stored as sections, lines, or chords with their words."""
    for record in records:
        headings, chords, words = [], [], []
        for name, value in record.items():
            text, field = _text_of(value), _field(name)
            if re.fullmatch(_HEADING_FIELD, field) and len(text) < 40 and names_section(text):
                headings.append(f"\n[{text}]")
            elif re.fullmatch(_CHORD_FIELD, field):
                chords.append(
                    text.replace("\n", " ") if isinstance(value, list) and " " not in text else text
                )
            elif text and names_section(field):
                words.append(f"\n[{name}]\n{text}")
            elif re.fullmatch(_WORDS_FIELD, field) or sheet_score(text):
                words.append(text)
        is_list_of_chords_used = any(map(sheet_score, words))
        yield from filter(None, [*headings[:1], *([] if is_list_of_chords_used else chords), *words])


def _has_chords(record: Record) -> bool:
    return any(count_chords(line) for text in _in_parts(list(_records(record))) for line in text.split("\n"))


def _unheaded_texts(data: Any) -> Iterator[str]:
    """The likeliest sheet in each entry of a list, or of an object whose names are not those of fields."""
    entries = data if isinstance(data, list) else []
    if isinstance(data, dict) and not _names_a_song(data):
        fields = f"{_CHORD_FIELD}|{_WORDS_FIELD}"
        entries = [
            v for k, v in data.items() if not names_section(k[:40]) and not re.search(fields, _field(k))
        ]
    for entry in entries:
        if not isinstance(entry, dict):
            yield _text_of(entry)
        elif not any(
            names_section(value) for value in entry.values() if isinstance(value, str) and len(value) < 20
        ):
            yield _best_text(entry)[1]


def _are_sheets(texts: Iterable[str]) -> bool:
    """Whether several of the texts are sheets, and not just lines of one."""
    return sum("\n" in text.strip() and sheet_score(text) > 0 for text in islice(texts, _SAMPLE_ROWS)) > 1


def _one_song(data: Any, what: str) -> Source:
    if _are_sheets(_unheaded_texts(data)):
        raise many_songs(what)
    if isinstance(data, list) and not any(isinstance(value, dict) for value in data):
        data = {"lines": [line if isinstance(line, str) else _text_of(line) for line in data]}
    records = list(_records(data))
    check_limit(len(records), MAX_LINES, f"records; for many songs, use {MATCH_COMMAND}")
    named = [record for record in records if _names_a_song(record)]
    songs = list(filter(_has_chords, named[:_SAMPLE_ROWS]))
    inner = {id(other) for song in songs for other in _records(song) if other is not song}
    if sum(id(song) not in inner for song in songs) > 1:
        raise many_songs(what)
    score, text = max(map(_best_text, records), default=(0, ""))
    parts = "\n".join(_in_parts(records))
    # The parts hold the best text too, so only clearly more chords show that the song is stored in parts.
    is_in_parts = not score or sheet_score(parts) > 1.25 * score
    source = read_source(parts if is_in_parts else text, "", Rank.PAGE)
    for record in [*songs, *records[:_SAMPLE_ROWS]]:
        for tag, value in _tags(record).items():
            source.tag(tag, value)
    return source


def _json(text: str) -> Any:
    """The values of JSON or JSON Lines, as one; None if the text is neither."""
    decoder, values, position = json.JSONDecoder(strict=False), [], 0
    try:
        while rest := re.compile(r"\S").search(text, position):
            value, position = decoder.raw_decode(text, rest.start())
            values.append(value)
    except (ValueError, RecursionError):
        return None
    return values[0] if len(values) == 1 else values


def _header(line: str) -> tuple[str, int, int]:
    """A header's separator, its columns, and how many of them have usual names. No columns if it is none."""
    separator = max(",;\t", key=line.count)
    names = line.split(separator)
    if len(line) > _LONGEST_HEADER or not all(re.fullmatch(_HEADER_CELL, name.strip()) for name in names):
        return separator, 0, 0
    fields = "|".join([*_TAG_FIELDS.values(), _CHORD_FIELD, _WORDS_FIELD, "url|id|name|tab|sheet"])
    return separator, len(names), sum(bool(re.fullmatch(fields, _field(name))) for name in names)


def _table(text: str, is_named_table: bool) -> list[Record] | None:
    """The rows under a header, if some cell holds a sheet."""
    lines = re.sub(r"^sep=.\n", "", text.lstrip("\n")).split("\n", _MOST_TITLE_ROWS)
    headers = [_header(line) for line in lines[: _MOST_TITLE_ROWS if is_named_table else 1]]
    first = next((n for n, (_, columns, known) in enumerate(headers) if columns > 1 and known), 0)
    text, (separator, columns, known) = "\n".join(lines[first:]), headers[first]
    is_table = is_named_table or known > 1 or (known and columns > 1 and f'{separator}"' in text)
    if not columns or not is_table:
        return None
    try:
        rows = [row for row in csv.DictReader(io.StringIO(text), delimiter=separator) if any(row.values())]
    except csv.Error:
        return None
    records = [{name: value for name, value in row.items() if name is not None} for row in rows]
    sample = records[:_SAMPLE_ROWS]
    has_sheet = any(_best_text(r)[0] or (_names_a_song(r) and _has_chords(r)) for r in sample)
    return records if has_sheet else None


def _read(text: str) -> Source:
    text = re.sub(_FENCE, "", text)
    if not re.match(_JSON_START, text):
        return _one_song(_table(text, is_named_table=True), "a table of many songs")
    if (data := _json(text)) is None:
        raise ChordnetError("damaged or cut-off JSON")
    return _one_song(data, "a list of many songs")


def is_one_song(path: Path) -> bool:
    """Whether a JSON file holds one sheet, and not many or something else, such as a downloader's notes."""
    try:
        text = read_text(path, MAX_CHARACTERS)
        return bool(re.match(_JSON_START, text)) and sheet_score("\n".join(_read(text).lines)) > 1
    except ChordnetError:
        return False


def _recognises(text: str, suffix: str) -> bool:
    text = re.sub(_FENCE, "", text) if text.lstrip().startswith("```") else text
    if re.match(_JSON_START, text):
        return suffix in (".json", ".jsonl") or text.lstrip()[0] == "{" or _json(text) is not None
    return _table(text, suffix in (".csv", ".tsv")) is not None


FORMAT = Format((), _read, _recognises, Rank.DATA)
