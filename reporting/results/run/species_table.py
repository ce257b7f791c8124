"""The species table of the page, and the data behind each species' panel."""

import datetime
import math
from typing import Any

import numpy as np
import xarray as xr

from ....analysis.structure.flows import flows_of, has_intakes
from ....engine.common.arrays import Floats
from ....engine.results.stored_model import model_from_result
from ...common.formatting import number
from ...common.run_data import fit_pairs, has_average_year, simulated_flows, survives, worst_ratios
from ...figures.style import ROLE_COLOURS, season_spans
from ...page.elements import SpeciesTable

_CURVE_POINTS = 300


def _rounded(values: Floats) -> Any:
    """Four digits keep the page small. JSON has no NaN."""
    if values.ndim > 1:
        return [_rounded(row) for row in values]
    return [None if math.isnan(value) else float(f"{value:.4g}") for value in values.tolist()]


def _date(day: float) -> str:
    if math.isnan(day):
        return "-"
    date = datetime.date(2001, 1, 1) + datetime.timedelta(days=day - 1)
    return f"{date.day} {date:%b}"


def _columns(run: xr.Dataset) -> dict[str, list[tuple[str, float | str]]]:
    unit, alive = run.attrs["biomass_unit"], survives(run)

    def figures(values: Floats, show: Any = number) -> list[tuple[str, float | str]]:
        return [(show(value), "" if math.isnan(value) else value) for value in values.tolist()]

    def of_survivors(name: str) -> Floats:
        return np.where(alive, run[name].values, np.nan)

    never_there = ~alive & np.isnan(run["extinction_time"].values)
    texts = {"Species": run["species"], "Role": run["role"], "Group": run["group"]}
    words = {header: own.values for header, own in texts.items()} | {
        "Fate": np.where(never_there, "absent", run["species_dynamics"].values)
    }
    numbers = {
        f"Lost ({run.attrs['time_unit']})": figures(run["extinction_time"].values),
        f"Mean ({unit})": figures(of_survivors("mean_biomass")),
        f"Lowest ({unit})": figures(of_survivors("minimum_biomass")),
        f"Highest ({unit})": figures(of_survivors("maximum_biomass")),
        "Peak": figures(of_survivors("peak_day"), _date),
        "Worst fit (sim./obs.)": figures(10 ** worst_ratios(fit_pairs(run))),
    }
    filled = {header: cells for header, cells in numbers.items() if any(key != "" for _, key in cells)}
    return {**{header: [(str(word), str(word)) for word in own] for header, own in words.items()}, **filled}


def species_table(run: xr.Dataset) -> SpeciesTable:
    model, columns = model_from_result(run), _columns(run)
    calendar, simulated = model.calendar, simulated_flows(run, model)
    observed = flows_of(model).flux if has_intakes(model) else None
    if has_average_year(run):
        days = calendar.days_into_year(run["week"].values)
        across, curves = np.sort(days), run["annual_biomass"].values[np.argsort(days)]
    else:
        stride = -(-run.sizes["time"] // _CURVE_POINTS) if run.sizes["species"] > 12 else -(-run.sizes["time"] // 4000)
        across, curves = run["time"].values[::stride], run["biomass"].values[::stride]
    data = {
        "isYear": has_average_year(run),
        "timeUnit": model.time_unit,
        "unit": model.biomass_unit,
        "fluxUnit": simulated.flux_unit,
        "basis": simulated.basis,
        "taxa": model.foods,
        "colours": [ROLE_COLOURS[role] for role in model.role],
        "lost": _rounded(run["extinction_time"].values),
        "across": across.round(6).tolist(),
        "curves": _rounded(curves.T),
        "seasons": calendar.seasons,
        "spans": [[index, float(first), float(last)] for index, first, last in season_spans(calendar)],
        "censuses": list(
            zip(calendar.censuses, calendar.days_into_year(run["census_time"].values).tolist(), strict=True)
        ),
        "away": model.observations.away.T.tolist(),
        "observed": _rounded(run["observed_biomass"].values.T),
        "observedMean": _rounded(run["observed_mean_biomass"].values),
        "predator": model.link_predator.tolist(),
        "prey": model.link_prey.tolist(),
        "simulatedFlux": _rounded(simulated.flux.T),
        "observedFlux": None if observed is None else _rounded(observed.T),
    }
    headers = [(header, index >= 4) for index, header in enumerate(columns)]
    return SpeciesTable(headers, list(zip(*columns.values(), strict=True)), data)
