"""Keeping the compiled kernel on disk. Whatever goes wrong with that costs one compilation, and nothing else."""

import hashlib
import logging
import os
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs

_LOCK_SECONDS = 10


@cache
def kernel_digest() -> str:
    """Return a short hash of all the source that is compiled into the kernel."""
    kernel = Path(__file__).parents[1]
    model = kernel.parent / "model"
    digest = hashlib.sha256()
    for source in [*sorted(kernel.rglob("*.py")), model / "responses.py", model / "population.py"]:
        digest.update(source.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def cache_folder() -> Path | None:
    """Return the folder for the compiled kernel, or None if it cannot be written.

    It is named after the kernel's source, because numba notices no edit to a called function in another file.
    """
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("seasonweb")
    folder = Path(root, f"kernel-{kernel_digest()}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


class _GuardedCache:
    """numba's cache of one function, with a lock and a checksum.

    On its own, that cache has no lock on its index, and runs whatever bytes it finds.
    """

    def __init__(self, numba_cache: Any, name: str) -> None:
        self._numba_cache = numba_cache
        self._name = name
        self._checksum_file = Path(numba_cache.cache_path, f"{name}.sha256")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._numba_cache, name)

    def _lock(self) -> Any:
        from filelock import FileLock

        return FileLock(self._checksum_file.with_suffix(".lock"), timeout=_LOCK_SECONDS)

    def _files(self) -> list[Path]:
        return sorted(self._checksum_file.parent.glob(f"*.{self._name}-*.nb[ic]"))

    def _checksum(self) -> bytes:
        return hashlib.sha256(b"".join(file.read_bytes() for file in self._files())).digest()

    def _is_sound(self) -> bool:
        """Return whether the cached files are as they were when they were saved."""
        return self._checksum_file.is_file() and self._checksum_file.read_bytes() == self._checksum()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the cached machine code, or None if it is missing or damaged, so that numba compiles it."""
        with suppress(Exception):
            if self._is_sound():
                return self._numba_cache.load_overload(signature, context)
            with self._lock():  # another process may have been saving
                if self._is_sound():
                    return self._numba_cache.load_overload(signature, context)
        context.refresh()  # as numba's own does first
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Save newly compiled code in place of any damaged files, and warn if that fails."""
        try:
            with self._lock():
                if not self._is_sound():
                    for damaged in self._files():
                        damaged.unlink()
                self._numba_cache.save_overload(signature, compiled)
                self._checksum_file.write_bytes(self._checksum())
        except Exception as error:
            logging.getLogger("seasonweb").warning(
                "The compiled engine could not be kept in %s (%s), so it will be compiled again. "
                "Make room there, or set NUMBA_CACHE_DIR to another folder.",
                self._numba_cache.cache_path,
                getattr(error, "strerror", None) or error,
            )


def enable_cache(dispatcher: Any, folder: Path) -> None:
    """Make a numba function keep its compiled code in `folder`."""
    # numba reads this setting once, when caching is enabled.
    users_choice = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        dispatcher.enable_caching()
        dispatcher._cache = _GuardedCache(dispatcher._cache, dispatcher.__name__)
    except RuntimeError:  # numba found no place to write after all
        pass
    finally:
        numba.config.CACHE_DIR = users_choice
