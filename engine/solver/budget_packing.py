"""Packing the terms that only budgets have, and converting log biomasses to and from the kernel's ln(X + c)."""

import numpy as np

from ..common.arrays import Floats
from ..kernel.pulses import BELOW_OFFSET
from ..kernel.system import BudgetTerms
from ..model.members import Members
from ..model.population import LOG_EMPTY, LOG_TINY
from .placing import PackedRates, Placing, aligned_zeros


def with_offset(log_biomass: Floats, offset: Floats) -> Floats:
    """Return ln(X + c), given ln X and the offset c. The dead stay at −inf."""
    with np.errstate(divide="ignore"):
        log_offset = np.log(offset)
    # An empty pool is put just below its offset, so that no rounding gives it a biomass that could grow.
    is_empty = log_biomass < LOG_TINY
    log_offset = np.where(is_empty, log_offset - BELOW_OFFSET, log_offset)
    return np.where(np.isinf(log_biomass), log_biomass, np.logaddexp(log_biomass, log_offset))


def without_offset(log_sum: Floats, offset: Floats) -> Floats:
    """Return ln X, given ln(X + c) and the offset c. A pool that holds nothing gets LOG_EMPTY."""
    with np.errstate(all="ignore"):
        log_biomass = np.fmax(log_sum + np.log1p(-offset * np.exp(-log_sum)), LOG_EMPTY)
    return np.where((offset > 0) & np.isfinite(log_sum), log_biomass, log_sum)


def pack_budget(members: Members, placing: Placing, packed: PackedRates) -> BudgetTerms | None:
    """Return the kernel's BudgetTerms for some members, or None if the model needs none."""
    if placing.supply is None:
        return None
    # The kernel's working space, which the last six fields share. Each has one row, except that `digestible` has two.
    work = aligned_zeros(7, placing.layout.size)
    return BudgetTerms(
        food_rates=packed.rates[placing.parts["budget_rates"]],
        typical_factor=packed.rates[placing.parts["typical_factor"]],
        supply=packed.rates[placing.parts["supply"]],
        first_supply=placing.supply.first_supply.astype(np.uint32),
        donor=placing.supply.donor.astype(np.uint32),
        receiver=placing.supply.receiver.astype(np.uint32),
        offset=packed.offset,
        log_rare=packed.log_rare,
        digests=bool((members.values("digestibility") != 1).any()),
        with_offset=work[0],
        given=work[1],
        damping=work[2],
        digestible=work[3:5].ravel(),
        encounters=work[5],
        digested=work[6],
    )
