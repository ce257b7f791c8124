"""Saving and opening results as netCDF."""

import os
import platform
from collections.abc import Collection, Hashable
from functools import cache
from importlib.metadata import version
from itertools import count
from numbers import Integral
from pathlib import Path
from typing import Any

import xarray as xr

from ..common.errors import InputError, listing, warn
from ..common.file_types import file_type
from ..common.files import PathLike, as_path, check_replaceable, replacing
from .checksum import add_checksum, has_checksum, is_damaged
from .netcdf_library import read_attributes, read_netcdf, write_netcdf

FORMAT_VERSION = 2
_NETCDF_SIGNATURES = (b"\x89HDF", b"CDF")


@cache
def _versions() -> dict[str, str]:
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "xarray"))
    return {
        "seasonweb_version": version("seasonweb"),
        "library_versions": f"python {platform.python_version()}, {libraries}",
    }


def file_attributes(kind: str, contents: Collection[Hashable]) -> dict[str, Any]:
    """`contents` are the variables, by which a result that has lost some is known."""
    return {
        "contents": " ".join(map(str, contents)),
        "format_version": 2 if "inflow" in contents else 1,  # the oldest that can hold it
        "result_kind": kind,
        **_versions(),
    }


def check_result_path(path: Path) -> None:
    """Refuse now what `save_result` would refuse after a long run."""
    check_replaceable(path, "a netCDF file", _NETCDF_SIGNATURES)


def require_result(
    result: object, place: str = "The dataset", needs: str | None = None, *, whole: bool = True
) -> xr.Dataset:
    if not isinstance(result, xr.Dataset) or not {"format_version", "result_kind"} <= result.attrs.keys():
        raise InputError(f"{place} is not a seasonweb result. Give one that a run of seasonweb made.")
    if not (isinstance(result.attrs["format_version"], Integral) and result.attrs["format_version"] <= FORMAT_VERSION):
        raise InputError(
            f"{place} has format {result.attrs['format_version']}, and this seasonweb reads up to {FORMAT_VERSION}. "
            "Upgrade seasonweb."
        )
    if whole and (
        lacking := [name for name in result.attrs.get("contents", "contents").split() if name not in result.variables]
    ):
        raise InputError(f"{place} has lost {listing(lacking, 3)}. Give the result as it was made.")
    if needs and needs not in result:
        raise InputError(
            f"{place} is of the kind '{result.attrs['result_kind']}'. Give the result of a run or a comparison."
        )
    return result


def _is_anothers(path: Path) -> bool:
    if not path.is_file() or not path.stat().st_size or has_checksum(path):
        return False
    try:
        return not read_attributes(path) >= {"format_version", "result_kind"}
    except (OSError, RuntimeError, AttributeError):
        return True


def save_result(result: xr.Dataset, path: PathLike) -> None:
    """Write a result as netCDF. An older result at `path` is replaced only when the new one is complete.

    A netCDF file there that is no result of seasonweb is kept under another name.
    """
    require_result(result, whole=False)
    path = as_path(path)
    check_result_path(path)
    with replacing(path) as draft:
        try:
            write_netcdf(result.drop_encoding(), draft)
        except RuntimeError as error:  # how the netCDF library reports a full disk
            if not str(error).startswith("NetCDF"):
                raise
            raise OSError(str(error)) from error
        add_checksum(draft)
        if _is_anothers(target := path.resolve()):
            names = (target.with_stem(f"{target.stem}-kept{f'-{number}' * (number > 1)}") for number in count(1))
            kept = target.rename(next(name for name in names if not name.exists()))
            warn(f"{path} was no result of seasonweb, so it is kept as {kept.name}.")


def open_result(path: PathLike) -> xr.Dataset:
    """Read a result into memory. The file is closed again."""
    path, remedy = as_path(path), "Copy it again or repeat the run."
    if not path.is_file():
        raise InputError(f"{path}: no such file. Give a result that `seasonweb run` wrote.")
    if (kind := file_type(path)).name != "netcdf":
        advice = kind.advice("Give a result that `seasonweb run` wrote")
        raise InputError(f"{path}: is no netCDF file, as a result is. {advice}")
    if is_damaged(path):
        raise InputError(f"{path}: is damaged, since its content does not match its checksum. {remedy}")
    try:
        result = read_netcdf(path)
    except (OSError, RuntimeError, ValueError, AttributeError) as error:
        if has_checksum(path):  # the file is as it was written, so the fault is not its own
            raise
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{path}: cannot be read as netCDF ({reason}). It is cut short, damaged or another program's HDF5. {remedy}"
        ) from error
    return require_result(result, str(path), whole=False)


def as_result(source: xr.Dataset | PathLike, needs: str | None = None) -> xr.Dataset:
    """A dataset, or the one in a file."""
    if isinstance(source, str | os.PathLike):
        return require_result(open_result(source), str(source), needs)
    return require_result(source, needs=needs)
