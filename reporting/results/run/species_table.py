"""The report's table of species, and the data for the panel that opens when a reader clicks on one."""

import datetime
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from ....analysis.structure.flows import flows_of, has_intakes
from ....engine.common.arrays import Floats
from ....engine.model.seasons import Calendar
from ....engine.results.stored_model import model_from_result
from ...common.formatting import number
from ...common.run_data import fit_pairs, has_average_year, simulated_flows, survives, worst_ratios
from ...figures.style import ROLE_COLOURS, season_spans
from ...page.elements import SpeciesTable
from ..common.descriptions import FEW_SPECIES

# The text that a cell shows, and the value by which it is sorted.
_Cell = tuple[str, float | str]

# These limits on the points of each species' curve keep the page small.
_MOST_POINTS_IN_A_LARGE_WEB = 300
_MOST_POINTS_IN_A_SMALL_WEB = 4000
_NEW_YEAR = datetime.date(2001, 1, 1)  # any year without a leap day would do


def species_table(run: xr.Dataset) -> SpeciesTable:
    """Return the table with a row for each species. A column of numbers is left out if it would be empty."""
    text_columns = _text_columns(run)
    number_columns = _number_columns(run)
    columns = text_columns | number_columns
    return SpeciesTable(
        columns=[(header, header in number_columns) for header in columns],
        rows=list(zip(*columns.values(), strict=True)),
        data=_panel_data(run),
    )


def _text_columns(run: xr.Dataset) -> dict[str, list[_Cell]]:
    """Return the columns of names, roles, groups and fates, by their headers."""
    was_never_present = ~survives(run) & np.isnan(run["extinction_time"].values)
    texts = {
        "Species": run["species"].values,
        "Role": run["role"].values,
        "Group": run["group"].values,
        "Fate": np.where(was_never_present, "absent", run["species_dynamics"].values),
    }
    return {header: [(str(text), str(text)) for text in column] for header, column in texts.items()}


def _number_columns(run: xr.Dataset) -> dict[str, list[_Cell]]:
    """Return the columns of numbers by their headers, without those that would be empty."""
    unit = run.attrs["biomass_unit"]
    is_alive = survives(run)
    columns = {}

    def add_column(header: str, values: Floats, as_text: Callable[[float], str] = number) -> None:
        if not np.isnan(values).all():
            # Each cell is the text to show, and the number to sort by.
            columns[header] = [(as_text(value), "" if math.isnan(value) else value) for value in values.tolist()]

    def of_survivors(variable: str) -> Floats:
        return np.where(is_alive, run[variable].values, np.nan)

    add_column(f"Died out ({run.attrs['time_unit']})", run["extinction_time"].values)
    add_column(f"Mean ({unit})", of_survivors("mean_biomass"))
    add_column(f"Lowest ({unit})", of_survivors("minimum_biomass"))
    add_column(f"Highest ({unit})", of_survivors("maximum_biomass"))
    add_column("Date of peak", of_survivors("peak_day"), _date_text)
    add_column("Worst fit (simulated / observed)", 10 ** worst_ratios(fit_pairs(run)))
    return columns


def _date_text(day_of_year: float) -> str:
    """Return a day of the year, counted from 1, as text such as '16 Apr'."""
    if math.isnan(day_of_year):
        return "-"
    date = _NEW_YEAR + datetime.timedelta(days=day_of_year - 1)
    return f"{date.day} {date:%b}"


def _panel_data(run: xr.Dataset) -> dict[str, Any]:
    """Return what the page's script needs to draw each species, under the keys that the script reads."""
    model = model_from_result(run)
    calendar = model.calendar
    simulated = simulated_flows(run, model)
    observed_flux = None
    if has_intakes(model):
        observed_flux = _json_numbers(flows_of(model).flux.T)
    times, biomass = _curves(run, calendar)
    census_days = calendar.days_into_year(run["census_time"].values).tolist()
    return {
        "isYear": has_average_year(run),
        "timeUnit": model.time_unit,
        "unit": model.biomass_unit,
        "fluxUnit": simulated.flux_unit,
        "basis": simulated.basis,
        "taxa": model.foods,
        "colours": [ROLE_COLOURS[role] for role in model.role],
        "lost": _json_numbers(run["extinction_time"].values),
        "across": times.round(6).tolist(),
        "curves": _json_numbers(biomass.T),
        "seasons": calendar.seasons,
        "spans": [
            [season, float(first_day), float(last_day)] for season, first_day, last_day in season_spans(calendar)
        ],
        "censuses": list(zip(calendar.censuses, census_days, strict=True)),
        "away": model.observations.away.T.tolist(),
        "observed": _json_numbers(run["observed_biomass"].values.T),
        "observedMean": _json_numbers(run["observed_mean_biomass"].values),
        "predator": model.link_predator.tolist(),
        "prey": model.link_prey.tolist(),
        "simulatedFlux": _json_numbers(simulated.flux.T),
        "observedFlux": observed_flux,
    }


def _curves(run: xr.Dataset, calendar: Calendar) -> tuple[Floats, Floats]:
    """Return the times and the biomass (time, species) to draw: the average year by day, or else the whole run."""
    if has_average_year(run):
        days = calendar.days_into_year(run["week"].values)
        return np.sort(days), run["annual_biomass"].values[np.argsort(days)]
    most_points = _MOST_POINTS_IN_A_SMALL_WEB
    if run.sizes["species"] > FEW_SPECIES:
        most_points = _MOST_POINTS_IN_A_LARGE_WEB
    stride = math.ceil(run.sizes["time"] / most_points)
    return run["time"].values[::stride], run["biomass"].values[::stride]


def _json_numbers(values: Floats) -> Any:
    """Return an array as nested lists, with four digits to keep the page small, and None since JSON has no NaN."""
    if values.ndim > 1:
        return [_json_numbers(row) for row in values]
    return [None if math.isnan(value) else float(f"{value:.4g}") for value in values.tolist()]
