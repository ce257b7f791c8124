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

_PREY_PARAMETERS = ("growth_rate", "carrying_capacity")
_PREDATOR_PARAMETERS = ("handling_time", "conversion_efficiency", "mortality", "interference")
INITIAL_BIOMASSES = ("initial_prey", "initial_predator")
PARAMETERS = (*_PREY_PARAMETERS, "discovery_rate", *_PREDATOR_PARAMETERS, *INITIAL_BIOMASSES)


def _finite_values(values: Mapping[str, float], names: tuple[str, ...]) -> dict[str, float]:
    return {name: values[name] for name in names if name in values and np.isfinite(values[name])}


def prey_and_predator(values: Mapping[str, float], suffix: str = "") -> dict[str, dict[str, Any]]:
    """Return the prey and the predator as `build_model` takes them, with `suffix` after their names.

    In `values`, a parameter that the model does not have is absent, NaN or infinite.
    """
    prey_name = f"prey{suffix}"
    prey = {"initial_biomass": values["initial_prey"], **_finite_values(values, _PREY_PARAMETERS)}
    predator = {
        "initial_biomass": values["initial_predator"],
        **_finite_values(values, _PREDATOR_PARAMETERS),
        "eats": {prey_name: values["discovery_rate"]},
    }
    return {prey_name: prey, f"predator{suffix}": predator}


def _default_response(result: "xr.Dataset") -> str:
    """Return the response that the fit selected, or else that with the lowest AICc under the first error model."""
    responses: list[str] = result["response"].values.tolist()
    selected: str = result.attrs["selected"]
    if selected in responses:
        return selected
    return responses[int(np.argmin(result["aicc"].values[:, 0]))]


def fitted_model(result: "xr.Dataset", variant: str | None) -> Model:
    """Return one of the models in the result of `fit`, set to run over the length of the series.

    `variant` is "RESPONSE" or "RESPONSE/ERROR". The defaults are the best response and the first error model.
    """
    error_models = result["error"].values.tolist()
    response, _, error_model = (variant or _default_response(result)).partition("/")
    fit = result.sel(
        response=require_choice("response", response, result["response"].values.tolist()),
        error=require_choice("error", error_model or error_models[0], error_models),
    )
    estimates = dict(zip(fit["parameter"].values.tolist(), fit["estimate"].values.tolist(), strict=True))

    first_sample = 0
    if np.isnan(estimates["initial_prey"]):
        # A fit with process error estimates no start. Its run starts from the first sample that has both species.
        observed = result["observed_biomass"].values  # (time, species)
        has_both = ~np.isnan(observed).any(axis=1)
        first_sample = int(has_both.argmax())
        estimates |= dict(zip(INITIAL_BIOMASSES, observed[first_sample], strict=True))

    times = result["time"].values
    settings = {key: result.attrs[key] for key in ("description", "credit", "time_unit", "biomass_unit")}
    if RESPONSES[response].sigmoid:
        settings["hill"] = result.attrs["hill"]
    return build_model(
        prey_and_predator(estimates),
        name=result.attrs["title"],
        response=response,
        duration=float(times[-1] - times[first_sample]),
        extinction_threshold=0,
        **settings,
    )
