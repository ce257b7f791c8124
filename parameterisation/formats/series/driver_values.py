"""The values in a driver's table, which are factors, percentages or temperatures, and the unit that it gives them."""

import re
from collections.abc import Sequence

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError
from ....engine.common.names import header_key
from ...tables.table import Row, Table
from ...tables.units import units_in
from .time_columns import full_header, header_of, remark_of, texts_above, words_of

# What stands before the letter of a scale in "°F", "(F)", "deg F", "temp_F" and "T F".
_BEFORE_SCALE = r"([°º˚]|deg[a-z]*|temp[a-z]*|\bt|\bsst)[\s_.]*"
_SCALES = {
    "°F": re.compile(rf"fahrenheit|℉|({_BEFORE_SCALE}|[(\[]\s*)f(?![a-z])", re.IGNORECASE),
    "°C": re.compile(rf"celsius|centigrade|℃|{_BEFORE_SCALE}c(?![a-z])|[(\[]o?c[)\]]|\boc\b", re.IGNORECASE),
    "K": re.compile(rf"kelvin|{_BEFORE_SCALE}k(?![a-z])|[(\[]k[)\]]", re.IGNORECASE),
}
_ZERO_CELSIUS_IN_KELVIN = 273.15
_TEMPERATURE_WORDS = {"temperature", "temperatures", "temp", "sst", "tmean", "tavg", "tmin", "tmax", "degrees", "deg"}
_FACTOR_WORDS = {"factor", "factors", "index", "multiplier", "ratio", "relative", "effect", "dimensionless", "x"}
_PERCENT_OF = re.compile(r"(%|percent|pct)[\s_]*of(?![a-z])", re.IGNORECASE)
_PERCENT_WORDS = {"pct", "perc", "percent", "percentage"}
_CHANGE_WORDS = {"change", "anomaly", "deviation", "difference", "increase"}
_DECLINE_WORDS = {"decline", "decrease", "reduction"}
# Percentages that all give factors below this are more likely changes than levels.
_LEAST_LIKELY_FACTOR = 0.5
# Where temperatures are mentioned, values with a median above this are not taken for factors.
_HIGHEST_LIKELY_FACTOR = 3


def _scales_in(text: str) -> list[str]:
    """Return the scales of temperature that a text names, such as "°C"."""
    return [scale for scale, pattern in _SCALES.items() if pattern.search(text)]


def _scales_in_unit_column(table: Table, rows: Sequence[Row], column: str) -> list[str]:
    """Return the scales of temperature in a column `unit`, unless that goes with another column of temperatures."""
    other_headers = [header for header in table.headers if header != header_of(table, column)]
    if any(set(words_of(header)) & _TEMPERATURE_WORDS and table.holds_numbers(header) for header in other_headers):
        return []
    for index, header in enumerate(table.headers):
        if header_key(header) in ("unit", "units"):
            units = {str(row.at(index)) for row in rows}
            scales = _scales_in(" ".join(f"({unit})" for unit in units))  # in brackets, a lone C counts too
            if scales:
                table.accept(header)
            return scales
    return []


def _says_percent(text: str) -> bool:
    return "%" in text or bool(set(words_of(text)) & _PERCENT_WORDS) or "per cent" in text.casefold()


def _warn_of_unit_from_above(table: Table, column: str, unit: str) -> None:
    table.findings.warn(f"This column was read in {unit}, which stands above its header", [column])


def read_temperatures(table: Table, rows: Sequence[Row], column: str) -> tuple[Floats, str]:
    """Return the temperatures in °C, and the scale from which they were converted, if any."""
    header = full_header(table, column)
    temperatures = np.array([row.number(column, signed=True, percent=True) for row in rows])
    scales = _scales_in(header)
    if not scales:
        scales = _scales_in_unit_column(table, rows, column)
        if len(scales) > 1:
            raise InputError(
                f"{table.source}: its column of units names {' and '.join(scales)}. Convert {column} to one of them."
            )
    if not scales:
        scales = _scales_in(" ".join(texts_above(table, column)))
        if len(scales) > 1:
            raise InputError(
                f"{table.source}: its title names {' and '.join(scales)}. Put the unit in the header of {column}."
            )
        if scales and scales != ["°C"]:
            _warn_of_unit_from_above(table, column, scales[0])
    if "°F" in scales:
        return (temperatures - 32) / 1.8, "°F"
    if scales == ["K"]:
        is_a_difference = bool(set(words_of(header)) & _CHANGE_WORDS)  # which is the same in K and in °C
        if not is_a_difference:
            return temperatures - _ZERO_CELSIUS_IN_KELVIN, "K"
    if scales:
        return temperatures, ""

    words = words_of(header)
    remark = remark_of(table, column)
    if "f" in words and "c" not in words:
        table.findings.warn("This column was read as °C. If the F is for Fahrenheit, write °F", [column])
    elif remark:
        table.findings.warn("This column was read as °C, whatever else its header says", [f"{column} ({remark})"])
    return temperatures, ""


def _refuse_temperatures(table: Table, rows: Sequence[Row], column: str) -> None:
    """Raise an InputError if a column of factors holds temperatures, and warn if it only may."""
    header = full_header(table, column)
    if set(words_of(header)) & _FACTOR_WORDS or _says_percent(header):
        return
    if not _scales_in(header) and not _scales_in_unit_column(table, rows, column):
        text = " ".join([header, *texts_above(table, column)])
        if not _scales_in(text) and not set(words_of(text)) & _TEMPERATURE_WORDS:
            return
        values = np.array([row.number(column, signed=True, percent=True) for row in rows])
        values = values[~np.isnan(values)]
        if len(values) == 0 or (values.min() >= 0 and np.median(values) <= _HIGHEST_LIKELY_FACTOR):
            table.findings.warn("This column was read as factors. If it holds temperatures, give q10", [column])
            return
    raise InputError(
        f"{table.source}, column {header_of(table, column)}: holds temperatures, which cannot multiply a rate. "
        "Give the driver a q10, such as q10 = 2, or put the word 'factor' in the header if they are factors."
    )


def _description(table: Table, column: str) -> str:
    """Return the header of a column with its unit, and with a text above it that says that it is in percent."""
    header = full_header(table, column)
    if _says_percent(header) or remark_of(table, column) or set(words_of(header)) & _FACTOR_WORDS:
        return header
    for text in texts_above(table, column):
        percent_units = units_in(text, _says_percent)
        if percent_units:
            table.accept_units(*percent_units)
            _warn_of_unit_from_above(table, column, "%")
            return f"{header} {text}"
    return header


def _warn_of_other_unit(table: Table, column: str) -> None:
    """Warn if the header gives a unit such as kg/ha, since a factor has none."""
    remark = remark_of(table, column) or " ".join(units_in(header_of(table, column)))
    words = set(words_of(remark))
    if words and not words & _FACTOR_WORDS:
        table.findings.warn(
            "These values multiply the rate as they stand, with 1 for no change, and their unit was not used. "
            "If they are amounts, divide them by their usual value",
            [f"{remark} under {column} ({table.name})"],
        )


def read_factors(table: Table, rows: Sequence[Row], column: str) -> tuple[Floats, str]:
    """Return the factors, and the words that say how percentages were read.

    Under a header such as "change (%)" or "decline (%)", 0 % is no change. Under any other, 100 % is.
    """
    header = _description(table, column)
    header_has_percent = _says_percent(header)
    if not header_has_percent:
        _refuse_temperatures(table, rows, column)
        _warn_of_other_unit(table, column)
    words = set(words_of(header))
    cell_has_percent = np.array([row.text(column).endswith("%") for row in rows], bool)
    are_percentages = header_has_percent or bool(cell_has_percent.any())
    names_a_change = bool(words & (_CHANGE_WORDS | _DECLINE_WORDS)) and not _PERCENT_OF.search(header)
    are_changes = are_percentages and names_a_change

    values = np.array([row.number(column, signed=are_changes, percent=True) for row in rows])
    if header_has_percent:
        values = np.where(cell_has_percent, values, values / 100)  # a cell such as 80% was read as 0.8 already
    if are_changes and words & _DECLINE_WORDS:
        return 1 - values, "0 % for no change"
    if are_changes:
        return 1 + values, "0 % for no change"
    if not header_has_percent:
        return values, ""
    if not (values >= _LEAST_LIKELY_FACTOR).any():
        table.findings.warn(
            "This column was read with 100 % for no change. If 0 % means no change, head it change (%) or decline (%)",
            [column],
        )
    return values, "100 % for no change"
