"""From a model to its calibration: optimise, see whether the web keeps to the cycle, and mend what does not."""

from collections.abc import Callable, Mapping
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
from .shooting import Shooting, observed_logs

CHECKED_YEARS = 200
_MOST_ROUNDS, _OPEN_GAP, _UNCHANGED = 5, 0.02, 1e-3
# A species that unsettles the web gets a prior on its self-regulation that is this much higher, and this narrow.
_RAISE, _RAISED_WIDTH = 1.0, 0.2
_ELSEWHERE = 0.3  # in ln biomass
_INCREDIBLE = 6.0  # widths of its prior


@dataclass(frozen=True)
class Settings:
    priors: Mapping[str, float]
    census_error: float
    threads: int | None


class Solution(NamedTuple):
    shooting: Shooting
    point: Floats
    jacobian: Any
    multiplier: float  # the largest modulus
    problems: dict[int, str]  # by species
    stabilised: Flags
    iterations: int
    has_converged: bool
    run: xr.Dataset | None  # of the calibrated model, from the web's start

    @property
    def model(self) -> Model:
        return self.shooting.factors.applied(self.point[: len(self.shooting.factors)])


def plain_run(model: Model) -> xr.Dataset | None:
    """With no scenario, for long enough to settle. None if it fails."""
    duration = CHECKED_YEARS * model.year_length if model.has_year else model.settings.duration
    settings = replace(model.settings, duration=duration, sample_every=duration)
    try:
        return simulate(replace(model, scenario="", continues=None, settings=settings))
    except SimulationError:
        return None


def _unstable(shooting: Shooting, jacobian: Any) -> tuple[float, list[int]]:
    """The largest multiplier, and the species that take most part in the disturbances that grow."""
    monodromy = dense(jacobian[len(shooting.data) :, len(shooting.factors) :]) + np.eye(shooting.residents.sum())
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


def _first_point(shooting: Shooting, before: xr.Dataset | None) -> tuple[Floats, bool]:
    """The web's own start; or its own cycle, and True, if that already goes through the censuses."""
    unchanged, residents = np.zeros(len(shooting.factors)), shooting.residents
    if before is not None and np.isfinite(own := before["end_log_biomass"].values[residents]).all():
        point = np.append(unchanged, own)
        if np.abs(shooting.misses(point[None])).max() < _UNCHANGED:
            return point, True
    return np.append(unchanged, np.log(shooting.factors.model.initial_biomass[residents])), False


def _rounds(
    shooting: Shooting, settings: Settings, before: xr.Dataset | None, tell: Callable[[str], None]
) -> tuple[Solution, Floats]:
    """The best solution for these residents, and the gap that is left in each one's year."""
    factors, (point, is_fit) = shooting.factors, _first_point(shooting, before)
    differences = Differences(shooting, settings.threads, lambda share: tell(""))
    objective = Objective(shooting.errors(settings.census_error), np.zeros(len(factors)), factors.width.copy())
    optimiser = Optimiser(differences, objective, point)
    if np.isnan(optimiser.misses).any():
        raise CalibrationError("The first year cannot be run, so there is nothing to start from. `run` says why.")
    found: list[tuple[Solution, Floats]] = []
    stabilised = np.zeros(len(shooting.residents), bool)
    for _ in range(_MOST_ROUNDS):
        has_converged = (is_fit and not found) or optimiser.run(tell)
        if optimiser.jacobian is not None:
            point = closed(shooting, optimiser.jacobian, optimiser.point, optimiser.point[None])[0]
        tell("checking the cycle")
        jacobian, gaps = differences.at(point), shooting.misses(point[None])[0, len(shooting.data) :]
        multiplier, swinging = _unstable(shooting, jacobian)
        run = plain_run(factors.applied(point[: len(factors)]))
        problems = dict.fromkeys(swinging, f"the cycle is unstable in it, with a multiplier of {multiplier:.3g}")
        problems = problems or _off_the_cycle(shooting, point, run)
        found.append(
            (
                Solution(
                    shooting,
                    point,
                    jacobian,
                    multiplier,
                    problems,
                    stabilised.copy(),
                    optimiser.iterations,
                    has_converged,
                    run,
                ),
                gaps,
            )
        )
        raised = np.flatnonzero((factors.kind == "self_regulation") & np.isin(factors.taxon, list(problems)))
        if not len(raised) or np.abs(gaps).max() > _OPEN_GAP:
            break
        objective.centres[raised], objective.widths[raised] = point[raised] + _RAISE, _RAISED_WIDTH
        stabilised[factors.taxon[raised]] = True
    return min(found, key=lambda own: (len(own[0].problems), own[0].multiplier * (own[0].multiplier >= 1)))


def _held_by_force(solution: Solution) -> dict[int, str]:
    """A predator with no food, say, stays on a cycle if it all but stops dying."""
    factors = solution.shooting.factors
    logs = solution.point[: len(factors)]
    return {
        int(
            factors.taxon[at]
        ): f"it would take a factor of {np.exp(logs[at]):.2g} on its {factors.kind[at]}, which is beyond belief"
        for at in np.flatnonzero(
            (np.abs(logs) > _INCREDIBLE * factors.width + np.log(2)) & (factors.taxon < len(factors.model.species))
        )
    }


def solve(model: Model, settings: Settings, before: xr.Dataset | None, tell: Callable[[str], None]) -> Solution:
    """`before` is the model's `plain_run`. A species that was not observed is kept only if it survives that."""
    is_observed, is_free = ~np.isnan(observed_logs(model)).all(axis=0), (model.initial_biomass > 0) & ~model.constant
    if not (is_observed & is_free).any():
        raise CalibrationError(
            f"{model.provenance.title}: has no observed biomass of a species that can change, so there is nothing to "
            "calibrate to. Start from tables with censuses, or give the species observed_<census> or observed_mean."
        )
    persists = is_free if before is None else np.isfinite(before["end_log_biomass"].values)
    residents = is_free & (is_observed | persists)
    left_out = dict.fromkeys(np.flatnonzero(is_observed & (model.initial_biomass == 0)).tolist(), "it starts at 0")
    while True:
        factors = Factors.of(model, settings.priors, residents)
        if not len(factors):
            raise CalibrationError("Every rate that could change is fixed, so there is nothing to calibrate. Free one.")
        solution, gaps = _rounds(Shooting(factors, residents), settings, before, tell)
        # One whose year cannot close would drag the others' rates with it.
        is_open = np.abs(gaps) > max(_OPEN_GAP, np.abs(gaps).max() / 3)
        reasons = {
            int(at): f"with the rates that may change, it still {'falls' if gap < 0 else 'rises'} by a factor of "
            f"{np.exp(abs(gap)):.3g} a year"
            for at, gap in zip(np.flatnonzero(residents)[is_open], gaps[is_open], strict=True)
        }
        falling = np.isin(np.arange(len(residents)), np.flatnonzero(residents)[is_open & (gaps < 0)])
        if not falling.any() or not (is_observed & residents & ~falling).any():
            return solution._replace(problems=solution.problems | _held_by_force(solution) | left_out | reasons)
        left_out |= {at: reason for at, reason in reasons.items() if falling[at]}
        residents = residents & ~falling
