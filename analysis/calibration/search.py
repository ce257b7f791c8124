"""From a model to its calibration: optimise, see whether the web keeps to the cycle, and mend what does not."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ...engine.common.arrays import Flags, Floats
from ...engine.common.errors import CalibrationError, SimulationError
from ...engine.model.model import Model
from ..numerics.least_squares import dense
from ..simulation import simulate
from ..stability.floquet import largest_multiplier, takes_part_in_growth
from .closing import closed
from .factors import Factors
from .jacobian import Jacobians
from .optimiser import Objective, Optimiser
from .safeguard import census_misfit, harm, survivors
from .shooting import Errors, Shooting, observed_logs

CHECKED_YEARS = 200
_MOST_ROUNDS = 5
_OPEN_GAP = 0.02  # in ln biomass over a year
_UNCHANGED = 1e-3  # in ln biomass
# A species that unsettles the web gets a prior on its self-regulation that is this much higher, and this narrow.
_RAISE = 1.0
_RAISED_WIDTH = 0.2
_ELSEWHERE = 0.3  # in ln biomass: a run that ends further than this from the cycle has not come to it
_INCREDIBLE = 6.0  # a log factor is beyond belief past this many widths of its prior
_SHARES_TRIED = (0.75, 0.5, 0.25, 0.1)  # of the log factors, where the whole of them does harm

Tell = Callable[[str], None]


@dataclass(frozen=True)
class Settings:
    priors: Mapping[str, float]
    errors: Errors
    threads: int | None


class Solution(NamedTuple):
    """A point, as `Shooting` defines it, with what is known of its cycle."""

    shooting: Shooting
    point: Floats
    jacobian: Any
    gaps: Floats  # (resident): what is left of the change in ln biomass over the year
    multiplier: float  # the largest modulus
    problems: dict[int, str]  # why a species is not held on a stable cycle
    stabilised: Flags  # by species: it was given more self-regulation than its fit needs
    iterations: int
    has_converged: bool
    run: xr.Dataset | None  # of the calibrated model, from the web's start
    share_applied: float = 1.0  # of the log factors of the best fit
    harm_avoided: str = ""  # what the whole of them would do

    @property
    def log_factors(self) -> Floats:
        """The logarithms of the factors, which are the first entries of the point."""
        return self.point[: len(self.shooting.factors)]

    @property
    def model(self) -> Model:
        return self.shooting.factors.applied(self.log_factors)


def settled_run(model: Model) -> xr.Dataset | None:
    """Run a model from its start for long enough to settle. Return None if the run fails."""
    duration = CHECKED_YEARS * model.year_length if model.has_year else model.settings.duration
    settings = replace(model.settings, duration=duration, sample_every=duration)
    try:
        return simulate(replace(model, settings=settings))
    except SimulationError:
        return None


def _stability(shooting: Shooting, jacobian: Any) -> tuple[float, list[int]]:
    """Return the cycle's largest Floquet multiplier, and the species that take part in any disturbance that grows."""
    # A gap is the end of the year less its start, so the monodromy matrix needs no further runs.
    gaps_by_start = dense(jacobian[shooting.gaps, len(shooting.factors) :])
    monodromy = gaps_by_start + np.eye(shooting.residents.sum())
    multiplier = largest_multiplier(monodromy)
    if multiplier < 1:
        return multiplier, []
    return multiplier, np.flatnonzero(shooting.residents)[takes_part_in_growth(monodromy)].tolist()


def _off_the_cycle(shooting: Shooting, point: Floats, run: xr.Dataset | None) -> dict[int, str]:
    """Give the reason for each resident that the run from the web's start does not bring to the cycle."""
    model = shooting.factors.model
    residents = np.flatnonzero(shooting.residents)
    if run is None:
        return dict.fromkeys(residents.tolist(), "the run from the web's start fails")
    extinction_time = run["extinction_time"].values
    dead = residents[~np.isnan(extinction_time[residents])].tolist()
    if dead:  # the others only follow them
        return {
            species: f"from the web's start it dies, in {model.time_unit} {extinction_time[species]:.3g}, "
            "before it reaches the cycle"
            for species in dead
        }
    cycle = shooting.start(point[None])[0, residents]
    first_distance = np.abs(np.log(model.initial_biomass[residents]) - cycle)
    last_distance = np.abs(run["end_log_biomass"].values[residents] - cycle)
    stays_away = last_distance > np.maximum(_ELSEWHERE, first_distance / 2)
    return dict.fromkeys(residents[stays_away].tolist(), "from the web's start it does not come to the cycle")


def _unchanged_point(shooting: Shooting, run: xr.Dataset | None = None) -> Floats:
    """Return the point that changes no rate.

    A species starts where `run` ends if it survives that, and otherwise at the web's start.
    """
    start = np.log(shooting.factors.model.initial_biomass[shooting.residents])
    if run is not None:
        end = run["end_log_biomass"].values[shooting.residents]
        start = np.where(np.isfinite(end), end, start)
    return np.append(np.zeros(len(shooting.factors)), start)


def _fits_already(shooting: Shooting, before: xr.Dataset | None) -> bool:
    """Say whether the web's own cycle goes through the censuses."""
    if before is None or not survivors(before)[shooting.residents].all():
        return False
    misses = np.abs(shooting.misses(_unchanged_point(shooting, before)[None])[0])
    return bool(np.append(misses[: len(shooting.log_censuses)], misses[shooting.gaps]).max() < _UNCHANGED)


def _examined(jacobians: Jacobians, point: Floats, run: xr.Dataset | None) -> Solution:
    """Return the solution at a point, with its stability. `run` is the `settled_run` of its rates."""
    shooting = jacobians.shooting
    jacobian = jacobians.at(point)
    multiplier, swinging = _stability(shooting, jacobian)
    problems = dict.fromkeys(swinging, f"the cycle is unstable in it, with a multiplier of {multiplier:.3g}")
    return Solution(
        shooting=shooting,
        point=point,
        jacobian=jacobian,
        gaps=shooting.misses(point[None])[0, shooting.gaps],
        multiplier=multiplier,
        problems=problems or _off_the_cycle(shooting, point, run),
        stabilised=np.zeros(len(shooting.residents), bool),
        iterations=0,
        has_converged=True,
        run=run,
    )


def _held_by_force(solution: Solution) -> dict[int, str]:
    """Give the reason for each species that only an incredible factor keeps on the cycle.

    A predator with no food, say, stays on it if it all but stops dying.
    """
    factors = solution.shooting.factors
    logs = solution.log_factors
    is_incredible = np.abs(logs) > _INCREDIBLE * factors.width + np.log(2)
    reasons = {}
    for column in np.flatnonzero(is_incredible & (factors.taxon < len(factors.model.species))):
        reasons[int(factors.taxon[column])] = (
            f"it would take a factor of {np.exp(logs[column]):.2g} on its {factors.kind[column]}, "
            "which is beyond belief"
        )
    return reasons


def _open_gaps(solution: Solution) -> dict[int, float]:
    """Return the gaps that stand out, by species. The smaller ones may only follow from these."""
    sizes = np.abs(solution.gaps)
    is_open = sizes > max(_OPEN_GAP, sizes.max() / 3)
    species = np.flatnonzero(solution.shooting.residents)[is_open]
    return dict(zip(species.tolist(), solution.gaps[is_open].tolist(), strict=True))


def _describe_gap(gap: float) -> str:
    """Say why a species' year does not close, given the change of its log biomass over that year."""
    direction = "falls" if gap < 0 else "rises"
    with np.errstate(over="ignore"):
        return f"with the rates that may change, it still {direction} by a factor of {np.exp(abs(gap)):.3g} a year"


class _Search:
    """The search for one model's calibration. `before` is its `settled_run` with the uncalibrated rates."""

    def __init__(self, model: Model, settings: Settings, before: xr.Dataset | None, tell: Tell) -> None:
        self.model = model
        self.settings = settings
        self.before = before
        self.tell = tell
        self.is_observed = ~np.isnan(observed_logs(model)).all(axis=0)
        self.is_free = (model.initial_biomass > 0) & ~model.constant

    def harm_of(self, run: xr.Dataset | None) -> str:
        """Say how this run is worse than that of the uncalibrated web, or return an empty text if it is not."""
        return harm(self.model, self.before, run, self.settings.errors.census)

    def _jacobians(self, factors: Factors, residents: Flags) -> Jacobians:
        """Return what computes the Jacobians for these factors and residents, with a sign of life after each batch."""
        shooting = Shooting(factors, residents, self.settings.errors)
        return Jacobians(shooting, self.settings.threads, lambda: self.tell(""))

    def _rank(self, solution: Solution) -> tuple[bool, int, float]:
        """Return a key that sorts the best solution first."""
        return bool(self.harm_of(solution.run)), len(solution.problems), max(solution.multiplier, 1)

    def _fit_in_rounds(self, residents: Flags, start_from: xr.Dataset | None) -> Solution:
        """Return the best solution for these residents. Each round adds self-regulation where there is a problem."""
        factors = Factors.of(self.model, self.settings.priors, residents)
        if len(factors) == 0:
            raise CalibrationError("Every rate that could change is fixed, so there is nothing to calibrate. Free one.")
        jacobians = self._jacobians(factors, residents)
        shooting = jacobians.shooting
        fits_already = _fits_already(shooting, self.before)
        point = _unchanged_point(shooting, self.before if fits_already else start_from)
        objective = Objective(errors=shooting.data_errors, centres=np.zeros(len(factors)), widths=factors.width.copy())
        optimiser = Optimiser(jacobians, objective, point)
        if np.isnan(optimiser.misses).any():
            raise CalibrationError("The first year cannot be run, so there is nothing to start from. `run` says why.")

        solutions: list[Solution] = []
        stabilised = np.zeros(len(residents), bool)
        for _ in range(_MOST_ROUNDS):
            has_converged = True
            if solutions or not fits_already:
                has_converged = optimiser.run(self.tell)
                point = closed(shooting, optimiser.jacobian, optimiser.point, optimiser.point[None])[0]
            self.tell("checking the cycle")
            solution = _examined(jacobians, point, settled_run(factors.applied(point[: len(factors)])))
            solutions.append(
                solution._replace(
                    stabilised=stabilised.copy(), iterations=optimiser.iterations, has_converged=has_converged
                )
            )
            has_problem = np.isin(factors.taxon, list(solution.problems))
            raised = np.flatnonzero(has_problem & (factors.kind == "self_regulation"))
            if len(raised) == 0 or np.abs(solution.gaps).max() > _OPEN_GAP:
                break
            objective.centres[raised] = point[raised] + _RAISE
            objective.widths[raised] = _RAISED_WIDTH
            stabilised[factors.taxon[raised]] = True
        return min(solutions, key=self._rank)

    def best_fit(self, start_from: xr.Dataset | None = None) -> Solution:
        """Find the best solution, from the end of the run `start_from` or else from the web's start.

        A species whose year cannot close would drag the others' rates with it. So it is given up, unless the
        uncalibrated web keeps it.
        """
        residents = self.is_free
        is_kept = np.zeros(len(residents), bool)
        if self.before is not None:
            residents = self.is_free & (self.is_observed | survivors(self.before, self.model.settings.duration))
            is_kept = survivors(self.before)
        starts_empty = np.flatnonzero(self.is_observed & (self.model.initial_biomass == 0))
        left_out = dict.fromkeys(starts_empty.tolist(), "it starts at 0")
        while True:
            solution = self._fit_in_rounds(residents, start_from)
            gaps = _open_gaps(solution)
            reasons = {species: _describe_gap(gap) for species, gap in gaps.items()}
            given_up = [species for species, gap in gaps.items() if gap < 0 and not is_kept[species]]
            residents = residents & ~np.isin(np.arange(len(residents)), given_up)
            if not given_up or not (self.is_observed & residents).any():
                return solution._replace(problems=solution.problems | _held_by_force(solution) | left_out | reasons)
            left_out |= {species: reasons[species] for species in given_up}

    def held_back(self, harmful: Solution, before: xr.Dataset) -> Solution:
        """Apply the share of a harmful solution's changes that fits best and does no harm. That may be none."""
        factors = harmful.shooting.factors
        tried = {0.0: (np.zeros(len(factors)), before)}
        for share in _SHARES_TRIED:
            log_factors = harmful.shooting.caps.lowered(share * harmful.log_factors)
            run = settled_run(factors.applied(log_factors))
            if run is not None and not self.harm_of(run):
                tried[share] = (log_factors, run)

        def misfit_at(share: float) -> tuple[int, float]:
            _, tried_run = tried[share]
            return census_misfit(self.model, tried_run, self.settings.errors.census)

        share = min(tried, key=misfit_at)
        log_factors, run = tried[share]

        residents = self.is_free & survivors(run)
        if not residents.any():
            residents = harmful.shooting.residents
        jacobians = self._jacobians(factors, residents)
        point = _unchanged_point(jacobians.shooting, run)
        point[: len(factors)] = log_factors
        solution = _examined(jacobians, point, run)
        dead = np.flatnonzero(self.is_observed & ~survivors(run))
        problems = solution.problems | {species: _describe_gap(gap) for species, gap in _open_gaps(solution).items()}
        problems |= dict.fromkeys(dead.tolist(), "it dies, as it does without calibration")
        return solution._replace(problems=problems, share_applied=share, harm_avoided=self.harm_of(harmful.run))


def solve(model: Model, settings: Settings, before: xr.Dataset | None, tell: Tell) -> Solution:
    """Calibrate a model whose scenario has only lasting harvests. `before` is its `settled_run`.

    The solution is no worse than that run. A species that was not observed is on the cycle only if it survives there.
    """
    search = _Search(model, settings, before, tell)
    if not (search.is_observed & search.is_free).any():
        raise CalibrationError(
            f"{model.provenance.title}: has no observed biomass of a species that can change, so there is nothing to "
            "calibrate to. Start from tables with censuses, or give the species observed_<census> or observed_mean."
        )
    solution = search.best_fit()
    if before is None or not search.harm_of(solution.run):
        return solution
    # The web's own cycle is a safer start than its censuses, since the year closes there.
    with suppress(CalibrationError):
        solution = search.best_fit(start_from=before)
    if not search.harm_of(solution.run):
        return solution
    return search.held_back(solution, before)
