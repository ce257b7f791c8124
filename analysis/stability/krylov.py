"""A move of Newton's method on the one-year map of a large web, from runs of single years."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...engine.common.arrays import Floats

_SHIFT = 1e-5  # the largest change of a log biomass in a finite difference
_ACCURACY = 1e-3  # of a move
_MOST_RUNS = 60
_DAMPING = 1e-10  # of the largest rate in a species' row
_LEAST_RATE = 1e-300  # so that a row of zeros is damped too


def damped(jacobian: Floats, drift: Floats) -> Floats:
    """Add a slight self-regulation to each species, so that the matrix is never singular.

    Newton's method then sends a species that nothing holds up far down.
    """
    largest_rate = np.abs(jacobian).max(axis=1) + np.abs(drift) + _LEAST_RATE
    return np.asarray(jacobian - np.diag(_DAMPING * largest_rate))


def newton_move(
    mean_jacobian: Any, year: float, drift: Floats, drift_after: Callable[[Floats], Floats], longest: float
) -> Floats:
    """Solve by GMRES for the move of the log biomasses that would bring their drift to 0.

    `mean_jacobian` is J, the sparse Jacobian of the equations averaged over the year. `drift_after` gives the drift
    after a move, at the cost of one run.

    The drift's Jacobian is about (exp(J year) − 1)/year, and its inverse about 1/J − year, which is exact for the
    slowest and the fastest modes. That is the preconditioner. If it alone gives a move above `longest`, the cycle is
    still far off, and that move is returned.
    """
    from scipy.linalg import lu_factor, lu_solve
    from scipy.sparse.linalg import LinearOperator, gmres

    if not np.isfinite(mean_jacobian.data).all():
        return np.full(len(drift), np.nan)
    factors = lu_factor(damped(mean_jacobian.toarray(), drift))

    def roughly_solved(changes: Floats) -> Floats:
        """Apply the preconditioner, 1/J − year."""
        return np.asarray(lu_solve(factors, changes, check_finite=False) - year * changes)

    def times_jacobian(move: Floats) -> Floats:
        """Return the preconditioned Jacobian of the drift times `move`, by a finite difference along it."""
        scale = _SHIFT / (np.abs(move).max() or 1)
        return roughly_solved((drift_after(scale * move) - drift) / scale)

    rough_move = roughly_solved(-drift)
    move_size = np.abs(rough_move).max()
    if np.isnan(move_size) or move_size >= longest:
        return rough_move
    operator = LinearOperator(mean_jacobian.shape, times_jacobian, dtype=float)
    move, _ = gmres(operator, rough_move, rtol=_ACCURACY, restart=_MOST_RUNS, maxiter=1)
    return np.asarray(move)
