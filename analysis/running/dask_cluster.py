"""Running the chunks of a job on a Dask cluster."""

import logging
import math
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from importlib.metadata import version
from itertools import islice
from typing import Any, TypeVar

from ...engine.common.errors import InputError, SimulationError, warn
from ...engine.kernel.compiler.disk_cache import kernel_digest

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_CONNECT_SECONDS = 10
_SECONDS_BETWEEN_WORKER_CHECKS = 1.0
_IDLE_SECONDS = 0.01
# Only a few tasks are submitted ahead, so that memory does not grow with their number.
_TASKS_PER_THREAD = 4


def _identity(work: Any) -> Any:
    """Return `work` as it is. Submitting this turns it into a future, which many tasks can share."""
    return work


def _call(work: Callable[[Task], Outcome], task: Task) -> Outcome:
    """Do one task on a worker. Passing `work` as an argument lets Dask put in the copy that the worker holds."""
    return work(task)


def _version_with_engine() -> str:
    """Return the version of seasonweb, with the start of the hash of its compiled engine's source."""
    return f"{version('seasonweb')} with the engine {kernel_digest()[:8]}"


def _require_version(answers: dict[str, Any], expected: str) -> None:
    """Refuse workers whose answer about their version, by address, is another version or an error."""
    for worker, answer in answers.items():
        has_left = isinstance(answer, OSError)
        if has_left or answer == expected:
            continue
        fault = f"has seasonweb {answer}"
        if isinstance(answer, Exception):
            fault = f"cannot load seasonweb ({answer!r})"
        raise InputError(f"The Dask worker {worker} {fault}. Install {expected} there, as it is here.")


class _WorkerWatch:
    """Keeps track of a cluster's workers, which can join and leave at any time, and checks each new one."""

    def __init__(self, client: Any) -> None:
        self.client = client
        self.thread_count = 0
        self._checked: set[str] = set()
        self._next_check = 0.0
        self._was_empty = False

    def _check_versions(self, workers: list[str]) -> None:
        """Refuse workers that have another version of seasonweb, or another engine."""
        # A task that a worker cannot even unpack would wait for ever, so the first question calls none of our code.
        answers = self.client.run(version, "seasonweb", workers=workers, on_error="return")
        _require_version(answers, version("seasonweb"))
        answers = self.client.run(_version_with_engine, workers=workers, on_error="return")
        _require_version(answers, _version_with_engine())

    def update(self) -> None:
        """Ask the scheduler for its workers, unless that was done within the last second."""
        if time.monotonic() <= self._next_check:
            return
        threads_by_worker = self.client.nthreads()
        self._next_check = time.monotonic() + _SECONDS_BETWEEN_WORKER_CHECKS
        self.thread_count = sum(threads_by_worker.values())
        new_workers = [worker for worker in threads_by_worker if worker not in self._checked]
        if new_workers:
            self._check_versions(new_workers)
            self._checked.update(new_workers)
        is_empty = not threads_by_worker
        if is_empty and not self._was_empty:
            warn(f"The Dask scheduler {self.client.scheduler.address} has no workers. Waiting for one; Ctrl-C stops.")
        self._was_empty = is_empty


@contextmanager
def _explain_cluster_errors(client: Any) -> Iterator[None]:
    """Turn the loss of workers or of the scheduler into an error that says what to do. Other errors pass through."""
    from distributed import KilledWorker

    address = client.scheduler.address
    try:
        yield
    except KilledWorker:
        message = (
            f"The Dask workers of {address} keep dying, perhaps for lack of memory. Look at their logs. "
            "Repeat the command to resume."
        )
        raise SimulationError(message, math.nan, "") from None
    except Exception as error:
        is_connection_lost = client.status != "running" or isinstance(error, OSError | CancelledError)
        if not is_connection_lost:
            raise
        message = f"The Dask scheduler {address} was lost. Start it again. Repeat the command to resume."
        raise SimulationError(message, math.nan, "") from error


def _cancel(client: Any, futures: list[Any]) -> None:
    """Cancel the futures, if the scheduler can still be reached."""
    if client.status == "running":
        with suppress(OSError):
            client.cancel(futures)


def _run_tasks(client: Any, work: Callable[[Task], Outcome], tasks: Iterator[Task]) -> Iterator[tuple[Task, Outcome]]:
    """Keep the cluster supplied with tasks, and yield each with its outcome as it finishes."""
    workers = _WorkerWatch(client)
    running: dict[Any, Task] = {}  # by future
    shared_work = None
    try:
        while True:
            if client.status != "running":
                raise ConnectionError
            workers.update()
            if shared_work is None:
                # It is sent once, as a task. Scattered data would be lost with the worker that holds them.
                shared_work = client.submit(_identity, work, pure=False)
            capacity = _TASKS_PER_THREAD * max(workers.thread_count, 1)
            for task in islice(tasks, max(capacity - len(running), 0)):
                running[client.submit(_call, shared_work, task, pure=False)] = task
            if not running:
                return
            finished = [future for future in running if future.done()]
            for future in finished:
                yield running.pop(future), future.result()
            if not finished:
                time.sleep(_IDLE_SECONDS)
    finally:
        futures = list(running)
        if shared_work is not None:
            futures.append(shared_work)
        _cancel(client, futures)


@contextmanager
def _connect(cluster: Any) -> Iterator[Any]:
    """Yield a running client. One that is made here from an address is closed again, and a user's own is left open."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("Dask is not installed. Install seasonweb with its extra: pip install '.[dask]'.") from None

    if not isinstance(cluster, str):
        if not isinstance(cluster, Client) or cluster.status != "running":
            raise InputError(f"dask is {cluster!r}. Give a running distributed.Client or a scheduler's address.")
        yield cluster
        return
    with ExitStack() as cleanup:
        # The client's log is silenced, since it would print tracebacks if the scheduler is lost.
        log = logging.getLogger("distributed.client")
        cleanup.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL + 1)
        try:
            client = cleanup.enter_context(Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(f"{cluster}: no Dask scheduler answers there ({error}). Check the address.") from None
        yield client


def as_finished_on(
    cluster: Any, work: Callable[[Task], Outcome], tasks: Iterable[Task]
) -> Iterator[tuple[Task, Outcome]]:
    """Call `work` on each task on a Dask cluster, and yield each task with its outcome as it finishes.

    `cluster` is a client or a scheduler's address. Its workers need the same version of seasonweb.
    """
    with _connect(cluster) as client, _explain_cluster_errors(client):
        yield from _run_tasks(client, work, iter(tasks))
