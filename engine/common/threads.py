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

_worker = threading.local()


def stop_if_cancelled() -> None:
    """Long tasks call this now and then. Ctrl-C reaches only the main thread, which passes it on this way."""
    cancelled = getattr(_worker, "cancelled", None)
    if cancelled is not None and cancelled.is_set():
        raise CancelledError


def thread_count(threads: int | None) -> int:
    if threads is not None:
        return require_count("threads", threads, 1, 4096)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def as_finished(
    work: Callable[[Task], Outcome], tasks: Iterable[Task], threads: int | None
) -> Iterator[tuple[Task, Outcome]]:
    """Each task with its outcome. Only a few are started ahead, so memory does not grow with their number."""
    workers, cancelled, waiting = thread_count(threads), threading.Event(), iter(tasks)
    running: dict[Future[Outcome], Task] = {}
    with ThreadPoolExecutor(workers, initializer=setattr, initargs=(_worker, "cancelled", cancelled)) as pool:
        try:
            while True:
                running |= {pool.submit(work, task): task for task in islice(waiting, 2 * workers - len(running))}
                if not running:
                    return
                for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        finally:
            cancelled.set()
            pool.shutdown(cancel_futures=True)
