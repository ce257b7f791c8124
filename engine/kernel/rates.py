"""Reading the packed rates at a moment of the year. `system.py` describes how they are stored."""

import numpy as np
from numpy.typing import NDArray

from .compiler.compiling import inlined
from .compiler.vector import WIDTH, Vector, cos_pi, load, splat
from .system import System

# The wave is a hair too high and is then clipped, so that rounding leaves no flux on a link whose rate is 0.
_AMPLITUDE = 0.5 + 1e-15


@inlined
def forcing_weight(system: System, time: Vector) -> Vector:
    """Return the share, from 0 to 1, of their change over the segment that the rates have made by `time`."""
    if not system.drifts:
        return splat(0.0)
    cosine = cos_pi((time - system.wave[0]) / system.wave[1])
    return np.minimum(np.maximum(0.5 - _AMPLITUDE * cosine, 0.0), 1.0)


@inlined
def rate_at(rates: Vector, slot: int, row: int, weight: Vector) -> Vector:
    """Return the present rates of the block at `slot`, from an array that holds two kinds of rate, one in each `row`.

    The array is (block, row, start or change, lane), and the rate is its start + `weight` × its change.
    """
    place = 2 * (2 * slot + row * WIDTH)
    return load(rates, place) + weight * load(rates, place + WIDTH)


@inlined
def entries_of(firsts: NDArray[np.uint32], owner: int) -> range:
    """Return the range of the entries that belong to `owner`. `firsts` says where each owner's entries start."""
    # Unsigned indices spare numba its test for negative ones.
    return range(firsts[np.uintp(owner)], firsts[np.uintp(owner + 1)])


@inlined
def lone_rate(rates: Vector, place: int, weight: Vector) -> Vector:
    """Return the present rates of the block at `place`, from an array that holds only one kind of rate.

    The array is (block, start or change, lane), and the rate is its start + `weight` × its change.
    """
    return load(rates, 2 * place) + weight * load(rates, 2 * place + WIDTH)
