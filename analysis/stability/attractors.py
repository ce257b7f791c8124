"""Newton's method for the annual cycle of a web, or for the equilibrium of an unforced one.

Both are a zero of a *drift* of the log biomasses: their change over a year, or their rate of change.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...engine.common.arrays import Flags, Floats
from ...engine.common.threads import as_finished
from ...engine.model.members import Members
from ...engine.model.model import Model
from ...engine.model.population import LOG_EMPTY, Population
from ...engine.model.rates import RATES
from ...engine.model.scenarios.checking import scenario_of
from ...engine.model.supply import is_supplied
from ...engine.solver.derivatives import Derivatives
from ...engine.solver.integration import integrate, integrate_members
from .krylov import damped, newton_move
from .linked_invaders import cut_off_pools, leading_eigenvalues

# A log biomass so low that the species affects nothing.
RARE = -230.0
_RTOL, _ROUGH_RTOL, _SHIFT, _MEMBERS_AT_ONCE = 1e-10, 1e-6, 1e-4, 32
# Above this many species, Newton's method does without the Jacobian of the year.
MOST_FOR_DENSE = 300
_CONVERGED, _MOST_ITERATIONS, _LONGEST_MOVE = 1e-7, 40, 1.5
# One species that could grow when rare would be sent down by less than 1.
_DOOMED_MOVE = -4.0
# Where one that can invade starts, below its own starting log biomass.
_INVADER_DEPTH = 2.0
# A stretch of the year that shrinks every disturbance by more than this is cut in parts, at most so many times over.
_FAINT, _PARTS, _DEEPEST = 1e-3, 4, 5
# Differences do not resolve a multiplier below this share of the largest.
_UNRESOLVED = 1e-6
_MOMENTS = 6  # of the year, over which the Jacobian of the equations is averaged

Span = tuple[float, float]


class Attractor(NamedTuple):
    log_biomass: Floats  # at the start of the year; −inf for species that are not in it
    exponents: np.ndarray  # complex, per unit of time, the least stable first; −inf if too fast to resolve
    invasion_rate: Floats  # NaN for those in it

    @property
    def residents(self) -> Flags:
        return self.log_biomass > -np.inf

    @property
    def leading(self) -> float:
        return float(self.exponents[0].real) if len(self.exponents) else -np.inf


def is_forced(model: Model) -> bool:
    """Whether the rates change through the year. A harvest keeps to its seasons, whatever the `seasonality`."""
    if scenario_of(model).has_yearly_rhythm(model):
        return True
    varying = (np.ptp(getattr(model, rate), axis=0).any() for rate in RATES)
    return model.seasonality > 0 and any(varying)


def started_at(model: Model, log_biomass: Floats, span: Span | None = None) -> Model:
    """For a span, or else one year or one unit of time, at a tight tolerance and with no extinctions."""
    begin, end = span or (0.0, model.year_length if model.has_year else 1.0)
    settings = replace(
        model.settings, duration=end - begin, rtol=_RTOL, extinction_threshold=0.0, sample_every=None, transient=None
    )
    start = Population(begin, log_biomass, np.full(len(log_biomass), np.nan))
    return replace(model, settings=settings, continues=start)


def with_invaders(model: Model, log_biomass: Floats) -> Model:
    """The absent are there but rare, and none of them meets another."""
    absent = np.pad(np.isinf(log_biomass), (0, len(model.resources)))
    apart = model.discovery_rate * ~(absent[model.link_predator] & absent[model.link_prey])
    start = np.where(
        is_supplied(model), log_biomass, np.maximum(log_biomass, RARE)
    )  # one that is given more is no invader
    return started_at(replace(model, discovery_rate=apart), start)


def _parts(span: Span) -> list[Span]:
    return list(pairwise(np.linspace(*span, _PARTS + 1).tolist()))


def _with_gains(model: Model, log_biomass: Floats, rare: Flags, span: Span, depth: int = 0) -> Floats:
    """The log biomasses after a span. An invader that would cease to be rare is set back on the way."""
    start = np.where(rare, RARE, log_biomass)
    run = integrate(started_at(model, start, span), np.linspace(*span, 17))
    stays_rare = not run.failures and (run.biomass[0][:, rare] < np.exp(RARE / 2)).all()
    if stays_rare or depth == _DEEPEST:
        return np.where(stays_rare, run.end.log_biomass[0] + log_biomass - start, np.nan)
    for part in _parts(span):
        if not np.isnan(log_biomass).any():
            log_biomass = _with_gains(model, log_biomass, rare, part, depth + 1)
    return log_biomass


class AttractorFinder:
    def __init__(
        self, model: Model, threads: int | None = None, tell: Callable[[str], None] = lambda stage: None
    ) -> None:
        self.model, self.threads, self.tell, self.forced = model, threads, tell, is_forced(model)

    def drift(self, model: Model) -> Floats:
        """From the model's start, per unit of time; 0 for the dead and the constant, and NaN if the year fails."""
        start, drift = model.start.log_biomass, np.zeros(len(model.species))
        if self.forced:
            end = integrate(model, np.array([0, model.year_length])).end.log_biomass[0]
            drift[model.start.alive] = (end[model.start.alive] - start[model.start.alive]) / model.year_length
        else:
            derivatives = Derivatives.at_start(model)
            drift[derivatives.species] = derivatives.slopes(0.0, start[derivatives.species])
        return drift

    def _propagator(self, model: Model, free: Flags, *, central: bool) -> Floats:
        """How the end of the model's run depends on its start. Each column is a member of an ensemble, or two."""
        places, start = np.flatnonzero(free), model.start.log_biomass
        if len(places) > MOST_FOR_DENSE:  # the errors of neighbouring runs cancel in their difference
            model = replace(model, settings=replace(model.settings, rtol=_ROUGH_RTOL))
        moves = [(at, sign * _SHIFT) for sign in (1, -1)[: 1 + central] for at in places] + [(0, 0.0)] * (not central)
        ends, times = np.empty((len(moves), len(places))), np.array([model.start_time, model.end_time])

        def run(first: int) -> None:
            own = moves[first : first + _MEMBERS_AT_ONCE]
            starts = np.tile(start, (len(own), 1))
            starts[np.arange(len(own)), np.array([at for at, _ in own])] += [shift for _, shift in own]
            ends[first : first + len(own)] = integrate_members(
                Members(model, len(own), log_start=starts), times
            ).end.log_biomass[:, free]

        for _ in as_finished(run, range(0, len(moves), _MEMBERS_AT_ONCE), self.threads):
            self.tell("")
        return np.asarray((ends[: len(places)] - ends[len(places) :]).T / (_SHIFT * (2 if central else 1)))

    def _monodromy(self, log_biomass: Floats, free: Flags, span: Span, depth: int = 0) -> tuple[Floats, float]:
        """A matrix, and the logarithm of a factor on it. Where differences would be mere noise, a product of parts."""
        matrix, log_scale = self._propagator(started_at(self.model, log_biomass, span), free, central=True), 0.0
        if not np.abs(matrix).max() < _FAINT:
            return matrix, log_scale
        if depth == _DEEPEST:
            return np.eye(len(matrix)), -np.inf
        matrix = np.eye(len(matrix))
        for part in _parts(span):
            own, own_scale = self._monodromy(log_biomass, free, part, depth + 1)
            size = np.abs(own @ matrix).max()
            matrix, log_scale = own @ matrix / size, log_scale + own_scale + np.log(size)
            if np.isinf(log_scale):
                break
            run = integrate(started_at(self.model, log_biomass, part), np.array(part))
            log_biomass = run.end.log_biomass[0]
        return matrix, log_scale

    def jacobian(self, log_biomass: Floats, free: Flags) -> Floats:
        """Of the drift, among the free residents."""
        model = started_at(self.model, log_biomass)
        if not self.forced:
            return np.asarray(Derivatives.at_start(model).jacobian(0.0, log_biomass[free]).toarray())
        return np.asarray((self._propagator(model, free, central=False) - np.eye(free.sum())) / model.year_length)

    def _krylov_move(self, log_biomass: Floats, free: Flags, drift: Floats) -> Floats:
        def drift_at(move: Floats) -> Floats:
            moved = log_biomass.copy()
            moved[free] += move
            self.tell("")
            return self.drift(started_at(self.model, moved))[free]

        model, year = started_at(self.model, log_biomass), self.model.year_length
        times = year * (np.arange(_MOMENTS) + 0.5) / _MOMENTS
        course = integrate(model, np.append(times, 0)).biomass[0, :-1]
        logs = np.where(log_biomass > -np.inf, np.log(np.maximum(course, 1e-250)), -np.inf)
        each = (
            Derivatives.at_start(started_at(model, own, (time, year))).jacobian(time, own[free])
            for time, own in zip(times.tolist(), logs, strict=True)
        )
        return newton_move(sum(each) / _MOMENTS, year, drift, drift_at, _LONGEST_MOVE)

    def _newton(self, log_biomass: Floats, kept: Flags, *, by_krylov: bool) -> Floats | None:
        """Species that head for 0 are dropped on the way, unless they are `kept`."""
        log_biomass, jacobian, last_size = log_biomass.copy(), np.empty((0, 0)), np.inf
        for iteration in range(_MOST_ITERATIONS):
            self.tell(f"step {iteration + 1} of Newton's method")
            free = (log_biomass > -np.inf) & ~self.model.constant
            drift = self.drift(started_at(self.model, log_biomass))[free]
            if not free.any() or not np.isfinite(drift).all():
                return None if free.any() else log_biomass
            if by_krylov:
                move = self._krylov_move(log_biomass, free, drift)
            else:
                # A year's Jacobian is dear, so it serves for as long as the drift shrinks fast.
                if len(jacobian) != len(drift) or not self.forced or np.abs(drift).max() > 0.2 * last_size:
                    jacobian = self.jacobian(log_biomass, free)
                if not np.isfinite(jacobian).all():
                    return None
                last_size, move = np.abs(drift).max(), np.asarray(np.linalg.solve(damped(jacobian, drift), -drift))
            if not np.isfinite(move).all():
                return None
            if np.abs(move).max() < _CONVERGED:
                log_biomass[free] += move
                return log_biomass
            doomed = (move < _DOOMED_MOVE) & (drift < 0) & ~kept[free]
            if doomed.any():
                log_biomass[np.flatnonzero(free)[doomed]] = -np.inf
            else:
                log_biomass[free] += move * min(1, _LONGEST_MOVE / np.abs(move).max())
        return None

    def _solve(self, log_biomass: Floats, kept: Flags) -> Floats | None:
        is_large = self.forced and ((log_biomass > -np.inf) & ~self.model.constant).sum() > MOST_FOR_DENSE
        found = self._newton(log_biomass, kept, by_krylov=True) if is_large else None
        return self._newton(log_biomass, kept, by_krylov=False) if found is None else found

    def invasion_rates(self, log_biomass: Floats) -> Floats:
        model, rare = with_invaders(self.model, log_biomass), np.isinf(log_biomass) & ~is_supplied(self.model)
        if self.forced:
            start, year = model.start.log_biomass, model.year_length
            with np.errstate(invalid="ignore"):  # of those that stay out
                rates = (_with_gains(model, start, rare, (0.0, year)) - start) / year
        else:
            rates = self.drift(model)
        rates = np.where(rare & ~self.model.constant, rates, np.nan)
        linked = cut_off_pools(self.model, np.isinf(log_biomass))
        if (linked & model.is_living).any():
            rates[linked] = np.where(model.is_living[linked], self._linked_rates(model, log_biomass, linked), np.nan)
        return rates

    def _linked_rates(self, model: Model, log_biomass: Floats, linked: Flags) -> Floats:
        """The invasion rates of absent pools that supply each other. NaN if they do not stay rare for a year."""
        if not self.forced:
            start = np.where(linked, RARE, log_biomass)
            derivatives = Derivatives.at_start(started_at(model, start))
            levels = start[derivatives.species]
            # Where all biomasses are equal, this is the matrix of the equations for X itself.
            matrix = derivatives.jacobian(0.0, levels).toarray() + np.diag(derivatives.slopes(0.0, levels))
            chosen = linked[derivatives.species]
            return leading_eigenvalues(matrix[np.ix_(chosen, chosen)])
        columns = []
        for pool in np.flatnonzero(linked):
            start = np.where(linked, LOG_EMPTY, log_biomass)
            start[pool] = RARE
            run = integrate(started_at(model, start), np.array([0, model.year_length]))
            columns.append(run.end.biomass[0, linked] / np.exp(RARE))
            if run.failures or columns[-1].max() > np.exp(-RARE / 2):
                return np.full(linked.sum(), np.nan)
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(leading_eigenvalues(np.transpose(columns))) / model.year_length)

    def find(self, guess: Floats, eligible: Flags) -> Attractor | None:
        """The attractor near a guess of log biomasses. Those that are `eligible` join it if they can invade."""
        kept, log_biomass = np.zeros_like(eligible), guess
        entry = np.where(
            np.isinf(guess), np.log(np.maximum(self.model.initial_biomass, 1e-100)) - _INVADER_DEPTH, guess
        )
        while (found := self._solve(log_biomass, kept)) is not None:
            invasion_rate = self.invasion_rates(found)
            invaders = eligible & (invasion_rate > 0)
            if not invaders.any():
                return Attractor(found, self._exponents(found), invasion_rate)
            kept, log_biomass = kept | invaders, np.where(invaders, entry, found)
        return None

    def _exponents(self, log_biomass: Floats) -> np.ndarray:
        free = (log_biomass > -np.inf) & ~self.model.constant
        if not free.any():
            return np.empty(0, complex)
        if self.forced:
            self.tell("the Floquet multipliers")
            year = self.model.year_length
            matrix, log_scale = self._monodromy(log_biomass, free, (0.0, year))
            multipliers = np.linalg.eigvals(matrix).astype(complex)
            resolved = np.abs(multipliers) > _UNRESOLVED * np.abs(multipliers).max()
            exponents = np.log(np.where(resolved, multipliers, 1)) / year + log_scale / year
            exponents[~resolved] = -np.inf
        else:
            exponents = np.linalg.eigvals(self.jacobian(log_biomass, free)).astype(complex)
        return np.asarray(exponents[np.argsort(-exponents.real, kind="stable")])
