import errno
import io
import mmap
import pickle
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from music import VERSE, write_song

from chordnet.formats import spill
from chordnet.formats.recording import Recording, read_recording


@pytest.fixture
def song(tmp_path, monkeypatch):
    """A file that is long enough to spill several times, and its samples."""
    path = write_song(tmp_path / "song.wav", VERSE)
    samples = read_recording(path, 11025).audio
    monkeypatch.setattr(spill, "MOST_BYTES_IN_MEMORY", 70_000)
    return path, samples


def test_a_spilled_recording_is_like_any_other(song):
    path, samples = song
    recording = read_recording(path, 11025)
    assert isinstance(recording.audio.base, mmap.mmap) and recording.audio.flags.writeable
    for first, stop in ((0, 100), (30_000, 50_000), (60_000, 10**9), (0, 100)):
        assert np.array_equal(recording.excerpt(first, stop), samples[first:stop])
    assert np.array_equal(pickle.loads(pickle.dumps(recording)).audio, samples)


@pytest.mark.parametrize("room", [None, 0, 100_001, 264_000])
def test_memory_serves_when_the_disk_is_read_only_or_fills_up(song, monkeypatch, room):
    class SmallDisk(io.BytesIO):
        def __init__(self, buffering):
            if room is None:
                raise OSError(errno.EROFS, "read-only")

        def write(self, content):
            if self.tell() == room:
                raise OSError(errno.ENOSPC, "full")
            return super().write(content[: room - self.tell()])

    monkeypatch.setattr(tempfile, "TemporaryFile", SmallDisk)
    path, samples = song
    assert np.array_equal(read_recording(path, 11025).audio, samples)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_excerpts_do_not_add_up_in_memory():
    def resident_megabytes():
        return int(re.search(r"VmRSS:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000

    buffer, piece, before = spill.SampleBuffer(), np.ones(10**6, np.float32), resident_megabytes()
    for _ in range(50):  # 200 MB
        buffer.append(piece)
    recording = Recording(11025, buffer.finish())
    assert all(recording.excerpt(k * len(piece), (k + 1) * len(piece)).all() for k in range(50))
    assert resident_megabytes() - before < 100
