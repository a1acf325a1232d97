"""A chart as MusicXML 4.0: chord symbols over one staff of slashes, with every bar written out."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from chordnet import __version__
from chordnet.harmony.chords import NO_CHORD, UNKNOWN, split_label
from chordnet.harmony.keys import Key
from chordnet.harmony.spelling import degree_note, key_signature
from chordnet.output.bars import Bar, BarChord, changes_of
from chordnet.output.chart import BARS_IN_LINE, ChartSection, chart_sections
from chordnet.output.wording import title_of
from chordnet.transcript import Transcript

_PROLOGUE = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE score-partwise PUBLIC '
    '"-//Recordare//DTD MusicXML 4.0 Partwise//EN" "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
_KINDS = {
    "maj": "major",
    "min": "minor",
    "dim": "diminished",
    "aug": "augmented",
    "sus2": "suspended-second",
    "sus4": "suspended-fourth",
    "": "pedal",
    "1": "pedal",
    "5": "power",
    "7": "dominant",
    "maj7": "major-seventh",
    "min7": "minor-seventh",
    "minmaj7": "major-minor",
    "dim7": "diminished-seventh",
    "hdim7": "half-diminished",
    "aug7": "augmented-seventh",
    "maj6": "major-sixth",
    "min6": "minor-sixth",
    "9": "dominant-ninth",
    "maj9": "major-ninth",
    "min9": "minor-ninth",
    "11": "dominant-11th",
    "maj11": "major-11th",
    "min11": "minor-11th",
    "13": "dominant-13th",
    "maj13": "major-13th",
    "min13": "minor-13th",
}
_NOTE_TYPES = {1: "quarter", 2: "eighth", 4: "16th", 8: "32nd", 16: "64th"}  # by parts of a beat
_FREE_METRE = 4
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def format_musicxml(result: Transcript) -> str:
    score = Element("score-partwise", version="4.0")
    _add(_add(score, "work"), "work-title", title_of(result))
    identification = _add(score, "identification")
    if result.artist:
        _add(identification, "creator", result.artist, type="composer")
    _add(_add(identification, "encoding"), "software", f"chordnet {__version__}")
    _add(_add(_add(score, "part-list"), "score-part", id="P1"), "part-name", "Chords")
    _write_bars(_add(score, "part", id="P1"), result)
    ElementTree.indent(score)
    return _PROLOGUE + ElementTree.tostring(score, "unicode") + "\n"


def _write_bars(part: Element, result: Transcript) -> None:
    sections, keys = chart_sections(result), result.keys
    beats = result.beats if sections else None
    sections = sections or [_free_section(result)]
    divisions = max(_parts(bar) for section in sections for bar in section.bars)
    metre = beats.metre if beats and beats.metre else _FREE_METRE
    has_pickup = len(sections) > 1 and sections[0].bars[0].beats < metre
    key_before, time_before = None, None
    for section in sections:
        for place, bar in enumerate(section.bars):
            opens, is_pickup = not len(part), has_pickup and not len(part)
            measure = _add(part, "measure", number=str(len(part) + (not has_pickup)))
            if is_pickup:
                measure.set("implicit", "yes")
            if place % BARS_IN_LINE == 0 and len(part) > 1 + has_pickup:
                _add(measure, "print").set("new-system", "yes")
            middle, time = (bar.start + bar.end) / 2, metre if is_pickup else bar.beats
            key = next((span.key for span in keys if middle < span.end), result.key if opens else key_before)
            _attributes(
                measure,
                divisions if opens else None,
                key if key != key_before else None,
                time if time != time_before else None,
            )
            key_before, time_before = key, time
            if opens:
                _opening(measure, beats.tempo if beats else None, result.capo)
            if section.name and not place:
                _add(_direction(measure), "rehearsal", section.name)
            _slashes(measure, bar, divisions)
        style = "light-heavy" if section is sections[-1] else "light-light"
        _add(_add(part[-1], "barline", location="right"), "bar-style", style)


def _free_section(result: Transcript) -> ChartSection:
    """Without a beat, each chord gets a bar."""
    bars = tuple(
        Bar(number, result[k].start, result[k].end, _FREE_METRE, (BarChord(0, result[k].label, k),))
        for number, k in enumerate(changes_of(result), 1)
    )
    return ChartSection("", bars or (Bar(1, 0, 0, _FREE_METRE, (BarChord(0, NO_CHORD, 0),)),))


def _attributes(measure: Element, divisions: int | None, key: Key | None, beats: int | None) -> None:
    if not (divisions or key or beats):
        return
    attributes = _add(measure, "attributes")
    if divisions:
        _add(attributes, "divisions", divisions)
    if key:
        _fill(_add(attributes, "key"), {"fifths": key_signature(key), "mode": key.mode})
    if beats:
        _fill(_add(attributes, "time"), {"beats": beats, "beat-type": 4})
    if divisions:
        _fill(_add(attributes, "clef"), {"sign": "G", "line": 2})


def _opening(measure: Element, tempo: float | None, capo: int) -> None:
    if tempo:
        _fill(_add(_direction(measure), "metronome"), {"beat-unit": "quarter", "per-minute": round(tempo)})
        _add(measure[-1], "sound", tempo=f"{tempo:.1f}")
    else:
        _add(_direction(measure), "words", "Freely")
    if capo:
        _add(_direction(measure), "words", f"Capo {capo}")


def _parts(bar: Bar) -> int:
    """Into how many the bar's beats must be cut for every chord to have a place."""
    return max(float(chord.offset).as_integer_ratio()[1] for chord in bar.chords)


def _slashes(measure: Element, bar: Bar, divisions: int) -> None:
    labels = {chord.offset: chord.label for chord in bar.chords}
    for beat in range(bar.beats):
        parts = max((float(at).as_integer_ratio()[1] for at in labels if int(at) == beat), default=1)
        for part in range(parts):
            if label := labels.get(beat + part / parts):
                _harmony(measure, label)
            note = _add(measure, "note")
            _fill(_add(note, "unpitched"), {"display-step": "B", "display-octave": 4})
            _add(note, "duration", divisions // parts)
            if parts in _NOTE_TYPES:
                _add(note, "type", _NOTE_TYPES[parts])
            _fill(note, {"stem": "none" if parts == 1 else "down", "notehead": "slash"})


def _harmony(measure: Element, label: str) -> None:
    harmony = _add(measure, "harmony")
    if label in (NO_CHORD, UNKNOWN):
        _add(_add(harmony, "root"), "root-step", "C", text="")  # the schema demands a root
        _add(harmony, "kind", "none", text="N.C." if label == NO_CHORD else "?")
        return
    root, quality, degrees, bass = split_label(label)
    _note_name(harmony, "root", root)
    _add(harmony, "kind", _KINDS[quality])
    if bass not in ("", "1"):
        _note_name(harmony, "bass", degree_note(root, bass))
    for degree in degrees:
        number, removed = degree.lstrip("*b#"), degree.startswith("*")
        # Added degrees count from a dominant chord, whose seventh is flat already.
        alter = 0 if removed else _alteration(degree) + (number == "7")
        kind = "subtract" if removed else "add"
        _fill(_add(harmony, "degree"), {"degree-value": number, "degree-alter": alter, "degree-type": kind})


def _note_name(harmony: Element, role: str, note: str) -> None:
    element = _add(harmony, role)
    _add(element, f"{role}-step", note[0])
    if alter := _alteration(note[1:]):
        _add(element, f"{role}-alter", alter)


def _alteration(text: str) -> int:
    return text.count("#") - text.count("b")


def _direction(measure: Element) -> Element:
    return _add(_add(measure, "direction", placement="above"), "direction-type")


def _fill(parent: Element, children: dict[str, object]) -> None:
    for tag, content in children.items():
        _add(parent, tag, content)


def _add(parent: Element, tag: str, content: object = None, /, **attributes: str) -> Element:
    element = SubElement(parent, tag, attributes)
    if content is not None:
        element.text = _NOT_XML.sub(" ", str(content))
    return element
