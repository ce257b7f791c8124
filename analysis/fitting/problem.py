"""Predicting a time series from parameters, and measuring how far the predictions miss it.

With observation error, all samples are taken to lie on one trajectory. With process error, each sample is predicted
from an earlier one. Many sets of parameters are run at once, each as a member of an ensemble.
"""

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
from ...parameterisation.formats.rates.fitted import PARAMETERS, prey_and_predator
from .parameter_space import INITIAL_PREDATOR, INITIAL_PREY, TINY, ParameterSpace

ERRORS = ("observation", "process")
LOSSES = ("squared", "absolute")
# Residuals of ln biomass below this are rounding, and do not tell two fits apart.
NEGLIGIBLE_RESIDUAL = 1e-6
# A run that fails, or needs too many steps, counts as missing every sample by this much, in ln biomass.
_LARGEST_RESIDUAL = 30.0
# Rough runs rank the starting points of a search, and precise runs refine them.
_ROUGH_RTOL = 1e-4
_PRECISE_RTOL = 1e-9
_ROUGH_STEPS_PER_SAMPLE = 300
_PRECISE_STEPS_PER_SAMPLE = 1800
# The predictions of process error are integrated together, so the hardest sets the pace. They get more steps.
_STEP_ALLOWANCE_FOR_PREDICTIONS = 3
_WEAK_AUTOCORRELATION = 0.5


def first_observations(series: Floats) -> Floats:
    """Return the first value that is not missing in each column of a series (sample, prey or predator)."""
    return np.array([column[~np.isnan(column)][0] for column in series.T])


def prediction_lag(log_biomass: Floats) -> int:
    """Return the first lag at which both species' autocorrelation is below 0.5, or else a quarter of the samples."""
    deviations = np.nan_to_num(log_biomass - np.nanmean(log_biomass, axis=0))
    sum_of_squares = (deviations**2).sum(axis=0)
    longest_lag = max(len(log_biomass) // 4, 1)
    for lag in range(1, longest_lag):
        sum_of_products = (deviations[lag:] * deviations[:-lag]).sum(axis=0)
        if (sum_of_products < _WEAK_AUTOCORRELATION * sum_of_squares).all():
            return lag
    return longest_lag


def _rates_of_pairs(values: Mapping[str, Floats], time_scales: Floats) -> dict[str, Floats]:
    """Turn parameters (member) into the rates of a model that has one pair of prey and predator for each time scale.

    One unit of that model's time stands for `time_scales[i]` units of the series' time in pair i.
    """
    zero = np.zeros_like(values["growth_rate"])

    def by_species(*, prey: Floats = zero, predator: Floats = zero, time_power: int = 0) -> Floats:
        """Return an array (member, species). `time_power` is 1 for a rate and −1 for a duration."""
        one_pair = np.stack([prey, predator], axis=1)
        return np.asarray(np.tile(one_pair, len(time_scales)) * time_scales.repeat(2) ** time_power)

    self_regulation = values["growth_rate"] / values["carrying_capacity"]
    # The model has a single season, which is the second axis of all the rates but the interference.
    return {
        "mortality": by_species(predator=values["mortality"], time_power=1)[:, None],
        "handling_time": by_species(predator=values.get("handling_time", zero), time_power=-1)[:, None],
        "conversion_efficiency": by_species(predator=values["conversion_efficiency"])[:, None],
        "growth_rate": by_species(prey=values["growth_rate"], time_power=1)[:, None],
        "self_regulation": by_species(prey=self_regulation, time_power=1)[:, None],
        "interference": by_species(predator=values.get("interference", zero)),
        "discovery_rate": values["discovery_rate"][:, None, None] * time_scales,
    }


@dataclass(frozen=True, eq=False)
class Problem:
    """The fit of one functional response to a series, with one kind of error."""

    space: ParameterSpace
    observed: Floats  # ln biomass (sample, prey or predator), with NaN in the gaps
    lag: int  # how many samples ahead process error predicts; 0 means observation error
    loss_kind: str  # one of LOSSES

    @property
    def has_process_error(self) -> bool:
        """Whether each sample is predicted from an earlier one, rather than all from one trajectory."""
        return self.lag > 0

    @property
    def power(self) -> int:
        """The power to which the loss raises the size of each residual."""
        if self.loss_kind == "squared":
            return 2
        return 1

    @cached_property
    def targets(self) -> Indices:
        """The samples that are predicted. With process error, the earlier sample must have both species."""
        samples = np.arange(self.lag, len(self.observed))
        if not self.has_process_error:
            return samples
        start_has_gap = np.isnan(self.observed[samples - self.lag]).any(axis=1)
        return samples[~start_has_gap]

    @cached_property
    def is_observed(self) -> Flags:
        """Whether a prediction (target, prey or predator) has an observation to be compared with."""
        return np.asarray(~np.isnan(self.observed[self.targets]))

    @property
    def observation_count(self) -> int:
        """The number of residuals."""
        return int(self.is_observed.sum())

    @cached_property
    def _models_by_rtol(self) -> dict[float, Model]:
        """The model whose rates the members replace. For process error it has a pair of species for each target."""
        pair_count = len(self.targets) if self.has_process_error else 1
        placeholders = dict.fromkeys(PARAMETERS, 1.0)
        if RESPONSES[self.space.response].default_interference is None:
            del placeholders["interference"]  # or the user would be warned that it is ignored
        species = {}
        for pair in range(pair_count):
            species.update(prey_and_predator(placeholders, str(pair)))
        options = {}
        if RESPONSES[self.space.response].sigmoid:
            options["hill"] = self.space.hill
        model = build_model(species, response=self.space.response, extinction_threshold=0, method="Adams", **options)
        # The solver judges by the initial biomass whether a population grows without bound.
        model = replace(model, initial_biomass=np.tile(self.space.mean_biomass, pair_count))
        return {rtol: with_settings(model, rtol=rtol) for rtol in (_ROUGH_RTOL, _PRECISE_RTOL)}

    def with_data(self, observed: Floats) -> "Problem":
        """Return the same problem for other observations, which must have the same gaps."""
        problem = replace(self, observed=observed)
        # The models are slow to build, so the copy gets ours. `cached_property` keeps its value in `vars`.
        vars(problem)["_models_by_rtol"] = self._models_by_rtol
        return problem

    def _run(
        self, rates: dict[str, Floats], log_start: Floats, times: Floats, *, samples_spanned: int, rough: bool
    ) -> Floats:
        """Return ln biomass (member, time, species). The runs may take more steps the more samples they span."""
        if rough:
            model = self._models_by_rtol[_ROUGH_RTOL]
            most_steps = _ROUGH_STEPS_PER_SAMPLE * samples_spanned
        else:
            model = self._models_by_rtol[_PRECISE_RTOL]
            most_steps = _PRECISE_STEPS_PER_SAMPLE * samples_spanned
        members = Members(model, len(log_start), rates, log_start)
        biomass = integrate_members(members, times, most_steps=most_steps).biomass
        return np.asarray(np.log(np.maximum(biomass, TINY)))

    def trajectories(self, values: Mapping[str, Floats], times: Floats, *, rough: bool) -> Floats:
        """Return ln biomass (member, time, prey or predator) along one trajectory. This is for observation error."""
        rates = _rates_of_pairs(values, time_scales=np.ones(1))
        log_start = np.log(np.stack([values[INITIAL_PREY], values[INITIAL_PREDATOR]], axis=1))
        return self._run(rates, log_start, times, samples_spanned=len(times), rough=rough)

    def _predict_from_earlier_samples(self, values: Mapping[str, Floats], *, rough: bool) -> Floats:
        """Return ln biomass (member, target, prey or predator), each predicted from the sample `lag` before it."""
        member_count = len(values["growth_rate"])
        origins = self.targets - self.lag
        # Each pair of species has a time scale of its own, so that all predictions are due at time 1.
        rates = _rates_of_pairs(values, time_scales=self.space.times[self.targets] - self.space.times[origins])
        log_start = np.tile(self.observed[origins].ravel(), (member_count, 1))
        samples_spanned = _STEP_ALLOWANCE_FOR_PREDICTIONS * self.lag
        log_biomass = self._run(rates, log_start, np.array([0.0, 1.0]), samples_spanned=samples_spanned, rough=rough)
        return log_biomass[:, -1].reshape(member_count, len(self.targets), 2)

    def predict(self, points: Floats, *, rough: bool = False) -> Floats:
        """Return ln biomass (member, target, prey or predator) for points (member, free parameter)."""
        values = self.space.values(points)
        if self.has_process_error:
            return self._predict_from_earlier_samples(values, rough=rough)
        return self.trajectories(values, self.space.times, rough=rough)

    def residuals(self, points: Floats, *, rough: bool = False) -> Floats:
        """Return observed minus predicted ln biomass (member, observation). A failed run gets the largest residual."""
        differences = self.observed[self.targets] - self.predict(points, rough=rough)
        residuals = np.nan_to_num(differences[:, self.is_observed], nan=_LARGEST_RESIDUAL)
        return np.asarray(residuals.clip(-_LARGEST_RESIDUAL, _LARGEST_RESIDUAL))

    def loss(self, points: Floats, *, rough: bool = False) -> Floats:
        """Return the sum of the squared or absolute residuals for each of the points (member, free parameter)."""
        return np.asarray((np.abs(self.residuals(points, rough=rough)) ** self.power).sum(axis=1))

    def loss_at(self, point: Floats) -> float:
        """Return the loss of a single point."""
        return float(self.loss(point[None])[0])

    def constant_loss(self) -> float:
        """Return the loss if each species stayed at one level. A fit must beat it to have explained anything."""
        observed = self.observed[self.targets]
        average = np.nanmean if self.loss_kind == "squared" else np.nanmedian
        return float(np.nansum(np.abs(observed - average(observed, axis=0)) ** self.power))
