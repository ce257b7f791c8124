"""Storing a model's rates as variables of a result, and reading them back."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from ..common.arrays import Floats
from ..model.model import Model
from ..model.rates import Rate
from .variables import Variables, variable


def mass_unit(model: Model) -> str:
    """Return the unit of body masses. It is known only for webs from diet tables, whose biomasses are in g/ha."""
    return "g" if model.biomass_unit == "g/ha" else "1"


def rate_variables(model: Model, rates: Iterable[Rate]) -> Variables:
    """Return the variables that store these rates.

    A rate of foods is stored in two parts, since a result has one dimension for species and another for resources.
    """
    variables = Variables()
    species_count = len(model.species)
    for rate in rates:
        values = getattr(model, rate.name)
        unit = rate.unit.format(time=model.time_unit, biomass=model.biomass_unit, mass=mass_unit(model))
        if rate.items == "food":
            species_values = values[:, :species_count]
            resource_values = values[:, species_count:]
            variables[rate.stored_as] = variable("season species", species_values, rate.meaning, unit)
            variables[f"resource_{rate.stored_as}"] = variable("season resource", resource_values, rate.meaning, unit)
        else:
            variables[rate.stored_as] = variable(f"season {rate.items}", values, rate.meaning, unit)
    return variables


def _by_season(result: xr.Dataset, name: str) -> Floats:
    """Return a variable as floats, with the season as its first axis."""
    return np.array(result[name].transpose("season", ...).values, dtype=float)


def stored_rates(result: xr.Dataset, rates: Iterable[Rate]) -> dict[str, Any]:
    """Read these rates from a result, and return them as keywords for a Model."""
    fields = {}
    for rate in rates:
        values = _by_season(result, rate.stored_as)
        if rate.items == "food":
            values = np.hstack([values, _by_season(result, f"resource_{rate.stored_as}")])
        fields[rate.name] = values
    return fields
