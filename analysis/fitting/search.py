"""Finding the best parameters of a fit.

One "search" refines a dozen starting points by SciPy's least squares, and keeps the best. Independent searches are
repeated until several of them agree.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ...engine.common.arrays import Floats
from ..numerics.differences import differences
from .problem import NEGLIGIBLE_RESIDUAL, Problem
from .starts import choose_starts

# Evaluations of the residuals for a first look at each starting point, and for the refinement of the best one.
_QUICK_EVALUATIONS = 12
_FULL_EVALUATIONS = 300
# A search stops when a step lowers the loss by less than this share, or when the gradient is this small.
_LOSS_TOLERANCE = 1e-7
_GRADIENT_TOLERANCE = 1e-12
# The step of the finite differences, in the logarithm of a parameter. A trajectory over many oscillations is so
# sensitive that a larger step misleads the search along a narrow valley.
_DIFFERENCE_STEP = 1e-7
# The absolute loss has a sharp tip at 0. It is approached through smooth losses, whose tips have these widths.
_TIP_WIDTHS = (0.03, 1e-3, 1e-5)
# A fit has converged once three searches end within 0.3 % of the best loss.
_AGREEING_SEARCHES = 3
_SAME_LOSS_RATIO = 1.003
_MOST_SEARCHES = 12


class BestFit(NamedTuple):
    """The outcome of all the searches for one fit."""

    point: Floats
    search_count: int
    agreeing_searches: int  # those that ended at the best loss
    has_converged: bool


def linearise(problem: Problem, point: Floats, step: float = _DIFFERENCE_STEP) -> tuple[Floats, Floats]:
    """Return the residuals at a point and their Jacobian (observation, free parameter), from one ensemble of runs."""
    residuals, slopes = differences(problem.residuals, point, step)
    return residuals, slopes.T


def refine(problem: Problem, point: Floats, *, quick: bool = False) -> Floats:
    """Return the minimum of the loss near a point. If `quick`, take only the first few steps towards it."""
    if len(point) == 0:
        return point

    # SciPy asks for the residuals and the Jacobian of a point in turn, and one ensemble gives both.
    # The cache takes the point as bytes, since an array cannot be a key.
    @lru_cache(maxsize=1)
    def linearise_once(point_bytes: bytes) -> tuple[Floats, Floats]:
        return linearise(problem, np.frombuffer(point_bytes))

    def residuals_at(trial: Floats) -> Floats:
        residuals, _ = linearise_once(trial.tobytes())
        return residuals

    def jacobian_at(trial: Floats) -> Floats:
        _, jacobian = linearise_once(trial.tobytes())
        return jacobian.copy()  # SciPy rescales it in place

    def minimise(start: Floats, **smoothing: Any) -> Floats:
        solution = least_squares(
            residuals_at,
            start,
            jac=jacobian_at,
            bounds=problem.space.box,
            ftol=_LOSS_TOLERANCE,
            gtol=_GRADIENT_TOLERANCE,
            max_nfev=_QUICK_EVALUATIONS if quick else _FULL_EVALUATIONS,
            **smoothing,
        )
        return np.asarray(solution.x)

    if problem.loss_kind == "squared":
        return minimise(point)
    # The absolute loss is approached through smooth losses with ever sharper tips.
    for width in _TIP_WIDTHS:
        point = minimise(point, loss="soft_l1", f_scale=width)
        if quick:
            break
    return point


def _search(problem: Problem, rng: np.random.Generator, hints: Sequence[Floats]) -> Floats:
    """Return the best point that is reached from the `hints` and from a new set of random starting points."""
    starts = [*hints, *choose_starts(problem, rng)]
    candidates = np.array([refine(problem, start, quick=True) for start in starts])
    most_promising = candidates[np.argmin(problem.loss(candidates))]
    return refine(problem, most_promising)


def find_best_fit(problem: Problem, searches: int | None, rng: np.random.Generator, hints: Sequence[Floats]) -> BestFit:
    """Make that number of `searches`, or else as many as it takes for them to agree, and return the best point.

    The `hints` are further starting points. Only the first search gets them, so that the others are independent of it.
    """
    if not problem.space.free:
        return BestFit(point=np.empty(0), search_count=0, agreeing_searches=0, has_converged=True)
    negligible_loss = problem.observation_count * NEGLIGIBLE_RESIDUAL**problem.power
    agreement_needed = min(_AGREEING_SEARCHES, searches or _AGREEING_SEARCHES)
    points = []
    losses = []
    for _ in range(searches or _MOST_SEARCHES):
        point = _search(problem, rng, hints)
        hints = ()
        points.append(point)
        losses.append(problem.loss_at(point))
        agreeing = sum(loss <= _SAME_LOSS_RATIO * min(losses) + negligible_loss for loss in losses)
        has_converged = agreeing >= agreement_needed or min(losses) <= negligible_loss
        if has_converged and searches is None:
            break
    return BestFit(
        point=points[int(np.argmin(losses))],
        search_count=len(losses),
        agreeing_searches=agreeing,
        has_converged=has_converged,
    )
