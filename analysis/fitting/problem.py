"""One response and one kind of error: from parameters to residuals. Each set of parameters is an ensemble member."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...engine.common.arrays import Flags, Floats, Indices
from ...engine.model.members import Members
from ...engine.model.model import Model
from ...engine.model.responses import RESPONSES
from ...engine.model.settings import with_settings
from ...engine.solver.integration import integrate_members
from ...parameterisation.formats.rates.direct import build_model
from ...parameterisation.formats.rates.fitted import PARAMETERS, STARTS, pair_species
from .parameter_space import ParameterSpace

ERRORS = ("observation", "process")
LOSSES = ("squared", "absolute")
# Residuals below this are rounding, and do not tell two fits apart.
EXACT = 1e-6
# A model that fails, or needs more steps than this for each sample, misses by the largest residual.
_STEPS_PER_SAMPLE, _LARGEST_RESIDUAL = 300, 30.0


def prediction_lag(log_biomass: Floats) -> int:
    """The first lag at which the autocorrelation of both series is below 0.5, and at most a quarter of them."""
    centred, most = np.nan_to_num(log_biomass - np.nanmean(log_biomass, axis=0)), max(len(log_biomass) // 4, 1)
    for lag in range(1, most):
        if ((centred[lag:] * centred[:-lag]).sum(axis=0) < 0.5 * (centred**2).sum(axis=0)).all():
            return lag
    return most


@dataclass(frozen=True, eq=False)
class Problem:
    """With a `lag`, each sample is predicted from the one so many before it (process error). With 0, all lie on one
    trajectory (observation error)."""

    space: ParameterSpace
    observed: Floats  # ln biomass (time, prey or predator)
    lag: int
    loss_kind: str

    @property
    def power(self) -> int:
        """Of a residual's size, in the loss."""
        return 2 if self.loss_kind == "squared" else 1

    @cached_property
    def targets(self) -> Indices:
        """The samples that are predicted. A start needs both species."""
        every = np.arange(self.lag, len(self.observed))
        return every[~np.isnan(self.observed[every - self.lag]).any(axis=1)] if self.lag else every

    @cached_property
    def counted(self) -> Flags:
        return np.asarray(~np.isnan(self.observed[self.targets]))

    @cached_property
    def _models(self) -> dict[float, Model]:
        """By tolerance. For process error, a separate pair of species makes each prediction."""
        ones = dict.fromkeys(PARAMETERS, 1.0)
        species = {
            name: own
            for pair in range(len(self.targets) if self.lag else 1)
            for name, own in pair_species(ones, str(pair)).items()
        }
        exponent = {"hill": self.space.hill} if RESPONSES[self.space.response].sigmoid else {}
        model = build_model(species, response=self.space.response, **exponent, extinction_threshold=0, method="Adams")
        # The ceiling for unbounded growth goes by the start.
        model = replace(model, initial_biomass=np.tile(self.space.levels, len(species) // 2))
        return {rtol: with_settings(model, rtol=rtol) for rtol in (1e-4, 1e-9)}

    def with_data(self, observed: Floats) -> "Problem":
        """For other values with the same gaps."""
        problem = replace(self, observed=observed)
        vars(problem)["_models"] = self._models
        return problem

    def predict(self, points: Floats, *, rough: bool = False) -> Floats:
        """ln biomass (member, target, prey or predator), for points (member, free parameter)."""
        return self.trajectories(self.space.values(points), self.space.times, rough=rough)

    def trajectories(self, values: Mapping[str, Floats], times: Floats, *, rough: bool = True) -> Floats:
        """The same for any values of the parameters; and for observation error, at any times."""
        count = len(values["growth_rate"])
        zero = np.zeros(count)
        model = self._models[1e-4 if rough else 1e-9]
        pairs = len(model.species) // 2

        # Each pair runs on a clock of its own, so that all predictions are due at time 1.
        spans = times[self.targets] - times[self.targets - self.lag] if self.lag else np.ones(1)

        def by_species(prey: Floats, predator: Floats, per_time: int = 0) -> Floats:
            return np.asarray(np.tile(np.stack([prey, predator], axis=1), pairs) * spans.repeat(2) ** per_time)

        own = {
            name: by_species(zero, values.get(name, zero), per_time)[:, None]
            for name, per_time in (("mortality", 1), ("handling_time", -1), ("conversion_efficiency", 0))
        }
        own["growth_rate"] = by_species(values["growth_rate"], zero, 1)[:, None]
        own["self_regulation"] = by_species(values["growth_rate"] / values["carrying_capacity"], zero, 1)[:, None]
        own["interference"] = by_species(zero, values.get("interference", zero))
        own["discovery_rate"] = values["discovery_rate"][:, None, None] * spans
        if self.lag:
            start, due = np.tile(self.observed[self.targets - self.lag].ravel(), (count, 1)), np.array([0.0, 1.0])
        else:
            start, due = np.log(by_species(values[STARTS[0]], values[STARTS[1]])), times
        most_steps = _STEPS_PER_SAMPLE * (3 * self.lag or len(times)) * (1 if rough else 6)
        biomass = integrate_members(Members(model, count, own, start), due, most_steps=most_steps).biomass
        if self.lag:
            biomass = biomass[:, 1].reshape(count, pairs, 2)
        return np.asarray(np.log(np.maximum(biomass, 1e-300)))

    def residuals(self, points: Floats, *, rough: bool = False) -> Floats:
        """(member, observation)"""
        misses = (self.observed[self.targets] - self.predict(points, rough=rough))[:, self.counted]
        return np.asarray(np.nan_to_num(misses, nan=_LARGEST_RESIDUAL).clip(-_LARGEST_RESIDUAL, _LARGEST_RESIDUAL))

    def loss(self, points: Floats, *, rough: bool = False) -> Floats:
        return np.asarray((np.abs(self.residuals(points, rough=rough)) ** self.power).sum(axis=1))

    def constant_loss(self) -> float:
        """That of each species staying at one level: what a fit must beat to have explained anything."""
        observed = self.observed[self.targets]
        level = (np.nanmean if self.loss_kind == "squared" else np.nanmedian)(observed, axis=0)
        return float(np.nansum(np.abs(observed - level) ** self.power))
