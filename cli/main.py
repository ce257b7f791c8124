"""The entry point of the command, which turns errors into messages and exit statuses."""

import atexit
import gc
import io
import logging
import sys
import traceback

from ..engine.common.errors import InputError, SimulationError
from .printing import say
from .signals import exit_status, stop_on_signals

_MOST_FAULTS = 500  # that are printed
_STATUS_FAILED = 1
_STATUS_BAD_INPUT = 2
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def _report_error(error: Exception) -> int:
    """Tell the user what went wrong, and return the exit status."""
    if isinstance(error, InputError):
        for fault in error.faults[:_MOST_FAULTS]:
            say(f"error: {fault}")
        if len(error.faults) > _MOST_FAULTS:
            say(f"error: there are {len(error.faults) - _MOST_FAULTS} more faults. Mend these first, and try again.")
        return _STATUS_BAD_INPUT
    if isinstance(error, SimulationError):
        say(f"error: {error}")
    elif isinstance(error, MemoryError):
        say("error: the computer ran out of memory. Shorten the run, or sample less often with --sample-every.")
    else:
        traceback.print_exception(error)
        say("error: this is a fault in seasonweb or in a library that it uses, not in your input. Please report it.")
    return _STATUS_FAILED


def _collect_garbage_rarely() -> None:
    """Save the time of searching the many lasting objects that imports make, which is much of a short run."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def _set_up_output() -> None:
    """Print the log, and make sure that any letter can be printed.

    Output to a file or a pipe is UTF-8, whatever the system's code page. A console that lacks a letter shows its code.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    log = logging.getLogger("seasonweb")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)


def main() -> None:
    """Run the command that `sys.argv` names, and exit with its status."""
    received_signals = stop_on_signals()
    _collect_garbage_rarely()
    _set_up_output()
    try:
        from .commands.registry import app

        app(prog_name="seasonweb")
    except BaseException as error:
        if received_signals:  # a library may have turned the interruption into an error of its own
            sys.exit(exit_status(received_signals[0]))
        if not isinstance(error, Exception):
            raise
        sys.exit(_report_error(error))
