"""Finding the best parameters: many starts, refined by SciPy's least squares, until independent searches agree."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ...engine.common.arrays import Floats
from .alignment import aligned, with_a_turn_between
from .problem import EXACT, Problem

# Evaluations for a look at each candidate, and for the best of them.
_FIRST_LOOK, _LAST_LOOK = 12, 300
# A trajectory over many swings is so sensitive that a larger shift misleads the steps along a narrow valley.
_SHIFT = 1e-7
_DRAWN, _ALIGNED = 1024, 64
# So many searches must end this near the best loss.
_AGREEING, _SAME_LOSS, _MOST_SEARCHES = 3, 1.003, 12


def linearise(problem: Problem, point: Floats, shift: float = _SHIFT) -> tuple[Floats, Floats]:
    """The residuals and their Jacobian, from one ensemble."""
    residuals = problem.residuals(point + shift * np.eye(len(point) + 1, len(point), k=-1))
    return residuals[0], (residuals[1:] - residuals[0]).T / shift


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
            ftol=1e-7,
            gtol=1e-12,
            max_nfev=evaluations,
            **smoothing,
        ).x
    return point


def _starts(problem: Problem, rng: np.random.Generator) -> list[Floats]:
    space = problem.space
    first_sample = np.exp([column[~np.isnan(column)][0] for column in problem.observed.T])
    likely = space.likely_points(_DRAWN, first_sample, rng)

    def best(points: Floats, count: int) -> Floats:
        return points[np.argsort(problem.loss(points, rough=True))[:count]]

    # The best at first sight gather in one valley, so others are scattered.
    scattered = np.clip(likely[-6:] + rng.normal(0, 1.5, likely[-6:].shape), *space.box)
    if problem.lag:
        return [*best(likely[:64], 2), *scattered, *best(with_a_turn_between(problem, likely[:256], 128, rng), 5)]
    return [*best(likely[:128], 2), *scattered[:2], *best(aligned(problem, likely, _ALIGNED, rng), 8)]


def _search(problem: Problem, rng: np.random.Generator, hints: Sequence[Floats]) -> Floats:
    candidates = np.array([refine(problem, start, _FIRST_LOOK) for start in (*hints, *_starts(problem, rng))])
    return refine(problem, candidates[np.argmin(problem.loss(candidates))])


class Search(NamedTuple):
    point: Floats
    made: int  # independent searches
    agreeing: int  # of them, those that ended at the best loss
    has_converged: bool


def best_point(problem: Problem, searches: int | None, rng: np.random.Generator, hints: Sequence[Floats]) -> Search:
    """With no number of `searches`, as many as it takes. Only the first gets `hints`; the others are independent."""
    if not problem.space.free:
        return Search(np.empty(0), 0, 0, True)
    points, losses, exact = [], [], problem.counted.sum() * EXACT**problem.power
    for again in range(searches or _MOST_SEARCHES):
        points.append(_search(problem, rng, () if again else hints))
        losses.append(problem.loss(points[-1][None])[0])
        agreeing = int((np.array(losses) <= _SAME_LOSS * min(losses) + exact).sum())
        has_converged = agreeing >= min(_AGREEING, searches or _AGREEING) or min(losses) <= exact
        if has_converged and searches is None:
            break
    return Search(points[int(np.argmin(losses))], len(losses), agreeing, bool(has_converged))
