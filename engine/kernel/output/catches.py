"""Adding up the catches, ∫ rate × X dt, by Gauss's rule on the curve of each step.

A *take* is one harvest or fishery of one species, and its catch is reported for each *period*. A step is cut into
*panels*, each within one period, and the biomass is evaluated at three *nodes* in each panel.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Indices
from ..compiler.compiling import compiled
from ..compiler.vector import WIDTH

# Gauss's rule with three nodes, on the interval from 0 to 1.
_NODES = (0.5 - 0.15**0.5, 0.5, 0.5 + 0.15**0.5)
_WEIGHTS = (5 / 18, 8 / 18, 5 / 18)
# In one panel, a log biomass changes by at most this, which keeps the error under 1e-7.
MOST_CHANGE = 0.7
MOST_PANELS = 1e4  # in one step
# This relative margin gives a step at least one panel, and keeps rounding from adding a sliver of another.
_MARGIN = 1e-9


class Catches(NamedTuple):
    """The takes of a run, and the amounts that they have caught so far."""

    slot: Indices  # (take), of the first member
    rates: Floats  # (block of takes, 1, 2, lane), a part of `Schedule.rates`
    edges: Floats  # of the periods
    amounts: Floats  # (period, member, take)


@compiled
def _open_panel(catches: Catches, progress: Any, start: float, end: float) -> None:
    """Begin a panel at `start` and set its first node, which is infinity if the step's `end` has been reached."""
    while catches.edges[progress.period + 1] <= start and progress.period + 2 < len(catches.edges):
        progress.period += 1
    progress.panel_start = start
    progress.node = 0
    progress.panel_end = min(end, catches.edges[progress.period + 1], start + progress.panel_length)
    if progress.panel_end > start:
        progress.next_node = start + _NODES[0] * (progress.panel_end - start)
    else:
        progress.next_node = np.inf


@compiled
def plan_nodes(
    catches: Catches, progress: Any, before: Floats, after: Floats, member: int, start: float, end: float
) -> None:
    """Choose the panels of a member's step, in which the log biomasses go from `before` to `after`."""
    change = 0.0
    for slot in catches.slot:
        change = max(change, abs(after[slot + member] - before[slot + member]))
    panels = math.ceil(min(change / MOST_CHANGE, MOST_PANELS) + _MARGIN)
    progress.panel_length = (end - start) * (1 + _MARGIN) / panels
    _open_panel(catches, progress, start, end)


@compiled
def add_node(catches: Catches, progress: Any, biomass: Floats, weight: float, member: int, end: float) -> None:
    """Add the present node's share to a member's catches, and move on to the next node.

    `biomass` and the forcing's `weight` are those at the node, and `end` is the end of the step.
    """
    length = progress.panel_end - progress.panel_start
    members = catches.amounts.shape[1]
    for take in range(len(catches.slot)):
        position = take * members + member
        place = 2 * position - position % WIDTH  # each vector of values is followed by a vector of changes
        rate = catches.rates[place] + weight * catches.rates[place + WIDTH]
        catches.amounts[progress.period, member, take] += (
            _WEIGHTS[progress.node] * length * rate * biomass[catches.slot[take] + member]
        )
    progress.node += 1
    if progress.node < len(_NODES):
        progress.next_node = progress.panel_start + _NODES[progress.node] * length
    else:
        _open_panel(catches, progress, progress.panel_end, end)
