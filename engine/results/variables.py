"""Describing the variables of a result."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Variable = tuple[tuple[str, ...], Any, dict[str, str]]  # dimensions, values and attributes, as xarray takes them
Variables = dict[str, Variable]


def variable(dimensions: str, values: Any, long_name: str, units: str = "1") -> Variable:
    """Return one variable of a result. `dimensions` are names separated by spaces, or "" for a single value."""
    return tuple(dimensions.split()), np.asarray(values), {"long_name": long_name, "units": units}


def texts(values: Sequence[str]) -> NDArray[np.str_]:
    """Return strings as an array, whose type is text even if it is empty."""
    return np.array(values, dtype=np.str_)
