"""Warning where a scenario overrides a rate that a study varies."""

from collections.abc import Sequence

import numpy as np

from ...engine.common.errors import warn
from ...engine.model.model import Model
from ...engine.model.scenarios.checking import scenario_of
from .variation import Factor


def warn_of_overridden(model: Model, factors: Sequence[Factor]) -> None:
    """Warn where an event sets a varied rate to a `value`, which replaces it in every member, whatever its factor."""
    for event in scenario_of(model).events:
        sets_a_value = event.factor == 0 and event.addend != 0
        if not sets_a_value or event.timing.time >= model.end_time:
            continue
        for factor in factors:
            if factor.quantity == event.subject.quantity and np.isin(factor.targets, event.subject.targets).any():
                warn(
                    f"The event at time {event.timing.time:g} sets a {factor.quantity} to a value. While that holds, "
                    f"varying {factor.key} does not change it. To keep both effects, give the event a 'factor'."
                )
