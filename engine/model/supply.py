"""Pools that are *supplied*: by an inflow, or by transfers or waste from others.

Such a pool can be empty and fill again, so it is not removed at its threshold. It is extinct while it is below that.
"""

import numpy as np

from ..common.arrays import Flags, Floats
from .model import BUDGET_ROLES, Model
from .population import Population
from .responses import NINE_RESPONSES
from .scenarios.checking import scenario_of

# An offset is what the pool is given in this share of a year.
OFFSET_TIME = 1e-8
_LEAST_SHARE_OF_START = 1e-10
# A biomass far below its pool's offset is lost in rounding, so a pool that could recover from it has next to none.
_SLIGHTEST_OFFSET = 1e-250


def _highest_inflow(model: Model) -> Floats:
    inflow = model.inflow.max(axis=0)
    for event in scenario_of(model).events:
        if event.subject.quantity == "inflow":
            inflow[event.subject.targets] += event.addend
    return np.asarray(inflow)


def needs_budget_terms(model: Model) -> bool:
    return model.has_budget_terms or (bool(model.scenario) and bool(_highest_inflow(model).any()))


def is_supplied(model: Model) -> Flags:
    targets = model.transfer_target[model.transfer_target >= 0]
    supplied = np.bincount(targets, minlength=len(model.species)) + _highest_inflow(model) > 0
    return np.asarray(supplied & ~model.constant)


def _can_recover(model: Model) -> Flags:
    """(species): the living, and the pools that pass biomass on to them, as a seed bank does."""
    passes_on = (model.transfer_target >= 0) & model.transfer_rate.any(axis=0)
    source = model.transfer_source[passes_on]
    target = model.transfer_target[passes_on]
    can_recover = model.is_living.copy()
    while not can_recover[donors := source[can_recover[target]]].all():
        can_recover[donors] = True
    return can_recover


def usual_offsets(model: Model) -> Floats:
    """(species): the c of ln(X + c), which the kernel integrates so that X can be 0."""
    start = model.initial_biomass
    typical_start = np.median(start[start > 0]) if start.any() else 1
    size = np.where(start > 0, start, typical_start)
    inside = model.transfer_target >= 0
    given = model.transfer_rate.max(axis=0) * size[model.transfer_source]
    supply = _highest_inflow(model) + np.bincount(model.transfer_target[inside], given[inside], len(size))
    year = model.year_length if model.has_year else 1
    offsets = np.maximum(OFFSET_TIME * year * supply, _LEAST_SHARE_OF_START * size)
    return np.where(_can_recover(model), _SLIGHTEST_OFFSET, offsets) * is_supplied(model)


def with_the_rare_as_dead(model: Model, end: Population) -> Population:
    """As results show the end of a run."""
    if not needs_budget_terms(model):
        return end
    is_rare = is_supplied(model) & (end.biomass < model.thresholds)
    return end._replace(log_biomass=np.where(is_rare, -np.inf, end.log_biomass))


def needs_format_2(model: Model) -> bool:
    """Whether files of format 1 cannot hold it."""
    is_new = set(model.role) & set(BUDGET_ROLES) or set(model.response) - {"", *NINE_RESPONSES}
    return bool(
        is_new or model.has_budget_terms or model.photosynthesis.any() or not np.isnan(model.extinct_below).all()
    )
