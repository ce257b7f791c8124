"""Cross-validation: how well observations are predicted by a web that was made without them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ...engine.common.arrays import Flags, Floats
from ...engine.common.errors import CalibrationError
from ...engine.model.model import Model
from .safeguard import simulated_logs
from .search import Settings, plain_run, solve
from .shooting import observed_logs

PREDICTORS = ("calibrated", "uncalibrated", "constant")
FOLDS = 5


def _folds(is_datum: Flags, seed: int) -> np.ndarray:
    """(census or mean, species). A species' data go to different folds; its only one to none, which is −1."""
    fold, rng, turn = np.full(is_datum.shape, -1), np.random.default_rng(seed), 0
    for species in np.flatnonzero(is_datum.sum(axis=0) > 1):
        rows = rng.permutation(np.flatnonzero(is_datum[:, species]))
        fold[rows, species], turn = (turn + np.arange(len(rows))) % FOLDS, turn + len(rows)
    return fold


def without(model: Model, blanked: Flags) -> Model:
    """As its tables would have given it without these censuses, or the mean and the max that rest on them."""
    observed, census = model.observations, blanked[:-1]
    if model.reestimate is None:
        return replace(
            model, observations=replace(observed, census_biomass=np.where(census, np.nan, observed.census_biomass))
        )
    # A predator's mean may stand for its first census, and is then an observation of its own.
    is_own = (np.array(model.role) == "predator") & (observed.census_biomass[0] == observed.mean_biomass)
    is_own &= (observed.census_biomass > 0).sum(axis=0) == 2
    mean = np.where(is_own, census[0], census.any(axis=0))
    blind = model.reestimate(np.where(np.vstack([census, mean, census.any(axis=0)]), np.nan, 1))
    return replace(blind, settings=model.settings, scenario=model.scenario)


def _in_fold(tell: Callable[[str], None], number: int, stage: str) -> None:
    tell(stage and f"fold {number + 1} of {FOLDS}, {stage}")


def cross_validation(model: Model, settings: Settings, seed: int, tell: Callable[[str], None]) -> Floats:
    """ln(predicted/observed), (predictor, census or mean, species). −inf where it loses the species, or fails."""
    observed = observed_logs(model)
    fold, misses = _folds(~np.isnan(observed), seed), np.full((len(PREDICTORS), *observed.shape), np.nan)
    for number in np.unique(fold[fold >= 0]).tolist():
        blanked, before, after = fold == number, None, None
        with suppress(CalibrationError):
            blind = without(model, blanked)
            before = plain_run(blind)
            after = solve(blind, settings, before, partial(_in_fold, tell, number)).run
        kept = ~blanked & ~np.isnan(observed)
        constant = np.where(kept, observed, 0).sum(axis=0) / np.maximum(kept.sum(axis=0), 1)
        for own, predicted in zip(
            misses, (simulated_logs(model, after), simulated_logs(model, before), constant), strict=True
        ):
            own[blanked] = (predicted - np.nan_to_num(observed))[blanked]
    return misses
