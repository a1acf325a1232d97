"""Running one job for each item of a batch, on all cores, without letting a bad item stop the rest."""

import gc
import os
import re
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from chordnet.errors import ChordnetError, Fault, InternalError, MachineError, blaming

Item = TypeVar("Item")
Result = TypeVar("Result")

_QUEUED = 4  # items waiting for each worker
_MOST_WORKERS_ON_WINDOWS = 61  # Python refuses more
# PyTorch has no one exception for these. After most of them, every later file would fail too.
_DEVICE_FAULT = re.compile(r"(CUDA|HIP|cuDNN|cuFFT|CUDA driver) error|CU(BLAS|DNN)_STATUS|MPS backend")
_job: Callable[[Any], Any] | None = None  # set only in workers


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def own_threads() -> int:
    """How many threads this process's arithmetic may use: one in a worker, or else OMP_NUM_THREADS."""
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return 1 if _job else int(asked) if asked.isdecimal() and int(asked) else min(usable_cores(), 8)


def attempt(job: Callable[[Item], Result], item: Item) -> Result | ChordnetError:
    try:
        with blaming(None):
            return job(item)
    except ChordnetError as error:
        error.__context__ = None  # its frames could hold a whole batch of tensors
        return error.with_traceback(None)
    except BrokenPipeError:
        raise
    except Exception as error:  # a fault of ours that one file sets off must not cost the other thousands
        if isinstance(error, RuntimeError) and _DEVICE_FAULT.search(str(error)):
            return MachineError(f"the device failed: {str(error).splitlines()[0]}")
        return InternalError.caused_by(error)


def successes(
    outcomes: Iterable[tuple[Item, Result | ChordnetError]], failed: Callable[[Item, ChordnetError], object]
) -> Iterator[tuple[Item, Result]]:
    """Each item that has a result, as it comes. The others are handed to `failed` with their errors."""
    for item, outcome in outcomes:
        if isinstance(outcome, ChordnetError):
            failed(item, outcome)
        else:
            yield item, outcome


def sort_outcomes(
    outcomes: Iterable[tuple[Item, Result | ChordnetError]],
) -> tuple[dict[Item, Result], dict[Item, ChordnetError]]:
    """The results, and the errors of the items that are themselves bad. A `Fault` is raised."""
    refused: dict[Item, ChordnetError] = {}

    def refuse(item: Item, error: ChordnetError) -> None:
        if isinstance(error, Fault):
            raise error
        refused[item] = error

    return dict(successes(outcomes, refuse)), refused


def for_each(
    job: Callable[[Item], Result], items: Sequence[Item], jobs: int | None, doing: str
) -> Iterator[tuple[Item, Result | ChordnetError]]:
    """Each item with its result or its error, in order, under a progress bar that says what it is `doing`."""
    results = mapped(job, items, workers_for(len(items), jobs))
    return zip(items, with_progress(results, len(items), doing), strict=True)


def workers_for(items: int, jobs: int | None) -> int:
    return max(1, min(jobs or usable_cores(), items))


def with_progress(results: Iterable[Result], total: int, doing: str) -> Iterator[Result]:
    if total < 2:
        return iter(results)
    from tqdm import tqdm

    return iter(tqdm(results, doing, total, leave=False, disable=None, unit="track"))


def mapped(
    job: Callable[[Item], Result], items: Iterable[Item | ChordnetError], workers: int
) -> Iterator[Result | ChordnetError]:
    """Each item's result or error, in order. `job` is sent to each worker once.

    Items are drawn only a few ahead, and one that is an error stays that error. So calls can be chained into
    a pipeline, in which a stage with one worker runs in this process, as work on a GPU must.
    """
    if sys.platform == "win32":
        workers = min(workers, _MOST_WORKERS_ON_WINDOWS)
    if workers > 1:
        return _in_workers(job, iter(items), workers)
    return (_unless_failed(job, item) for item in items)


def _unless_failed(job: Callable[[Item], Result], item: Item | ChordnetError) -> Result | ChordnetError:
    return item if isinstance(item, ChordnetError) else attempt(job, item)


def _forget_parent_garbage() -> None:
    """A forked process that collected its parent's unused CUDA tensors would abort."""
    gc.freeze()


def _start_worker(job: Callable[[Any], Any]) -> None:
    from threadpoolctl import threadpool_limits

    global _job
    _job = job
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides; a file being written is finished
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(1)
    threadpool_limits(1)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A worker whose parent was killed would wait for work forever."""
    import multiprocessing

    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run(item: object) -> object:
    assert _job is not None
    return _unless_failed(_job, item)


def _in_workers(job: Callable[[Any], Any], items: Iterator[Any], workers: int) -> Iterator[Any]:
    import multiprocessing
    from concurrent.futures import Future, ProcessPoolExecutor
    from concurrent.futures.process import BrokenProcessPool
    from itertools import chain, islice

    # Forked workers share the imported libraries, which saves seconds and memory; only Linux forks safely.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    caller = threading.current_thread()
    unfinished: deque[Any] = deque()
    while True:
        pool, items = (
            ProcessPoolExecutor(workers, context, _start_worker, (job,)),
            chain(list(unfinished), items),
        )
        futures: deque[Future[Any]] = deque()
        unfinished.clear()
        try:
            while True:
                for item in islice(items, _QUEUED * workers - len(futures)):
                    unfinished.append(item)
                    futures.append(pool.submit(_run, item))
                if not futures:
                    return
                yield futures.popleft().result()
                unfinished.popleft()
        except BrokenProcessPool:
            # Any running item may have been the cause, so the oldest is tried alone.
            yield _alone(context, job, unfinished.popleft())
        finally:
            # A batch that its caller gave up is closed by the garbage collector, which may run in the pool's
            # own thread. That thread cannot wait for itself.
            pool.shutdown(wait=threading.current_thread() is caller, cancel_futures=True)


def _alone(context: Any, job: Callable[[Any], Any], item: object) -> object:
    receiving, sending = context.Pipe(duplex=False)
    process = context.Process(target=_answer, args=(job, item, sending))
    process.start()
    sending.close()
    try:
        return receiving.recv()
    except (EOFError, OSError):
        process.join()
        # A crash is the file's doing. A kill from outside, as for lack of memory, is not.
        if -process.exitcode in (getattr(signal, "SIGKILL", None), signal.SIGTERM):
            return MachineError("its process was killed, perhaps for lack of memory")
        return ChordnetError("its process crashed")
    finally:
        process.join()


def _answer(job: Callable[[Any], Any], item: object, connection: Any) -> None:
    _start_worker(job)
    connection.send(_run(item))


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_parent_garbage)
