"""Finding the best parameters: a global search, then local refinement, both by SciPy."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.optimize import differential_evolution, least_squares

from ...engine.common.arrays import Floats
from .problem import Problem

_SCREENED, _POPULATION, _GENERATIONS = 384, 40, 20
_SHIFT = 1e-5
# Evaluations for a look at each candidate, and for the best of them.
_FIRST_LOOK, _LAST_LOOK = 12, 120


def linearise(problem: Problem, point: Floats) -> tuple[Floats, Floats]:
    """The residuals and their Jacobian, from one ensemble."""
    residuals = problem.residuals(point + _SHIFT * np.eye(len(point) + 1, len(point), k=-1))
    return residuals[0], (residuals[1:] - residuals[0]).T / _SHIFT


def refine(problem: Problem, point: Floats, evaluations: int = _LAST_LOOK) -> Floats:
    if not len(point):
        return point
    at = lru_cache(1)(lambda key: linearise(problem, np.frombuffer(key)))
    # The absolute loss is approached through a smooth one whose rounded tip shrinks.
    tips = [None] if problem.loss_kind == "squared" else [0.03, 1e-3, 1e-5][: 1 if evaluations < _LAST_LOOK else 3]
    for tip in tips:
        smoothing = {"loss": "soft_l1", "f_scale": tip} if tip else {}
        point = least_squares(
            lambda own: at(own.tobytes())[0],
            point,
            lambda own: at(own.tobytes())[1].copy(),
            problem.space.box,
            ftol=1e-6,
            gtol=1e-12,
            max_nfev=evaluations,
            **smoothing,
        ).x
    return point


def _search(problem: Problem, rng: np.random.Generator, hints: Sequence[Floats]) -> Floats:
    space = problem.space
    first_sample = np.exp([column[~np.isnan(column)][0] for column in problem.observed.T])
    screened = space.likely_points(_SCREENED, first_sample, rng)
    population = np.vstack([*hints, *screened[np.argsort(problem.loss(screened, rough=True))]])[:_POPULATION]
    evolved = differential_evolution(
        lambda points: problem.loss(points.T, rough=True),
        space.box.T,
        init=population,
        maxiter=_GENERATIONS,
        recombination=0.9,
        vectorized=True,
        updating="deferred",
        polish=False,
        rng=rng,
    )
    # The population gathers in one valley, so the best starts of other valleys get their look too.
    starts = [np.clip(evolved.x, *space.box), *population[: len(hints) + 3]]
    candidates = np.array([refine(problem, start, _FIRST_LOOK) for start in starts])
    return refine(problem, candidates[np.argmin(problem.loss(candidates))])


def best_point(problem: Problem, searches: int, rng: np.random.Generator, hints: Sequence[Floats]) -> Floats:
    """`hints` are points that other fits found. Only the first search gets them, so the others stay independent."""
    if not problem.space.free:
        return np.empty(0)
    found = np.array([_search(problem, rng, () if again else hints) for again in range(searches)])
    return np.asarray(found[np.argmin(problem.loss(found))])
