"""Showing that long work goes on. A terminal or a notebook gets a live display, and a log gets an occasional line."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Work that is over sooner than this shows nothing.
_DISPLAY_AFTER_SECONDS = 1.0
_LINE_EVERY_SECONDS = 5.0

_log = logging.getLogger("seasonweb")


@contextmanager
def progress(total: int, done: int, noun: str = "members") -> Iterator[Callable[[int], None]]:
    """Show how many of `total` things are done. Call the function that this yields with each number that finishes."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(file=sys.stderr)
    is_interactive = console.is_terminal or console.is_jupyter
    bar = Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console, transient=True)
    task = bar.add_task(noun, total=total, completed=done)
    silent_since = time.monotonic()

    def advance(count: int) -> None:
        nonlocal silent_since
        bar.advance(task, count)
        silent_seconds = time.monotonic() - silent_since
        if is_interactive:
            if silent_seconds > _DISPLAY_AFTER_SECONDS:
                bar.start()
        elif silent_seconds > _LINE_EVERY_SECONDS:
            silent_since = time.monotonic()
            _log.info("%d of %d %s are done.", bar.tasks[0].completed, total, noun)

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()


@contextmanager
def activity(what: str) -> Iterator[Callable[[str], None]]:
    """Show the stage that work of unknown length has reached. Only work on the main thread is shown.

    Call the function that this yields with the name of each new stage, or with "" while a stage goes on.
    """
    from rich.console import Console

    console = Console(file=sys.stderr)
    is_interactive = console.is_terminal or console.is_jupyter
    is_main_thread = threading.current_thread() is threading.main_thread()
    status = console.status(what)
    stage = ""
    silent_since = time.monotonic()

    def report(new_stage: str) -> None:
        nonlocal silent_since, stage
        if not is_main_thread:
            return
        stage = new_stage or stage
        silent_seconds = time.monotonic() - silent_since
        if is_interactive:
            status.update(f"{what}: {stage}")
            if silent_seconds > _DISPLAY_AFTER_SECONDS:
                status.start()
        elif silent_seconds > _LINE_EVERY_SECONDS:
            silent_since = time.monotonic()
            _log.info("%s: %s.", what, stage)

    try:
        yield report
    finally:
        status.stop()
