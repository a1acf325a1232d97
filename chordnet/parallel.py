"""Running one job for each item of a batch, on all cores, without letting a bad item stop the rest."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from chordnet.errors import ChordnetError, blaming

Item = TypeVar("Item")
Result = TypeVar("Result")

_job: Callable[[Any], Any]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def attempt(job: Callable[[Item], Result], item: Item) -> Result | ChordnetError:
    try:
        with blaming(None):
            return job(item)
    except ChordnetError as error:
        return error
    except BrokenPipeError:
        raise
    except Exception as error:  # a fault of ours that one file sets off must not cost the other thousands
        return ChordnetError(f"internal error, please report it: {type(error).__name__}: {error}")


def for_each(
    job: Callable[[Item], Result], items: Sequence[Item], jobs: int | None, doing: str
) -> Iterator[tuple[Item, Result | ChordnetError]]:
    """Each item with its result or its error, in order. `job` is sent to each worker once."""
    workers = min(jobs or usable_cores(), len(items))
    results = _in_workers(job, items, workers) if workers > 1 else (attempt(job, item) for item in items)
    with tqdm(
        total=len(items), desc=doing, unit="track", disable=None if len(items) > 1 else True, leave=False
    ) as bar:
        for result, item in zip(results, items, strict=True):
            yield item, result
            bar.update()


def _start_worker(job: Callable[[Any], Any]) -> None:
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
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run(item: object) -> object:
    return attempt(_job, item)


def _in_workers(job: Callable[[Item], Any], items: Sequence[Item], workers: int) -> Iterator[Any]:
    # Forked workers share the imported libraries, which saves seconds and memory; only Linux forks safely.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    done = 0
    while done < len(items):
        pool = ProcessPoolExecutor(workers, context, _start_worker, (job,))
        try:
            waiting: deque[Future[Any]] = deque()
            while done < len(items):
                while len(waiting) < 8 * workers and done + len(waiting) < len(items):
                    waiting.append(pool.submit(_run, items[done + len(waiting)]))
                yield waiting.popleft().result()
                done += 1
        except BrokenProcessPool:
            # Any running item may have been the cause, so the next one is tried alone.
            with ProcessPoolExecutor(1, context, _start_worker, (job,)) as alone:
                try:
                    result = alone.submit(_run, items[done]).result()
                except BrokenProcessPool:
                    result = ChordnetError("its process died, perhaps for lack of memory")
            yield result
            done += 1
        finally:
            pool.shutdown(cancel_futures=True)
