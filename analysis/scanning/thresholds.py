"""Locating the values at which a species' fate, or the attractor, changes."""

from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.common.errors import SimulationError, listing
from ...engine.model.model import Model
from ...engine.model.population import Population
from ..running.variation import Factor, scaled, values_of
from ..stability.annual_cycle import settled_guess, verdict
from ..stability.attractors import Attractor, AttractorFinder
from .sweeps import Sweep

_PRECISION = 1e-7
# A biomass has jumped to another state if it moves by this share of its range, however small the step; or by twice
# this share of itself, unless it is negligible against its range.
_JUMP, _NEGLIGIBLE = 0.1, 1e-3


class Threshold(NamedTuple):
    low: float
    high: float
    kind: str
    what: str


def _model_at(model: Model, factor: Factor, value: float) -> Model:
    members = scaled(model, [factor], np.array([[value]]))
    start = np.exp(members.start().log_biomass[0])
    return replace(model, initial_biomass=start, continues=None, **{name: own[0] for name, own in members.own.items()})


def fate_thresholds(sweep: Sweep, values: Floats, alive: Any) -> list[Threshold]:
    """Where a species starts or ceases to survive the run: each gap is cut in eight, twice."""
    gaps = [
        (values[at], values[at + 1], species, alive[at, species])
        for at, species in np.argwhere(alive[:-1] != alive[1:])
    ]
    for _ in range(2 if gaps else 0):
        inner = {gap[:2]: np.linspace(*gap[:2], 9) for gap in gaps}
        ends = sweep.runs(np.concatenate([cuts[1:-1] for cuts in inner.values()]))["end_log_biomass"]
        lives = dict(zip(inner, (ends > -np.inf).reshape(len(inner), 7, -1), strict=True))
        firsts = [
            int(np.append(lives[low, high][:, species] != was_alive, True).argmax())
            for low, high, species, was_alive in gaps
        ]
        gaps = [(*inner[gap[:2]][first : first + 2], *gap[2:]) for gap, first in zip(gaps, firsts, strict=True)]
    words = {True: "dies in the run above", False: "survives the run above"}
    return [
        Threshold(low, high, "fate", f"{sweep.model.species[species]} {words[bool(was_alive)]}")
        for low, high, species, was_alive in gaps
    ]


class Branch:
    """Follows the attractor, halving any step over which it changes in kind."""

    def __init__(self, model: Model, factor: Factor, ranges: Floats) -> None:
        self.model, self.factor, self.ranges = model, factor, ranges
        self.thresholds: list[Threshold] = []

    def at(self, value: float, near: Attractor | None) -> Attractor | None:
        model = _model_at(self.model, self.factor, value)
        finder, eligible = AttractorFinder(model, threads=1), model.initial_biomass > 0
        if near is not None:
            guess = np.where(model.constant, model.start.log_biomass, near.log_biomass)
            if found := finder.find(guess, eligible):
                return found
            model = replace(
                model, continues=Population.of(np.where(near.residents, np.exp(guess), 1e-3 * model.initial_biomass))
            )
        try:
            return finder.find(settled_guess(model)[0], eligible)
        except SimulationError:
            return None

    def _change(self, before: Attractor | None, after: Attractor | None) -> tuple[str, str] | None:
        if before is None or after is None:
            return None if before is after else ("jump", "the state ceases to exist above" if before else "")
        for chosen, verb in (
            (after.residents & ~before.residents, "can invade"),
            (before.residents & ~after.residents, "drops out"),
        ):
            if chosen.any():
                return "invasion", f"{listing(np.array(self.model.species)[chosen])} {verb} above"
        levels = np.exp([before.log_biomass, after.log_biomass])
        least = np.clip(2 * _JUMP * levels.max(axis=0), _NEGLIGIBLE * self.ranges, _JUMP * self.ranges)
        if (np.ptp(levels, axis=0) > least).any():
            return "jump", "the state jumps to another above"
        was_stable, is_stable = (verdict(self.model, own).startswith(("stable", "neutral")) for own in (before, after))
        if was_stable != is_stable and before.residents.any():
            return "stability", f"stable {'above' if is_stable else 'below'}"
        return None

    def step(self, start: float, before: Attractor | None, end: float) -> Attractor | None:
        after = self.at(end, before)
        if self._change(before, after) is None:
            return after
        if abs(end - start) > _PRECISION * end + 1e-12:
            middle = (start + end) / 2
            return self.step(middle, self.step(start, before, middle), end)
        # Newton's method can fail at the threshold itself.
        after = after or self.at(end * (1 + np.sign(end - start) * 1e-4), before)
        kind, what = self._change(before, after) or ("", "")
        if what and (end > start or kind == "jump"):
            what = what if end > start else what.replace("above", "below, coming from above")
            self.thresholds.append(Threshold(min(start, end), max(start, end), kind, what))
        return after

    def follow(self, values: Floats) -> list[Attractor | None]:
        """Upward. After a jump it goes back down, to find where the other state ends."""
        found = [self.at(values[0], None)]
        for low, high in pairwise(values):
            found.append(self.step(low, found[-1], high))
        state = found[-1]
        for high, low in pairwise(values[::-1] if any(own.kind == "jump" for own in self.thresholds) else ()):
            state = self.step(high, state, low)
        return found


def own_value(model: Model, factor: Factor) -> float:
    """What a factor of 1 stands for, if that is one number."""
    values = values_of(model, factor.quantity)
    if values is None:
        return np.nan
    values = values[:, factor.targets]
    return float(values.flat[0]) if (values == values.flat[0]).all() else np.nan
