"""Locating the values of a scan at which a species' fate, or the attractor, changes.

A species' "fate" is whether it survives a run. The "attractor" is the equilibrium or the annual cycle of the model.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...engine.common.arrays import Flags, Floats
from ...engine.common.errors import SimulationError, listing
from ...engine.model.model import Model
from ...engine.model.population import Population
from ..running.scaling import scaled_members
from ..running.variation import Factor
from ..stability.annual_cycle import settled_guess, verdict
from ..stability.attractors import Attractor, AttractorFinder
from .sweeps import Sweep

# The gap in which a fate changes is cut into eight parts, twice over.
_PARTS_OF_A_GAP = 8
_CUTTING_ROUNDS = 2
# A step over which the attractor changes is halved until it is this small.
_RELATIVE_PRECISION = 1e-7
_ABSOLUTE_PRECISION = 1e-12
# Newton's method can fail at a threshold itself, and is then tried this much further on, relative to the value.
_STEP_PAST_THRESHOLD = 1e-4
# A biomass has jumped to another state if, however small the step, it moves by a tenth of its highest value in the
# scan. A move by a fifth of its present value counts too, unless that is under a thousandth of the highest value.
_JUMP_SHARE_OF_HIGHEST = 0.1
_JUMP_SHARE_OF_PRESENT = 0.2
_NEGLIGIBLE_SHARE_OF_HIGHEST = 1e-3
# A species that was absent from the last attractor tries again with this share of its initial biomass.
_INVADER_SHARE = 1e-3


class Threshold(NamedTuple):
    """A change that takes place between two close values of a scan."""

    low: float
    high: float
    kind: str  # "fate", "invasion", "jump" or "stability"
    change: str  # in words; results store them, so they must stay as they are


class _FateChange(NamedTuple):
    """Two values of a scan, at only one of which a species survives."""

    low: float
    high: float
    species: int
    survives_at_low: bool


def _narrow_fate_changes(sweep: Sweep, changes: list[_FateChange]) -> list[_FateChange]:
    """Run the model inside each gap, and keep the first part of it in which the species' fate changes."""
    # Several species often change their fate in the same gap, which is then run only once.
    gaps = list(dict.fromkeys((change.low, change.high) for change in changes))
    cuts = np.array([np.linspace(low, high, _PARTS_OF_A_GAP + 1) for low, high in gaps])  # (gap, cut), ends included
    runs = sweep.run(cuts[:, 1:-1].ravel())
    survives = (runs["end_log_biomass"] > -np.inf).reshape(len(gaps), _PARTS_OF_A_GAP - 1, -1)

    narrowed = []
    for change in changes:
        gap = gaps.index((change.low, change.high))
        differs_inside = survives[gap, :, change.species] != change.survives_at_low
        # The fate at the upper end of the gap is known to differ.
        part = int(np.append(differs_inside, True).argmax())
        narrowed.append(change._replace(low=cuts[gap, part], high=cuts[gap, part + 1]))
    return narrowed


def fate_thresholds(sweep: Sweep, values: Floats, survives: Flags) -> list[Threshold]:
    """Return the thresholds at which a species starts or ceases to survive. `survives` is (value, species)."""
    changes = [
        _FateChange(
            low=values[point], high=values[point + 1], species=species, survives_at_low=survives[point, species]
        )
        for point, species in np.argwhere(survives[:-1] != survives[1:])
    ]
    if not changes:
        return []
    for _ in range(_CUTTING_ROUNDS):
        changes = _narrow_fate_changes(sweep, changes)

    thresholds = []
    for change in changes:
        fate = "dies in the run above" if change.survives_at_low else "survives the run above"
        words = f"{sweep.model.species[change.species]} {fate}"
        thresholds.append(Threshold(low=change.low, high=change.high, kind="fate", change=words))
    return thresholds


class _Change(NamedTuple):
    """How the attractor differs at a higher value."""

    kind: str
    words: str  # empty if the change is not worth reporting


def _scaled_model(model: Model, factor: Factor, value: float) -> Model:
    """Return the model with the factor set to this value."""
    members = scaled_members(model, [factor], np.array([[value]]))
    rates = {name: by_member[0] for name, by_member in members.arrays.items()}
    initial_biomass = np.exp(members.start().log_biomass[0])
    return replace(model, initial_biomass=initial_biomass, continues=None, **rates)


class Branch:
    """Follows the attractor along a scan, and collects the `thresholds` at which it changes in kind."""

    def __init__(self, model: Model, factor: Factor, highest_biomass: Floats) -> None:
        self.model = model
        self.factor = factor
        self.highest_biomass = highest_biomass  # (species), over all the runs of the scan
        self.thresholds: list[Threshold] = []

    def _find_attractor(self, value: float, near: Attractor | None) -> Attractor | None:
        """Return the attractor at a value. It is sought close to `near` first, and then from the end of a long run."""
        model = _scaled_model(self.model, self.factor, value)
        finder = AttractorFinder(model, threads=1)
        may_invade = model.initial_biomass > 0
        if near is not None:
            guess = np.where(model.constant, model.start.log_biomass, near.log_biomass)
            attractor = finder.find(guess, may_invade)
            if attractor is not None:
                return attractor
            start = np.where(near.residents, np.exp(guess), _INVADER_SHARE * model.initial_biomass)
            model = replace(model, continues=Population.of(start))
        try:
            return finder.find(settled_guess(model)[0], may_invade)
        except SimulationError:
            return None

    def _has_jumped(self, before: Attractor, after: Attractor) -> bool:
        """Return whether any biomass differs so much between two attractors that they count as different states."""
        biomass = np.exp([before.log_biomass, after.log_biomass])
        smallest_jump = np.clip(
            _JUMP_SHARE_OF_PRESENT * biomass.max(axis=0),
            _NEGLIGIBLE_SHARE_OF_HIGHEST * self.highest_biomass,
            _JUMP_SHARE_OF_HIGHEST * self.highest_biomass,
        )
        return bool((np.ptp(biomass, axis=0) > smallest_jump).any())

    def _is_stable(self, attractor: Attractor) -> bool:
        return verdict(self.model, attractor).startswith(("stable", "neutral"))

    def _describe_change(self, before: Attractor | None, after: Attractor | None) -> _Change | None:
        """Return how two attractors differ in kind, or None if they do not."""
        if before is None and after is None:
            return None
        if before is None:
            return _Change("jump", "")
        if after is None:
            return _Change("jump", "the state ceases to exist above")
        names = np.array(self.model.species)
        invaders = names[after.residents & ~before.residents]
        if len(invaders) > 0:
            return _Change("invasion", f"{listing(invaders)} can invade above")
        lost = names[before.residents & ~after.residents]
        if len(lost) > 0:
            return _Change("invasion", f"{listing(lost)} drops out above")
        if self._has_jumped(before, after):
            return _Change("jump", "the state jumps to another above")
        if self._is_stable(before) != self._is_stable(after) and before.residents.any():
            return _Change("stability", "stable above" if self._is_stable(after) else "stable below")
        return None

    def _record(self, change: _Change | None, start: float, end: float) -> None:
        """Keep a change as a threshold. On the way down only jumps are kept, since the way up has met the others."""
        if change is None or not change.words:
            return
        if end > start:
            self.thresholds.append(Threshold(low=start, high=end, kind=change.kind, change=change.words))
        elif change.kind == "jump":
            words = change.words.replace("above", "below, coming from above")
            self.thresholds.append(Threshold(low=end, high=start, kind=change.kind, change=words))

    def _step(self, start: float, before: Attractor | None, end: float) -> Attractor | None:
        """Return the attractor at `end`, given the one at `start`. A step with a change is halved, to locate that."""
        after = self._find_attractor(end, near=before)
        if self._describe_change(before, after) is None:
            return after
        if abs(end - start) > _RELATIVE_PRECISION * end + _ABSOLUTE_PRECISION:
            middle = (start + end) / 2
            halfway = self._step(start, before, middle)
            return self._step(middle, halfway, end)
        if after is None:
            after = self._find_attractor(end * (1 + np.sign(end - start) * _STEP_PAST_THRESHOLD), near=before)
        self._record(self._describe_change(before, after), start, end)
        return after

    def follow(self, values: Floats) -> list[Attractor | None]:
        """Return the attractor at each of the rising values. After a jump, go back down to find the jump back."""
        attractors = [self._find_attractor(values[0], near=None)]
        for low, high in pairwise(values):
            attractors.append(self._step(low, attractors[-1], high))
        if any(threshold.kind == "jump" for threshold in self.thresholds):
            attractor = attractors[-1]
            for high, low in pairwise(values[::-1]):
                attractor = self._step(high, attractor, low)
        return attractors
