"""Saved web pages, and pieces of HTML.

`tree` parses the page, `chords` finds the elements that hold chords, and `lines` lays the text out as a
browser does. `scripts` finds a sheet that the page would only show by running code.
"""

import re

from chordnet.formats.xml import root_name
from chordnet.sheets.items import Source
from chordnet.sheets.limits import MAX_REMARK_LENGTH
from chordnet.sheets.sources import Format, Rank, read_source
from chordnet.sheets.sources.finding import clean_text, count_chords, sheet_score
from chordnet.sheets.sources.web.chords import mark_chords
from chordnet.sheets.sources.web.lines import PageLine, lay_out
from chordnet.sheets.sources.web.scripts import embedded_sheet, ultimate_guitar
from chordnet.sheets.sources.web.tree import Page, parse_page
from chordnet.sheets.words.headings import names_section
from chordnet.sheets.words.pitch import opens_with_capo, read_capo, read_tuning
from chordnet.sheets.words.remarks import read_remark

_OPENING_TAG = r"(?i)\s*<(?:!doctype html|!--|\?xml|(?:html|head|body|meta|pre|div|p|span|table|h[1-6])[\s>])"
_LAYOUT_TAG = r"(?i)<br ?/?>|</(?:pre|div|p|td|ruby|body|script)>|<(?:p|pre|html)>|<span (?:class|data-)"
_STYLE_TAG = r"(?i)</(?:b|u|i|a|strong|em|span|sup|font)>"
_INDEX = r"[\W\d]{0,20}" + r"\W{0,3}".join("ABCDEFG")  # of artists, by their first letter
_LONGEST_HEADING = 30  # characters


def read_page(text: str) -> Source:
    page = parse_page(text)
    source = ultimate_guitar(page) or _shown_or_embedded(page)
    source.tag("page_title", page.title)
    return source


def _shown_or_embedded(page: Page) -> Source:
    lines = _lines(page)
    sheet, left_out = _sheet_lines(lines)
    embedded, capo = embedded_sheet(page.scripts)
    # What is shown may be no more than a list of the chords used.
    if sheet_score(embedded) > 2 * sheet_score("\n".join(sheet)):
        is_page = _recognises(embedded, "")
        sheet = _sheet_lines(_lines(parse_page(embedded)))[0] if is_page else embedded.split("\n")
        left_out = [part for line in lines for part in _statements(line, is_above=True)]
    else:
        capo = ""
    statements = [
        text for text in left_out if not count_chords(text) or read_remark(text) or read_tuning(text)
    ]
    source = read_source(clean_text("\n".join([*statements, *sheet])), "", Rank.SHEET)
    source.tag("capo", capo)
    for text in [text for text in left_out if text not in statements][:1]:
        source.report(1, f"{text.strip()[:40]!r} looks like chords, but is outside the sheet and not used")
    return source


def _lines(page: Page) -> list[PageLine]:
    mark_chords(page.body)
    for with_hidden in (False, True):  # a script may show the sheet once the page has loaded
        lines = [line for line in lay_out(page.body, with_hidden) if not re.match(_INDEX, line.text)]
        if any(count_chords(line.text) for line in lines):
            break
    return lines


def _sheet_lines(lines: list[PageLine]) -> tuple[list[str], list[str]]:
    """The sheet, and what else matters: statements of capo, key and tuning, and chords over words.

    Where preformatted text has most of the chords, the rest of the page is not the sheet.
    """
    inside = [index for index, line in enumerate(lines) if line.is_preformatted]
    chords = [count_chords(line.text) for line in lines]
    chords_inside = sum(chords[index] for index in inside)
    others = "\n".join(line.text for line in lines if not line.is_preformatted)
    if not chords_inside or chords_inside < sheet_score(others):
        return [line.text for line in lines if not line.is_link or count_chords(line.text)], []
    sheet, left_out = [], []
    for index, line in enumerate(lines):
        is_heading = len(line.text) <= _LONGEST_HEADING and names_section(line.text) and not line.is_link
        is_beside = any(other.is_preformatted for other in lines[index + 1 : index + 3])
        if line.is_preformatted or inside[0] < index < inside[-1] or (is_heading and is_beside):
            sheet.append(line.text)
        elif statements := _statements(line, is_above=index < inside[0]):
            left_out += statements
        elif chords[index] > 1 and sheet_score("\n".join(other.text for other in lines[index : index + 2])):
            left_out += [] if line.is_link else [line.text]
    return sheet, left_out


def _statements(line: PageLine, is_above: bool) -> list[str]:
    """A line may have several, each in its element. Below the sheet stand readers' comments."""

    def is_statement(text: str) -> bool:
        if read_capo(text):
            return is_above or opens_with_capo(text)
        remark = read_remark(text)
        return is_above and bool(read_tuning(text) or (remark and remark.name != "credit" and remark.value))

    parts = [part for part in line.parts if len(part) <= MAX_REMARK_LENGTH and is_statement(part)]
    whole = line.text.strip()[:MAX_REMARK_LENGTH]
    has_capo = any(map(read_capo, parts))
    return parts if parts and (has_capo or not read_capo(whole)) else [whole] if is_statement(whole) else []


def _recognises(text: str, suffix: str) -> bool:
    if "<" not in text or suffix in (".md", ".srt", ".vtt") or root_name(text) == "song":
        return False
    if re.match(_OPENING_TAG, text) or re.search(_LAYOUT_TAG, text):
        return True
    # ChordPro and subtitles have tags for style too.
    return bool(re.search(_STYLE_TAG, text)) and not re.search(r"\{\w+[:}]|-->", text)


FORMAT = Format((".html", ".htm"), read_page, _recognises, Rank.PAGE)
