"""Reading the biomasses, rates and flows of a grid in the units of the model, whichever units their columns state."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError
from ...tables.budget_units import is_stock_unit, split_flow_unit, stock_factor
from ...tables.table import Row
from .grids import Grid
from .model import FLOW_FIELDS, RATE_FIELDS, TIMES_PER_YEAR, EcopathModel

_SIGNED_FIELDS = ("accumulation", "accumulation_rate")
_TIME_BY_WORD = {"hourly": "hour", "daily": "day", "weekly": "week", "monthly": "month", "annual": "year"}
# Matches the "Daily rates" of a title. "Daily ration" and "monthly surveys" say nothing of the table's units.
_TIME_IN_TITLE = re.compile(rf"\b({'|'.join(_TIME_BY_WORD)}) (?:rates|values|flows|catch|landings|discards)")
_TIME_IN_HEADER = re.compile(rf"\b({'|'.join(_TIME_BY_WORD)})\b")
# Matches the " WW" of "t WW/km2" and the "C" of "gC m-2".
_SUBSTANCE = re.compile(r"(?<=[gt]) ?(?:C|N|P|[WDF]W|ww|dw|(?:wet|dry) weight)\b")

# Matches the "^" of "km^2", and not that of "10^3".
_POWER_OF_A_UNIT = re.compile(r"(?<!10)\^")


def _split(unit: str) -> tuple[str, str]:
    """Split a unit into that of a stock and a time. Either may be ""."""
    try:
        return split_flow_unit(unit)
    except InputError:
        return unit, ""


def _has_time(unit: str) -> bool:
    _, time = _split(unit)
    return time != ""


def _is_rate_unit(unit: str) -> bool:
    stock, time = _split(unit)
    return time != "" and not stock


def _plain(unit: str) -> str:
    return _POWER_OF_A_UNIT.sub("", unit).replace("Â", "").replace("²", "2")  # Excel makes Â² of a ² in UTF-8


def _time_in_words(grid: Grid, column: int) -> str:
    """Return the unit of time that a word such as "daily" gives in a column's header or in a title, or ""."""
    match = _TIME_IN_HEADER.search(grid.headers[column].lower())
    match = match or _TIME_IN_TITLE.search(" ".join(grid.table.titles).lower())
    if match:
        return _TIME_BY_WORD[match[1]]
    return ""


def _biomass_factor(model: EcopathModel, unit: str, grid: Grid, column: int) -> float:
    """Return the factor from a column's unit to the model's. One that names no substance has that of the other."""
    if bool(_SUBSTANCE.search(unit)) != bool(_SUBSTANCE.search(model.biomass_unit)):
        with suppress(InputError):
            factor = stock_factor(_SUBSTANCE.sub("", unit), _SUBSTANCE.sub("", model.biomass_unit))
            grid.findings.warn(
                f"These columns are taken to measure the same substance as the biomasses in {model.biomass_unit}",
                [f"{grid.headers[column]} ({grid.source.name})"],
            )
            return factor
    return stock_factor(unit, model.biomass_unit)


def _stated_unit(grid: Grid, column: int, field: str) -> tuple[str, str]:
    """Return the units of stock and of time that a table states for a column that fills a field of the model."""
    if field == "biomass":
        return _plain(grid.unit(column, is_stock_unit)), ""
    if field in RATE_FIELDS:
        unit = grid.unit(column, _is_rate_unit) or grid.unit(column, _has_time)
        _, time = _split(unit)
        if unit and time not in TIMES_PER_YEAR:
            raise InputError(f"{grid.place(column)}: '{unit}' is not the unit of a rate. Write /year or /day.")
        return "", time or _time_in_words(grid, column)
    stock, time = _split(grid.unit(column, _has_time) or grid.unit(column, is_stock_unit))
    if time and time not in TIMES_PER_YEAR:
        raise InputError(f"{grid.place(column)}: an Ecopath model has no seasons. Give the flow per year or per day.")
    return _plain(stock), time or _time_in_words(grid, column)


def adopt_units(model: EcopathModel, grid: Grid, *, biomass: Sequence[int | None], rates: Sequence[int | None]) -> None:
    """Take the model's units from the first of the columns of `biomass`, and of `rates`, that states one."""
    stocks = [_stated_unit(grid, column, "biomass")[0] for column in biomass if column is not None]
    times = [_stated_unit(grid, column, "production")[1] for column in rates if column is not None]
    model.biomass_unit = next(filter(None, stocks), model.biomass_unit)
    model.time_unit = next(filter(None, times), model.time_unit)


def read_field(model: EcopathModel, field: str, grid: Grid, rows: Sequence[Row], column: int | None) -> Floats:
    """Return the values of a column that fills a field of the model, in the model's units, with NaN for a blank."""
    if column is None or field not in ("biomass", *RATE_FIELDS, *FLOW_FIELDS):
        if column is not None:
            grid.accept(column)  # Ecopath writes "/year" even over P/Q, which has no unit
        return grid.numbers(rows, column, share=True)
    values = grid.numbers(rows, column, signed=field in _SIGNED_FIELDS)
    stock, time = _stated_unit(grid, column, field)
    if not np.nan_to_num(values).any():
        return values
    if field not in ("landings", "discards") and grid.remark(column) and not (stock or time):
        grid.findings.warn(
            "The brackets of these headers hold no known unit, and were ignored",
            [f"{grid.headers[column]} ({grid.source.name})"],
        )
    if time:
        values = values * (TIMES_PER_YEAR[time] / TIMES_PER_YEAR[model.time_unit])
    elif field != "biomass" and model.time_unit != "year":
        grid.findings.warn(
            f"These columns state no unit of time, so they are taken to be per {model.time_unit}, as P/B is",
            [f"{grid.headers[column]} ({grid.source.name})"],
        )
    if stock:
        with grid.findings.collecting(grid.place(column)):
            values = values * _biomass_factor(model, stock, grid, column)
    return values


def read_catches(model: EcopathModel, grid: Grid, rows: Sequence[Row], columns: Sequence[int]) -> Floats:
    """Return the landings or discards in several columns as an array (column, row), with 0 for a blank."""
    catches = np.array([read_field(model, "landings", grid, rows, column) for column in columns])
    return np.nan_to_num(catches.reshape(len(columns), len(rows)))
