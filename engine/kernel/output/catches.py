"""Catches: ∫ rate × X dt, by Gauss's rule on the curve of each step."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices
from ..compiler.compiling import compiled
from ..compiler.vector import WIDTH

_NODES, _WEIGHTS = (0.5 - 0.15**0.5, 0.5, 0.5 + 0.15**0.5), (5 / 18, 8 / 18, 5 / 18)
# In one panel, a log biomass changes by at most this, which keeps the error under 1e-7.
MOST_CHANGE = 0.7


class Catches(NamedTuple):
    slot: Indices  # (take), of the first member
    rates: Floats  # (block of takes, 1, 2, lane), a part of `Schedule.rates`
    edges: Floats  # of the periods
    amounts: Floats  # (period, member, take)


@compiled
def _open_panel(catches: Catches, progress: Any, start: float, end: float) -> None:
    while catches.edges[progress.period + 1] <= start and progress.period + 2 < len(catches.edges):
        progress.period += 1
    progress.panel_start, progress.node = start, 0
    progress.panel_end = min(end, catches.edges[progress.period + 1], start + progress.panel_length)
    is_left = progress.panel_end > start
    progress.next_node = start + _NODES[0] * (progress.panel_end - start) if is_left else np.inf


@compiled
def plan_nodes(
    catches: Catches, progress: Any, before: Floats, after: Floats, member: int, start: float, end: float
) -> None:
    """For a step from the log biomasses `before` to those `after`."""
    change = 0.0
    for slot in catches.slot:
        change = max(change, abs(after[slot + member] - before[slot + member]))
    progress.panel_length = (end - start) * (1 + 1e-9) / math.ceil(min(change / MOST_CHANGE, 1e4) + 1e-9)
    _open_panel(catches, progress, start, end)


@compiled
def add_node(catches: Catches, progress: Any, biomass: Floats, weight: float, member: int, end: float) -> None:
    """`biomass` and the forcing's `weight` are those at the node."""
    length, members = progress.panel_end - progress.panel_start, catches.amounts.shape[1]
    for take in range(len(catches.slot)):
        place = take * members + member
        at = 2 * place - place % WIDTH
        rate = catches.rates[at] + weight * catches.rates[at + WIDTH]
        catches.amounts[progress.period, member, take] += (
            _WEIGHTS[progress.node] * length * rate * biomass[catches.slot[take] + member]
        )
    progress.node += 1
    if progress.node < len(_NODES):
        progress.next_node = progress.panel_start + _NODES[progress.node] * length
    else:
        _open_panel(catches, progress, progress.panel_end, end)
