"""The bounds within which the parameters of a fit are sought. By default they come from the time series.

A parameter is "free" unless both its bounds are equal. A "point" holds the logarithms of the free parameters.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.common.errors import InputError, require_ends, require_keys, require_number
from ...engine.model.responses import RESPONSES
from ...parameterisation.formats.rates.fitted import INITIAL_BIOMASSES, PARAMETERS

# The lowest and the highest value, by the name of the parameter.
Bounds = dict[str, tuple[float, float]]

INITIAL_PREY, INITIAL_PREDATOR = INITIAL_BIOMASSES
# Stands in for 0 under a logarithm or in a divisor.
TINY = 1e-300
# The load is handling time × encounter rate. At this load a predator is far from saturated.
NEGLIGIBLE_LOAD = 1e-9
_MAY_BE_ZERO = ("handling_time", "mortality", "interference")


def read_bounds(fixed: Mapping[str, Any] | None, bounds: Mapping[str, Any] | None) -> Bounds:
    """Check a user's fixed values and ranges, and return both as bounds. A fixed value is its own two bounds."""
    for option, given in (("fixed", fixed), ("bounds", bounds)):
        if not isinstance(given, Mapping | None):
            raise InputError(f"{option} is {given!r}. Give a dict whose keys are the names of parameters.")
        require_keys(given or {}, PARAMETERS)
    fixed = fixed or {}
    bounds = bounds or {}

    checked: Bounds = {}
    for name, ends in bounds.items():
        if name in fixed:
            raise InputError(f"{name} is both fixed and bounded. Keep one of the two.")
        checked[name] = require_ends(f"the range of {name}", ends)
    for name, value in fixed.items():
        grows_exponentially = name == "carrying_capacity" and value == np.inf
        if not grows_exponentially:
            value = require_number(name, value, above=name not in _MAY_BE_ZERO)
        checked[name] = (value, value)
    return checked


@dataclass(frozen=True, eq=False)
class ParameterSpace:
    """The parameters of one functional response with their bounds, and the scales of the series to be fitted."""

    response: str
    hill: float  # the Hill exponent, which only sigmoid responses use
    times: Floats  # (sample), counted from the first sample
    mean_biomass: Floats  # the geometric means of the prey and of the predator
    bounds: Bounds

    @property
    def free(self) -> list[str]:
        """The names of the parameters that are estimated."""
        return [name for name, (low, high) in self.bounds.items() if low < high]

    @property
    def box(self) -> Floats:
        """The logarithms of the bounds, with the shape (lowest or highest, free parameter)."""
        return np.log([self.bounds[name] for name in self.free]).reshape(-1, 2).T

    @property
    def prey_exponent(self) -> float:
        """The power of the prey's biomass in the encounter rate."""
        if RESPONSES[self.response].sigmoid:
            return self.hill
        return 1

    def values(self, points: Floats) -> dict[str, Floats]:
        """Return the values of all parameters, fixed ones included, for points (member, free parameter)."""
        values = {name: np.full(len(points), low) for name, (low, _) in self.bounds.items()}
        values.update(zip(self.free, np.exp(points.T), strict=True))
        return values

    def point(self, values: Mapping[str, Any]) -> Floats:
        """Return the point within the bounds that is nearest to these values. Arrays of values give many points."""
        logarithms = [np.log(np.maximum(values[name], TINY)) for name in self.free]
        point = np.stack(np.broadcast_arrays(*logarithms), axis=-1)
        return np.asarray(np.clip(point, *self.box))


def _default_bounds(response: str, hill: float, times: Floats, biomass: Floats, mean_biomass: Floats) -> Bounds:
    """Return generous bounds for every parameter.

    A process must be fast enough to show within the series, and slow enough for the samples to follow it. The
    factors are round numbers that put each bound well beyond those two limits.
    """
    formula = RESPONSES[response]
    duration = float(times[-1])
    interval = float(np.median(np.diff(times)))
    mean_prey, mean_predator = mean_biomass
    predator_per_prey = mean_predator / mean_prey
    lowest_prey, lowest_predator = np.nanmin(biomass, axis=0)
    highest_prey, highest_predator = np.nanmax(biomass, axis=0)

    interference = (0.01 / mean_predator, 100 / mean_predator)
    if formula.interference_is_exponent:
        interference = (0.02, 2.0)
    # The risk to one prey for each unit of discovery rate, at the two bounds of the interference.
    risks = formula.factor(np.full(2, NEGLIGIBLE_LOAD), mean_predator, np.array(interference)) * mean_predator
    if formula.sigmoid:
        risks = risks * mean_prey ** (hill - 1)
    return {
        "growth_rate": (0.1 / duration, 10 / interval),
        "carrying_capacity": (mean_prey / 2, 100 * highest_prey),
        "discovery_rate": (0.01 / duration / np.max(risks), 100 / interval / np.min(risks)),
        "handling_time": (0.001 * interval * predator_per_prey, 30 * duration * predator_per_prey),
        "conversion_efficiency": (predator_per_prey / 1000, predator_per_prey * 1000),
        "mortality": (0.1 / duration, 10 / interval),
        "interference": interference,
        INITIAL_PREY: (lowest_prey / 10, highest_prey * 10),
        INITIAL_PREDATOR: (lowest_predator / 10, highest_predator * 10),
    }


def build_space(
    response: str, *, hill: float, times: Floats, biomass: Floats, user_bounds: Bounds, with_start: bool
) -> ParameterSpace:
    """Return the parameters of a response, with the user's bounds in place of the defaults.

    `biomass` has the shape (sample, prey or predator). `with_start` makes the initial biomasses parameters too.
    """
    mean_biomass = np.exp(np.nanmean(np.log(biomass), axis=0))
    bounds = _default_bounds(response, hill, times, biomass, mean_biomass)
    for name, (low, high) in user_bounds.items():
        if low == 0 and high > 0:
            # The search runs on logarithms, so a range from 0 starts at a small value instead.
            default_low, _ = bounds[name]
            low = min(default_low, high / 1000)
        bounds[name] = (low, high)

    formula = RESPONSES[response]
    never_saturates = np.isinf(formula.ceiling(0))
    if never_saturates:
        del bounds["handling_time"]
    if formula.default_interference is None:
        del bounds["interference"]
    if not with_start:
        del bounds[INITIAL_PREY]
        del bounds[INITIAL_PREDATOR]
    return ParameterSpace(response=response, hill=hill, times=times, mean_biomass=mean_biomass, bounds=bounds)
