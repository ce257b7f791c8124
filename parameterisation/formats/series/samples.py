"""Reading the samples of a prey and its predator from a table.

A table in the *wide form* has a column for each species. One in the *long form* has a row for each species and time,
with one column that names the species and one that holds the values.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError, listing
from ....engine.common.names import header_key, name_key
from ...tables.shorthand import drop_totals, fill_down
from ...tables.table import Row, Table
from .time_columns import (
    allow_headers_without_remarks,
    full_header,
    header_of,
    headers_with_word,
    read_times,
    time_columns,
)

_VALUE_WORDS = {"count", "counts", "biomass", "density", "abundance", "value", "individuals"}
_LOGARITHM = re.compile(r"\b(log\d*|ln)\b", re.IGNORECASE)
_HOW_TO_NAME = "--time, --prey and --predator, or those keywords,"


class Samples(NamedTuple):
    times: Floats  # (row)
    biomass: Floats  # (row, prey or predator); NaN for a gap
    has_dates: bool  # then the times are days since 1970


class _LongForm(NamedTuple):
    species_column: str
    value_column: str


def read_samples(table: Table, time_column: str | None, species: tuple[str, str]) -> Samples:
    """Read the rows that have a value for the prey or the predator, whose names are `species`."""
    allow_headers_without_remarks(table)
    time_parts = [time_column] if time_column else time_columns(table)
    long_form = None
    if all(map(table.has, time_parts)) and not any(map(table.has, species)):
        long_form = _find_long_form(table, species)
    _require_distinct_columns(table, [*time_parts, *(long_form or species)])

    # What stands once for several rows, such as a year beside its months, is filled down.
    drop_totals(table, time_parts, lambda name: False)
    if long_form:
        for column in (*time_parts, long_form.species_column):
            fill_down(table, column)
        _warn_of_logarithms(table, [long_form.value_column])
    else:
        for column in time_parts[:-1]:
            fill_down(table, column)
        _warn_of_logarithms(table, species)

    rows = _rows_with_samples(table, time_parts[0], species, long_form)
    biomass = np.full((len(rows), len(species)), np.nan)
    for index, row in enumerate(rows):
        for position, column in _value_columns(row, species, long_form).items():
            biomass[index, position] = row.number(column, measured=True)
    times, has_dates = read_times(table, rows, time_parts, is_named=bool(time_column))
    table.findings.raise_faults()
    return Samples(times=times, biomass=biomass, has_dates=has_dates)


def _require_distinct_columns(table: Table, columns: list[str]) -> None:
    """Raise an InputError unless the table has all these columns, and no two of them are the same."""
    if not table.require(*columns, purpose=f" ({_HOW_TO_NAME} can name another)"):
        table.findings.raise_faults()
    if len({table.index(column) for column in columns}) < len(columns):
        raise InputError(
            f"{table.source}: one column is named for two things. With {_HOW_TO_NAME} name three different columns."
        )


def _warn_of_logarithms(table: Table, columns: Sequence[str]) -> None:
    headers = [header_of(table, column) for column in columns if _LOGARITHM.search(full_header(table, column))]
    table.findings.warn("These columns were read as biomasses, although the header speaks of logarithms", headers)


def _rows_with_samples(
    table: Table, time_column: str, species: tuple[str, str], long_form: _LongForm | None
) -> list[Row]:
    """Return the rows that have a value for either species. One that lacks its time is a fault."""
    rows = []
    for row in table:
        if not _value_columns(row, species, long_form):
            continue
        if row.cell(time_column) is None:
            row.fault(time_column, "is empty. Fill it in, or delete the row.")
        else:
            rows.append(row)
    return rows


def _value_columns(row: Row, species: tuple[str, str], long_form: _LongForm | None) -> dict[int, str]:
    """Return the column in which this row has a value for the prey (key 0) and for the predator (key 1), if any."""
    columns = {}
    for position, name in enumerate(species):
        if long_form is None:
            columns[position] = name
        elif name_key(row.text(long_form.species_column)) == name_key(name):
            columns[position] = long_form.value_column
    return {position: column for position, column in columns.items() if row.cell(column) is not None}


def _find_long_form(table: Table, species: tuple[str, str]) -> _LongForm | None:
    """Return the columns of the long form, or None if no column lists species."""
    unread = table.unread()
    texts_by_header = {header: _distinct_texts(table, header) for header in unread if not table.holds_numbers(header)}
    species_column = _find_species_column(table, texts_by_header, species)
    if species_column is None:
        return None

    numeric_columns = [header for header in unread if header not in texts_by_header]
    candidates = headers_with_word(numeric_columns, _VALUE_WORDS) or numeric_columns
    if len(candidates) != 1:
        raise InputError(
            f"{table.source}: has a row for each species, and {listing(candidates) or 'no column'} could hold the "
            "values. Keep one column of numbers, or call only that one biomass."
        )
    wanted = set(map(name_key, species))
    other_species = [name for name in texts_by_header[species_column] if name_key(name) not in wanted]
    table.findings.warn("Rows of other species were not read", other_species)
    return _LongForm(species_column=species_column, value_column=candidates[0])


def _distinct_texts(table: Table, header: str) -> list[str]:
    index = table.headers.index(header)
    cells = [row.at(index) for row in table]
    return list(dict.fromkeys(str(cell) for cell in cells if cell is not None))


def _find_species_column(table: Table, texts_by_header: dict[str, list[str]], species: tuple[str, str]) -> str | None:
    """Return the first column that names both species. A column of species that lacks one of them is refused."""
    wanted = set(map(name_key, species))
    for header, texts in texts_by_header.items():
        if wanted <= set(map(name_key, texts)):
            return header
    for header, texts in texts_by_header.items():
        if texts and header_key(header) in ("species", "taxon"):
            raise InputError(
                f"{table.source}: has the species {listing(texts, 12)}, and not both {' and '.join(species)}. "
                "Name the two with --prey and --predator, or those keywords."
            )
    return None
