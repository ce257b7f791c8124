"""Warnings of *idle* factors, which do nothing because the rate that they multiply is 0."""

import numpy as np

from ...common.arrays import Indices
from ...common.errors import listing
from ..deaths import death_rates
from ..model import BUDGET_ROLES, Model
from .parts import BIOMASS, HARVEST, Entry, Part, Subject
from .scenario import Scenario


def idle_factor_warnings(model: Model, scenario: Scenario, part: Part, entry: Entry) -> list[str]:
    """Return a warning for each rate that the part multiplies although it is 0, and that no event sets."""
    subjects = list(part.multiplied_rates())
    for event in part.events():
        if event.addend == 0 and event.factor not in (0, 1):
            subjects.append(event.subject)

    warnings = []
    for subject in subjects:
        if subject.quantity in (BIOMASS, "transfer_rate", HARVEST):
            continue
        idle = _idle_targets(model, scenario, subject)
        if len(idle) == 0:
            continue
        if subject.quantity != "discovery_rate":
            names = listing(model.species[index] for index in idle)
        elif len(idle) == len(subject.targets):
            names = "those links"
        else:
            continue  # among many links, it is usual that some are closed
        warnings.append(
            f"The {part.noun} {part.particulars(entry)} would multiply a {subject.quantity} of 0, "
            f"which does nothing, for {names}. {_remedy(model, part, subject.quantity, idle)}"
        )
    return warnings


def _idle_targets(model: Model, scenario: Scenario, subject: Subject) -> Indices:
    """Return the targets whose rate is 0 in all the subject's seasons, and is set by no event."""
    rates = getattr(model, subject.quantity)
    if subject.quantity == "mortality":
        rates = death_rates(model)
    has_value = rates != 0  # (season, item)
    for event in scenario.events:
        if event.subject.quantity == subject.quantity and event.addend:
            has_value[:, event.subject.targets] = True
    if subject.seasons:
        has_value = has_value[list(subject.seasons)]
    return np.asarray(subject.targets[~has_value[:, subject.targets].any(axis=0)])


def _remedy(model: Model, part: Part, rate: str, idle: Indices) -> str:
    """Return the advice for a part that multiplies a rate which is 0 for the `idle` items."""
    if rate == "growth_rate" and all(model.role[index] in BUDGET_ROLES for index in idle):
        return "In a budget, production goes with the conversion_efficiency: change that."
    remedy = "Use an event with 'value' to set the rate"
    if "value" in part.keys:
        remedy = "Use 'value' to set the rate"
    if rate == "mortality":
        remedy += ", or a harvest for extra deaths"
    return f"{remedy}."
