"""Block chords as a standard MIDI file."""

import io
import math
from typing import Any, TypeAlias

import mido
import numpy as np

from chordnet.harmony.chords import parse_chord
from chordnet.harmony.symbols import chord_symbol
from chordnet.harmony.timeline import Timeline
from chordnet.rhythm.beats import Beats
from chordnet.rhythm.grid import bar_spans, extended

_TICKS_PER_BEAT, _DEFAULT_BEAT_SECONDS = 500, 0.5  # a tick is a millisecond at MIDI's default tempo
_TICKS_PER_HEARD_BEAT = 960
_LONGEST_BEAT_SECONDS = 16.0  # MIDI has three bytes for a beat's microseconds
_UNHEARD_SECONDS = 0.02  # a first beat as early as this is taken to be at 0
_LOWEST_BASS, _LOWEST_UPPER = 40, 55
_VELOCITY = 80

_Event: TypeAlias = tuple[int, "mido.Message | mido.MetaMessage"]  # after its tick


def voicing(label: str, semitones: int = 0) -> list[int]:
    """MIDI notes, `semitones` above the label: the bass, then the chord in the octave around middle C."""
    chord = parse_chord(label)
    if chord.root is None:
        return []
    root = chord.root + semitones
    upper = {_LOWEST_UPPER + (root + step - _LOWEST_UPPER) % 12 for step in chord.intervals}
    return [_LOWEST_BASS + (root + chord.bass - _LOWEST_BASS) % 12, *sorted(upper)]


def format_midi(timeline: Timeline, semitones: int = 0, beats: Beats | None = None) -> bytes:
    """One piano track, `semitones` above the labels, with each chord's symbol as a marker.

    With steady `beats`, each is a quarter note, and the file's bars are theirs.
    """
    grid = _from_zero(beats, timeline.duration) if beats and beats.steady else None
    events: list[_Event] = [(0, mido.MetaMessage("track_name", name="Chords"))]
    events += _tempo_map(grid) if grid else [(0, mido.MetaMessage("set_tempo"))]
    ticks_per_beat = _TICKS_PER_HEARD_BEAT if grid else _TICKS_PER_BEAT

    def ticks(seconds: np.ndarray) -> list[Any]:
        counts = np.interp(seconds, grid.times, range(len(grid))) if grid else seconds / _DEFAULT_BEAT_SECONDS
        return np.round(counts * ticks_per_beat).astype(int).tolist()

    now = 0
    for segment, (start, end) in zip(timeline, ticks(timeline.intervals), strict=True):
        start, now = max(now, start), max(now, start, end)
        notes = voicing(segment.label, semitones)
        events.append((start, mido.MetaMessage("marker", text=chord_symbol(segment.label))))
        events += [(start, mido.Message("note_on", note=note, velocity=_VELOCITY)) for note in notes]
        events += [(now, mido.Message("note_off", note=note)) for note in notes]
    events = sorted((event for event in events if event[0] <= now), key=lambda event: event[0])
    events.append((now, mido.MetaMessage("end_of_track")))
    waits = np.diff([tick for tick, _ in events], prepend=0).tolist()
    track = mido.MidiTrack(message.copy(time=wait) for (_, message), wait in zip(events, waits, strict=True))
    content = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=ticks_per_beat, tracks=[track]).save(file=content)
    return content.getvalue()


def _from_zero(beats: Beats, duration: float) -> Beats:
    """Beats from time 0 until after `duration`. The first is stretched or squeezed to begin at 0."""
    grid = extended(beats, 0.0, duration)
    # Only beats that were counted backwards may be moved far.
    skip = int(grid.times[1] < min(-grid.times[0], beats.times[0]) or grid.times[1] < _UNHEARD_SECONDS)
    times, places = [0.0], [grid.places[skip]]
    for time, place in zip(grid.times[skip + 1 :], grid.places[skip + 1 :], strict=True):
        parts = math.ceil((time - times[-1]) / _LONGEST_BEAT_SECONDS)
        times += np.linspace(times[-1], time, parts + 1)[1:].tolist()
        places += [1] * (parts - 1) + [place]
    return Beats(tuple(times), tuple(places))


def _tempo_map(grid: Beats) -> list[_Event]:
    events: list[_Event] = []
    spans, length, tempo = bar_spans(grid), None, None
    for first, stop in spans[:-1] or spans:  # the last bar is cut short by the end
        if stop - first != length:
            length = stop - first
            events.append(
                (first * _TICKS_PER_HEARD_BEAT, mido.MetaMessage("time_signature", numerator=length))
            )
    for beat, microseconds in enumerate(np.diff(np.round(np.array(grid.times) * 1e6)).astype(int).tolist()):
        if microseconds != tempo:
            tempo = microseconds
            events.append((beat * _TICKS_PER_HEARD_BEAT, mido.MetaMessage("set_tempo", tempo=tempo)))
    return events
