"""Showing that long work goes on."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_BAR_AFTER_SECONDS, _LINE_EVERY_SECONDS = 1.0, 5.0


@contextmanager
def progress(total: int, done: int, noun: str = "members") -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each number that finishes. A terminal gets a bar, and a log some lines."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(file=sys.stderr)
    bar = Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console, transient=True)
    task, last = bar.add_task(noun, total=total, completed=done), time.monotonic()
    has_bar = console.is_terminal or console.is_jupyter

    def advance(count: int) -> None:
        nonlocal last
        bar.advance(task, count)
        if has_bar and time.monotonic() - last > _BAR_AFTER_SECONDS:
            bar.start()
        elif not has_bar and time.monotonic() - last > _LINE_EVERY_SECONDS:
            last = time.monotonic()
            logging.getLogger("seasonweb").info("%d of %d %s are done.", bar.tasks[0].completed, total, noun)

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()
