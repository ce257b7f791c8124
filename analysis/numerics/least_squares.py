"""Steps of least squares, for dense and sparse Jacobians alike."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve, cholesky, solve_triangular
from scipy.optimize import nnls

from ...engine.common.arrays import Floats

_REMEMBERED = 5  # rounds, in Anderson's acceleration
_COLUMNS_AT_ONCE = 1000
_ROUNDING = 1e-13  # of a diagonal entry, which keeps a matrix positive definite
_RIDGE = 1e-9  # of a limit's own variance. Two limits can say the same, as in two seasons with equal rates
_NNLS_ROUNDS = 100  # for each limit


def dense(matrix: Any) -> Floats:
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)


def _factorised(matrix: Floats, added: Floats | float) -> tuple[Floats, bool]:
    """Return Cholesky's factor of a symmetric matrix with `added` on its diagonal. The matrix is overwritten."""
    matrix[np.diag_indices_from(matrix)] += added + _ROUNDING * matrix.diagonal()
    symmetric = matrix if matrix.flags.f_contiguous else matrix.T  # so that LAPACK needs no copy
    factor: tuple[Floats, bool] = cho_factor(symmetric, lower=True, overwrite_a=True, check_finite=False)
    return factor


class LeastMove:
    """The likeliest move of unknowns with these `variances` that changes the misses as asked, give or take `errors`.

    It solves one equation for each miss, or one for each unknown where those are fewer.
    """

    def __init__(self, jacobian: Any, variances: Floats, errors: Floats) -> None:
        self.jacobian = jacobian
        self._variances = variances
        self._widths = np.sqrt(variances)
        self._errors = errors
        self._by_unknown = len(variances) < len(errors)
        scaled = jacobian * self._widths
        if self._by_unknown:
            scaled = scaled * (1 / errors[:, None])
            self._factor = _factorised(dense(scaled.T @ scaled), 1.0)
        else:
            self._factor = _factorised(dense(scaled @ scaled.T), errors**2)

    def _solve(self, right_side: Floats) -> Floats:
        return np.asarray(cho_solve(self._factor, right_side, check_finite=False))

    def __call__(self, changes: Floats) -> Floats:
        if self._by_unknown:
            return self._widths * self._solve(self._widths * (self.jacobian.T @ (changes / self._errors**2)))
        return np.asarray(self._variances * (self.jacobian.T @ self._solve(changes)))

    def _covariance_times(self, columns: Floats) -> Floats:
        """Return Σ × `columns`, where Σ is the covariance of the unknowns once the misses are known."""
        if self._by_unknown:
            return self._widths[:, None] * self._solve(self._widths[:, None] * columns)
        free = self._variances[:, None] * columns
        return np.asarray(free - self._variances[:, None] * (self.jacobian.T @ self._solve(self.jacobian @ free)))

    def deviations(self, count: int) -> Floats:
        """Return the standard deviations of the first `count` unknowns, once the misses are known."""
        shares_left = np.empty(count)  # of the variances
        for first in range(0, count, _COLUMNS_AT_ONCE):
            chosen = slice(first, min(first + _COLUMNS_AT_ONCE, count))
            if self._by_unknown:
                shares_left[chosen] = self._squared_lengths(np.eye(len(self._widths), chosen.stop - first, -first))
            else:
                shares_left[chosen] = 1 - self._squared_lengths(dense(self.jacobian[:, chosen]) * self._widths[chosen])
        return np.asarray(self._widths[:count] * np.sqrt(np.clip(shares_left, 0, 1)))

    def _squared_lengths(self, columns: Floats) -> Floats:
        """Return cᵀ M⁻¹ c for each column c, where M is the matrix that is factorised."""
        return np.asarray((solve_triangular(self._factor[0], columns, lower=True, check_finite=False) ** 2).sum(axis=0))

    def to_meet_limits(self, slopes: Any, excess: Floats) -> Floats:
        """Return the likeliest further move with `excess + slopes @ move` ≤ 0. `slopes` are sparse, (limit, unknown).

        The move is −Σ slopesᵀ λ, and the multipliers λ ≥ 0 solve a non-negative least-squares problem. A limit joins
        that problem once it is passed.
        """
        move = np.zeros(len(self._variances))
        is_binding = np.zeros(len(excess), bool)
        while True:
            is_passed = (excess + slopes @ move > 0) & ~is_binding
            if not is_passed.any():
                return move
            is_binding |= is_passed
            binding = slopes[np.flatnonzero(is_binding)]
            rows = dense(binding)
            directions = self._covariance_times(rows.T)
            ridge = _RIDGE * np.diag(rows**2 @ self._variances + _RIDGE)
            root = cholesky(binding @ directions + ridge, lower=True)
            target = solve_triangular(root, excess[is_binding], lower=True)
            multipliers = nnls(root.T, target, maxiter=_NNLS_ROUNDS * len(target))[0]
            move = -directions @ multipliers


class Anderson:
    """Anderson's acceleration: the last few rounds of an iteration show where it is heading."""

    def __init__(self) -> None:
        self._proposals: list[Floats] = []
        self._moves: list[Floats] = []

    def __call__(self, point: Floats, proposal: Floats) -> Floats:
        """Return a better next point than the `proposal` that one round made from `point`."""
        self._proposals = [*self._proposals[1 - _REMEMBERED :], proposal]
        self._moves = [*self._moves[1 - _REMEMBERED :], proposal - point]
        if len(self._moves) == 1:
            return proposal
        weights = np.linalg.lstsq(np.diff(self._moves, axis=0).T, self._moves[-1], rcond=1e-8)[0]
        return np.asarray(proposal - weights @ np.diff(self._proposals, axis=0))
