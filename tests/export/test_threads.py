"""One loaded model serves many threads at once, from its very first call."""

import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pytest
from music import CHORUS, VERSE, play, write_chroma

import chordnet
from chordnet.features import front_end
from chordnet.inference import onnx_scorer


@pytest.fixture
def frequent_switches():
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(usual)


@pytest.mark.parametrize("kind", ["onnx", "safetensors"])
def test_threads_get_what_they_would_alone(
    kind, exports, checkpoint, tmp_path, monkeypatch, frequent_switches
):
    monkeypatch.setattr(onnx_scorer, "_LONG_FRAMES", 100)  # one call frees the sessions that others are using
    front_end._built.cache_clear()
    model = chordnet.load(exports[2] if kind == "onnx" else checkpoint)
    table = write_chroma(tmp_path / "song.csv", CHORUS)

    def scores(labels, cents):
        samples = play(labels, cents=cents)
        return lambda: chordnet.scores(samples, 22050, model=model).log_probabilities

    def alignment(labels, method):
        samples = play(labels)
        return lambda: chordnet.align(samples, labels, 22050, model=model, method=method).intervals

    jobs = [scores(VERSE, 30), scores(CHORUS[:2], -30), scores(VERSE[:1], 0)]
    jobs += [alignment(VERSE, "vmf"), alignment(CHORUS, "vmf"), alignment(VERSE[:3], "neural")]
    jobs += [lambda: chordnet.predict(table, model=model).intervals]
    start = Barrier(len(jobs))

    def twice(job):
        start.wait()
        return job(), job()

    with ThreadPoolExecutor(len(jobs)) as pool:
        together = list(pool.map(twice, jobs))
    for job, results in zip(jobs, together, strict=True):
        np.testing.assert_allclose(results, [job()] * 2, atol=1e-5)
