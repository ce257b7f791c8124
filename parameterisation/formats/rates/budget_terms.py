"""The columns and the table of a folder of rates that only budgets need."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....engine.common.arrays import Flags, Floats
from ....engine.common.names import name_key
from ....engine.model.model import CATCH, OUTSIDE, Model
from ....engine.model.seasons import Calendar
from ...tables.sheet import Cell
from ...tables.table import Row, Table
from ...tables.writing import season_columns
from ..species_list import SpeciesList, photosynthesis_shares, spelt_alike
from .columns import or_default, per_season, refuse_unknown_numbers

_ENDS = {"export": OUTSIDE, "catch": CATCH}


def _pool(species_list: SpeciesList, row: Row, column: str) -> int:
    name = row.text(column)
    if column == "to" and name_key(name) in _ENDS and not species_list.knows(name):
        return _ENDS[name_key(name)]
    at = species_list.find(row, column)
    if at is not None and at >= species_list.living:
        row.fault(column, f"{name} is a resource, which never changes. Make it detritus, or give an inflow.")
    return at if at is not None and at < species_list.living else 0


def _transfers(table: Table, species_list: SpeciesList, hunts: Flags, calendar: Calendar) -> dict[str, Any]:
    source, target = (np.array([_pool(species_list, row, end) for row in table], np.intp) for end in ("from", "to"))
    rate, waste = (per_season(table.rows, column, calendar) for column in ("transfer", "waste"))
    fleets, is_sound = spelt_alike(row.text("fleet") for row in table), not table.findings.faults
    rate, waste, is_empty = np.nan_to_num(rate), np.nan_to_num(waste), np.isnan(rate[0]) & np.isnan(waste[0])
    wasted = np.bincount(source, waste.max(axis=0), len(hunts))
    for at, row in enumerate(table if is_sound else ()):
        if is_empty[at]:
            row.fault("transfer", "is empty, and so is waste. Give one of them.")
        elif source[at] == target[at] and rate[:, at].any():
            row.fault("to", "is the pool that it comes from. Name another.")
        elif waste[:, at].any() and (target[at] < 0 or not hunts[source[at]] or fleets[at]):
            row.fault("waste", "goes from a species that eats to a pool, with no fleet. Leave it out.")
        elif wasted[source[at]] > 1 + 1e-9 and waste[:, source == source[at]].sum(axis=1).max() > 1 + 1e-9:
            row.fault("waste", "adds up to more than the whole intake. Give shares, such as 0.2.")
    if table.rows:
        refuse_unknown_numbers(table)
    return {
        "transfer_source": source,
        "transfer_target": target,
        "transfer_fleet": fleets,
        "transfer_rate": rate,
        "waste_share": waste,
    }


def budget_terms(
    species_list: SpeciesList, transfers: Table | None, hunts: Flags, calendar: Calendar
) -> dict[str, Any]:
    """Fields of the Model. `typical_biomass` is among them, since it can differ by season."""
    rows = species_list.rows[: species_list.living]
    in_season = or_default(per_season(rows, "typical_biomass", calendar, positive=True), 1)
    typical = or_default([row.number("typical_biomass", positive=True) for row in rows], in_season.mean(axis=0))
    return {
        "typical_biomass": typical,
        "typical_factor": in_season / typical,
        "inflow": or_default(per_season(rows, "inflow", calendar), 0),
        "digestibility": or_default(per_season(species_list.rows, "digestibility", calendar), 1),
        "extinct_below": np.array([row.number("extinct_below") for row in rows]),
        "photosynthesis": photosynthesis_shares(rows),
        **(_transfers(transfers, species_list, hunts, calendar) if transfers else {}),
    }


def budget_columns(model: Model) -> dict[str, Floats]:
    """For species_rates.csv: those that are not at their defaults."""
    seasons, columns = model.calendar.seasons, dict[str, Floats]()
    if (model.typical_factor != 1).any():
        columns |= season_columns(
            "typical_biomass", seasons, model.typical_biomass * model.typical_factor, always_apart=True
        )
    columns |= season_columns("inflow", seasons, model.inflow) if model.inflow.any() else {}
    columns |= season_columns("digestibility", seasons, model.digestibility) if (model.digestibility != 1).any() else {}
    if model.photosynthesis.any():
        columns["photosynthesis"] = model.photosynthesis
    return columns | ({} if np.isnan(model.extinct_below).all() else {"extinct_below": model.extinct_below})


def transfer_columns(model: Model) -> dict[str, Sequence[Cell]]:
    names, seasons = {at: word for word, at in _ENDS.items()} | dict(enumerate(model.species)), model.calendar.seasons
    numbers = season_columns("transfer", seasons, model.transfer_rate) | season_columns(
        "waste", seasons, model.waste_share
    )
    return {
        "from": [names[at] for at in model.transfer_source.tolist()],
        "to": [names[at] for at in model.transfer_target.tolist()],
        "fleet": model.transfer_fleet,
        **{name: values.tolist() for name, values in numbers.items()},
    }
