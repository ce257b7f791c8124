"""Reading and writing the rates that only a budget has: inflows, digestibilities and transfers.

A *transfer* leads from a pool to another pool, to export or to catch. It takes the source's biomass at the rate
`transfer`, and the share `waste` of the source's intake.
"""

from typing import Any

import numpy as np

from ....engine.common.arrays import Flags, Floats, summed_by
from ....engine.common.names import name_key
from ....engine.model.model import CATCH, OUTSIDE, Model
from ....engine.model.rates import RATES
from ....engine.model.seasons import Calendar
from ...tables.table import Row, Table
from ...tables.writing import season_columns
from ..shared_columns import ROUNDING_TOLERANCE, Columns, as_cells, read_numbers, read_photosynthesis
from ..species_list import SpeciesList, unify_spellings
from .columns import or_default, read_by_season, refuse_unknown_numbers

# The targets of a transfer that are not pools.
_OUTSIDE_TARGETS = {"export": OUTSIDE, "catch": CATCH}


def _read_pool(species_list: SpeciesList, row: Row, column: str) -> int:
    """Return the index of the pool that a cell names. After a fault, return 0, so that the other checks can go on."""
    taxon = species_list.find(row, column)
    if taxon is None:
        return 0
    if taxon >= species_list.species_count:
        name = row.text(column)
        row.fault(column, f"{name} is a resource, which never changes. Make it detritus, or give an inflow.")
        return 0
    return taxon


def _read_target(species_list: SpeciesList, row: Row) -> int:
    """Return where a transfer ends: the index of a pool, or the code of an end outside the web."""
    name = row.text("to")
    if name_key(name) in _OUTSIDE_TARGETS and not species_list.knows(name):
        return _OUTSIDE_TARGETS[name_key(name)]
    return _read_pool(species_list, row, "to")


def _read_transfers(table: Table, species_list: SpeciesList, hunts: Flags, calendar: Calendar) -> dict[str, Any]:
    """Return the fields of the Model that describe its transfers."""
    sources = np.array([_read_pool(species_list, row, "from") for row in table], np.intp)
    targets = np.array([_read_target(species_list, row) for row in table], np.intp)
    fleets = unify_spellings(row.text("fleet") for row in table)
    given_rate = read_by_season(table.rows, "transfer", calendar)  # (season, transfer)
    given_waste = read_by_season(table.rows, "waste", calendar)
    rate = np.nan_to_num(given_rate)
    waste = np.nan_to_num(given_waste)

    if not table.findings.faults:  # after a fault, the values that are checked here may be placeholders
        is_empty = np.isnan(given_rate[0]) & np.isnan(given_waste[0])
        total_waste = summed_by(sources, waste, len(hunts)).max(axis=0)  # (species), in the season with the most
        for index, row in enumerate(table):
            source = sources[index]
            can_have_waste = hunts[source] and targets[index] >= 0 and not fleets[index]
            if is_empty[index]:
                row.fault("transfer", "is empty, and so is waste. Give one of them.")
            elif source == targets[index] and rate[:, index].any():
                row.fault("to", "is the pool that it comes from. Name another.")
            elif waste[:, index].any() and not can_have_waste:
                row.fault("waste", "goes from a species that eats to a pool, with no fleet. Leave it out.")
            elif total_waste[source] > 1 + ROUNDING_TOLERANCE:
                row.fault("waste", "adds up to more than the whole intake. Give shares, such as 0.2.")
    if table.rows:
        refuse_unknown_numbers(table)
    return {
        "transfer_source": sources,
        "transfer_target": targets,
        "transfer_fleet": fleets,
        "transfer_rate": rate,
        "waste_share": waste,
    }


def read_budget_terms(
    species_list: SpeciesList, transfers: Table | None, hunts: Flags, calendar: Calendar
) -> dict[str, Any]:
    """Return the Model's fields for these rates, and its typical biomasses, which a budget gives by season."""
    rows = species_list.species_rows
    seasonal_typical = or_default(read_by_season(rows, "typical_biomass", calendar, positive=True), 1)
    typical = or_default(read_numbers(rows, "typical_biomass", positive=True), seasonal_typical.mean(axis=0))
    inflow = read_by_season(rows, "inflow", calendar)
    digestibility = read_by_season(species_list.rows, "digestibility", calendar)
    fields = {
        "typical_biomass": typical,
        "typical_factor": seasonal_typical / typical,
        "inflow": or_default(inflow, RATES["inflow"].default),
        "digestibility": or_default(digestibility, RATES["digestibility"].default),
        "extinct_below": read_numbers(rows, "extinct_below"),
        "photosynthesis": read_photosynthesis(rows),
    }
    if transfers is not None:
        fields |= _read_transfers(transfers, species_list, hunts, calendar)
    return fields


def budget_columns(model: Model) -> dict[str, Floats]:
    """Return the further columns of species_rates.csv, for those of these rates that are not at their defaults."""
    seasons = model.calendar.seasons
    columns: dict[str, Floats] = {}
    if (model.typical_factor != 1).any():
        seasonal_typical = model.typical_biomass * model.typical_factor
        columns |= season_columns("typical_biomass", seasons, seasonal_typical, always_apart=True)
    for rate in ("inflow", "digestibility"):
        values = getattr(model, rate)
        if (values != RATES[rate].default).any():
            columns |= season_columns(rate, seasons, values)
    if model.photosynthesis.any():
        columns["photosynthesis"] = model.photosynthesis
    if not np.isnan(model.extinct_below).all():
        columns["extinct_below"] = model.extinct_below
    return columns


def transfer_columns(model: Model) -> Columns:
    """Return the columns of transfer_rates.csv."""
    seasons = model.calendar.seasons
    end_names = dict(enumerate(model.species))
    end_names |= {code: word for word, code in _OUTSIDE_TARGETS.items()}
    return {
        "from": [end_names[source] for source in model.transfer_source.tolist()],
        "to": [end_names[target] for target in model.transfer_target.tolist()],
        "fleet": model.transfer_fleet,
        **as_cells(season_columns("transfer", seasons, model.transfer_rate)),
        **as_cells(season_columns("waste", seasons, model.waste_share)),
    }
