"""The two-species model that `fit` estimates: logistic prey, and a predator with constant mortality."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ....engine.common.errors import require_choice
from ....engine.model.model import Model
from ....engine.model.responses import RESPONSES
from .direct import build_model

if TYPE_CHECKING:
    import xarray as xr

_OF_PREY = ("growth_rate", "carrying_capacity")
_OF_PREDATOR = ("handling_time", "conversion_efficiency", "mortality", "interference")
STARTS = ("initial_prey", "initial_predator")
PARAMETERS = (*_OF_PREY, "discovery_rate", *_OF_PREDATOR, *STARTS)


def pair_species(values: Mapping[str, float], suffix: str = "") -> dict[str, dict[str, Any]]:
    """For `build_model`. A parameter that the model lacks is absent, NaN or infinite."""

    def given(names: tuple[str, ...]) -> dict[str, float]:
        return {name: values[name] for name in names if np.isfinite(values.get(name, np.nan))}

    eats = {f"prey{suffix}": values["discovery_rate"]}
    return {
        f"prey{suffix}": {"initial_biomass": values["initial_prey"], **given(_OF_PREY)},
        f"predator{suffix}": {"initial_biomass": values["initial_predator"], **given(_OF_PREDATOR), "eats": eats},
    }


def fitted_model(result: "xr.Dataset", variant: str | None) -> Model:
    """`variant` is "RESPONSE" or "RESPONSE/ERROR"; by default the selected or else the best, by the first error."""
    responses, errors, attributes = result["response"].values.tolist(), result["error"].values.tolist(), result.attrs
    best = (
        attributes["selected"]
        if attributes["selected"] in responses
        else responses[int(np.argmin(result["aicc"].values[:, 0]))]
    )
    response, _, error = (variant or best).partition("/")
    own = result.sel(
        response=require_choice("response", response, responses),
        error=require_choice("error", error or errors[0], errors),
    )
    values = dict(zip(own["parameter"].values.tolist(), own["estimate"].values.tolist(), strict=True))
    observed, times, first = result["observed_biomass"].values, result["time"].values, 0
    if np.isnan(values[STARTS[0]]):  # a process-error fit starts from the first sample that has both
        first = int(np.isnan(observed).any(axis=1).argmin())
        values |= dict(zip(STARTS, observed[first], strict=True))
    settings = {key: attributes[key] for key in ("description", "credit", "time_unit", "biomass_unit")}
    settings |= {"hill": attributes["hill"]} if RESPONSES[response].sigmoid else {}
    duration = float(times[-1] - times[first])
    return build_model(
        pair_species(values),
        name=attributes["title"],
        response=response,
        duration=duration,
        extinction_threshold=0,
        **settings,
    )
