"""The bootstrap of a fit, after appendix 8.A of Jost's thesis. Both species' residuals are drawn from one pool."""

import math
from typing import NamedTuple

import numpy as np

from ...engine.common.arrays import Floats
from .problem import Problem
from .search import refine

_INTERVAL_QUANTILES = (0.025, 0.975)


class Bootstrap(NamedTuple):
    """The 95 % intervals of a fit's parameters, and its prediction error."""

    log_low: Floats  # (free parameter)
    log_high: Floats  # (free parameter)
    prediction_error: float  # the loss for each predicted sample, corrected for optimism
    prediction_error_deviation: float  # the standard deviation of that correction


def _simulate_series(problem: Problem, point: Floats, residuals: Floats) -> Problem:
    """Return the problem for an artificial series: the predictions of the fitted model plus these residuals."""
    noise = np.full(problem.is_observed.shape, np.nan)
    noise[problem.is_observed] = residuals
    # With process error each artificial sample starts a later prediction, so a pass settles only `lag` more samples.
    passes = math.ceil(len(problem.observed) / problem.lag) if problem.has_process_error else 1
    artificial = problem
    for _ in range(passes):
        predicted = artificial.predict(point[None])[0]
        series = problem.observed.copy()
        series[problem.targets] = np.where(np.isnan(predicted), series[problem.targets], predicted) + noise
        artificial = problem.with_data(series)
    return artificial


def run_bootstrap(problem: Problem, point: Floats, resamples: int, rng: np.random.Generator) -> Bootstrap:
    """Fit the model again to that number of artificial series. With no resamples, all the results are NaN."""
    if resamples == 0:
        unknown = np.full(len(point), np.nan)
        return Bootstrap(log_low=unknown, log_high=unknown, prediction_error=np.nan, prediction_error_deviation=np.nan)

    residuals = problem.residuals(point[None])[0]
    estimates = []
    optimism = []  # how much better each estimate fits its artificial series than the real one
    for _ in range(resamples):
        artificial = _simulate_series(problem, point, rng.choice(residuals, len(residuals)))
        estimate = refine(artificial, point)
        estimates.append(estimate)
        optimism.append(problem.loss_at(estimate) - artificial.loss_at(estimate))
    log_low, log_high = np.quantile(estimates, _INTERVAL_QUANTILES, axis=0)
    samples = len(problem.targets)
    return Bootstrap(
        log_low=log_low,
        log_high=log_high,
        prediction_error=(problem.loss_at(point) + float(np.mean(optimism))) / samples,
        prediction_error_deviation=float(np.std(optimism, ddof=1)) / samples,
    )
