"""Saying each warning once, although every variant of a comparison may give rise to it."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def each_warning_once() -> Iterator[None]:
    """Drop any warning whose words have already been logged within this block, on whichever thread."""
    already_said: set[str] = set()
    lock = threading.Lock()

    def is_news(record: logging.LogRecord) -> bool:
        if record.levelno != logging.WARNING:
            return True
        message = record.getMessage()
        with lock:
            is_first = message not in already_said
            already_said.add(message)
        return is_first

    log = logging.getLogger("seasonweb")
    log.addFilter(is_news)
    try:
        yield
    finally:
        log.removeFilter(is_news)
