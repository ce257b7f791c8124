"""Calibrating the variants of a comparison before they are run. Variants are known here by their numbers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...engine.common.errors import CalibrationError, require_keys, warn
from ...engine.common.threads import as_finished
from ...engine.model.model import Model
from ...engine.results.variables import Variables, variable
from ..running.progress import progress

# The labels of a variant, apart from that of its scenario. Variants that agree in these have the same rates.
_Assumptions = tuple[str, ...]


def _try_to_calibrate(model: Model, options: Mapping[str, Any]) -> xr.Dataset | CalibrationError:
    """Return the calibration of a model, or the error that prevented it."""
    from ..calibration.calibrate import calibrate

    try:
        return calibrate(model, threads=1, **options)
    except CalibrationError as error:
        return error


def _warn_of_harvests(calibrated_models: Sequence[Model], has_baselines: bool) -> None:
    """Warn where a calibration would absorb the effect of a harvest that the comparison is meant to show."""
    from ..calibration.harvests import lasting_harvests

    harvests = [lasting_harvests(model) for model in calibrated_models]
    if has_baselines and any(harvests):
        warn(
            "A harvest that lasts the whole run is part of the calibrated year. The baseline has the same rates and no "
            "harvest, so it moves away from the censuses. If the harvest is a new one, give it a 'from'."
        )
    if any(variant_harvests != harvests[0] for variant_harvests in harvests):
        warn(
            "Each variant is calibrated to the same censuses under its own harvests, which hides what the harvests do. "
            "To see that, calibrate once and compare the variants of the result, or give a new harvest a 'from'."
        )


def calibrate_variants(
    labels: Sequence[Mapping[str, str]], models: Mapping[int, Model], options: Mapping[str, Any], threads: int | None
) -> dict[int, xr.Dataset | CalibrationError]:
    """Return each variant's calibration, or its error. The `options` are keywords of `calibrate`.

    A baseline shares the calibration of its scenario, so that the two differ by the scenario alone.
    """
    require_keys(options, ("census_error", "diet_error", "priors", "cross_validate"))
    assumptions_of_variant = {}
    to_calibrate: dict[_Assumptions, Model] = {}
    for number, model in models.items():
        assumptions = tuple(label for axis, label in labels[number].items() if axis != "scenario")
        assumptions_of_variant[number] = assumptions
        if model.scenario or assumptions not in to_calibrate:
            to_calibrate[assumptions] = model
    _warn_of_harvests(list(to_calibrate.values()), has_baselines=len(to_calibrate) < len(models))

    def calibrate_under(assumptions: _Assumptions) -> xr.Dataset | CalibrationError:
        return _try_to_calibrate(to_calibrate[assumptions], options)

    outcomes = {}
    with progress(len(to_calibrate), 0, "calibrations") as advance:
        for assumptions, outcome in as_finished(calibrate_under, to_calibrate, threads):
            outcomes[assumptions] = outcome
            advance(1)
    return {number: outcomes[assumptions] for number, assumptions in assumptions_of_variant.items()}


def calibration_scores(calibration: xr.Dataset) -> Variables:
    """Return the few numbers by which the calibrations of different variants are compared."""
    log_factors = np.log(calibration["factor"].values)
    typical_factor = np.exp(np.sqrt(np.mean(log_factors**2)))
    problem_count = (calibration["problem"] != "").sum().item()
    scores = {
        "calibration_change": variable("", typical_factor, "typical factor on the rates: exp of the RMS of ln"),
        "calibration_problems": variable("", problem_count, "species that are not held on a stable cycle"),
    }
    is_cross_validated = "predictor" in calibration
    if not is_cross_validated:
        return scores
    misses = calibration["validation_median_miss"].values
    for predictor, miss in zip(calibration["predictor"].values, misses, strict=True):
        name = "validation_median_miss"
        if predictor != "calibrated":
            name += f"_{predictor}"
        scores[name] = variable("", miss, f"median log10 miss of left-out data: {predictor}")
    return scores
