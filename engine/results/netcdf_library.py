"""Every call of the netCDF library, on one thread of its own.

The C library is not thread-safe. And Ctrl-C reaches only the main thread, so it cannot leave xarray's lock held.
"""

import os
import shutil
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import xarray as xr

Outcome = TypeVar("Outcome")


@cache
def _thread_of(process: int) -> ThreadPoolExecutor:
    """By process, since a fork takes no thread along."""
    return ThreadPoolExecutor(1, "netcdf")


_thread_of(os.getpid())  # now, so that two threads cannot each make one


def _on_its_thread(call: Callable[[], Outcome]) -> Outcome:
    try:
        future = _thread_of(os.getpid()).submit(call)
    except RuntimeError:  # the interpreter is shutting down, and its other threads have ended
        return call()
    try:
        while not wait([future], timeout=0.2).done:  # Windows interrupts no wait
            pass
        return future.result()
    finally:
        if not future.cancel():
            wait([future])  # or it would go on writing a draft that is being removed


def _is_safe(path: Path) -> bool:
    """The library misreads accents on Windows, and takes some names for addresses."""
    return str(path.absolute()).isascii() and "#" not in str(path) and "[" not in str(path)


def _opened(path: Path) -> Any:
    import netCDF4

    return (
        netCDF4.Dataset(str(path.absolute())) if _is_safe(path) else netCDF4.Dataset("result", memory=path.read_bytes())
    )


def read_netcdf(path: Path) -> xr.Dataset:
    def read() -> xr.Dataset:
        return xr.load_dataset(xr.backends.NetCDF4DataStore(_opened(path)), decode_times=False, decode_timedelta=False)

    return _on_its_thread(read)


def read_attributes(path: Path) -> set[str]:
    def read() -> set[str]:
        with _opened(path) as file:
            return set(file.ncattrs())

    return _on_its_thread(read)


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    def write() -> None:
        import netCDF4

        if _is_safe(path):
            dataset.to_netcdf(path, engine="netcdf4")
            return
        with tempfile.TemporaryDirectory() as folder:
            if _is_safe(detour := Path(folder, "result.nc")):
                dataset.to_netcdf(detour, engine="netcdf4")
                shutil.copyfile(detour, path)
                return
        # A last resort, since the library cannot append to a file that it made in memory.
        image = netCDF4.Dataset("result", "w", memory=dataset.nbytes)
        try:
            dataset.dump_to_store(xr.backends.NetCDF4DataStore(image))
        finally:
            content = image.close()
        path.write_bytes(content)

    _on_its_thread(write)
