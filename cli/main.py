"""The entry point: errors become messages and exit statuses."""

import atexit
import gc
import io
import logging
import signal
import sys
from importlib import import_module

from ..engine.common.errors import InputError, SimulationError
from .app import app
from .printing import say

_MOST_FAULTS = 500

for _module in ("running", "tables", "studies", "fitting", "reports"):  # in the order of --help
    import_module(f".commands.{_module}", __package__)


def main() -> None:
    # Imports make a great many lasting objects, and searching them for cycles is a large part of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # an accent must not crash a legacy console
    log = logging.getLogger("seasonweb")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    # Unwinding removes a half-written file; the default action would leave it.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        app(prog_name="seasonweb")
    except InputError as error:
        for fault in error.faults[:_MOST_FAULTS]:
            say(f"error: {fault}")
        if len(error.faults) > _MOST_FAULTS:
            say(f"error: and {len(error.faults) - _MOST_FAULTS} more faults.")
        sys.exit(2)
    except SimulationError as error:
        say(f"error: {error}")
        sys.exit(1)
    except MemoryError:
        say("error: out of memory. Shorten the run or sample less often.")
        sys.exit(1)
