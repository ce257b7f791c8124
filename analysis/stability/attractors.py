"""Newton's method for an *attractor*: the annual cycle of a web, or the equilibrium of one with no seasons.

Both are a zero of the *drift* of the log biomasses, which is their change over a year or their rate of change.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...engine.common.arrays import Flags, Floats
from ...engine.model.model import Model
from ...engine.solver.derivatives import Derivatives
from ...engine.solver.integration import integrate
from .floquet import floquet_exponents
from .invasion import invasion_rates
from .krylov import damped, newton_move
from .year_map import MANY_SPECIES, YearMap, drift, is_forced, started_at

# Moves are in ln biomass.
_CONVERGED = 1e-7
_LONGEST_MOVE = 1.5
# A species that Newton's method sends down this far is heading for 0. One that could grow when rare moves less than 1.
_DOOMED_MOVE = -4.0
_MOST_ITERATIONS = 40
# A year's Jacobian is costly, so it is used again while each step shrinks the drift to this share.
_SHRINKS_FAST = 0.2
_INVADER_DEPTH = 2.0  # how far below its own starting log biomass a species that can invade is put in
_MOMENTS = 6  # of the year, over which the Jacobian of the equations is averaged
# These stand for a biomass of 0, so that its logarithm is finite.
_LEAST_BIOMASS = 1e-250
_LEAST_START = 1e-100


class Attractor(NamedTuple):
    log_biomass: Floats  # at the start of the year; −inf for species that are not in it
    exponents: np.ndarray  # complex, per unit of time, the least stable first; −inf if too fast to resolve
    invasion_rate: Floats  # NaN for those in it

    @property
    def residents(self) -> Flags:
        """Whether each species is part of the attractor."""
        return self.log_biomass > -np.inf

    @property
    def leading(self) -> float:
        """The rate at which the least stable disturbance grows. It is below 0 for a stable attractor."""
        if not len(self.exponents):
            return -np.inf
        return float(self.exponents[0].real)


class AttractorFinder:
    """Finds the attractors of one model. `tell` gets the stage of the work, or an empty text as a sign of life."""

    def __init__(
        self, model: Model, threads: int | None = None, tell: Callable[[str], None] = lambda stage: None
    ) -> None:
        self.model = model
        self._tell = tell
        self._is_forced = is_forced(model)
        self._year_map = YearMap(model, threads, on_progress=lambda: tell(""))

    def _free_residents(self, log_biomass: Floats) -> Flags:
        """Mark the species that are present and are not held constant."""
        return np.asarray((log_biomass > -np.inf) & ~self.model.constant)

    def jacobian(self, log_biomass: Floats, is_free: Flags) -> Floats:
        """Return the Jacobian of the drift among the free residents."""
        if self._is_forced:
            year_jacobian = self._year_map.jacobian(log_biomass, is_free, central=False)
            return np.asarray((year_jacobian - np.eye(is_free.sum())) / self.model.year_length)
        derivatives = Derivatives.at_start(started_at(self.model, log_biomass))
        return np.asarray(derivatives.jacobian(0.0, log_biomass[is_free]).toarray())

    def _krylov_move(self, log_biomass: Floats, is_free: Flags, free_drift: Floats) -> Floats:
        """Find a move of Newton's method without the matrix of the year."""

        def drift_after(move: Floats) -> Floats:
            moved = log_biomass.copy()
            moved[is_free] += move
            self._tell("")
            return drift(started_at(self.model, moved))[is_free]

        model = started_at(self.model, log_biomass)
        year = model.year_length
        times = year * (np.arange(_MOMENTS) + 0.5) / _MOMENTS
        # The time 0 is added only because a run starts at its earliest time.
        biomass = integrate(model, np.append(times, 0)).biomass[0, :-1]  # (moment, species)
        levels = np.where(log_biomass > -np.inf, np.log(np.maximum(biomass, _LEAST_BIOMASS)), -np.inf)
        jacobians = []
        for time, level in zip(times.tolist(), levels, strict=True):
            derivatives = Derivatives.at_start(started_at(model, level, (time, year)))
            jacobians.append(derivatives.jacobian(time, level[is_free]))
        mean_jacobian = sum(jacobians) / _MOMENTS
        return newton_move(mean_jacobian, year, free_drift, drift_after, _LONGEST_MOVE)

    def _newton(self, guess: Floats, is_kept: Flags, *, by_krylov: bool) -> Floats | None:
        """Return the start of the attractor near a guess, or None if the method fails.

        Species that head for 0 are dropped on the way, unless they are kept.
        """
        log_biomass = guess.copy()
        jacobian = np.empty((0, 0))
        last_drift_size = np.inf
        for iteration in range(_MOST_ITERATIONS):
            self._tell(f"step {iteration + 1} of Newton's method")
            is_free = self._free_residents(log_biomass)
            if not is_free.any():
                return log_biomass
            free_drift = drift(started_at(self.model, log_biomass))[is_free]
            if not np.isfinite(free_drift).all():
                return None

            if by_krylov:
                move = self._krylov_move(log_biomass, is_free, free_drift)
            else:
                drift_size = np.abs(free_drift).max()
                has_same_species = len(jacobian) == len(free_drift)
                shrinks_fast = drift_size <= _SHRINKS_FAST * last_drift_size
                can_reuse_jacobian = self._is_forced and has_same_species and shrinks_fast
                if not can_reuse_jacobian:
                    jacobian = self.jacobian(log_biomass, is_free)
                if not np.isfinite(jacobian).all():
                    return None
                last_drift_size = drift_size
                move = np.asarray(np.linalg.solve(damped(jacobian, free_drift), -free_drift))
            if not np.isfinite(move).all():
                return None

            move_size = np.abs(move).max()
            if move_size < _CONVERGED:
                log_biomass[is_free] += move
                return log_biomass
            is_doomed = (move < _DOOMED_MOVE) & (free_drift < 0) & ~is_kept[is_free]
            if is_doomed.any():
                log_biomass[np.flatnonzero(is_free)[is_doomed]] = -np.inf
            else:
                log_biomass[is_free] += move * min(1, _LONGEST_MOVE / move_size)
        return None

    def _solve(self, guess: Floats, is_kept: Flags) -> Floats | None:
        """Return the start of the attractor near a guess, or None. A large seasonal web first tries the cheaper way."""
        if self._is_forced and self._free_residents(guess).sum() > MANY_SPECIES:
            start = self._newton(guess, is_kept, by_krylov=True)
            if start is not None:
                return start
        return self._newton(guess, is_kept, by_krylov=False)

    def _exponents(self, log_biomass: Floats) -> np.ndarray:
        """Return the Floquet exponents of a cycle, or the eigenvalues of an equilibrium, the least stable first."""
        is_free = self._free_residents(log_biomass)
        if not is_free.any():
            return np.empty(0, complex)
        if self._is_forced:
            self._tell("the Floquet multipliers")
            year = self.model.year_length
            monodromy, log_scale = self._year_map.monodromy(log_biomass, is_free, (0.0, year))
            exponents = floquet_exponents(monodromy, log_scale, year)
        else:
            exponents = np.linalg.eigvals(self.jacobian(log_biomass, is_free)).astype(complex)
        return np.asarray(exponents[np.argsort(-exponents.real, kind="stable")])

    def find(self, guess: Floats, eligible: Flags) -> Attractor | None:
        """Return the attractor near a guess of log biomasses, or None if there is none.

        The species that are `eligible` join it if they can invade it.
        """
        below_initial_level = np.log(np.maximum(self.model.initial_biomass, _LEAST_START)) - _INVADER_DEPTH
        level_on_entry = np.where(np.isinf(guess), below_initial_level, guess)
        has_invaded = np.zeros_like(eligible)
        while True:
            start = self._solve(guess, is_kept=has_invaded)
            if start is None:
                return None
            invasion_rate = invasion_rates(self.model, start)
            invades = eligible & (invasion_rate > 0)
            if not invades.any():
                return Attractor(log_biomass=start, exponents=self._exponents(start), invasion_rate=invasion_rate)
            has_invaded = has_invaded | invades
            guess = np.where(invades, level_on_entry, start)
