"""Running many tasks on threads, which works because the kernels release the interpreter's lock."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import TypeVar

from .errors import require_count

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_MOST_THREADS = 4096
_TASKS_PER_THREAD = 2  # one that runs and one that waits, so that no thread is idle
_WAKE_SECONDS = 0.2  # the main thread wakes this often, since on Windows Ctrl-C does not interrupt a wait

_this_thread = threading.local()


def stop_if_cancelled() -> None:
    """Raise CancelledError if the work of this thread has been cancelled.

    Ctrl-C reaches only the main thread, so a long task calls this now and then.
    """
    cancelled = getattr(_this_thread, "cancelled", None)
    if cancelled is not None and cancelled.is_set():
        raise CancelledError


def thread_count(threads: int | None) -> int:
    """Return the number of threads that the user asked for, or else the number of cores that this process may use."""
    if threads is not None:
        return require_count("threads", threads, 1, _MOST_THREADS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _listen_for(cancelled: threading.Event) -> None:
    """Give this thread the event that `stop_if_cancelled` looks at."""
    _this_thread.cancelled = cancelled


def as_finished(
    work: Callable[[Task], Outcome], tasks: Iterable[Task], threads: int | None
) -> Iterator[tuple[Task, Outcome]]:
    """Call `work` on each task in parallel, and yield each task with its outcome as soon as it is finished.

    Only a few tasks are taken ahead of time, so that memory does not grow with their number.
    """
    workers = thread_count(threads)
    cancelled = threading.Event()
    remaining = iter(tasks)
    submitted: dict[Future[Outcome], Task] = {}
    with ThreadPoolExecutor(workers, initializer=_listen_for, initargs=(cancelled,)) as pool:
        try:
            while True:
                free_places = _TASKS_PER_THREAD * workers - len(submitted)
                for task in islice(remaining, free_places):
                    submitted[pool.submit(work, task)] = task
                if not submitted:
                    return
                for future in wait(submitted, timeout=_WAKE_SECONDS, return_when=FIRST_COMPLETED).done:
                    yield submitted.pop(future), future.result()
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)
