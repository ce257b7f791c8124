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
    here = Path(__file__).parents[1]
    sources = [*sorted(here.rglob("*.py")), here.parent / "model/responses.py", here.parent / "model/population.py"]
    return hashlib.sha256(b"".join(source.read_bytes().replace(b"\r\n", b"\n") for source in sources)).hexdigest()[:16]


@cache
def cache_folder() -> Path | None:
    """A folder named after the kernel's source, because numba notices no edit to a callee in another file."""
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("seasonweb")
    folder = Path(root, f"kernel-{kernel_digest()}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


class _GuardedCache:
    """numba's cache of one function. On its own, it has no lock on its index and runs whatever bytes it finds."""

    def __init__(self, own: Any, name: str) -> None:
        self._own, self._name = own, name
        self._checksum_file = Path(own.cache_path, f"{name}.sha256")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._own, name)

    def _lock(self) -> Any:
        from filelock import FileLock

        return FileLock(self._checksum_file.with_suffix(".lock"), timeout=_LOCK_SECONDS)

    def _files(self) -> list[Path]:
        return sorted(self._checksum_file.parent.glob(f"*.{self._name}-*.nb[ic]"))

    def _checksum(self) -> bytes:
        return hashlib.sha256(b"".join(file.read_bytes() for file in self._files())).digest()

    def _is_sound(self) -> bool:
        return self._checksum_file.is_file() and self._checksum_file.read_bytes() == self._checksum()

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            if self._is_sound():
                return self._own.load_overload(signature, context)
            with self._lock():  # another process may have been saving
                if self._is_sound():
                    return self._own.load_overload(signature, context)
        context.refresh()  # as numba's own does first
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            with self._lock():
                for damaged in [] if self._is_sound() else self._files():
                    damaged.unlink()
                self._own.save_overload(signature, compiled)
                self._checksum_file.write_bytes(self._checksum())
        except Exception as error:
            logging.getLogger("seasonweb").warning(
                "The compiled engine could not be kept in %s (%s), so it will be compiled again. "
                "Make room there, or set NUMBA_CACHE_DIR to another folder.",
                self._own.cache_path,
                getattr(error, "strerror", None) or error,
            )


def enable_cache(dispatcher: Any, folder: Path) -> None:
    # numba reads this setting once, when caching is enabled.
    users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
        dispatcher._cache = _GuardedCache(dispatcher._cache, dispatcher.__name__)
    except RuntimeError:  # numba found no place to write after all
        pass
    finally:
        numba.config.CACHE_DIR = users_choice
