"""Adjusting a point as little as possible, so that its year ends where it started.

Unlike the search for a cycle in `stability/`, this may change the rates as well as the start.
"""

from typing import Any

import numpy as np

from ...engine.common.arrays import Floats
from ..numerics.least_squares import Anderson, LeastMove
from .factors import SWINGS
from .shooting import Shooting

_MOST_ROUNDS = 25
_LONGEST_MOVE = 0.7  # of a logarithm, in one round
_CLOSED = 1e-5  # the length of the vector of gaps
_START_WIDTH = 0.3  # how freely a log biomass moves, against the widths of the factors
_GAP_ERROR = 1e-4


def _least_moves(shooting: Shooting, jacobian: Any, origin: Floats, points: Floats) -> list[LeastMove]:
    """Prepare for each point the least move that closes its year, from the Jacobian at `origin`."""
    factors = shooting.factors
    # A point holds the log factors, and then the starting log biomasses. Each of those has one gap.
    start_count = len(origin) - len(factors)
    variances = np.pad(factors.width, (0, start_count), constant_values=_START_WIDTH) ** 2
    # A rate is in proportion to its factor, and so is its column of the Jacobian. That is not so for a swing.
    is_proportional = np.pad(~np.isin(factors.kind, list(SWINGS)), (0, start_count))
    scales = np.exp((points - origin) * is_proportional)  # (point, unknown); 1 for the swings and the starts
    errors = np.full(start_count, _GAP_ERROR)
    return [LeastMove(jacobian[shooting.gaps] * scale, variances, errors) for scale in scales]


def closed(shooting: Shooting, jacobian: Any, origin: Floats, points: Floats, tolerance: float = _CLOSED) -> Floats:
    """Return each of `points` with its year closed, or as nearly closed as any round got it.

    `jacobian` is that at the nearby point `origin`. The points keep to the caps on the efficiencies, before and after.
    """
    caps = shooting.caps
    moves = _least_moves(shooting, jacobian, origin, points)
    accelerated = [Anderson() for _ in points]
    points = points.copy()
    best = points.copy()
    smallest_gap = np.full(len(points), np.inf)
    waiting = np.arange(len(points))
    for _ in range(_MOST_ROUNDS):
        for member, gaps in zip(waiting, shooting.misses(points[waiting])[:, shooting.gaps], strict=True):
            point = points[member].copy()
            size = np.linalg.norm(gaps)
            if size < smallest_gap[member]:
                best[member] = point
                smallest_gap[member] = size
            if np.isnan(size):
                last_good = origin if np.isinf(smallest_gap[member]) else best[member]
                points[member] = caps.lowered((point + last_good) / 2)
                continue
            proposal = caps.nearest(point - moves[member](gaps), moves[member])
            move = accelerated[member](point, proposal) - point
            points[member] = caps.lowered(point + np.clip(move, -_LONGEST_MOVE, _LONGEST_MOVE))
        waiting = np.flatnonzero(smallest_gap > tolerance)
        if len(waiting) == 0:
            break
    return best
