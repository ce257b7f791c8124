"""Cross-validation: how well observations are predicted by a web that was made without them."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ...engine.common.arrays import Flags, Floats
from ...engine.common.errors import CalibrationError
from ...engine.model.model import Model
from .safeguard import simulated_logs
from .search import Settings, Tell, settled_run, solve
from .shooting import observed_logs

PREDICTORS = ("calibrated", "uncalibrated", "constant")
FOLDS = 5


def _folds(is_datum: Flags, seed: int) -> np.ndarray:
    """Return the fold of each observation, as (census or mean, species).

    A species' observations go to different folds. Its only observation cannot be left out, and gets the fold −1.
    """
    rng = np.random.default_rng(seed)
    fold = np.full(is_datum.shape, -1)
    dealt = 0
    for species in np.flatnonzero(is_datum.sum(axis=0) > 1):
        rows = rng.permutation(np.flatnonzero(is_datum[:, species]))
        fold[rows, species] = (dealt + np.arange(len(rows))) % FOLDS
        dealt += len(rows)
    return fold


def without(model: Model, blanked: Flags) -> Model:
    """Return the model that the tables would have given without the `blanked` observations.

    `blanked` is (census or mean, species). The mean and the max rest on the censuses, so they go with any of those.
    """
    observed = model.observations
    lacks_census = blanked[:-1]
    if model.reestimate is None:
        censuses = np.where(lacks_census, np.nan, observed.census_biomass)
        return replace(model, observations=replace(observed, census_biomass=censuses))
    lacks_any = lacks_census.any(axis=0)
    # A predator's mean may stand for its first census, and is then an observation of its own.
    mean_is_first_census = (np.array(model.role) == "predator") & (observed.census_biomass[0] == observed.mean_biomass)
    mean_is_first_census &= (observed.census_biomass > 0).sum(axis=0) == 2
    lacks_mean = np.where(mean_is_first_census, lacks_census[0], lacks_any)
    factors = np.where(np.vstack([lacks_census, lacks_mean, lacks_any]), np.nan, 1)
    return replace(model.reestimate(factors), settings=model.settings, scenario=model.scenario)


def _tell_in_fold(tell: Tell, number: int, stage: str) -> None:
    """Report a stage of the work with the number of its fold. An empty text, a mere sign of life, stays empty."""
    if stage:
        stage = f"fold {number + 1} of {FOLDS}, {stage}"
    tell(stage)


def _predictions(model: Model, blanked: Flags, settings: Settings, tell: Tell) -> tuple[Floats, Floats, Floats]:
    """Return the log biomasses (census or mean, species) that each of PREDICTORS gives without the blanked ones."""
    uncalibrated_run = None
    calibrated_run = None
    with suppress(CalibrationError):  # a run that is missing predicts that all die, and so counts as a miss
        blind = without(model, blanked)
        uncalibrated_run = settled_run(blind)
        calibrated_run = solve(blind, settings, uncalibrated_run, tell).run
    observed = observed_logs(model)
    is_kept = ~blanked & ~np.isnan(observed)
    constant = np.where(is_kept, observed, 0).sum(axis=0) / np.maximum(is_kept.sum(axis=0), 1)
    return simulated_logs(model, calibrated_run), simulated_logs(model, uncalibrated_run), constant


def cross_validation(model: Model, settings: Settings, seed: int, tell: Tell) -> Floats:
    """Return ln(predicted/observed) for each left-out observation, as (predictor, census or mean, species).

    It is −inf where the predictor loses the species or fails, and NaN where nothing was left out.
    """
    observed = observed_logs(model)
    fold = _folds(~np.isnan(observed), seed)
    misses = np.full((len(PREDICTORS), *observed.shape), np.nan)
    for number in np.unique(fold[fold >= 0]).tolist():
        blanked = fold == number
        predictions = _predictions(model, blanked, settings, partial(_tell_in_fold, tell, number))
        for predictor, predicted in enumerate(predictions):
            misses[predictor, blanked] = (predicted - np.nan_to_num(observed))[blanked]
    return misses
