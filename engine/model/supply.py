"""Pools that are *supplied*: by an inflow, or by transfers or waste from others.

Such a pool can be empty and fill again, so it is not removed at its threshold. It is extinct while it is below that.
So that its biomass X can be 0, the kernel integrates ln(X + c), where c is the pool's *offset*.
"""

import numpy as np

from ..common.arrays import Flags, Floats
from .model import BUDGET_ROLES, Model
from .population import Population
from .responses import COMPARED_RESPONSES
from .scenarios.checking import scenario_of

# An offset is what the pool is given in this share of a year.
OFFSET_TIME = 1e-8
_LEAST_SHARE_OF_START = 1e-10
# A biomass far below its pool's offset is lost in rounding, so a pool that could recover from it has next to none.
_SLIGHTEST_OFFSET = 1e-250


def _highest_inflow(model: Model) -> Floats:
    """Return a generous inflow for each species: its highest in any season, plus every value that an event sets."""
    inflow = model.inflow.max(axis=0)
    for event in scenario_of(model).events:
        if event.subject.quantity == "inflow":
            inflow[event.subject.targets] += event.addend
    return np.asarray(inflow)


def needs_budget_terms(model: Model) -> bool:
    """Say whether a run needs the terms of a budget, because the model has them or its scenario sets an inflow."""
    if model.has_budget_terms:
        return True
    return any(event.subject.quantity == "inflow" and event.addend for event in scenario_of(model).events)


def is_supplied(model: Model) -> Flags:
    """Say for each species whether it is supplied. One that is held constant is not."""
    receivers = model.transfer_target[model.transfer_target >= 0]
    transfer_count = np.bincount(receivers, minlength=len(model.species))
    gets_something = transfer_count + _highest_inflow(model) > 0
    return np.asarray(gets_something & ~model.constant)


def may_recover(model: Model) -> Flags:
    """Say for each species whether it is living, or passes biomass on to the living, as a seed bank does."""
    passes_on = (model.transfer_target >= 0) & model.transfer_rate.any(axis=0)
    source = model.transfer_source[passes_on]
    target = model.transfer_target[passes_on]
    can_recover = model.is_living.copy()
    while True:
        donors = source[can_recover[target]]
        if can_recover[donors].all():
            return can_recover
        can_recover[donors] = True


def usual_offsets(model: Model) -> Floats:
    """Return the offset of each species, which is 0 for one that is not supplied."""
    start = model.initial_biomass
    typical_start = 1.0
    if start.any():
        typical_start = float(np.median(start[start > 0]))
    size = np.where(start > 0, start, typical_start)

    reaches_a_pool = model.transfer_target >= 0
    flux = model.transfer_rate.max(axis=0) * size[model.transfer_source]
    received = np.bincount(model.transfer_target[reaches_a_pool], flux[reaches_a_pool], len(size))
    supply = _highest_inflow(model) + received

    year_length = 1.0
    if model.has_year:
        year_length = model.year_length
    offsets = np.maximum(OFFSET_TIME * year_length * supply, _LEAST_SHARE_OF_START * size)
    offsets = np.where(may_recover(model), _SLIGHTEST_OFFSET, offsets)
    return np.where(is_supplied(model), offsets, 0.0)


def with_the_rare_as_dead(model: Model, end: Population) -> Population:
    """Return the end of a run as results show it, in which a supplied pool below its threshold is dead."""
    if not needs_budget_terms(model):
        return end
    is_rare = is_supplied(model) & (end.biomass < model.thresholds)
    return end._replace(log_biomass=np.where(is_rare, -np.inf, end.log_biomass))


def needs_format_2(model: Model) -> bool:
    """Say whether the model has anything that files of format 1 cannot hold."""
    has_budget_role = any(role in BUDGET_ROLES for role in model.role)
    has_later_response = bool(set(model.response) - {"", *COMPARED_RESPONSES})
    has_mixotrophs = bool(model.photosynthesis.any())
    has_thresholds = not np.isnan(model.extinct_below).all()
    return has_budget_role or has_later_response or model.has_budget_terms or has_mixotrophs or has_thresholds
