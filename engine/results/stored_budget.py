"""Storing the terms that only the models of budgets have, and reading them back. They make a result one of format 2."""

from typing import Any

import numpy as np
import xarray as xr

from ..model.model import CATCH, OUTSIDE, Model
from ..model.rates import BUDGET_RATES
from .stored_rates import rate_variables, stored_rates
from .variables import Variables, texts, variable

# How a result names the targets of transfers that are not pools of the web.
_SPECIAL_TARGETS = {OUTSIDE: "", CATCH: "(catch)"}


def budget_coordinates(model: Model) -> Variables:
    """Return the coordinates that name the source, the target and the fleet of each transfer."""
    name_of = dict(enumerate(model.species)) | _SPECIAL_TARGETS
    sources = texts(model.species)[model.transfer_source]
    targets = texts([name_of[index] for index in model.transfer_target.tolist()])
    return {
        "transfer_source": variable("transfer", sources, "pool from which the transfer comes"),
        "transfer_target": variable(
            "transfer", targets, "pool to which the transfer goes; empty if it leaves the web, and (catch) if landed"
        ),
        "transfer_fleet": variable("transfer", texts(model.transfer_fleet), "fleet that causes the transfer, if any"),
    }


def budget_variables(model: Model) -> Variables:
    """Return the variables that store the rates and thresholds of a budget."""
    return {
        **rate_variables(model, BUDGET_RATES),
        "extinct_below": variable(
            "species", model.extinct_below, "extinction threshold of the species, if it has one", model.biomass_unit
        ),
        "photosynthesis": variable(
            "species", model.photosynthesis, "share of a mixotroph's intake that comes from photosynthesis"
        ),
    }


def budget_fields(result: xr.Dataset) -> dict[str, Any]:
    """Read the terms of a budget from a result, as keywords for a Model. A result of format 1 has none."""
    contents = result.attrs.get("contents", "").split()
    if "inflow" not in contents:
        return {}
    # A rate that was added after the result was written gets its default from the Model.
    rates = [rate for rate in BUDGET_RATES if rate.stored_as in contents]
    index_of = {name: index for index, name in _SPECIAL_TARGETS.items()}
    index_of |= {str(name): index for index, name in enumerate(result["species"].values)}
    sources = [index_of[str(name)] for name in result["transfer_source"].values]
    targets = [index_of[str(name)] for name in result["transfer_target"].values]
    return {
        **stored_rates(result, rates),
        "extinct_below": np.array(result["extinct_below"].values, dtype=float),
        "photosynthesis": np.array(result.get("photosynthesis", []), dtype=float),
        "transfer_source": np.array(sources, np.intp),
        "transfer_target": np.array(targets, np.intp),
        "transfer_fleet": tuple(map(str, result["transfer_fleet"].values)),
    }
