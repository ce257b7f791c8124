"""Packing the terms that only budgets have."""

import numpy as np

from ..common.arrays import Floats
from ..kernel.schedule import BELOW_OFFSET
from ..kernel.system import BudgetTerms
from ..model.members import Members
from ..model.population import LOG_EMPTY, LOG_TINY
from .placing import Placing, aligned_zeros


def with_offset(log_biomass: Floats, offset: Floats) -> Floats:
    """ln(X + c) from ln X."""
    with np.errstate(divide="ignore"):
        log_offset = np.log(offset) - BELOW_OFFSET * (log_biomass < LOG_TINY)
    return np.where(np.isinf(log_biomass), log_biomass, np.logaddexp(log_biomass, log_offset))


def without_offset(log_sum: Floats, offset: Floats) -> Floats:
    with np.errstate(all="ignore"):
        own = np.fmax(log_sum + np.log1p(-offset * np.exp(-log_sum)), LOG_EMPTY)
    return np.where((offset > 0) & np.isfinite(log_sum), own, log_sum)


def pack_budget(members: Members, placing: Placing, rates: Floats) -> BudgetTerms | None:
    model, layout, offset = members.model, placing.layout, placing.layout.offset
    if offset is None or placing.supply is None:
        return None
    by_slot = aligned_zeros(9, layout.size)
    by_slot[1] = -np.inf
    can_be_rare = (offset > 0) & (model.thresholds > 0)
    by_slot[0, layout.species_places] = offset
    by_slot[1, layout.species_places[:, can_be_rare]] = np.log((model.thresholds + offset)[can_be_rare])
    return BudgetTerms(
        own_rates=rates[placing.parts["budget_rates"]],
        typical_factor=rates[placing.parts["typical_factor"]],
        supply=rates[placing.parts["supply"]],
        **{name: places.astype(np.uint32) for name, places in placing.supply._asdict().items()},
        offset=by_slot[0],
        log_rare=by_slot[1],
        digests=bool((members.values("digestibility") != 1).any()),
        with_offset=by_slot[2],
        given=by_slot[3],
        damping=by_slot[4],
        digestible=by_slot[5:7].ravel(),
        met=by_slot[7],
        digested=by_slot[8],
    )
