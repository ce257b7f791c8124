"""Calibrating the variants of a comparison."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ...engine.common.errors import CalibrationError, require_keys, warn
from ...engine.common.threads import as_finished
from ...engine.model.model import Model
from ...engine.results.variables import Variables, variable
from ..running.progress import progress


def _calibration(how: Mapping[str, Any], model: Model) -> xr.Dataset | CalibrationError:
    from ..calibration.calibrate import calibrate

    try:
        return calibrate(model, threads=1, **how)
    except CalibrationError as error:
        return error


def _warn_of_harvests(calibrated: Sequence[Model], has_baselines: bool) -> None:
    """`calibrated` are the variants that are calibrated."""
    from ..calibration.harvests import lasting_harvests

    harvests = [lasting_harvests(model) for model in calibrated]
    if has_baselines and any(harvests):
        warn(
            "A harvest that lasts the whole run is part of the calibrated year. The baseline has the same rates and no "
            "harvest, so it moves away from the censuses. If the harvest is a new one, give it a 'from'."
        )
    if any(of_variant != harvests[0] for of_variant in harvests):
        warn(
            "Each variant is calibrated to the same censuses under its own harvests, which hides what the harvests do. "
            "To see that, calibrate once and compare the variants of the result, or give a new harvest a 'from'."
        )


def calibrations(
    labels: Sequence[Mapping[str, str]], models: Mapping[int, Model], how: Mapping[str, Any], threads: int | None
) -> dict[int, xr.Dataset | CalibrationError]:
    """By the variants' numbers. `how` are keywords of `calibrate`. A baseline shares its scenario's calibration."""
    require_keys(how, ("census_error", "diet_error", "priors", "cross_validate"))
    key_of_variant = {}
    to_calibrate: dict[tuple[str, ...], Model] = {}
    for number, model in models.items():
        key = tuple(label for axis, label in labels[number].items() if axis != "scenario")
        key_of_variant[number] = key
        if model.scenario or key not in to_calibrate:
            to_calibrate[key] = model
    _warn_of_harvests(list(to_calibrate.values()), has_baselines=len(to_calibrate) < len(models))

    def calibration_of(key: tuple[str, ...]) -> xr.Dataset | CalibrationError:
        return _calibration(how, to_calibrate[key])

    found = {}
    with progress(len(to_calibrate), 0, "calibrations") as advance:
        for key, outcome in as_finished(calibration_of, to_calibrate, threads):
            found[key] = outcome
            advance(1)
    return {number: found[key] for number, key in key_of_variant.items()}


def calibration_scores(calibration: xr.Dataset) -> Variables:
    logs = np.log(calibration["factor"].values)
    scores = {
        "calibration_change": variable(
            "", np.exp(np.sqrt(np.mean(logs**2))), "typical factor on the rates: exp of the RMS of ln"
        ),
        "calibration_problems": variable(
            "", (calibration["problem"] != "").sum().item(), "species that are not held on a stable cycle"
        ),
    }
    for at, predictor in enumerate(calibration["predictor"].values if "predictor" in calibration else ()):
        name = "validation_median_miss" + f"_{predictor}" * (predictor != "calibrated")
        scores[name] = variable(
            "", calibration["validation_median_miss"].values[at], f"median log10 miss of left-out data: {predictor}"
        )
    return scores
