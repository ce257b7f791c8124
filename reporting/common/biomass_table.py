"""Writing the biomass through time as one table, with a row for each time and a column for each species."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ...engine.common.errors import InputError
from ...engine.common.files import check_replaceable, replacing
from ...parameterisation.tables.writing import csv_bytes, write_workbook

_EXCEL_ROWS = 1_048_576
_EXCEL_COLUMNS = 16_384
# A result that holds several runs has one of these dimensions.
_RUN_DIMENSIONS = ("variant", "member")


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def check_biomass_path(path: Path) -> None:
    """Refuse a path that the table cannot be written to. An existing file may hold a user's edits, so it is refused."""
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path}: the biomass is written as one table. Give a file name that ends in .csv or .xlsx.")
    if path.exists():
        raise InputError(
            f"{path}: this file exists and may hold your edits, so it is not replaced. "
            "Delete it, or choose another name."
        )
    check_replaceable(path, "a table of biomasses", signatures=())


def check_biomass_size(path: Path, *, times: int, species: int, runs: int | None = None) -> None:
    """Refuse a workbook that Excel could not open. `runs` counts the variants or members, and is None for one run."""
    if not _is_workbook(path):
        return
    rows = 1 + times * (runs or 1)  # the first row is the header
    columns = 1 + species  # the first column is the time
    if runs is not None:
        columns += 1
    if rows > _EXCEL_ROWS:
        raise InputError(
            f"{path}: the table would have {rows:,} rows, and an Excel sheet holds {_EXCEL_ROWS:,}. "
            "Write a .csv file instead, or make a run that is shorter or is sampled less often."
        )
    if columns > _EXCEL_COLUMNS:
        raise InputError(
            f"{path}: the table would have {columns:,} columns, and an Excel sheet holds {_EXCEL_COLUMNS:,}. "
            "Write a .csv file instead."
        )


def _biomass_through_time(result: xr.Dataset) -> xr.DataArray:
    """Return the biomass as (time, species), or as (run, time, species) if the result holds several runs."""
    kind = result.attrs["result_kind"]
    if "biomass" not in result or "time" not in result["biomass"].coords:
        if kind == "ensemble":
            raise InputError(
                "This ensemble kept no biomass through time. "
                "Run it again with --trajectories, or with trajectories=True in Python."
            )
        raise InputError(
            f"This result is of the kind '{kind}', which holds no biomass through time. "
            "Give the result of a run, of a comparison, or of an ensemble with trajectories."
        )
    biomass = result["biomass"]
    for dimension in ("time", "species"):
        if dimension not in biomass.dims:  # the user has selected a single time or species
            biomass = biomass.expand_dims(dimension)
    return biomass.transpose(..., "time", "species")


def check_biomass_table(result: xr.Dataset, path: Path) -> None:
    """Raise the error that `write_biomass_table` would raise, and write nothing."""
    biomass = _biomass_through_time(result)
    check_biomass_path(path)
    runs = None
    for dimension in _RUN_DIMENSIONS:
        if dimension in biomass.dims:
            runs = biomass.sizes[dimension]
    check_biomass_size(path, times=biomass.sizes["time"], species=biomass.sizes["species"], runs=runs)


def _columns(result: xr.Dataset) -> dict[str, Any]:
    """Return the table's columns by their headers. The runs of a comparison or an ensemble follow one another."""
    biomass = _biomass_through_time(result)
    times = biomass["time"].values
    species_names = biomass["species"].values.tolist()
    rows = biomass.values.reshape(-1, len(species_names))  # (run and time, species)

    columns: dict[str, Any] = {}
    run_count = 1
    for dimension in _RUN_DIMENSIONS:
        if dimension in biomass.dims:
            run_count = biomass.sizes[dimension]
            columns[dimension] = np.repeat(biomass[dimension].values, len(times)).tolist()
    columns[f"time ({result.attrs['time_unit']})"] = np.tile(times, run_count)
    for index, name in enumerate(species_names):
        columns[f"{name} ({result.attrs['biomass_unit']})"] = rows[:, index]
    return columns


def write_biomass_table(result: xr.Dataset, path: Path) -> None:
    """Write the table to a new .csv or .xlsx file. The units stand in the headers, as in `Kestrel (g/ha)`."""
    check_biomass_table(result, path)
    columns = _columns(result)
    if _is_workbook(path):
        write_workbook(path, {"biomass": columns})
        return
    with replacing(path) as draft:
        draft.write_bytes(csv_bytes(columns))
