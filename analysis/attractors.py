"""Newton's method for the annual cycle of a web, or for the equilibrium of an unforced one.

Both are a zero of a *drift* of the log biomasses: their change over a year, or their rate of change.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Flags, Floats
from ..engine.derivatives import Derivatives
from ..engine.integration import Integration, integrate
from ..engine.members import Members
from ..engine.model import SPECIES_RATES, Model
from ..engine.population import Population
from .jobs import Job, Resources, rows_of, run_job
from .variation import Factor

# A log biomass so low that the species affects nothing.
RARE = -230.0
_RTOL, _SHIFT = 1e-10, 1e-4
_CONVERGED, _MOST_ITERATIONS, _LONGEST_MOVE = 1e-7, 40, 1.5
# One species that could grow when rare would be sent down by less than 1.
_DOOMED_MOVE = -4.0
# Where one that can invade starts, below its own starting log biomass.
_INVADER_DEPTH = 2.0


class Attractor(NamedTuple):
    log_biomass: Floats  # at the start of the year; −inf for species that are not in it
    exponents: np.ndarray  # complex, per unit of time, the least stable first
    invasion_rate: Floats  # NaN for those in it

    @property
    def residents(self) -> Flags:
        return self.log_biomass > -np.inf

    @property
    def leading(self) -> float:
        return float(self.exponents[0].real) if len(self.exponents) else -np.inf


def is_forced(model: Model) -> bool:
    varying = (np.ptp(getattr(model, rate), axis=0).any() for rate in (*SPECIES_RATES, "discovery_rate"))
    return model.seasonality > 0 and any(varying)


def started_at(model: Model, log_biomass: Floats) -> Model:
    """For one year, or one unit of time, at a tight tolerance and with no extinctions."""
    duration = model.year_length if model.has_year else 1.0
    settings = replace(
        model.settings, duration=duration, rtol=_RTOL, extinction_threshold=0.0, sample_every=None, transient=None
    )
    start = Population(0.0, log_biomass, np.full(len(log_biomass), np.nan))
    return replace(model, settings=settings, continues=start, scenario="")


def with_invaders(model: Model, log_biomass: Floats) -> Model:
    """The absent are there but rare, and none of them meets another."""
    absent = np.pad(np.isinf(log_biomass), (0, len(model.resources)))
    apart = model.discovery_rate * ~(absent[model.link_predator] & absent[model.link_prey])
    return started_at(replace(model, discovery_rate=apart), np.maximum(log_biomass, RARE))


class Finder:
    def __init__(self, model: Model, threads: int | None = None) -> None:
        self.model, self.resources, self.forced = model, Resources(threads), is_forced(model)

    def _derivatives(self, model: Model) -> Derivatives:
        run = Integration(Members(model), np.array([0.0, 1.0]))
        return Derivatives(model, run.layout, run.system, run.state, run.scratch)

    def drift(self, model: Model) -> Floats:
        """From the model's start, per unit of time; 0 for the dead and the constant, and NaN if the year fails."""
        start, drift = model.start.log_biomass, np.zeros(len(model.species))
        if self.forced:
            end = integrate(Members(model), np.array([0, model.year_length]), abreast=False).end.log_biomass[0]
            drift[model.start.alive] = (end[model.start.alive] - start[model.start.alive]) / model.year_length
        else:
            derivatives = self._derivatives(model)
            drift[derivatives.species] = derivatives.slopes((0, 0.0, 0.0), start[derivatives.species])
        return drift

    def jacobian(self, log_biomass: Floats, free: Flags, *, central: bool) -> Floats:
        """Of the drift, among the free residents. For a year, each column is a member of an ensemble, or two."""
        model, count = started_at(self.model, log_biomass), int(free.sum())
        if not self.forced:
            return np.asarray(self._derivatives(model).jacobian((0, 0.0, 0.0), log_biomass[free]).toarray())
        shifts = _SHIFT * np.vstack([np.eye(count), -np.eye(count) if central else np.zeros((1, count))])
        factor = Factor("initial_biomass", "initial_biomass", np.flatnonzero(free), shared=False)
        ends = run_job(Job(model, [factor], len(shifts), rows_of(np.exp(shifts))), self.resources)["end_log_biomass"][
            :, free
        ]
        monodromy = (ends[:count] - ends[count:]).T / (_SHIFT * (2 if central else 1))
        return np.asarray((monodromy - np.eye(count)) / model.year_length)

    def _newton(self, log_biomass: Floats, kept: Flags) -> Floats | None:
        """Species that head for 0 are dropped on the way, unless they are `kept`."""
        log_biomass, jacobian, last_size = log_biomass.copy(), np.empty((0, 0)), np.inf
        for _ in range(_MOST_ITERATIONS):
            free = (log_biomass > -np.inf) & ~self.model.constant
            drift = self.drift(started_at(self.model, log_biomass))[free]
            if not free.any() or not np.isfinite(drift).all():
                return None if free.any() else log_biomass
            # A year's Jacobian is dear, so it serves for as long as the drift shrinks fast.
            if len(jacobian) != len(drift) or not self.forced or np.abs(drift).max() > 0.2 * last_size:
                jacobian = self.jacobian(log_biomass, free, central=False)
            if not np.isfinite(jacobian).all():
                return None
            last_size = np.abs(drift).max()
            # The slight damping sends a species that nothing holds up far down, where the matrix would be singular.
            scale = np.abs(jacobian).max(axis=1) + np.abs(drift) + 1e-300
            move = np.linalg.solve(jacobian - np.diag(1e-10 * scale), -drift)
            if np.abs(move).max() < _CONVERGED:
                log_biomass[free] += move
                return log_biomass
            doomed = (move < _DOOMED_MOVE) & (drift < 0) & ~kept[free]
            if doomed.any():
                log_biomass[np.flatnonzero(free)[doomed]] = -np.inf
            else:
                log_biomass[free] += move * min(1, _LONGEST_MOVE / np.abs(move).max())
        return None

    def invasion_rates(self, log_biomass: Floats) -> Floats:
        rates = self.drift(with_invaders(self.model, log_biomass))
        return np.where(np.isinf(log_biomass) & ~self.model.constant, rates, np.nan)

    def find(self, guess: Floats, eligible: Flags) -> Attractor | None:
        """The attractor near a guess of log biomasses. Those that are `eligible` join it if they can invade."""
        kept, log_biomass = np.zeros_like(eligible), guess
        entry = np.where(
            np.isinf(guess), np.log(np.maximum(self.model.initial_biomass, 1e-100)) - _INVADER_DEPTH, guess
        )
        while (found := self._newton(log_biomass, kept)) is not None:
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
        exponents = np.linalg.eigvals(self.jacobian(log_biomass, free, central=True)).astype(complex)
        if self.forced:
            multipliers = 1 + exponents * self.model.year_length
            exponents = np.log(np.where(multipliers == 0, 1e-300, multipliers)) / self.model.year_length
        return np.asarray(exponents[np.argsort(-exponents.real, kind="stable")])
