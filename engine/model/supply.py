"""Pools that are *supplied*: by an inflow, or by transfers or waste from others.

Such a pool can be empty and fill again, so it is not removed at its threshold. It is extinct while it is below that.
"""

import numpy as np

from ..common.arrays import Flags, Floats
from .model import BUDGET_ROLES, Model
from .population import Population
from .responses import NINE_RESPONSES
from .scenarios.checking import scenario_of

# Its offset is what a pool is given in this share of a year, and at least the second share of its start.
_OFFSET_TIME, _LEAST_OFFSET = 1e-8, 1e-10


def _highest_inflow(model: Model) -> Floats:
    inflow = model.inflow.max(axis=0)
    for event in scenario_of(model).events:
        if event.subject.quantity == "inflow":
            inflow[event.subject.targets] += event.addend
    return np.asarray(inflow)


def needs_budget_terms(model: Model) -> bool:
    return model.has_budget_terms or ('"inflow"' in model.scenario and bool(_highest_inflow(model).any()))


def is_supplied(model: Model) -> Flags:
    targets = model.transfer_target[model.transfer_target >= 0]
    supplied = np.bincount(targets, minlength=len(model.species)) + _highest_inflow(model) > 0
    return np.asarray(supplied & ~model.constant)


def offsets(model: Model) -> Floats:
    """(species): the c of ln(X + c), which the kernel integrates so that X can be 0."""
    start, inside = model.initial_biomass, model.transfer_target >= 0
    size = np.where(start > 0, start, np.median(start[start > 0]) if start.any() else 1)
    given = model.transfer_rate.max(axis=0) * size[model.transfer_source]
    supply = _highest_inflow(model) + np.bincount(model.transfer_target[inside], given[inside], len(size))
    year = model.year_length if model.has_year else 1
    return np.maximum(_OFFSET_TIME * year * supply, _LEAST_OFFSET * size) * is_supplied(model)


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
