"""Where the parameters are sought, and where the search starts. Both come from the data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.common.errors import InputError, require_ends, require_keys, require_number
from ...engine.model.responses import RESPONSES
from ...parameterisation.formats.rates.fitted import PARAMETERS, STARTS

Bounds = dict[str, tuple[float, float]]


def users_bounds(fixed: Mapping[str, Any] | None, bounds: Mapping[str, Any] | None) -> Bounds:
    """A fixed parameter has both bounds at its value."""
    for what, given in (("fixed", fixed), ("bounds", bounds)):
        if not isinstance(given, Mapping | None):
            raise InputError(f"{what} is {given!r}. Give a dict by parameter.")
        require_keys(given or {}, PARAMETERS)
    checked: Bounds = {}
    for name, given in (bounds or {}).items():
        if name in (fixed or {}):
            raise InputError(f"{name} is both fixed and bounded. Keep one of the two.")
        checked[name] = require_ends(f"the range of {name}", given)
    for name, value in (fixed or {}).items():
        if name != "carrying_capacity" or value != np.inf:  # with no limit, the prey grows exponentially
            value = require_number(name, value, above=name not in ("handling_time", "mortality", "interference"))
        checked[name] = value, value
    return checked


@dataclass(frozen=True, eq=False)
class ParameterSpace:
    """The search runs on the logarithms of the free parameters."""

    response: str
    hill: float
    times: Floats
    levels: Floats  # the geometric means of prey and predator
    bounds: Bounds

    @property
    def free(self) -> list[str]:
        return [name for name, (low, high) in self.bounds.items() if low < high]

    @property
    def box(self) -> Floats:
        """(lowest or highest, free parameter)"""
        return np.log([self.bounds[name] for name in self.free]).reshape(-1, 2).T

    def values(self, points: Floats) -> dict[str, Floats]:
        """Every parameter, for points (member, free parameter)."""
        fixed = {name: np.full(len(points), low) for name, (low, _) in self.bounds.items()}
        return fixed | dict(zip(self.free, np.exp(points.T), strict=True))

    def point(self, values: Mapping[str, Any]) -> Floats:
        columns = np.broadcast_arrays(*(np.log(np.maximum(values[name], 1e-300)) for name in self.free))
        return np.asarray(np.clip(np.stack(columns, axis=-1), *self.box))

    def at_levels(self, values: Mapping[str, Floats], prey: Floats, predator: Floats) -> dict[str, Floats]:
        """The parameters that give the same trajectory, with its two biomasses multiplied by these factors."""
        kind, scaled = RESPONSES[self.response], dict(values)
        interference = values.get("interference", np.zeros(len(prey)))
        if kind.default_interference is not None and not kind.interference_is_exponent:
            scaled["interference"], crowding = interference / predator, 1.0
        else:  # φ is 1/(u^c + hα), with c = 0 where the predators do not interfere
            crowding = 1 / kind.factor(np.full(len(prey), 1e-300), predator, interference)
        exponent = self.hill if kind.sigmoid else 1
        factors = {
            "carrying_capacity": prey,
            "discovery_rate": crowding / predator / prey ** (exponent - 1),
            "handling_time": predator / prey,
            "conversion_efficiency": predator / prey,
            STARTS[0]: prey,
            STARTS[1]: predator,
        }
        return scaled | {name: values[name] * factor for name, factor in factors.items() if name in values}

    def likely_points(self, count: int, first_sample: Floats, rng: np.random.Generator) -> Floats:
        """Models whose equilibrium lies among the data. Nearly all others in the box are far off."""
        kind, span, gap = RESPONSES[self.response], self.times[-1], np.median(np.diff(self.times))

        def between(name: str, low: float, high: float) -> Floats:
            own_low, own_high = self.bounds.get(name, (1.0, 1.0))
            return np.asarray(np.clip(low * (high / low) ** rng.random(count), own_low, own_high))

        prey, predator = self.levels[:, None] * np.exp(rng.normal(0, 0.25, (2, count)))
        growth, mortality = (between(name, 1 / span, 3 / gap) for name in ("growth_rate", "mortality"))
        capacity = np.clip(prey / rng.uniform(0.02, 0.9, count), *self.bounds["carrying_capacity"])
        intake = growth * np.maximum(1 - prey / capacity, 0.05) * prey / predator
        interference = between("interference", *(max(end, 1e-300) for end in self.bounds.get("interference", (1, 1))))
        # The encounters that give this intake, for a load hα from slight to saturating.
        load = (
            0.03
            * 1000 ** rng.random(count)
            * np.maximum(1 / kind.factor(np.full(count, 1e-9), predator, interference), 1e-300)
        )
        encounters = intake / kind.factor(load, predator, interference)
        drawn = {
            "growth_rate": growth,
            "carrying_capacity": capacity,
            "discovery_rate": encounters / prey ** (self.hill if kind.sigmoid else 1),
            "handling_time": load / encounters,
            "conversion_efficiency": mortality / intake,
            "mortality": mortality,
            "interference": interference,
            **dict(zip(STARTS, first_sample[:, None] * np.exp(rng.normal(0, 0.1, (2, count))), strict=True)),
        }
        return self.point(drawn)


def space_of(
    response: str, hill: float, times: Floats, biomass: Floats, given: Bounds, *, with_start: bool
) -> ParameterSpace:
    """A process must be fast enough to show in the series, and slow enough for its samples to follow."""
    kind, span, gap = RESPONSES[response], float(times[-1]), float(np.median(np.diff(times)))
    prey, predator = levels = np.exp(np.nanmean(np.log(biomass), axis=0))
    lowest, highest, ratio = np.nanmin(biomass, axis=0), np.nanmax(biomass, axis=0), predator / prey
    interference = (0.02, 2.0) if kind.interference_is_exponent else (0.01 / predator, 100 / predator)
    # The risk to one prey for each unit of discovery rate, where predators are not saturated.
    risks = (
        kind.factor(np.full(2, 1e-9), predator, np.array(interference))
        * predator
        * prey ** (hill - 1 if kind.sigmoid else 0)
    )
    bounds = {
        "growth_rate": (0.1 / span, 10 / gap),
        "carrying_capacity": (prey / 2, 100 * highest[0]),
        "discovery_rate": (0.01 / span / np.max(risks), 100 / gap / np.min(risks)),
        "handling_time": (0.001 * gap * ratio, 30 * span * ratio),
        "conversion_efficiency": (ratio / 1000, ratio * 1000),
        "mortality": (0.1 / span, 10 / gap),
        "interference": interference,
        **{name: (low / 10, high * 10) for name, low, high in zip(STARTS, lowest, highest, strict=True)},
    }
    for name, (low, high) in given.items():
        bounds[name] = (low, high) if low > 0 or high == 0 else (min(bounds[name][0], high / 1000), high)
    unused = {
        "handling_time": np.isinf(kind.ceiling(0)),
        "interference": kind.default_interference is None,
    } | dict.fromkeys(STARTS, not with_start)
    return ParameterSpace(
        response, hill, times, levels, {name: own for name, own in bounds.items() if not unused.get(name)}
    )
