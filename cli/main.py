"""The entry point: errors become messages and exit statuses."""

import atexit
import gc
import io
import logging
import sys
import traceback

from ..engine.common.errors import InputError, SimulationError
from .printing import say
from .signals import stop_on_signals

_MOST_FAULTS = 500


def _explain(error: Exception) -> int:
    """Returns the exit status."""
    if isinstance(error, InputError):
        for fault in error.faults[:_MOST_FAULTS]:
            say(f"error: {fault}")
        if len(error.faults) > _MOST_FAULTS:
            say(f"error: and {len(error.faults) - _MOST_FAULTS} more faults.")
        return 2
    if isinstance(error, SimulationError):
        say(f"error: {error}")
    elif isinstance(error, MemoryError):
        say("error: out of memory. Shorten the run or sample less often.")
    else:
        traceback.print_exception(error)
        say("error: this is a fault in seasonweb or a library of it, and not in your input. Please report it.")
    return 1


def main() -> None:
    signals = stop_on_signals()
    # Imports make a great many lasting objects, and searching them for cycles is a large part of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file keeps every letter, whatever the system's code page; and no accent crashes a legacy console.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
    log = logging.getLogger("seasonweb")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    try:
        from .commands.registry import app

        app(prog_name="seasonweb")
    except BaseException as error:
        if signals:  # a library may have turned the interruption into an error of its own
            sys.exit(128 + signals[0])
        if not isinstance(error, Exception):
            raise
        sys.exit(_explain(error))
