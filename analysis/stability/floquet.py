"""The stability of a cycle, from its *monodromy matrix*: how the end of a year depends on its start.

The eigenvalues of that matrix are the Floquet multipliers. A disturbance grows if one of them is larger than 1 in size.
"""

import numpy as np

from ...engine.common.arrays import Flags, Floats

# Finite differences do not resolve a multiplier below this share of the largest.
_UNRESOLVED = 1e-6
# A species takes part in a disturbance if its participation is this share of the largest.
_TAKES_PART = 0.3


def largest_multiplier(monodromy: Floats) -> float:
    """Return the factor by which the least stable disturbance grows in a year, given the Jacobian of the year."""
    return float(np.abs(np.linalg.eigvals(monodromy)).max())


def floquet_exponents(monodromy: Floats, log_scale: float, year: float) -> np.ndarray:
    """Return ln(multiplier)/year for the matrix `monodromy` × exp(`log_scale`), with −inf where it is unresolved."""
    multipliers = np.linalg.eigvals(monodromy).astype(complex)
    is_resolved = np.abs(multipliers) > _UNRESOLVED * np.abs(multipliers).max()
    exponents = np.log(np.where(is_resolved, multipliers, 1)) / year + log_scale / year
    exponents[~is_resolved] = -np.inf
    return np.asarray(exponents)


def takes_part_in_growth(monodromy: Floats) -> Flags:
    """Say for each species whether it takes a large part in some disturbance that grows."""
    from scipy.linalg import eig

    multipliers, left_vectors, right_vectors = eig(monodromy, left=True)
    participation = np.abs(left_vectors * right_vectors)[:, np.abs(multipliers) >= 1]
    return np.asarray((participation > _TAKES_PART * participation.max(axis=0)).any(axis=1))
