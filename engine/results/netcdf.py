"""Saving and opening results as netCDF files, and checking that a dataset is a result."""

import os
import platform
from collections.abc import Collection, Hashable
from functools import cache
from importlib.metadata import version
from numbers import Integral
from pathlib import Path
from typing import Any

import xarray as xr

from ..common.errors import InputError, listing, warn
from ..common.file_types import file_type
from ..common.files import PathLike, as_path, check_replaceable, replacing, require_room
from .checksum import add_checksum, has_checksum, is_damaged
from .netcdf_library import read_attributes, read_netcdf, write_netcdf

FORMAT_VERSION = 2  # the newest format of results that this version reads
_IDENTIFYING_ATTRIBUTES = {"format_version", "result_kind"}  # every result has these
_NETCDF_SIGNATURES = (b"\x89HDF", b"CDF")


@cache
def _versions() -> dict[str, str]:
    """Return the attributes that record which versions of the software made a result."""
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "xarray"))
    return {
        "seasonweb_version": version("seasonweb"),
        "library_versions": f"python {platform.python_version()}, {libraries}",
    }


def file_attributes(kind: str, contents: Collection[Hashable]) -> dict[str, Any]:
    """Return the attributes that make a dataset a result of this kind.

    `contents` are the names of its variables. They are stored, so that the loss of a variable can be noticed.
    """
    return {
        "contents": " ".join(map(str, contents)),
        "format_version": 2 if "inflow" in contents else 1,  # the oldest format that can hold these variables
        "result_kind": kind,
        **_versions(),
    }


def check_result_path(path: Path) -> None:
    """Refuse now what `save_result` would refuse after a long run."""
    check_replaceable(path, "a netCDF file", _NETCDF_SIGNATURES)


def require_result(
    result: object, place: str = "The dataset", needs: str | None = None, *, whole: bool = True
) -> xr.Dataset:
    """Return `result`, or raise an InputError about `place` unless it is a result that this version can read.

    With `whole`, it must still have all its variables. `needs` is the name of a variable that only runs have.
    """
    if not isinstance(result, xr.Dataset) or not _IDENTIFYING_ATTRIBUTES.issubset(result.attrs):
        raise InputError(f"{place} is not a seasonweb result. Give one that a run of seasonweb made.")
    format_version = result.attrs["format_version"]
    if not isinstance(format_version, Integral) or int(format_version) > FORMAT_VERSION:
        raise InputError(
            f"{place} has format {format_version}, and this seasonweb reads up to {FORMAT_VERSION}. Upgrade seasonweb."
        )
    if whole:
        # If the list of contents is itself lost, the error names it.
        contents = result.attrs.get("contents", "contents").split()
        missing = [name for name in contents if name not in result.variables]
        if missing:
            raise InputError(f"{place} has lost {listing(missing, 3)}. Give the result as it was made.")
    if needs and needs not in result:
        raise InputError(
            f"{place} is of the kind '{result.attrs['result_kind']}'. Give the result of a run or a comparison."
        )
    return result


def _is_from_another_program(path: Path) -> bool:
    """Return whether `path` holds a netCDF file that is not a result of seasonweb."""
    if not path.is_file() or path.stat().st_size == 0 or has_checksum(path):
        return False
    try:
        return not _IDENTIFYING_ATTRIBUTES.issubset(read_attributes(path))
    except (OSError, RuntimeError, AttributeError):
        return True


def _set_aside(path: Path) -> Path:
    """Rename NAME.nc to NAME-kept.nc, or to NAME-kept-2.nc and so on if that exists. Return the new path."""
    new_path = path.with_stem(f"{path.stem}-kept")
    number = 1
    while new_path.exists():
        number += 1
        new_path = path.with_stem(f"{path.stem}-kept-{number}")
    return path.rename(new_path)


def save_result(result: xr.Dataset, path: PathLike) -> None:
    """Write a result to a netCDF file.

    An older result at `path` is replaced only once the new file is complete. A netCDF file there that is not a result
    of seasonweb is kept, as ``NAME-kept.nc``.

    Parameters
    ----------
    result : xarray.Dataset
        A result of any kind, or a selection from one.
    path : path
        The file to write, which usually ends in ``.nc``.

    Raises
    ------
    InputError
        If `result` is not a result of seasonweb, or if `path` cannot be written or holds a file that is not netCDF.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("meadow"), years=3)
    >>> sw.save_result(result, "meadow.nc")
    """
    require_result(result, whole=False)
    path = as_path(path)
    check_result_path(path)
    with replacing(path) as draft:
        try:
            write_netcdf(result.drop_encoding(), draft)
        except (RuntimeError, PermissionError) as error:
            # The netCDF library reports a full disk as "HDF error" or as "Permission denied".
            if isinstance(error, RuntimeError) and not str(error).startswith("NetCDF"):
                raise
            require_room(draft)
            raise OSError(getattr(error, "strerror", None) or str(error)) from error
        add_checksum(draft)
        target = path.resolve()
        if _is_from_another_program(target):
            kept = _set_aside(target)
            warn(f"{path} was not a result of seasonweb, so it is kept as {kept.name}.")


def open_result(path: PathLike) -> xr.Dataset:
    """Read a result from its netCDF file.

    Parameters
    ----------
    path : path
        A file that `save_result` or the command line wrote.

    Returns
    -------
    xarray.Dataset
        The whole result, in memory. The file is closed again.

    Raises
    ------
    InputError
        If the file is missing or damaged, is not a result of seasonweb, or needs a newer version of seasonweb.

    Examples
    --------
    >>> import seasonweb as sw
    >>> sw.save_result(sw.simulate(sw.read_model("meadow"), years=3), "meadow.nc")
    >>> sw.open_result("meadow.nc")["biomass"].dims
    ('time', 'species')
    """
    path = as_path(path)
    if not path.is_file():
        raise InputError(f"{path}: no such file. Give a result that `seasonweb run` wrote.")
    kind = file_type(path)
    if kind.name != "netcdf":
        advice = kind.advice("Give a result that `seasonweb run` wrote")
        raise InputError(f"{path}: is not a netCDF file, so it cannot be a result. {advice}")
    remedy = "Copy it again or repeat the run."
    if is_damaged(path):
        raise InputError(f"{path}: is damaged, since its content does not match its checksum. {remedy}")
    try:
        result = read_netcdf(path)
    except (OSError, RuntimeError, ValueError, AttributeError) as error:
        if has_checksum(path):  # the file is as it was written, so the fault must be in the software
            raise
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{path}: cannot be read as netCDF ({reason}). "
            f"It is cut short or damaged, or it is an HDF5 file of another program. {remedy}"
        ) from error
    return require_result(result, str(path), whole=False)


def as_result(source: xr.Dataset | PathLike, needs: str | None = None) -> xr.Dataset:
    """Return a whole result, given either as a dataset or as its file. `needs` is passed on to `require_result`."""
    if isinstance(source, str | os.PathLike):
        return require_result(open_result(source), str(source), needs)
    return require_result(source, needs=needs)
