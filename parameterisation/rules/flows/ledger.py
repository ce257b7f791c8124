"""A budget's flows, sorted into kinds, with sums over them."""

import numpy as np

from ....engine.common.arrays import Flags, Floats, Indices, summed_by
from ...webs.budget import IMMIGRATION, RESPIRATION, Budget, is_pool


def _at_flow_ends(pool_flags: Flags, ends: Indices) -> Flags:
    """Return for each flow the flag of the pool at its end. For an end outside the web it is False."""
    pools = np.where(is_pool(ends), ends, 0)  # any pool can stand in for an end outside, which is masked below
    return np.asarray(pool_flags[..., pools] & is_pool(ends))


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
        # A flow into a living pool is feeding, unless its size is set by where it comes from.
        follows_its_source = flows.is_waste | flows.is_transfer | (self.source == IMMIGRATION)
        self.is_feeding = _at_flow_ends(self.is_living, self.target) & ~follows_its_source
        self.is_living_respiration = _at_flow_ends(self.is_living, self.source) & (self.target == RESPIRATION)
        is_dropped = _at_flow_ends(is_away, self.source) | _at_flow_ends(is_away, self.target)
        self.amount = np.where(is_dropped, 0.0, flows.amount)  # (season, flow), per year
        self.intake = self.into(self.is_feeding)

    def into(self, is_counted: Flags | bool = True) -> Floats:
        """Add up the flows that are marked in `is_counted` by the pool that they enter, as (season, pool)."""
        flows = is_counted & is_pool(self.target)
        return summed_by(self.target[flows], self.amount[:, flows], len(self.is_living))

    def out_of(self, is_counted: Flags | bool = True) -> Floats:
        """Add up the flows that are marked in `is_counted` by the pool that they leave, as (season, pool)."""
        flows = is_counted & is_pool(self.source)
        return summed_by(self.source[flows], self.amount[:, flows], len(self.is_living))
