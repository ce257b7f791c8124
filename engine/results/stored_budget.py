"""The variables of format 2: the terms that only budgets have."""

from typing import Any

import numpy as np
import xarray as xr

from ..model.model import CATCH, OUTSIDE, Model
from ..model.rates import BUDGET_RATES
from .stored_rates import rate_variables, stored_rates
from .variables import Variables, texts, variable

_ENDS = {OUTSIDE: "", CATCH: "(catch)"}


def budget_coordinates(model: Model) -> Variables:
    targets = [_ENDS[at] if at < 0 else model.species[at] for at in model.transfer_target.tolist()]
    return {
        "transfer_source": variable("transfer", texts(model.species)[model.transfer_source], "pool that gives"),
        "transfer_target": variable("transfer", texts(targets), "pool that receives; empty for outside, or (catch)"),
        "transfer_fleet": variable("transfer", texts(model.transfer_fleet), "fleet that causes it, if any"),
    }


def budget_variables(model: Model) -> Variables:
    threshold = variable("species", model.extinct_below, "its own extinction threshold, if any", model.biomass_unit)
    photosynthesis = variable("species", model.photosynthesis, "share of a mixotroph's intake that is no diet")
    return rate_variables(model, BUDGET_RATES) | {"extinct_below": threshold, "photosynthesis": photosynthesis}


def budget_fields(result: xr.Dataset) -> dict[str, Any]:
    """Of the Model; none for format 1."""
    if "inflow" not in result.attrs.get("contents", "").split():
        return {}

    index_of = {name: at for at, name in _ENDS.items()} | {
        str(name): at for at, name in enumerate(result["species"].values)
    }
    return {
        **stored_rates(result, BUDGET_RATES),
        "extinct_below": np.array(result["extinct_below"].values, dtype=float),
        "photosynthesis": np.array(result.get("photosynthesis", []), dtype=float),
        **{
            end: np.array([index_of[str(name)] for name in result[end].values], np.intp)
            for end in ("transfer_source", "transfer_target")
        },
        "transfer_fleet": tuple(map(str, result["transfer_fleet"].values)),
    }
