"""Choosing the points from which a search for the best parameters starts."""

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.model.responses import RESPONSES
from .alignment import align_with_series, vary_speeds
from .parameter_space import INITIAL_PREDATOR, INITIAL_PREY, NEGLIGIBLE_LOAD, TINY, ParameterSpace
from .problem import Problem, first_observations

_PLAUSIBLE_POINTS = 1024
_SCATTERED_POINTS = 6
# Standard deviations of logarithms.
_EQUILIBRIUM_SPREAD = 0.25
_INITIAL_BIOMASS_SPREAD = 0.1
_SCATTER = 1.5
# The prey's equilibrium lies between these shares of its carrying capacity.
_SHARES_OF_CAPACITY = (0.02, 0.9)
# The prey loses at least this share of its highest growth to the predator.
_LEAST_SHARE_EATEN = 0.05
# Loads (handling time × encounter rate) run from 0.03, which hardly limits a predator, to 30, which saturates it.
_LIGHTEST_LOAD = 0.03
_RANGE_OF_LOADS = 1000
_FASTEST_RATE_PER_SAMPLE = 3  # of growth or death, in the usual time from one sample to the next


def _draw_plausible_points(space: ParameterSpace, count: int, first_sample: Floats, rng: np.random.Generator) -> Floats:
    """Draw models whose equilibrium lies among the data. Nearly all other models within the bounds are far off."""
    formula = RESPONSES[space.response]
    slowest_rate = 1 / space.times[-1]
    fastest_rate = _FASTEST_RATE_PER_SAMPLE / np.median(np.diff(space.times))
    bounds = {"interference": (1.0, 1.0)} | space.bounds  # a response without interference ignores the value

    def draw_log_uniform(name: str, low: float, high: float) -> Floats:
        drawn = low * (high / low) ** rng.random(count)
        return np.asarray(np.clip(drawn, *bounds[name]))

    prey, predator = space.mean_biomass[:, None] * np.exp(rng.normal(0, _EQUILIBRIUM_SPREAD, (2, count)))
    growth_rate = draw_log_uniform("growth_rate", slowest_rate, fastest_rate)
    mortality = draw_log_uniform("mortality", slowest_rate, fastest_rate)
    capacity = np.clip(prey / rng.uniform(*_SHARES_OF_CAPACITY, count), *bounds["carrying_capacity"])
    weakest, strongest = bounds["interference"]
    interference = draw_log_uniform("interference", max(weakest, TINY), max(strongest, TINY))

    # At the equilibrium the predators eat what the prey produces, and their intake makes up for their deaths.
    intake = growth_rate * np.maximum(1 - prey / capacity, _LEAST_SHARE_EATEN) * prey / predator
    # Interference divides the intake by `crowding`, so a load must be that much heavier to limit the predator.
    crowding = np.maximum(1 / formula.factor(np.full(count, NEGLIGIBLE_LOAD), predator, interference), TINY)
    load = _LIGHTEST_LOAD * _RANGE_OF_LOADS ** rng.random(count) * crowding
    encounter_rate = intake / formula.factor(load, predator, interference)
    initial_prey, initial_predator = first_sample[:, None] * np.exp(rng.normal(0, _INITIAL_BIOMASS_SPREAD, (2, count)))
    return space.point(
        {
            "growth_rate": growth_rate,
            "carrying_capacity": capacity,
            "discovery_rate": encounter_rate / prey**space.prey_exponent,
            "handling_time": load / encounter_rate,
            "conversion_efficiency": mortality / intake,
            "mortality": mortality,
            "interference": interference,
            INITIAL_PREY: initial_prey,
            INITIAL_PREDATOR: initial_predator,
        }
    )


def _lowest_losses(problem: Problem, points: Floats, keep: int) -> Floats:
    """Return the `keep` points that fit the series best, as judged by rough runs."""
    ranking = np.argsort(problem.loss(points, rough=True))
    return points[ranking[:keep]]


def choose_starts(problem: Problem, rng: np.random.Generator) -> list[Floats]:
    """Return about a dozen starting points, of three kinds.

    Some are the best of many plausible models. Those gather in one valley of the loss, so others are scattered widely.
    The rest are models whose oscillations have been timed to suit the series.
    """
    first_sample = np.exp(first_observations(problem.observed))
    plausible = _draw_plausible_points(problem.space, _PLAUSIBLE_POINTS, first_sample, rng)
    scattered = plausible[-_SCATTERED_POINTS:]
    scattered = np.clip(scattered + rng.normal(0, _SCATTER, scattered.shape), *problem.space.box)

    # The counts below trade the time of a search against its chance of finding the best valley.
    if problem.has_process_error:
        best = _lowest_losses(problem, plausible[:64], keep=2)
        timed = vary_speeds(problem, plausible[:256], count=128, rng=rng)
        return [*best, *scattered, *_lowest_losses(problem, timed, keep=5)]
    best = _lowest_losses(problem, plausible[:128], keep=2)
    timed = align_with_series(problem, plausible, count=64, rng=rng)
    return [*best, *scattered[:2], *_lowest_losses(problem, timed, keep=8)]
