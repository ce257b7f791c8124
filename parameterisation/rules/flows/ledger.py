"""A budget's flows, sorted into kinds, with sums over them."""

import numpy as np

from ....engine.common.arrays import Flags, Floats, Indices, summed_by
from ...webs.budget import IMMIGRATION, RESPIRATION, Budget


def _holds_at(is_true_of_pool: Flags, ends: Indices) -> Flags:
    """For each flow, say whether its end is a pool of which this is true. An end outside the web is negative."""
    return np.asarray(is_true_of_pool[..., np.maximum(ends, 0)] & (ends >= 0))


class Ledger:
    """The flows of a budget. In a season in which a pool is away, those from and to it are 0."""

    def __init__(self, budget: Budget, is_away: Flags) -> None:
        flows = budget.flows
        self.budget = budget
        self.is_living = np.array(budget.role) != "detritus"
        # By flow:
        self.source = flows.source
        self.target = flows.target
        self.fleet = np.array(flows.fleet, str)
        self.is_waste = flows.is_waste
        follows_its_source = flows.is_waste | flows.is_transfer | (self.source == IMMIGRATION)
        self.is_feeding = _holds_at(self.is_living, self.target) & ~follows_its_source
        self.is_breathing = _holds_at(self.is_living, self.source) & (self.target == RESPIRATION)
        is_dropped = _holds_at(is_away, self.source) | _holds_at(is_away, self.target)
        self.amount = np.where(is_dropped, 0.0, flows.amount)  # (season, flow), per year
        self.intake = self.into(self.is_feeding)

    def into(self, counts: Flags | bool = True) -> Floats:
        """Add up the flows that are marked in `counts` by the pool that they enter, as (season, pool)."""
        flows = counts & (self.target >= 0)
        return summed_by(self.target[flows], self.amount[:, flows], len(self.is_living))

    def out_of(self, counts: Flags | bool = True) -> Floats:
        """Add up the flows that are marked in `counts` by the pool that they leave, as (season, pool)."""
        flows = counts & (self.source >= 0)
        return summed_by(self.source[flows], self.amount[:, flows], len(self.is_living))
