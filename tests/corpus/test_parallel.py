import os
import signal
import subprocess
import sys

import pytest

from chordnet import parallel
from chordnet.errors import ChordnetError, InternalError, MachineError
from chordnet.parallel import attempt, for_each, sort_outcomes


def risky(number):
    if number == 1:
        raise ChordnetError("odd")
    if number == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    return number * 10 if number < 5 else {}[number]


def test_neither_an_error_nor_a_dead_worker_stops_a_batch():
    outcomes = [outcome for _, outcome in for_each(risky, range(6), 2, "testing")]
    assert list(map(type, outcomes)) == [int, ChordnetError, int, MachineError, int, InternalError]
    assert str(outcomes[3]) == "its process was killed, perhaps for lack of memory"
    assert str(outcomes[5]) == "internal error, please report it: KeyError: 5"


def test_bad_items_are_sorted_out_and_faults_are_raised():
    results, refused = sort_outcomes(for_each(risky, range(3), 1, "testing"))
    assert results == {0: 0, 2: 20} and list(refused) == [1]
    with pytest.raises(InternalError, match="KeyError: 5"):
        sort_outcomes(for_each(risky, [0, 5], 1, "testing"))


def test_an_internal_error_names_its_place_in_the_package():
    assert "TypeError" in (cause := attempt(lambda jobs: parallel.workers_for(3, jobs), "two").cause)
    assert "(parallel.py, line " in cause


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(parallel, "_in_workers", lambda job, items, workers: iter([workers]))
    assert list(parallel.mapped(str, range(200), 128)) == [61]


ABANDONED = """
import gc, time
from chordnet.errors import MachineError
from chordnet.parallel import mapped

class Collects:
    def __reduce__(self):  # runs in the pool's own thread, as it receives a result
        return gc.collect, ()

def job(number):
    if not number:
        raise MachineError("no space left on device")
    time.sleep(0.2)
    return Collects()

def batch():
    outcomes = mapped(job, range(20), 2)
    for outcome in outcomes:
        raise outcome

if __name__ == "__main__":
    try:
        batch()
    except MachineError as error:
        print(error)
"""


def test_a_batch_that_is_abandoned_after_a_fault_prints_nothing_more(tmp_path):
    (script := tmp_path / "batch.py").write_text(ABANDONED)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("no space left on device\n", "")
