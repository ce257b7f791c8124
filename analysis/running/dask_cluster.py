"""Running chunks on a Dask cluster."""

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

_CONNECT_SECONDS, _LOOK_SECONDS = 10, 1.0


def _same(work: Any) -> Any:
    return work


def _call(work: Callable[[Task], Outcome], task: Task) -> Outcome:
    return work(task)


def _edition() -> str:
    return f"{version('seasonweb')} with the engine {kernel_digest()[:8]}"


def _check_workers(client: Any, workers: list[str]) -> None:
    """A task that a worker cannot even unpack would wait for ever, so the first question needs only Python itself."""
    for ask, expected in (((version, "seasonweb"), version("seasonweb")), ((_edition,), _edition())):
        for worker, answer in client.run(*ask, workers=workers, on_error="return").items():
            if isinstance(answer, OSError):  # it has left
                continue
            if answer != expected:
                has = (
                    f"cannot load seasonweb ({answer!r})"
                    if isinstance(answer, Exception)
                    else f"has seasonweb {answer}"
                )
                raise InputError(f"The Dask worker {worker} {has}. Install {expected} there, as it is here.")


@contextmanager
def _cluster_errors(client: Any) -> Iterator[None]:
    from distributed import KilledWorker

    address, resume = client.scheduler.address, "Repeat the command to resume."
    try:
        yield
    except KilledWorker:
        message = f"The Dask workers of {address} keep dying, perhaps for lack of memory. Look at their logs. {resume}"
        raise SimulationError(message, math.nan, "") from None
    except Exception as error:
        if client.status == "running" and not isinstance(error, OSError | CancelledError):
            raise
        raise SimulationError(
            f"The Dask scheduler {address} was lost. Start it again. {resume}", math.nan, ""
        ) from error


def _cancel(client: Any, futures: list[Any]) -> None:
    if client.status == "running":
        with suppress(OSError):
            client.cancel(futures)


def _run_on(client: Any, work: Callable[[Task], Outcome], tasks: Iterator[Task]) -> Iterator[tuple[Task, Outcome]]:
    running, checked, shared = dict[Any, Task](), set[str](), None
    next_look, has_warned, ahead = 0.0, False, 0
    try:
        while True:
            if client.status != "running":
                raise ConnectionError
            if time.monotonic() > next_look:
                threads, next_look = client.nthreads(), time.monotonic() + _LOOK_SECONDS
                if new := [worker for worker in threads if worker not in checked]:
                    _check_workers(client, new)
                    checked.update(new)
                if not threads and not has_warned:
                    warn(
                        f"The Dask scheduler {client.scheduler.address} has no workers. Waiting for one; Ctrl-C stops."
                    )
                has_warned, ahead = not threads, 4 * max(sum(threads.values()), 1)
            # As a task and not as scattered data, which would be lost with the worker that holds it.
            shared = shared or client.submit(_same, work, pure=False)
            for task in islice(tasks, max(ahead - len(running), 0)):
                running[client.submit(_call, shared, task, pure=False)] = task
            if not running:
                return
            finished = [future for future in running if future.done()]
            for future in finished:
                yield running.pop(future), future.result()
            time.sleep(0.01 * (not finished))
    finally:
        _cancel(client, [*running, *filter(None, [shared])])


def as_finished_on(
    cluster: Any, work: Callable[[Task], Outcome], tasks: Iterable[Task]
) -> Iterator[tuple[Task, Outcome]]:
    """Like `as_finished`. `cluster` is a client or a scheduler's address; its workers need seasonweb."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("Dask is not installed. Install seasonweb with its extra: pip install '.[dask]'.") from None

    with ExitStack() as cleanup:
        client = cluster
        if isinstance(cluster, str):
            log = logging.getLogger("distributed.client")  # it would print tracebacks of a scheduler that is lost
            cleanup.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL + 1)
            try:
                client = cleanup.enter_context(Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False))
            except (OSError, ValueError) as error:
                raise InputError(f"{cluster}: no Dask scheduler answers there ({error}). Check the address.") from None
        elif not isinstance(cluster, Client) or cluster.status != "running":
            raise InputError(f"dask is {cluster!r}. Give a running distributed.Client or a scheduler's address.")
        with _cluster_errors(client):
            yield from _run_on(client, work, iter(tasks))
