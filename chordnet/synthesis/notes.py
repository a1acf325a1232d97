"""Notes in seconds, and the MIDI files that hold them."""

import io
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import mido
import numpy as np

from chordnet.errors import ChordnetError, blaming
from chordnet.formats.atomic import write_bytes

DRUM_CHANNEL = 9
_TICKS_PER_BEAT = 500  # at MIDI's default tempo a tick is then 1 ms
_VOLUME, _SUSTAIN_PEDAL = 7, 64  # controller numbers
_DEFAULT_VOLUME = 100
_MOST_BEATS = 100_000


@dataclass(slots=True)
class Note:
    """`start` and `end` are seconds; the rest are MIDI numbers, counted from 0."""

    start: float
    end: float
    pitch: int
    velocity: int = 80
    channel: int = 0


@dataclass(frozen=True)
class Instrument:
    """One channel of one track, with its first program and its highest volume."""

    name: str
    program: int
    volume: int
    notes: list[Note]


@dataclass(frozen=True)
class MidiFile:
    """The notes, drums included, by track and by instrument; each quarter note's time; beats to the bar."""

    tracks: list[list[Note]]
    instruments: list[Instrument]
    beats: np.ndarray
    numerator: int


def read_notes(path: Path) -> list[Note]:
    """The pitched notes of a MIDI file in order of onset, with the sustain pedal applied."""
    notes = (note for track in read_midi(path).tracks for note in track if note.channel != DRUM_CHANNEL)
    return sorted(notes, key=lambda note: note.start)


def read_midi(path: Path) -> MidiFile:
    with blaming(path):
        content = path.read_bytes()
    try:
        midi = mido.MidiFile(file=io.BytesIO(content), clip=True)
    except (OSError, EOFError, ValueError, LookupError, mido.KeySignatureError):
        raise ChordnetError("not a MIDI file, or a damaged one", path) from None
    if midi.ticks_per_beat <= 0:
        raise ChordnetError("MIDI files timed in SMPTE frames are not supported", path)
    ticks = [np.cumsum([message.time for message in track]) for track in midi.tracks]
    last = max((int(times[-1]) for times in ticks if len(times)), default=0)
    if last > _MOST_BEATS * midi.ticks_per_beat:
        raise ChordnetError(f"longer than {_MOST_BEATS:,} beats", path)
    tempi = {0: 500_000, last: 0}
    for track, times in zip(midi.tracks, ticks, strict=True):
        tempi |= {int(times[i]): m.tempo for i, m in enumerate(track) if m.type == "set_tempo"}
    knots, microseconds = np.array(sorted(tempi.items()), float).T
    seconds = np.r_[0, np.cumsum(np.diff(knots) * microseconds[:-1])] / (1e6 * midi.ticks_per_beat)
    tracks = [
        _track_notes(track, np.interp(times, knots, seconds).tolist())
        for track, times in zip(midi.tracks, ticks, strict=True)
    ]
    beats = np.interp(np.arange(0, last + 1, midi.ticks_per_beat), knots, seconds)
    instruments = [each for pair in zip(midi.tracks, tracks, strict=True) for each in _instruments(*pair)]
    numerators = (m.numerator for track in midi.tracks for m in track if m.type == "time_signature")
    return MidiFile([notes for notes in tracks if notes], instruments, beats, next(numerators, 4))


def _instruments(track: mido.MidiTrack, notes: list[Note]) -> Iterator[Instrument]:
    programs = {m.channel: m.program for m in reversed(track) if m.type == "program_change"}
    volumes = [m for m in track if m.type == "control_change" and m.control == _VOLUME]
    for channel in sorted({note.channel for note in notes}):
        volume = max((m.value for m in volumes if m.channel == channel), default=_DEFAULT_VOLUME)
        yield Instrument(
            track.name, programs.get(channel, 0), volume, [n for n in notes if n.channel == channel]
        )


def _track_notes(track: mido.MidiTrack, seconds: list[float]) -> list[Note]:
    notes: list[Note] = []
    held: dict[tuple[int, int], deque[Note]] = defaultdict(deque)
    pedalled: dict[int, list[Note]] = {}
    for message, now in zip(track, seconds, strict=True):
        if message.type == "note_on" and message.velocity:
            notes.append(Note(now, seconds[-1], message.note, message.velocity, message.channel))
            held[message.channel, message.note].append(notes[-1])
        elif message.type in ("note_on", "note_off") and held[message.channel, message.note]:
            note = held[message.channel, message.note].popleft()
            if message.channel in pedalled:
                pedalled[message.channel].append(note)
            else:
                note.end = now
        elif message.type == "control_change" and message.control == _SUSTAIN_PEDAL:
            if message.value >= 64:
                pedalled.setdefault(message.channel, [])
            else:
                for note in pedalled.pop(message.channel, []):
                    note.end = now
    return [note for note in notes if note.end > note.start]


def write_notes(path: Path, notes: Iterable[Note], programs: dict[int, int]) -> None:
    """Write a MIDI file timed to the millisecond. `programs` maps channels to General MIDI programs."""
    # A velocity of 0 ends a note, so at one tick ends sort before starts.
    events = sorted(
        (round(1000 * seconds), velocity, note.pitch, note.channel)
        for note in notes
        for seconds, velocity in ((note.start, note.velocity), (note.end, 0))
    )
    track, now = mido.MidiTrack(), 0
    track.extend(mido.Message("program_change", channel=each, program=programs[each]) for each in programs)
    for tick, velocity, pitch, channel in events:
        track.append(mido.Message("note_on", channel=channel, note=pitch, velocity=velocity, time=tick - now))
        now = tick
    content = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=_TICKS_PER_BEAT, tracks=[track]).save(file=content)
    write_bytes(path, content.getvalue())
