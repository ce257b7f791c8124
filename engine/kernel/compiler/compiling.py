"""The three decorators that compile the kernel's functions, with the compiler's flags set in one place."""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from .disk_cache import cache_folder, enable_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("seasonweb")

# No `nnan` or `ninf`: the step control must see NaN. Kernels allocate nothing, so reference counting is off.
_FLAGS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile a function that only other functions of the kernel call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_FLAGS)(function))


def inlined(function: Function) -> Function:
    """Compile a small or much used function of the kernel, so that its code is copied into each caller."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_FLAGS)(function))


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Suspend garbage collection, which would search in vain among the millions of objects that numba makes."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk together with all that it calls."""
    dispatcher = numba.njit(**_FLAGS)(function)
    folder = cache_folder()
    if folder is not None:
        enable_cache(dispatcher, folder)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if dispatcher.overloads:
            return dispatcher(*arguments)
        with event.install_listener("numba:compile", _Announcer(dispatcher, folder)), _without_garbage_collection():
            return dispatcher(*arguments)

    return cast(Function, call)


class _Announcer(event.Listener):  # type: ignore[misc]
    """A listener that tells the user, once in a process, why the first run takes longer."""

    has_spoken = False

    def __init__(self, dispatcher: Any, folder: Path | None) -> None:
        self.dispatcher = dispatcher
        self.folder = folder

    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"] is not self.dispatcher or _Announcer.has_spoken:
            return
        _Announcer.has_spoken = True
        if self.folder is None:
            _log.warning("Compiling the engine. No cache folder is writable: set NUMBA_CACHE_DIR to compile only once.")
        else:
            _log.warning("Compiling the engine for this machine. This takes some seconds, once.")

    def on_end(self, compilation: Any) -> None:
        pass
