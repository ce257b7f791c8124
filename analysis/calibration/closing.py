"""Moving a point the least that makes its year close on itself."""

from typing import Any

import numpy as np

from ...engine.common.arrays import Floats
from .factors import SWINGS
from .linear_algebra import Anderson, LeastMove
from .shooting import Shooting

_MOST_ROUNDS, _LONGEST_MOVE, _CLOSED = 25, 0.7, 1e-5
_START_WIDTH = 0.3


def closed(shooting: Shooting, jacobian: Any, origin: Floats, points: Floats, tolerance: float = _CLOSED) -> Floats:
    """`jacobian` is that at `origin`. Each of `points` is moved apart from the others, and keeps its best round."""
    count, factors = len(shooting.data), shooting.factors
    starts = (0, len(origin) - len(factors))
    variances = np.pad(factors.width, starts, constant_values=_START_WIDTH) ** 2
    # A rate is in proportion to its factor, and so is its effect.
    scales = np.exp((points - origin) * np.pad(~np.isin(factors.kind, list(SWINGS)), starts))
    errors = np.full(starts[1], 1e-4)
    moves = [LeastMove(jacobian[count:] * scale, variances, errors) for scale in scales]
    accelerated = [Anderson() for _ in points]
    best, smallest, points = points.copy(), np.full(len(points), np.inf), points.copy()
    waiting = np.arange(len(points))
    for _ in range(_MOST_ROUNDS):
        for member, gaps in zip(waiting, shooting.misses(points[waiting])[:, count:], strict=True):
            if (size := np.linalg.norm(gaps)) < smallest[member]:
                best[member], smallest[member] = points[member], size
            if np.isnan(size):
                points[member] = (points[member] + (origin if np.isinf(smallest[member]) else best[member])) / 2
                continue
            move = accelerated[member](points[member], points[member] - moves[member](gaps)) - points[member]
            points[member] += np.clip(move, -_LONGEST_MOVE, _LONGEST_MOVE)
        if not len(waiting := np.flatnonzero(smallest > tolerance)):
            break
    return best
