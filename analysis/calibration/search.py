"""From a model to its calibration: optimise, see whether the web keeps to the cycle, and mend what does not."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.linalg import eig

from ...engine.common.arrays import Flags, Floats
from ...engine.common.errors import CalibrationError, SimulationError
from ...engine.model.model import Model
from ..simulation import simulate
from .closing import closed
from .factors import Factors
from .jacobian import Differences
from .linear_algebra import dense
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
_ELSEWHERE = 0.3  # in ln biomass
_INCREDIBLE = 6.0  # widths of its prior
_SHARES_TRIED = (0.75, 0.5, 0.25, 0.1)  # of the log factors, where the whole of them does harm

Tell = Callable[[str], None]


@dataclass(frozen=True)
class Settings:
    priors: Mapping[str, float]
    errors: Errors
    threads: int | None


class Solution(NamedTuple):
    shooting: Shooting
    point: Floats
    jacobian: Any
    gaps: Floats  # (resident): what is left of the change in ln biomass over the year
    multiplier: float  # the largest modulus
    problems: dict[int, str]  # by species
    stabilised: Flags
    iterations: int
    has_converged: bool
    run: xr.Dataset | None  # of the calibrated model, from the web's start
    share_applied: float = 1.0  # of the log factors of the best fit
    harm_avoided: str = ""  # what the whole of them would do

    @property
    def log_factors(self) -> Floats:
        return self.point[: len(self.shooting.factors)]

    @property
    def model(self) -> Model:
        return self.shooting.factors.applied(self.log_factors)


def plain_run(model: Model) -> xr.Dataset | None:
    """For long enough to settle. None if it fails."""
    duration = CHECKED_YEARS * model.year_length if model.has_year else model.settings.duration
    settings = replace(model.settings, duration=duration, sample_every=duration)
    try:
        return simulate(replace(model, settings=settings))
    except SimulationError:
        return None


def _unstable(shooting: Shooting, jacobian: Any) -> tuple[float, list[int]]:
    """The largest multiplier, and the species that take most part in the disturbances that grow."""
    monodromy = dense(jacobian[shooting.gaps, len(shooting.factors) :]) + np.eye(shooting.residents.sum())
    largest = float(np.abs(np.linalg.eigvals(monodromy)).max())
    if largest < 1:
        return largest, []
    multipliers, left, right = eig(monodromy, left=True)
    parts = np.abs(left * right)[:, np.abs(multipliers) >= 1]
    return largest, np.flatnonzero(shooting.residents)[(parts > 0.3 * parts.max(axis=0)).any(axis=1)].tolist()


def _off_the_cycle(shooting: Shooting, point: Floats, run: xr.Dataset | None) -> dict[int, str]:
    model, residents = shooting.factors.model, np.flatnonzero(shooting.residents)
    if run is None:
        return dict.fromkeys(residents.tolist(), "the run from the web's start fails")
    cycle, died = shooting.start(point[None])[0, residents], run["extinction_time"].values[residents]
    distance, at_first = (
        np.abs(own[residents] - cycle)
        for own in (run["end_log_biomass"].values, np.log(model.initial_biomass + 1e-300))
    )
    if not np.isnan(died).all():  # the others follow them
        lost = ((at, time) for at, time in zip(residents.tolist(), died, strict=True) if not np.isnan(time))
        return {
            at: f"from the web's start it dies, in {model.time_unit} {time:.3g}, before it reaches the cycle"
            for at, time in lost
        }
    return dict.fromkeys(
        residents[distance > np.maximum(_ELSEWHERE, at_first / 2)].tolist(),
        "from the web's start it does not come to the cycle",
    )


def _unchanged_point(shooting: Shooting, run: xr.Dataset | None = None) -> Floats:
    """No change of any rate. A species starts where `run` ends if it survives that, and else at the web's start."""
    start = np.log(shooting.factors.model.initial_biomass[shooting.residents])
    if run is not None:
        end = run["end_log_biomass"].values[shooting.residents]
        start = np.where(np.isfinite(end), end, start)
    return np.append(np.zeros(len(shooting.factors)), start)


def _fits_already(shooting: Shooting, before: xr.Dataset | None) -> bool:
    """Whether the web's own cycle goes through the censuses."""
    if before is None or not survivors(before)[shooting.residents].all():
        return False
    misses = np.abs(shooting.misses(_unchanged_point(shooting, before)[None])[0])
    return bool(np.append(misses[: len(shooting.censuses)], misses[shooting.gaps]).max() < _UNCHANGED)


def _examined(differences: Differences, point: Floats, run: xr.Dataset | None) -> Solution:
    """The solution at a point, with its stability. `run` is the `plain_run` of its rates."""
    shooting = differences.shooting
    jacobian = differences.at(point)
    multiplier, swinging = _unstable(shooting, jacobian)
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
    """A predator with no food, say, stays on a cycle if it all but stops dying."""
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
    """By species, the gaps that stand out. The smaller ones may only follow from these."""
    sizes = np.abs(solution.gaps)
    is_open = sizes > max(_OPEN_GAP, sizes.max() / 3)
    species = np.flatnonzero(solution.shooting.residents)[is_open]
    return dict(zip(species.tolist(), solution.gaps[is_open].tolist(), strict=True))


def _describe_gap(gap: float) -> str:
    direction = "falls" if gap < 0 else "rises"
    with np.errstate(over="ignore"):
        return f"with the rates that may change, it still {direction} by a factor of {np.exp(abs(gap)):.3g} a year"


class _Search:
    def __init__(self, model: Model, settings: Settings, before: xr.Dataset | None, tell: Tell) -> None:
        self.model = model
        self.settings = settings
        self.before = before
        self.tell = tell
        self.is_observed = ~np.isnan(observed_logs(model)).all(axis=0)
        self.is_free = (model.initial_biomass > 0) & ~model.constant

    def harm_of(self, run: xr.Dataset | None) -> str:
        return harm(self.model, self.before, run, self.settings.errors.census)

    def _differences(self, factors: Factors, residents: Flags) -> Differences:
        shooting = Shooting(factors, residents, self.settings.errors)
        return Differences(shooting, self.settings.threads, lambda share: self.tell(""))

    def _rank(self, solution: Solution) -> tuple[bool, int, float]:
        """The lower the better."""
        return bool(self.harm_of(solution.run)), len(solution.problems), max(solution.multiplier, 1)

    def _rounds(self, residents: Flags, start_from: xr.Dataset | None) -> Solution:
        """The best solution for these residents. Each round gives more self-regulation to those with a problem."""
        factors = Factors.of(self.model, self.settings.priors, residents)
        if len(factors) == 0:
            raise CalibrationError("Every rate that could change is fixed, so there is nothing to calibrate. Free one.")
        differences = self._differences(factors, residents)
        shooting = differences.shooting
        fits_already = _fits_already(shooting, self.before)
        point = _unchanged_point(shooting, self.before if fits_already else start_from)
        objective = Objective(errors=shooting.data_errors, centres=np.zeros(len(factors)), widths=factors.width.copy())
        optimiser = Optimiser(differences, objective, point)
        if np.isnan(optimiser.misses).any():
            raise CalibrationError("The first year cannot be run, so there is nothing to start from. `run` says why.")

        found: list[Solution] = []
        stabilised = np.zeros(len(residents), bool)
        for _ in range(_MOST_ROUNDS):
            has_converged = True
            if found or not fits_already:
                has_converged = optimiser.run(self.tell)
                point = closed(shooting, optimiser.jacobian, optimiser.point, optimiser.point[None])[0]
            self.tell("checking the cycle")
            solution = _examined(differences, point, plain_run(factors.applied(point[: len(factors)])))
            found.append(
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
        return min(found, key=self._rank)

    def best_fit(self, start_from: xr.Dataset | None = None) -> Solution:
        """The search starts at the end of the run `start_from`, or else at the web's start.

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
            solution = self._rounds(residents, start_from)
            gaps = _open_gaps(solution)
            reasons = {species: _describe_gap(gap) for species, gap in gaps.items()}
            given_up = [species for species, gap in gaps.items() if gap < 0 and not is_kept[species]]
            residents = residents & ~np.isin(np.arange(len(residents)), given_up)
            if not given_up or not (self.is_observed & residents).any():
                return solution._replace(problems=solution.problems | _held_by_force(solution) | left_out | reasons)
            left_out |= {species: reasons[species] for species in given_up}

    def held_back(self, harmful: Solution, before: xr.Dataset) -> Solution:
        """The share of a harmful solution's changes that fits best and does no harm. That may be none of them."""
        factors = harmful.shooting.factors
        tried = {0.0: (np.zeros(len(factors)), before)}
        for share in _SHARES_TRIED:
            log_factors = harmful.shooting.caps.lowered(share * harmful.log_factors)
            run = plain_run(factors.applied(log_factors))
            if run is not None and not self.harm_of(run):
                tried[share] = (log_factors, run)
        share = min(tried, key=lambda share: census_misfit(self.model, tried[share][1], self.settings.errors.census))
        log_factors, run = tried[share]

        residents = self.is_free & survivors(run)
        if not residents.any():
            residents = harmful.shooting.residents
        differences = self._differences(factors, residents)
        point = _unchanged_point(differences.shooting, run)
        point[: len(factors)] = log_factors
        solution = _examined(differences, point, run)
        dead = np.flatnonzero(self.is_observed & ~survivors(run))
        problems = solution.problems | {species: _describe_gap(gap) for species, gap in _open_gaps(solution).items()}
        problems |= dict.fromkeys(dead.tolist(), "it dies, as it does without calibration")
        return solution._replace(problems=problems, share_applied=share, harm_avoided=self.harm_of(harmful.run))


def solve(model: Model, settings: Settings, before: xr.Dataset | None, tell: Tell) -> Solution:
    """The calibration of a model whose scenario has only lasting harvests. `before` is its `plain_run`.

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
