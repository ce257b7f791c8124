"""Steps of least squares with fewer equations than unknowns, for dense and sparse Jacobians alike."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve

from ...engine.common.arrays import Floats

_REMEMBERED = 5


def dense(matrix: Any) -> Floats:
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)


class LeastMove:
    """The likeliest move of unknowns with these `variances` that changes the misses as asked, give or take `errors`."""

    def __init__(self, jacobian: Any, variances: Floats, errors: Floats) -> None:
        self.jacobian, self.variances = jacobian, variances
        scaled = jacobian * np.sqrt(variances)
        matrix = dense(scaled @ scaled.T)
        matrix[np.diag_indices_from(matrix)] += errors**2 + 1e-13 * matrix.diagonal()
        symmetric = matrix if matrix.flags.f_contiguous else matrix.T  # so that LAPACK needs no copy
        self.cholesky = cho_factor(symmetric, lower=True, overwrite_a=True, check_finite=False)

    def __call__(self, changes: Floats) -> Floats:
        return np.asarray(self.variances * (self.jacobian.T @ cho_solve(self.cholesky, changes, check_finite=False)))


class Anderson:
    """Anderson's acceleration: the last few rounds of an iteration show where it is heading."""

    def __init__(self) -> None:
        self._proposals: list[Floats] = []
        self._moves: list[Floats] = []

    def __call__(self, point: Floats, proposal: Floats) -> Floats:
        self._proposals = [*self._proposals[1 - _REMEMBERED :], proposal]
        self._moves = [*self._moves[1 - _REMEMBERED :], proposal - point]
        if len(self._moves) == 1:
            return proposal
        weights = np.linalg.lstsq(np.diff(self._moves, axis=0).T, self._moves[-1], rcond=1e-8)[0]
        return np.asarray(proposal - weights @ np.diff(self._proposals, axis=0))
