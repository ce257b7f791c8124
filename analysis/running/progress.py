"""Showing that long work goes on."""

import logging
import sys
import threading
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


@contextmanager
def activity(what: str) -> Iterator[Callable[[str], None]]:
    """For work of unknown length. Gives a function to call with each new stage, or with "" while one goes on."""
    from rich.console import Console

    console, last, stage = Console(file=sys.stderr), time.monotonic(), ""
    status, is_in_front = console.status(what), threading.current_thread() is threading.main_thread()

    def tell(text: str) -> None:
        nonlocal last, stage
        stage = text or stage
        if is_in_front and (console.is_terminal or console.is_jupyter):
            status.update(f"{what}: {stage}")
            if time.monotonic() - last > _BAR_AFTER_SECONDS:
                status.start()
        elif is_in_front and time.monotonic() - last > _LINE_EVERY_SECONDS:
            last = time.monotonic()
            logging.getLogger("seasonweb").info("%s: %s.", what, stage)

    try:
        yield tell
    finally:
        status.stop()
