"""Block chords as a standard MIDI file."""

import io

import mido

from chordnet.harmony.chords import parse_chord
from chordnet.harmony.symbols import chord_symbol
from chordnet.harmony.timeline import Timeline

_TICKS_PER_BEAT = 500  # a tick is a millisecond at MIDI's default of 120 beats a minute
_LOWEST_BASS, _LOWEST_UPPER = 40, 55
_VELOCITY = 80


def voicing(label: str, semitones: int = 0) -> list[int]:
    """MIDI notes, `semitones` above the label: the bass, then the chord in the octave around middle C."""
    chord = parse_chord(label)
    if chord.root is None:
        return []
    root = chord.root + semitones
    upper = {_LOWEST_UPPER + (root + step - _LOWEST_UPPER) % 12 for step in chord.intervals}
    return [_LOWEST_BASS + (root + chord.bass - _LOWEST_BASS) % 12, *sorted(upper)]


def format_midi(timeline: Timeline, semitones: int = 0) -> bytes:
    """One piano track, `semitones` above the labels, with each chord's symbol as a marker."""
    track = mido.MidiTrack([mido.MetaMessage("track_name", name="Chords"), mido.MetaMessage("set_tempo")])
    now = 0
    for segment in timeline:
        start = max(now, round(1000 * segment.start))
        end = max(start, round(1000 * segment.end))
        track.append(mido.MetaMessage("marker", text=chord_symbol(segment.label), time=start - now))
        notes = voicing(segment.label, semitones)
        track.extend(mido.Message("note_on", note=note, velocity=_VELOCITY) for note in notes)
        now = start
        for note in notes:
            track.append(mido.Message("note_off", note=note, time=end - now))
            now = end
    track.append(mido.MetaMessage("end_of_track", time=max(0, round(1000 * timeline.duration) - now)))
    content = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=_TICKS_PER_BEAT, tracks=[track]).save(file=content)
    return content.getvalue()
