"""Running chunks on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import islice
from typing import Any, TypeVar

from ...engine.common.errors import InputError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_CONNECT_SECONDS = 10


def _same(work: Any) -> Any:
    return work


def _call(work: Callable[[Task], Outcome], task: Task) -> Outcome:
    return work(task)


def as_finished_on(
    cluster: Any, work: Callable[[Task], Outcome], tasks: Iterable[Task]
) -> Iterator[tuple[Task, Outcome]]:
    """Like `as_finished`. `cluster` is a client or a scheduler's address; its workers need seasonweb."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("Dask is not installed. Install seasonweb with its extra: pip install '.[dask]'.") from None

    with ExitStack() as cleanup:
        client = cluster
        if isinstance(cluster, str):
            try:
                client = cleanup.enter_context(Client(cluster, timeout=_CONNECT_SECONDS, set_as_default=False))
            except (OSError, ValueError) as error:
                raise InputError(f"{cluster}: no Dask scheduler answers there ({error}). Check the address.") from None
        elif not isinstance(cluster, Client):
            raise InputError(f"dask is {cluster!r}. Give a distributed.Client or a scheduler's address.")
        # As a task and not as scattered data, which would be lost with the worker that holds it.
        shared = client.submit(_same, work, pure=False)
        waiting, running, finished = iter(tasks), dict[Any, Task](), as_completed(loop=client.loop)
        cleanup.callback(lambda: client.cancel([shared, *running]))
        while True:
            ahead = 4 * max(sum(client.nthreads().values()), 1)
            for task in islice(waiting, max(ahead - len(running), 0)):
                future = client.submit(_call, shared, task, pure=False)
                running[future] = task
                finished.add(future)
            if not running:
                return
            for future in finished.next_batch():
                yield running.pop(future), future.result()
