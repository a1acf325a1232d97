"""OnSong: ChordPro or chords over words, below a block of the title, the artist and `Name: value` lines.

OnSong stores chords as they sound. Its capo only changes the shapes that it displays.
"""

import re

from chordnet.harmony.notation import read_symbol
from chordnet.sheets.items import Role, Row, Source
from chordnet.sheets.limits import MAX_REMARK_LENGTH
from chordnet.sheets.sources import Format
from chordnet.sheets.sources.chordpro import read_chordpro
from chordnet.sheets.words.headings import find_heading, names_section
from chordnet.sheets.words.pitch import mentions_capo
from chordnet.sheets.words.remarks import read_remark

_HEADER = r"\s*([^\W\d][^:\[\]]{0,30}):\s*(.*)"


def _is_music(text: str) -> bool:
    """Whether the text has sung chords, or several chords and nothing else."""
    cells = re.findall(r"[^\s\[\]|]+", text)
    return bool(re.search(r"\][^\W\d]", text)) or (len(cells) > 1 and all(map(read_symbol, cells)))


def _read(text: str) -> Source:
    source = read_chordpro(text)
    source.at_sounding_pitch = True
    unlabelled = ["title", "artist"]
    taken: set[Row] = set()
    for row in source.rows:
        if not row.text and not taken:
            continue
        line = row.text[:MAX_REMARK_LENGTH]
        header, heading = re.fullmatch(_HEADER, line), find_heading(line)
        if read_remark(line) or mentions_capo(line):
            unlabelled.clear()  # the next stage reads these, wherever they stand
        elif not line or row.role is not Role.TEXT or (heading and heading.certain):
            break
        elif header and header[2] and not names_section(header[1]) and not _is_music(header[2]):
            taken.add(row)
        elif unlabelled and row.number <= 2 and not (header or "[" in line or _is_music(line)):
            source.tag(unlabelled.pop(0), line)
            taken.add(row)
        elif not header or header[2]:
            break
    source.entries = [entry for entry in source.entries if not (isinstance(entry, Row) and entry in taken)]
    return source


def _recognises(text: str, suffix: str) -> bool:
    has_flow = bool(re.search(r"(?im)^flow ?:", text))
    return (suffix == ".onsong" or has_flow) and not text.lstrip().startswith("<")


FORMAT = Format((".onsong",), _read, _recognises)
