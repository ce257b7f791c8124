"""Calibrating the variants of a comparison."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ...engine.common.errors import CalibrationError, require_keys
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


def calibrations(
    labels: Sequence[Mapping[str, str]], models: Mapping[int, Model], how: Mapping[str, Any], threads: int | None
) -> dict[int, xr.Dataset | CalibrationError]:
    """`how` are keywords of `calibrate`. A scenario shares its baseline's calibration."""
    require_keys(how, ("census_error", "priors", "cross_validate"))
    keys = {at: tuple(label for axis, label in labels[at].items() if axis != "scenario") for at in models}
    distinct = {key: models[at] for at, key in keys.items()}
    found, key_of = {}, {id(model): key for key, model in distinct.items()}
    with progress(len(distinct), 0, "calibrations") as advance:
        for model, outcome in as_finished(partial(_calibration, how), distinct.values(), threads):
            found[key_of[id(model)]] = outcome
            advance(1)
    return {at: found[key] for at, key in keys.items()}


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
