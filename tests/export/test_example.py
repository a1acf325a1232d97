"""examples/onnx_chords.py, which uses an export without chordnet."""

import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from export.decoding_cases import decoding_case
from music import CHORUS, VERSE, agreement, play, write_song

import chordnet
from chordnet.harmony.timeline import Segment, Timeline

EXAMPLE = Path(__file__).parents[2] / "examples" / "onnx_chords.py"


@pytest.mark.parametrize(("version", "rate"), [(1, 44100), (2, 8000), (2, 11025), (2, 44100), (2, 48001)])
def test_it_agrees_with_predict_at_any_rate(exports, version, rate, tmp_path):
    song = tmp_path / "song.wav"
    soundfile.write(song, np.stack([play([*VERSE, "N", *CHORUS[:2]], rate=rate)] * 2, 1), rate)
    rows = runpy.run_path(str(EXAMPLE))["chords"](str(exports[version]), str(song))
    expected = chordnet.predict(song, model=exports[version])
    assert agreement(Timeline(Segment(*row) for row in rows), expected) > 0.99


def test_it_needs_nothing_else(exports, tmp_path):
    song = write_song(tmp_path / "song.flac", VERSE)
    hidden = "sys.modules.update(dict.fromkeys(['chordnet', 'torch', 'scipy', 'soxr', 'numba', 'onnx']))"
    code = f"import runpy, sys; {hidden}; runpy.run_path(sys.argv.pop(1), run_name='__main__')"
    out = subprocess.check_output([sys.executable, "-c", code, EXAMPLE, exports[2], song], text=True)
    assert [line.split()[2] for line in out.splitlines()] == VERSE


@pytest.mark.parametrize("states", [1, 2, 5])
def test_it_reproduces_the_decoder(states):
    scores, change, about, expected = decoding_case(states)
    assert np.array_equal(runpy.run_path(str(EXAMPLE))["decode"](scores, change, about), expected)
