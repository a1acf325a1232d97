"""Sonic Visualiser's layer files (`.svl`): labelled instants or regions, timed in samples."""

from chordnet.errors import ChordnetError
from chordnet.formats.repair import Entry
from chordnet.formats.tables import parse_seconds
from chordnet.formats.xml import parse_xml, root_name
from chordnet.harmony.notation import read_label


def is_svl(text: str) -> bool:
    return root_name(text) == "sv"


def svl_entries(text: str) -> list[Entry]:
    """The points of the layer with the most chords."""
    root = parse_xml(text)
    rates = {model.get("dataset"): model.get("sampleRate", "") for model in root.iter("model")}
    layers = {data.get("id"): data.findall("point") for data in root.iter("dataset")}
    if not any(layers.values()):
        raise ChordnetError("this Sonic Visualiser file has no labelled points")
    best = max(layers, key=lambda name: sum(bool(read_label(p.get("label", ""))) for p in layers[name]))
    rate = _number(rates.get(best, ""), "sample rate")
    if rate <= 0:
        raise ChordnetError(f"a layer's sample rate cannot be {rate:g}")
    entries = []
    for point in layers[best]:
        start = _number(point.get("frame", ""), "frame")
        end = start + _number(point.get("duration", "0"), "duration")
        entries.append(Entry(start / rate, end / rate, point.get("label", "").strip()))
    return entries


def _number(attribute: str, what: str) -> float:
    number = parse_seconds(attribute)
    if number is None:
        raise ChordnetError(f"{attribute[:40]!r} is not a {what}" if attribute else f"a {what} is missing")
    return number
