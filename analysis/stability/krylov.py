"""A move of Newton's method on the one-year map of a large web, from runs of single years."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...engine.common.arrays import Floats

_SHIFT, _ACCURACY, _MOST_RUNS = 1e-5, 1e-3, 60


def damped(jacobian: Floats, drift: Floats) -> Floats:
    """The slight damping sends a species that nothing holds up far down, where the matrix would be singular."""
    return np.asarray(jacobian - np.diag(1e-10 * (np.abs(jacobian).max(axis=1) + np.abs(drift) + 1e-300)))


def newton_move(
    mean_jacobian: Any, year: float, drift: Floats, drift_at: Callable[[Floats], Floats], longest: float
) -> Floats:
    """By GMRES. `mean_jacobian` J is that of the equations, averaged over the year, and `drift_at` takes a move.

    The drift's Jacobian is about (exp(J year) − 1)/year, and its inverse about 1/J − year: exact for the slowest and
    the fastest modes. That is the preconditioner. A move that it puts above `longest` is taken from it alone.
    """
    from scipy.linalg import lu_factor, lu_solve
    from scipy.sparse.linalg import LinearOperator, gmres

    if not np.isfinite(mean_jacobian.data).all():
        return np.full(len(drift), np.nan)
    factors = lu_factor(damped(mean_jacobian.toarray(), drift))

    def roughly_solved(changes: Floats) -> Floats:
        return np.asarray(lu_solve(factors, changes, check_finite=False) - year * changes)

    def times_jacobian(move: Floats) -> Floats:
        scale = _SHIFT / (np.abs(move).max() or 1)
        return roughly_solved((drift_at(scale * move) - drift) / scale)

    rough = roughly_solved(-drift)
    if not np.abs(rough).max() < longest:
        return rough
    operator = LinearOperator(mean_jacobian.shape, times_jacobian, dtype=float)
    return np.asarray(gmres(operator, rough, rtol=_ACCURACY, restart=_MOST_RUNS, maxiter=1)[0])
