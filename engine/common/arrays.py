"""Names for the array types, and sums over links."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def summed_by(owner: Indices, values: Floats, owners: int) -> Floats:
    """(season, link) → (season, owner of the link)."""
    return np.array([np.bincount(owner, row, owners) for row in values], dtype=float).reshape(len(values), owners)
