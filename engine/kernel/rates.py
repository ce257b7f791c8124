"""Reading the packed rates at a moment."""

import numpy as np
from numpy.typing import NDArray

from .compiler.compiling import inlined
from .compiler.vector import WIDTH, Vector, cos_pi, load, splat
from .system import System


@inlined
def forcing_weight(system: System, time: Vector) -> Vector:
    """How far the rates have moved through the segment."""
    if not system.drifts:
        return splat(0.0)
    cosine = cos_pi((time - system.wave[0]) / system.wave[1])
    # A hair too wide and then clipped, so that rounding leaves no flux on a link at a season in which it is 0.
    return np.minimum(np.maximum(0.5 - (0.5 + 1e-15) * cosine, 0.0), 1.0)


@inlined
def rate_at(rates: Vector, slot: int, row: int, weight: Vector) -> Vector:
    at = 2 * (2 * slot + row * WIDTH)
    return load(rates, at) + weight * load(rates, at + WIDTH)


@inlined
def between(firsts: NDArray[np.uint32], at: int) -> range:
    """Unsigned indices spare numba its test for negative ones."""
    return range(firsts[np.uintp(at)], firsts[np.uintp(at + 1)])


@inlined
def lone_rate(rates: Vector, place: int, weight: Vector) -> Vector:
    """From an array with one row."""
    return load(rates, 2 * place) + weight * load(rates, 2 * place + WIDTH)
