"""Reading and writing netCDF files, with every call of the netCDF library made on one dedicated thread.

There are two reasons for the thread. The C library is not thread-safe. And Ctrl-C reaches only the main thread, so it
cannot interrupt xarray while xarray holds its lock.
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

_HDF5_SIGNATURE = b"\x89HDF"
_MOST_BYTES_COPIED = 100_000_000
_WAKE_SECONDS = 0.2  # the caller wakes this often, since on Windows Ctrl-C does not interrupt a wait


@cache
def _netcdf_thread(process_id: int) -> ThreadPoolExecutor:
    """Return the netCDF thread of a process. A forked process needs a new one, since a fork copies no threads."""
    return ThreadPoolExecutor(1, "netcdf")


_netcdf_thread(os.getpid())  # made on import, so that two threads cannot each make one


def _on_netcdf_thread(call: Callable[[], Outcome]) -> Outcome:
    """Make the call on the netCDF thread, wait for it, and return what it returns."""
    try:
        future = _netcdf_thread(os.getpid()).submit(call)
    except RuntimeError:  # the interpreter is shutting down, and its other threads have ended
        return call()
    try:
        while not future.done():
            wait([future], timeout=_WAKE_SECONDS)
        return future.result()
    finally:
        if not future.cancel():
            wait([future])  # after Ctrl-C, it would otherwise go on writing a draft that is being removed


def _is_safe_path(path: Path) -> bool:
    """Return whether the library can be given this path. It misreads accents on Windows, and takes # or [ for a URL."""
    return str(path.absolute()).isascii() and "#" not in str(path) and "[" not in str(path)


def _is_better_copied(path: Path) -> bool:
    """Return whether the library should read a copy in memory, which needs a file that is small enough to hold twice.

    It can crash on an HDF5 file with texts if the user also holds that file open, as `xarray.open_dataset` does.
    """
    with path.open("rb") as file:
        is_hdf5 = file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE
    return is_hdf5 and path.stat().st_size <= _MOST_BYTES_COPIED


def _open_for_reading(path: Path) -> Any:
    """Return the file as an open `netCDF4.Dataset`."""
    import netCDF4

    if _is_safe_path(path) and not _is_better_copied(path):
        return netCDF4.Dataset(str(path.absolute()))
    return netCDF4.Dataset("result", memory=path.read_bytes())


def read_netcdf(path: Path) -> xr.Dataset:
    """Read a whole file into memory. Times stay plain numbers."""

    def read() -> xr.Dataset:
        store = xr.backends.NetCDF4DataStore(_open_for_reading(path))
        return xr.load_dataset(store, decode_times=False, decode_timedelta=False)

    return _on_netcdf_thread(read)


def read_attributes(path: Path) -> set[str]:
    """Return the names of a file's global attributes."""

    def read() -> set[str]:
        with _open_for_reading(path) as file:
            return set(file.ncattrs())

    return _on_netcdf_thread(read)


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    """Write a dataset. If the library cannot be given `path`, the file is made elsewhere and then copied."""

    def write() -> None:
        import netCDF4

        if _is_safe_path(path):
            dataset.to_netcdf(path, engine="netcdf4")
            return
        with tempfile.TemporaryDirectory() as folder:
            detour = Path(folder, "result.nc")
            if _is_safe_path(detour):
                dataset.to_netcdf(detour, engine="netcdf4")
                shutil.copyfile(detour, path)
                return
        # Making the file in memory is the last resort, since the library cannot later append to such a file.
        image = netCDF4.Dataset("result", "w", memory=dataset.nbytes)
        try:
            dataset.dump_to_store(xr.backends.NetCDF4DataStore(image))
        finally:
            content = image.close()
        path.write_bytes(content)

    _on_netcdf_thread(write)
