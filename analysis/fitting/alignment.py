"""Starting points whose swings keep time with the series.

The loss of one trajectory has a valley for each number of swings that fits into the series, and each is narrow. But
the model's symmetries make one run stand for many: it can be played at any speed, from any moment, and at any level.
"""

from dataclasses import replace

import numpy as np

from ...engine.common.arrays import Floats
from ...parameterisation.formats.rates.fitted import STARTS
from .problem import Problem

# Each run covers this many radians of its own oscillation for each sample of the series, and at least so many.
_RADIANS_PER_SAMPLE, _FEWEST_RADIANS = 2.0, 60.0
_POINTS_PER_RADIAN, _PHASES, _MOST_SAMPLES = 3, 10, 100


def _at_speed(values: dict[str, Floats], speed: Floats) -> dict[str, Floats]:
    rates = {name: values[name] * speed for name in ("growth_rate", "mortality", "discovery_rate")}
    return values | rates | {"handling_time": values.get("handling_time", 0 * speed) / speed}


def _runs(problem: Problem, values: dict[str, Floats], radians: float) -> Floats:
    clock = np.arange(0, radians, 1 / _POINTS_PER_RADIAN)
    return np.asarray(np.nan_to_num(problem.trajectories(values, clock), nan=-30.0).clip(-30, 200))


def _swinging(problem: Problem, points: Floats, count: int) -> dict[str, Floats]:
    """Those whose lasting swings are most like the series' in size, each at one radian for a unit of time."""
    off_centre = {
        name: np.full(len(points), 1.5 * level) for name, level in zip(STARTS, problem.space.levels, strict=True)
    }
    values = off_centre | problem.space.values(points)
    # Lotka and Volterra's frequency, which no other response exceeds by much.
    values = _at_speed(values, 1 / np.sqrt(np.maximum(values["growth_rate"] * values["mortality"], 1e-300)))
    prey = _runs(problem, values, _FEWEST_RADIANS)[:, :, 0]
    turns = (np.diff(np.diff(prey) > 0) & (np.abs(np.diff(prey))[:, 1:] > 1e-6)).sum(axis=1)
    late = prey[:, prey.shape[1] // 2 :].std(axis=1) + 1e-12
    unlike = np.abs(np.log(late / (np.nanstd(problem.observed[:, 0]) / 2 + 1e-12))) + 100 * (turns < 3)
    chosen = np.argsort(unlike)[:count]
    speed = _FEWEST_RADIANS / (np.pi * np.maximum(turns[chosen], 3))
    return _at_speed({name: own[chosen] for name, own in values.items()}, speed)


def aligned(problem: Problem, points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """So many of the points, each at the speed, moment and levels at which it best follows the series."""
    space, values = problem.space, _swinging(problem, points, count)
    kept = np.sort(rng.permutation(len(space.times))[:_MOST_SAMPLES])
    times, observed = space.times[kept] / space.times[-1], problem.observed[kept]
    radians = max(_RADIANS_PER_SAMPLE * len(times), _FEWEST_RADIANS)
    runs = _runs(problem, values, radians + 30).astype(np.float32)

    spans = np.arange(rng.uniform(1, 2.5), radians, 1.5)
    moments = rng.uniform(0, 24, _PHASES)
    due = np.rint(_POINTS_PER_RADIAN * (moments[:, None, None] + spans[:, None] * times)).astype(int)
    loss, shifts = np.zeros((count, *due.shape[:2])), []
    for at, column in enumerate(observed.T):
        known = ~np.isnan(column)
        misses = column[known].astype(np.float32) - runs[:, :, at].take(due[..., known], axis=1)
        shifts.append(misses.mean(axis=-1))
        loss += np.einsum("...i,...i", misses, misses) - known.sum() * shifts[-1] ** 2
    each = np.arange(count)
    moment, span = np.unravel_index(loss.reshape(count, -1).argmin(axis=1), loss.shape[1:])
    prey, predator = (np.exp(shift[each, moment, span].astype(float)) for shift in shifts)
    start = np.exp(runs[each, np.rint(_POINTS_PER_RADIAN * moments[moment]).astype(int)].astype(float))
    values |= {STARTS[0]: start[:, 0], STARTS[1]: start[:, 1]}
    return space.point(space.at_levels(_at_speed(values, spans[span] / space.times[-1]), prey, predator))


def with_a_turn_between(problem: Problem, points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """For process error: so many of the points, each at a speed that fits up to two swings into a prediction."""
    space = problem.space
    ahead = np.median(space.times[problem.lag :] - space.times[: -problem.lag])
    values = _swinging(replace(problem, lag=0), points, count // 4)
    values = {name: own.repeat(4) for name, own in values.items()}
    return space.point(_at_speed(values, rng.uniform(0.5, 4 * np.pi, count) / ahead))
