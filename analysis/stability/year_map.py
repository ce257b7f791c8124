"""The *year map*: where a web is one year after a start, and how that depends on the start.

A start is the log biomass of each species, with −inf for those that are absent.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...engine.common.arrays import Flags, Floats
from ...engine.model.members import Members
from ...engine.model.model import Model
from ...engine.model.population import Population
from ...engine.model.rates import RATES
from ...engine.model.scenarios.checking import scenario_of
from ...engine.solver.derivatives import Derivatives
from ...engine.solver.integration import integrate, integrate_members
from ..numerics.differences import differences

# Above this many species, the matrix of the year is costly, and is avoided or taken roughly.
MANY_SPECIES = 300
# A stretch of the year that cannot be taken whole is cut into parts, and those again, at most this many times.
MOST_CUTS = 5
_PARTS = 4
_RTOL = 1e-10
_ROUGH_RTOL = 1e-6
_SHIFT = 1e-4  # of a log biomass, for finite differences
_MEMBERS_AT_ONCE = 32
# If a stretch shrinks every disturbance to less than this, its differences would be mere noise.
_FAINT = 1e-3

Span = tuple[float, float]  # the start and the end of a stretch of time


def is_forced(model: Model) -> bool:
    """Say whether the rates change through the year. A harvest keeps to its seasons, whatever the `seasonality`."""
    if scenario_of(model).has_yearly_rhythm(model):
        return True
    differs_by_season = any(np.ptp(getattr(model, rate), axis=0).any() for rate in RATES)
    return model.seasonality > 0 and differs_by_season


def started_at(model: Model, log_biomass: Floats, span: Span | None = None) -> Model:
    """Set a model to run from this start, at a tight tolerance and with no extinctions.

    It runs through the span, or else for one year, or for one unit of time if it has no year.
    """
    if span is None:
        span = (0.0, model.year_length if model.has_year else 1.0)
    begin, end = span
    settings = replace(
        model.settings, duration=end - begin, rtol=_RTOL, extinction_threshold=0.0, sample_every=None, transient=None
    )
    start = Population(time=begin, log_biomass=log_biomass, extinction_time=np.full(len(log_biomass), np.nan))
    return replace(model, settings=settings, continues=start)


def parts_of(span: Span) -> list[Span]:
    """Cut a span into a few parts of equal length."""
    return list(pairwise(np.linspace(*span, _PARTS + 1).tolist()))


def drift(model: Model) -> Floats:
    """Return how fast each log biomass changes from the model's start: over a year, or at once if it is not forced.

    It is 0 for the dead and the constant, and NaN if the year fails.
    """
    start = model.start.log_biomass
    rates = np.zeros(len(model.species))
    if is_forced(model):
        is_alive = model.start.alive
        end = integrate(model, np.array([0, model.year_length])).end.log_biomass[0]
        rates[is_alive] = (end[is_alive] - start[is_alive]) / model.year_length
    else:
        derivatives = Derivatives.at_start(model)
        rates[derivatives.species] = derivatives.slopes(0.0, start[derivatives.species])
    return rates


class YearMap:
    """The derivatives of a model's year map, among the species that are free to change."""

    def __init__(self, model: Model, threads: int | None, on_progress: Callable[[], None]) -> None:
        self._model = model
        self._threads = threads
        self._on_progress = on_progress

    def jacobian(self, log_biomass: Floats, is_free: Flags, span: Span | None = None, *, central: bool) -> Floats:
        """Return how the end of the span (by default the year) depends on its start, as (end, start)."""
        model = started_at(self._model, log_biomass, span)
        if is_free.sum() > MANY_SPECIES:  # the errors of neighbouring runs cancel in their difference
            model = replace(model, settings=replace(model.settings, rtol=_ROUGH_RTOL))
        times = np.array([model.start_time, model.end_time])

        def ends_from(free_starts: Floats) -> Floats:
            starts = np.tile(log_biomass, (len(free_starts), 1))
            starts[:, is_free] = free_starts
            run = integrate_members(Members(model, len(starts), log_start=starts), times)
            return np.asarray(run.end.log_biomass[:, is_free])

        _, slopes = differences(
            ends_from,
            log_biomass[is_free],
            _SHIFT,
            central=central,
            members_at_once=_MEMBERS_AT_ONCE,
            threads=self._threads,
            on_progress=self._on_progress,
        )
        return slopes.T

    def monodromy(self, log_biomass: Floats, is_free: Flags, span: Span, cuts: int = 0) -> tuple[Floats, float]:
        """Return the Jacobian of a span as a matrix, and the logarithm of a factor on that matrix.

        Where the span damps every disturbance too much to see, the matrix is the product of those of its parts.
        """
        whole = self.jacobian(log_biomass, is_free, span, central=True)
        largest_entry = np.abs(whole).max()
        if np.isnan(largest_entry) or largest_entry >= _FAINT:
            return whole, 0.0
        product = np.eye(len(whole))
        if cuts == MOST_CUTS:
            return product, -np.inf
        log_scale = 0.0
        for part in parts_of(span):
            part_matrix, part_log_scale = self.monodromy(log_biomass, is_free, part, cuts + 1)
            product = part_matrix @ product
            # The product is kept near 1, with its size in `log_scale`, so that it cannot underflow.
            size = np.abs(product).max()
            product /= size
            log_scale = log_scale + part_log_scale + np.log(size)
            if np.isinf(log_scale):
                break
            log_biomass = integrate(started_at(self._model, log_biomass, part), np.array(part)).end.log_biomass[0]
        return product, log_scale
