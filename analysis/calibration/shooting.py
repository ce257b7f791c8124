"""One year from a start, for given factors: how far it is from the censuses, and from closing on itself."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...engine.common.arrays import Flags, Floats, Indices
from ...engine.model.members import Members
from ...engine.model.model import WEEKS_PER_YEAR, Model
from ...engine.results.diagnostics.fit import observed_rows
from ...engine.solver.integration import integrate_members
from .factors import Factors

_ROUGH, _FINE = 1e-5, 1e-7  # tolerances for differences, and for the misses themselves
_MOST_STEPS = 100_000


def observed_logs(model: Model) -> Floats:
    """(census or mean, species). A census at which a species is away is no datum."""
    observed = observed_rows(model.observations.census_biomass, model.observations.mean_biomass)
    return np.log(np.where(observed > 0, observed, np.nan))


@dataclass(frozen=True, eq=False)
class Shooting:
    """A *point* is the log factors, and then the log biomasses of the `residents` at the start of the year.

    Its *misses* are ln(simulated/observed) for each datum, and then each resident's change in ln over the year.
    """

    factors: Factors
    residents: Flags  # the species of the cycle, less those that are held constant

    @cached_property
    def _model(self) -> Model:
        model = self.factors.model
        settings = replace(model.settings, duration=self.span, extinction_threshold=0.0, method="Adams")
        return replace(model, settings=settings, scenario="", continues=None)

    @cached_property
    def span(self) -> float:
        """The year; or with none, the time of a typical rate."""
        model = self.factors.model
        rates = np.abs([model.growth_rate, model.mortality])
        return model.year_length if model.has_year else 1 / float(np.median(rates[rates > 0]) if rates.any() else 1)

    @cached_property
    def is_datum(self) -> Flags:
        return np.asarray(~np.isnan(observed_logs(self._model)) & self.residents)

    @cached_property
    def data(self) -> Floats:
        return np.asarray(observed_logs(self._model)[self.is_datum])

    def errors(self, census_error: float) -> Floats:
        """σ of each datum: the table's own, or else this one."""
        return np.nan_to_num(self._model.observations.error[self.is_datum], nan=census_error)

    def start(self, points: Floats) -> Floats:
        """(member, species)"""
        model = self._model
        start = np.tile(np.where(model.constant, model.start.log_biomass, -np.inf), (len(points), 1))
        start[:, self.residents] = points[:, len(self.factors) :]
        return start

    def misses(self, points: Floats, *, rough: bool = False) -> Floats:
        """(member, miss); NaN for a member whose year fails."""
        model = replace(self._model, settings=replace(self._model.settings, rtol=_ROUGH if rough else _FINE))
        censuses, start = len(model.calendar.censuses), self.start(points)
        weeks = np.arange(0, WEEKS_PER_YEAR, 2 if rough else 1) / WEEKS_PER_YEAR
        times = self.span * np.concatenate([model.calendar.census_times, weeks, [1]])
        members = Members(model, len(points), self.factors.rates(points[:, : len(self.factors)]), start)
        run = integrate_members(members, times, most_steps=_MOST_STEPS)
        simulated = np.hstack([run.biomass[:, :censuses], run.biomass[:, censuses:-1].mean(axis=1, keepdims=True)])
        gaps = run.end.log_biomass[:, self.residents] - start[:, self.residents]
        return np.hstack([np.log(np.maximum(simulated[:, self.is_datum], 1e-300)) - self.data, gaps])

    @cached_property
    def taxon_of_entry(self) -> Indices:
        return np.concatenate([self.factors.taxon, np.flatnonzero(self.residents)])

    @cached_property
    def species_of_miss(self) -> Indices:
        return np.concatenate([np.nonzero(self.is_datum)[1], np.flatnonzero(self.residents)])
