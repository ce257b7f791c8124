"""Describing the variables of a result."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Variable = tuple[tuple[str, ...], Any, dict[str, str]]
Variables = dict[str, Variable]


def variable(dimensions: str, values: Any, long_name: str, units: str = "1") -> Variable:
    """What `xarray.Dataset` takes for one variable; `dimensions` are separated by spaces."""
    return tuple(dimensions.split()), np.asarray(values), {"long_name": long_name, "units": units}


def texts(values: Sequence[str]) -> NDArray[np.str_]:
    """Strings as an array that stays one of strings when it is empty."""
    return np.array(values, dtype=np.str_)
