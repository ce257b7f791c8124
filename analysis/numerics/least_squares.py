"""Steps of least squares, for dense and sparse Jacobians alike."""

from collections import deque
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve, cholesky, solve_triangular
from scipy.optimize import nnls

from ...engine.common.arrays import Floats

_REMEMBERED = 5  # rounds, in Anderson's acceleration
_LEAST_SINGULAR_VALUE = 1e-8  # as a share of the largest. Below it, the remembered rounds count as saying the same
_COLUMNS_AT_ONCE = 1000
_ROUNDING = 1e-13  # of a diagonal entry, which keeps a matrix positive definite
_RIDGE = 1e-9  # of a limit's own variance. Two limits can say the same, as in two seasons with equal rates
_NNLS_ROUNDS = 100  # for each limit


def dense(matrix: Any) -> Floats:
    """Return a sparse or dense matrix as an ordinary array."""
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)


def _factorised(matrix: Floats, added: Floats | float) -> tuple[Floats, bool]:
    """Return Cholesky's factor of a symmetric matrix with `added` on its diagonal. The matrix is overwritten."""
    matrix[np.diag_indices_from(matrix)] += added + _ROUNDING * matrix.diagonal()
    symmetric = matrix if matrix.flags.f_contiguous else matrix.T  # so that LAPACK needs no copy
    factor: tuple[Floats, bool] = cho_factor(symmetric, lower=True, overwrite_a=True, check_finite=False)
    return factor


class LeastMove:
    """Finds the likeliest move of some unknowns that changes some misses by given amounts.

    A *miss* is a simulated value less its target. With the `jacobian` J (miss, unknown), the unknowns' `variances` W²
    and the misses' standard `errors` E, the move x for the changes c minimises |(J x − c)/E|² + |x/W|².

    That has two equal solutions, in which W and E are diagonal matrices. The one with the smaller matrix M is used:

        by unknown:  x = W M⁻¹ W Jᵀ E⁻² c,  with M = W Jᵀ E⁻² J W + I
        by miss:     x = W² Jᵀ M⁻¹ c,       with M = J W² Jᵀ + E²
    """

    def __init__(self, jacobian: Any, variances: Floats, errors: Floats) -> None:
        self.jacobian = jacobian
        self._variances = variances
        self._widths = np.sqrt(variances)
        self._errors = errors
        self._solves_by_unknown = len(variances) < len(errors)
        scaled = jacobian * self._widths
        if self._solves_by_unknown:
            scaled = scaled * (1 / errors[:, None])
            self._cholesky = _factorised(dense(scaled.T @ scaled), 1.0)
        else:
            self._cholesky = _factorised(dense(scaled @ scaled.T), errors**2)

    def _solve(self, right_side: Floats) -> Floats:
        """Return M⁻¹ × `right_side`."""
        return np.asarray(cho_solve(self._cholesky, right_side, check_finite=False))

    def __call__(self, changes: Floats) -> Floats:
        """Return the move (unknown) that brings about these changes (miss)."""
        if self._solves_by_unknown:
            return self._widths * self._solve(self._widths * (self.jacobian.T @ (changes / self._errors**2)))
        return np.asarray(self._variances * (self.jacobian.T @ self._solve(changes)))

    def _covariance_times(self, columns: Floats) -> Floats:
        """Return Σ × `columns`, where Σ is the covariance of the unknowns once the misses are known."""
        if self._solves_by_unknown:
            return self._widths[:, None] * self._solve(self._widths[:, None] * columns)
        # Σ = W² − W² Jᵀ M⁻¹ J W²: the covariance beforehand, less what the misses explain.
        beforehand = self._variances[:, None] * columns
        explained = self._variances[:, None] * (self.jacobian.T @ self._solve(self.jacobian @ beforehand))
        return np.asarray(beforehand - explained)

    def deviations(self, count: int) -> Floats:
        """Return the standard deviations of the first `count` unknowns, once the misses are known."""
        shares_left = np.empty(count)  # the diagonal of Σ, as shares of the variances beforehand
        for first in range(0, count, _COLUMNS_AT_ONCE):
            chosen = slice(first, min(first + _COLUMNS_AT_ONCE, count))
            if self._solves_by_unknown:
                unit_columns = np.eye(len(self._widths), chosen.stop - first, k=-first)
                shares_left[chosen] = self._squared_lengths(unit_columns)
            else:
                scaled_columns = dense(self.jacobian[:, chosen]) * self._widths[chosen]
                shares_left[chosen] = 1 - self._squared_lengths(scaled_columns)
        return np.asarray(self._widths[:count] * np.sqrt(np.clip(shares_left, 0, 1)))

    def _squared_lengths(self, columns: Floats) -> Floats:
        """Return cᵀ M⁻¹ c for each column c, where M is the matrix that is factorised."""
        root, _ = self._cholesky  # M = root × rootᵀ
        solved = solve_triangular(root, columns, lower=True, check_finite=False)
        return np.asarray((solved**2).sum(axis=0))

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
            # λ minimises λᵀ A λ/2 − λᵀ excess, where A = slopes Σ slopesᵀ = root × rootᵀ.
            # Up to a constant, that is |rootᵀ λ − target|²/2, which is the form that `nnls` takes.
            root = cholesky(binding @ directions + ridge, lower=True)
            target = solve_triangular(root, excess[is_binding], lower=True)
            multipliers, _ = nnls(root.T, target, maxiter=_NNLS_ROUNDS * len(target))
            move = -directions @ multipliers


class Anderson:
    """Anderson's acceleration: the last few rounds of an iteration show where it is heading."""

    def __init__(self) -> None:
        self._proposals: deque[Floats] = deque(maxlen=_REMEMBERED)
        self._moves: deque[Floats] = deque(maxlen=_REMEMBERED)

    def __call__(self, point: Floats, proposal: Floats) -> Floats:
        """Return a better next point than the `proposal` that one round made from `point`."""
        self._proposals.append(proposal)
        self._moves.append(proposal - point)
        if len(self._moves) == 1:
            return proposal
        # Find the blend of the remembered rounds whose move is nearest to 0, and blend their proposals alike.
        move_changes = np.diff(np.array(self._moves), axis=0)
        proposal_changes = np.diff(np.array(self._proposals), axis=0)
        weights = np.linalg.lstsq(move_changes.T, self._moves[-1], rcond=_LEAST_SINGULAR_VALUE)[0]
        return np.asarray(proposal - weights @ proposal_changes)
