"""Packing the terms that only budgets have."""

import numpy as np

from ..common.arrays import Floats, summed_by
from ..kernel.compiler.vector import WIDTH
from ..kernel.system import BudgetTerms
from ..model.members import Members
from ..model.population import LOG_EMPTY, LOG_TINY
from .blocks import aligned_zeros, by_segment
from .layout import Layout

# An empty pool stands this far below its offset, so that no rounding gives it a biomass that could grow.
_BELOW_OFFSET = 1e-9


def with_offset(log_biomass: Floats, offset: Floats) -> Floats:
    """ln(X + c) from ln X."""
    with np.errstate(divide="ignore"):
        log_offset = np.log(offset) - _BELOW_OFFSET * (log_biomass < LOG_TINY)
    return np.where(np.isinf(log_biomass), log_biomass, np.logaddexp(log_biomass, log_offset))


def without_offset(log_sum: Floats, offset: Floats) -> Floats:
    with np.errstate(all="ignore"):
        own = np.fmax(log_sum + np.log1p(-offset * np.exp(-log_sum)), LOG_EMPTY)
    return np.where((offset > 0) & np.isfinite(log_sum), own, log_sum)


def given_away(members: Members) -> Floats:
    """(member, season, species): Σ τ over a pool's transfers."""
    rates, count = members.values("transfer_rate"), len(members.model.species)
    by_row = summed_by(members.model.transfer_source, rates.reshape(-1, rates.shape[2]), count)
    return by_row.reshape(*rates.shape[:2], count)


def pack_budget(members: Members, layout: Layout, offset: Floats) -> BudgetTerms:
    model, size, lanes = members.model, layout.size, np.arange(layout.members)[:, None]
    inflow = np.pad(members.values("inflow"), ((0, 0), (0, 0), (0, len(model.resources))))
    hunts = np.flatnonzero(layout.species_places[0] < layout.hunter_size)
    typical = by_segment(
        model, [members.values("typical_factor")[:, :, hunts] - 1], layout.species_places[:, hunts], layout.hunter_size
    )
    typical[:, :, :, 0] += 1  # in the spare lanes too

    inside = np.flatnonzero(model.transfer_target >= 0)
    rates = np.concatenate(
        np.broadcast_arrays(*(members.values(rate)[:, :, inside] for rate in ("transfer_rate", "waste_share"))), axis=2
    )
    source, target = layout.slot[model.transfer_source[inside]], layout.slot[model.transfer_target[inside]]
    is_used = rates.any(axis=(0, 1))
    donor, target = np.append(source, 2 * size + source)[is_used], np.tile(target, 2)[is_used]
    blocks, block = np.unique(target * 3 * size + donor - donor % WIDTH, return_inverse=True)
    block_target, block_donor = np.divmod(blocks, 3 * size)
    receivers, firsts = np.unique(block_target, return_index=True)
    # Fleets can have transfers between the same two pools.
    places, place = np.unique(block * WIDTH + donor % WIDTH, return_inverse=True)
    used = rates[:, :, is_used]
    summed = summed_by(place, used.reshape(len(used) * used.shape[1], len(place)), len(places))

    by_slot = aligned_zeros(2, size)
    by_slot[1] = -np.inf
    can_be_rare = (offset > 0) & (model.thresholds > 0)
    by_slot[0, layout.species_places] = offset
    by_slot[1, layout.species_places[:, can_be_rare]] = np.log((model.thresholds + offset)[can_be_rare])
    digestibility = members.values("digestibility")
    return BudgetTerms(
        own_rates=by_segment(model, [inflow, digestibility], layout.slot + lanes, size),
        typical_factor=typical,
        supply=by_segment(model, [summed.reshape(*used.shape[:2], len(places))], places + lanes, WIDTH * len(blocks)),
        first_supply=np.append(firsts, len(blocks)).astype(np.uint32),
        donor=block_donor.astype(np.uint32),
        receiver=receivers.astype(np.uint32),
        offset=by_slot[0],
        log_rare=by_slot[1],
        digests=bool((digestibility != 1).any()),
    )
