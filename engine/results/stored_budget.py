"""The variables of format 2: the terms that only budgets have."""

from typing import Any

import numpy as np
import xarray as xr

from ..model.model import CATCH, OUTSIDE, Model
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
    time, biomass, count = model.time_unit, model.biomass_unit, len(model.species)
    return {
        "inflow": variable("season species", model.inflow, "inflow J", f"{biomass}/{time}"),
        "digestibility": variable("season species", model.digestibility[:, :count], "digestibility d as a food"),
        "resource_digestibility": variable("season resource", model.digestibility[:, count:], "the same"),
        "typical_factor": variable("season species", model.typical_factor, "the season's over typical_biomass"),
        "transfer_rate": variable("season transfer", model.transfer_rate, "τ, of the source's biomass", f"1/{time}"),
        "waste_share": variable("season transfer", model.waste_share, "w, of the source's intake"),
        "extinct_below": variable("species", model.extinct_below, "its own extinction threshold, if any", biomass),
    }


def budget_fields(result: xr.Dataset) -> dict[str, Any]:
    """Of the Model; none for format 1."""
    if "inflow" not in result.attrs.get("contents", "").split():
        return {}

    def numbers(name: str) -> Any:
        return np.array(result[name].transpose("season", ..., missing_dims="ignore").values, dtype=float)

    index_of = {name: at for at, name in _ENDS.items()} | {
        str(name): at for at, name in enumerate(result["species"].values)
    }
    return {
        **{
            name: numbers(name)
            for name in ("inflow", "typical_factor", "transfer_rate", "waste_share", "extinct_below")
        },
        "digestibility": np.hstack([numbers("digestibility"), numbers("resource_digestibility")]),
        **{
            end: np.array([index_of[str(name)] for name in result[end].values], np.intp)
            for end in ("transfer_source", "transfer_target")
        },
        "transfer_fleet": tuple(map(str, result["transfer_fleet"].values)),
    }
