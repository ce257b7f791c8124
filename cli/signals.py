"""Ending promptly on Ctrl-C or SIGTERM, whatever is under way."""

import os
import signal
import socket
import sys
import threading
import time

from ..engine.common.files import remove_open_drafts

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_GRACE_SECONDS = 1.0  # how long the main thread is given to stop by itself


def exit_status(signal_number: int) -> int:
    """Return the exit status by which shells know that this signal ended a program."""
    return 128 + signal_number


def _force_exit_after_signal(receiver: socket.socket, _sender: socket.socket) -> None:
    """Wait for a signal to stop, and end the process if it is still running a moment later.

    The compiler and other C code notice no signal for seconds, and some swallow its exception. Python writes the number
    of each signal to `_sender`, which is passed here only to keep it open.
    """
    signal_number = 0
    while signal_number not in _STOP_SIGNALS:
        signal_number = receiver.recv(1)[0]
    time.sleep(_GRACE_SECONDS)
    remove_open_drafts()
    os._exit(exit_status(signal_number))


def stop_on_signals() -> list[int]:
    """Make both Ctrl-C and SIGTERM raise KeyboardInterrupt, so that a study can save its finished work.

    Return a list, to which the number of each signal is added when it arrives.
    """
    received: list[int] = []

    def interrupt(signal_number: int, frame: object) -> None:
        received.append(signal_number)
        sys.unraisablehook = lambda unraisable: None  # print no traceback if this interrupts a destructor
        raise KeyboardInterrupt

    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.fileno(), warn_on_full_buffer=False)
    threading.Thread(target=_force_exit_after_signal, args=(receiver, sender), daemon=True).start()
    for signal_number in _STOP_SIGNALS:
        if signal.getsignal(signal_number) is not signal.SIG_IGN:
            signal.signal(signal_number, interrupt)
    return received
