"""Rates as the kernel's blocks."""

import math
from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats, Indices
from ..kernel.compiler.vector import WIDTH
from ..model.model import Model


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    buffer = np.zeros(size + WIDTH)
    skip = -buffer.ctypes.data % (8 * WIDTH) // 8
    return buffer[skip : skip + size].reshape(shape)


def by_segment(model: Model, rows: Sequence[Floats], places: Indices, size: int) -> Floats:
    """Rates (member, season, item) → (segment, block, rate, value or change, lane)."""
    segments = model.calendar.segments(model.forcing)
    flat = np.zeros((len(model.calendar.seasons), len(rows), size))
    for at, row in enumerate(rows):
        flat[:, at, places] = row.swapaxes(0, 1)
    if model.seasonality != 1:
        weights = model.calendar.time_weights(model.forcing)
        flat = model.seasonality * flat + (1 - model.seasonality) * (weights[:, None, None] * flat).sum(axis=0)
    blocks = flat.reshape(len(flat), len(rows), size // WIDTH, WIDTH).swapaxes(1, 2)
    packed = aligned_zeros(len(segments.start), size // WIDTH, len(rows), 2, WIDTH)
    packed[:, :, :, 0] = origin = blocks[segments.origin]
    packed[:, :, :, 1] = blocks[segments.target] - origin
    return packed
