"""One year from a start, for given factors: how far it is from the data, and from closing on itself."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...engine.common.arrays import Flags, Floats, Indices
from ...engine.model.members import Members
from ...engine.model.model import WEEKS_PER_YEAR, Model
from ...engine.results.diagnostics.fit import observed_rows
from ...engine.solver.integration import integrate_members
from ..structure.flows import has_intakes
from .caps import Caps
from .diets import DietData
from .factors import Factors

_ROUGH = 1e-5  # the tolerance of runs for a Jacobian or a trial step
_FINE = 1e-7
_LEAST_BIOMASS = 1e-300  # stands for 0, so that its logarithm is finite
_MOST_STEPS = 100_000  # in one year. A trial with wilder rates counts as failed


class Errors(NamedTuple):
    """The standard deviations of the data."""

    census: float  # of ln biomass, where the table gives none
    diet: float | None  # of ln intake, and of a share as `DietData` measures it. With None, diets are no data


def observed_logs(model: Model) -> Floats:
    """Return ln of the observed biomasses, as (census or mean, species).

    A census at which a species is away is no datum, and is NaN.
    """
    observed = observed_rows(model.observations.census_biomass, model.observations.mean_biomass)
    return np.log(np.where(observed > 0, observed, np.nan))


@dataclass(frozen=True, eq=False)
class Shooting:
    """A *point* is the log factors, and then the log biomasses of the `residents` at the start of the year.

    Its *misses* are ln(simulated/observed) for each census, then those of the diets, and last the *gaps*: each
    resident's change in ln over the year. The year runs under the scenario of the factors' model.
    """

    factors: Factors
    residents: Flags  # the species of the cycle, less those that are held constant
    errors: Errors

    @cached_property
    def _model(self) -> Model:
        model = self.factors.model
        settings = replace(model.settings, duration=self.span, extinction_threshold=0.0, method="Adams", rtol=_FINE)
        return replace(model, settings=settings)

    @cached_property
    def _rough_model(self) -> Model:
        """The model at a loose tolerance, which is enough for a Jacobian or a trial step."""
        return replace(self._model, settings=replace(self._model.settings, rtol=_ROUGH))

    @cached_property
    def caps(self) -> Caps:
        """The upper limits on the conversion efficiencies, as limits on the factors."""
        return Caps(self.factors)

    @cached_property
    def _diets(self) -> DietData | None:
        """The observed diets of the species that are present, or None if diets are not fitted."""
        model = self._model
        if self.errors.diet is None or not has_intakes(model) or not model.observations.intake.any():
            return None
        return DietData(model, self.residents | (model.constant & (model.initial_biomass > 0)))

    @cached_property
    def span(self) -> float:
        """The time over which the cycle must close: the year, or for a model with none, 1 over a typical rate."""
        model = self.factors.model
        if model.has_year:
            return model.year_length
        rates = np.abs([model.growth_rate, model.mortality])
        if not rates.any():
            return 1.0
        return 1 / float(np.median(rates[rates > 0]))

    @cached_property
    def is_datum(self) -> Flags:
        """Whether each (census or mean, species) is an observation of a resident, and so is fitted."""
        return np.asarray(~np.isnan(observed_logs(self._model)) & self.residents)

    @cached_property
    def log_censuses(self) -> Floats:
        """ln of each observed biomass."""
        return np.asarray(observed_logs(self._model)[self.is_datum])

    @cached_property
    def data_errors(self) -> Floats:
        """σ of each miss that is no gap."""
        census_errors = np.nan_to_num(self._model.observations.error[self.is_datum], nan=self.errors.census)
        if self._diets is None:
            return census_errors
        return np.append(census_errors, np.full(len(self._diets.eater_of_miss), self.errors.diet))

    @property
    def gaps(self) -> slice:
        """Where the gaps stand among the misses."""
        return slice(len(self.data_errors), None)

    def start(self, points: Floats) -> Floats:
        """Return the log biomasses (member, species) at which the year of each point starts."""
        model = self._model
        start = np.tile(np.where(model.constant, model.start.log_biomass, -np.inf), (len(points), 1))
        start[:, self.residents] = points[:, len(self.factors) :]
        return start

    def misses(self, points: Floats, *, rough: bool = False) -> Floats:
        """Run the year of each point, and return (member, miss). A member whose year fails has NaN."""
        model = self._model
        weeks = np.arange(WEEKS_PER_YEAR)
        if rough:
            model = self._rough_model
            weeks = weeks[::2]
        counting_times = self.span * np.append(model.calendar.census_times, weeks / WEEKS_PER_YEAR)
        feeding_times = np.empty(0) if self._diets is None else self._diets.times
        start = self.start(points)
        members = Members(model, len(points), self.factors.rates(points[:, : len(self.factors)]), start)
        times = np.concatenate([counting_times, feeding_times, [self.span]])
        run = integrate_members(members, times, most_steps=_MOST_STEPS)

        misses = [self._census_misses(run.biomass[:, : len(counting_times)])]
        if self._diets is not None:
            misses.append(self._diets.misses(members, run.biomass[:, len(counting_times) : -1]))
        misses.append(run.end.log_biomass[:, self.residents] - start[:, self.residents])
        joined = np.hstack(misses)
        joined[~np.isfinite(joined).all(axis=1)] = np.nan
        return joined

    def dies_at_once(self, points: Floats) -> Flags:
        """Say who dies in a first year from the web's own start, as (member, resident). All do if the year fails."""
        model = self.factors.model
        model = replace(model, settings=replace(model.settings, duration=self.span, method="Adams", rtol=_ROUGH))
        members = Members(model, len(points), self.factors.rates(points[:, : len(self.factors)]))
        run = integrate_members(members, np.array([0, self.span]), most_steps=_MOST_STEPS)
        return np.asarray(~np.isfinite(run.end.log_biomass[:, self.residents]))

    def _census_misses(self, biomass: Floats) -> Floats:
        """Compare a biomass (member, time, species) with the observed censuses and means.

        Its times are the censuses, and then even times through the year.
        """
        censuses = len(self._model.calendar.censuses)
        simulated = np.hstack([biomass[:, :censuses], biomass[:, censuses:].mean(axis=1, keepdims=True)])
        return np.asarray(np.log(np.maximum(simulated[:, self.is_datum], _LEAST_BIOMASS)) - self.log_censuses)

    @cached_property
    def taxon_of_entry(self) -> Indices:
        """The species or resource to which each entry of a point belongs."""
        return np.concatenate([self.factors.taxon, np.flatnonzero(self.residents)])

    @cached_property
    def species_of_miss(self) -> Indices:
        """The species to which each miss belongs."""
        species = [np.nonzero(self.is_datum)[1]]
        if self._diets is not None:
            species.append(self._diets.eater_of_miss)
        return np.concatenate([*species, np.flatnonzero(self.residents)])
