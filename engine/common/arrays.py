"""Short names for the types of arrays, and a sum over links."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def summed_by(owner: Indices, values: Floats, owners: int) -> Floats:
    """Sum `values` (season, link) over the links of each owner, and return (season, owner).

    `owner` gives the index of each link's owner, such as its predator. `owners` is how many owners there are.
    """
    sums = [np.bincount(owner, weights=season_values, minlength=owners) for season_values in values]
    return np.array(sums, dtype=float).reshape(len(values), owners)
