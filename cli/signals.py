"""Ending promptly on Ctrl-C or SIGTERM, whatever is under way."""

import os
import signal
import socket
import sys
import threading
import time

from ..engine.common.files import remove_open_drafts

_GRACE_SECONDS = 1.0


def _watch(alarm: socket.socket, _: socket.socket) -> None:
    """The compiler and other C code see no signal for seconds, and some swallow its exception."""
    while (number := alarm.recv(1)[0]) not in (signal.SIGINT, signal.SIGTERM):
        pass
    time.sleep(_GRACE_SECONDS)
    remove_open_drafts()
    os._exit(128 + number)


def stop_on_signals() -> list[int]:
    """Returns a list to which each signal is added. Both unwind as Ctrl-C does, which keeps finished work."""
    received: list[int] = []

    def interrupt(number: int, frame: object) -> None:
        received.append(number)
        sys.unraisablehook = lambda unraisable: None
        raise KeyboardInterrupt

    alarm, bell = socket.socketpair()
    bell.setblocking(False)
    signal.set_wakeup_fd(bell.fileno(), warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=(alarm, bell), daemon=True).start()
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, interrupt)
    return received
