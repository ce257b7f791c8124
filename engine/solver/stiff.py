"""Going on with one of SciPy's stiff solvers, on the compiled right-hand side and Jacobian."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..common.threads import stop_if_cancelled
from ..kernel.compiler.vector import WIDTH
from ..kernel.output.catches import MOST_CHANGE
from ..kernel.schedule import PIECE, enter
from ..kernel.step_control import NOT_FINITE, RUNNING, STEP_TOO_SMALL, UNBOUNDED
from ..model.population import LOG_TINY
from .derivatives import Derivatives
from .packed_run import PackedRun
from .refilling import end_refilling, start_refilling

# Up to this many species, a dense Jacobian is the faster.
_DENSE_SPECIES = 200
_SCAN_POINTS = np.linspace(0, 1, 9)
# How SciPy says that a Jacobian is not finite, or singular. Anything else is no fault of the model.
_BAD_JACOBIAN = ("infs or NaNs", "singular")
_ALLOWANCE = 0.1
TOO_DEAR = -1  # as a status: the compiled method is the faster
_one_lsoda = threading.Lock()


class Trial:
    """What a stiff solver costs, in steps of the compiled method. It is counted and not timed, so that runs repeat."""

    def __init__(self, run: PackedRun, steps_per_time: float) -> None:
        self.run, self.steps_per_time = run, steps_per_time
        self.since, self.steps = float(run.progress["time"]), int(run.progress["accepted_steps"])

    def cost(self) -> float:
        """So far. The figures are microseconds for a step of each."""
        steps = int(self.run.progress["accepted_steps"]) - self.steps
        layout, species = self.run.layout, len(self.run.model.species)
        return steps * (800 + 3 * species) / (0.7 + (len(layout.link_food) + layout.size) / 100)

    def is_lost(self) -> bool:
        """It may run up a small share of what the whole run would cost, to get through a first transient."""
        now, end = float(self.run.progress["time"]), float(self.run.samples.times[-1])
        allowed = self.steps_per_time * (now - self.since + _ALLOWANCE * (end - self.since))
        return self.cost() > allowed


@contextmanager
def _turn_for(method: str) -> Iterator[None]:
    """Before SciPy 1.17, LSODA has one state for the whole process."""
    import scipy

    if method != "LSODA" or np.lib.NumpyVersion(scipy.__version__) >= "1.17.0":
        yield
        return
    while not _one_lsoda.acquire(timeout=0.2):
        stop_if_cancelled()
    try:
        yield
    finally:
        _one_lsoda.release()


def _solver(run: PackedRun, derivatives: Derivatives, method: str, until: float) -> Any:
    import scipy.integrate

    time, start = float(run.progress["time"]), run.state.log_biomass[derivatives.slots]
    is_dense = method == "LSODA" or len(start) <= _DENSE_SPECIES

    def jacobian(time: float, log_biomass: Floats) -> Any:
        matrix = derivatives.jacobian(float(time), log_biomass)
        return matrix.toarray() if is_dense else matrix

    def slopes(time: float, log_biomass: Floats) -> Floats:
        return derivatives.slopes(float(time), log_biomass)

    if not np.isfinite(slopes(time, start)).all():
        return None
    # SciPy bounds the mean error over the species, and the multistep methods run closer to their bound.
    tolerance = max(run.limits.rtol / np.sqrt(len(start)) * (0.1 if method == "Radau" else 0.003), 1e-13)
    # For a fast species that follows the seasons, Radau checks the ends of its steps and not the cubic between them.
    share = 0.6 * run.limits.rtol**0.25 if method == "Radau" and run.system.drifts else 0.5
    longest = share * run.system.wave[1]
    solver = getattr(scipy.integrate, method)
    return solver(slopes, time, start, until, max_step=longest, rtol=1e-13, atol=tolerance, jac=jacobian)


def _crossing(curve: Callable[[Any], Floats], start: float, end: float, log_threshold: Floats) -> float | None:
    """The time just after the first fall below the threshold in a step."""
    times = start + _SCAN_POINTS * (end - start)
    below = np.flatnonzero((curve(times[1:]) < log_threshold[:, None]).any(axis=0))
    if not len(below):
        return None
    before, after = times[below[0] : below[0] + 2]
    for _ in range(45):
        middle = (before + after) / 2
        before, after = (before, middle) if (curve(middle) < log_threshold).any() else (middle, after)
    return float(after)


def _biomass_at(
    run: PackedRun, derivatives: Derivatives, curve: Callable[[Any], Floats] | None, times: Floats
) -> Floats:
    """(time, species)"""
    rows, own = np.tile(run.population.biomass[0], (len(times), 1)), derivatives.species
    if curve is not None:
        log_biomass, offset = curve(times).T, run.offsets[0, own]
        rows[:, own] = np.maximum(np.where(log_biomass > LOG_TINY, np.exp(log_biomass), 0) - offset, 0)
    return rows


def _add_catches(
    run: PackedRun, derivatives: Derivatives, curve: Callable[[Any], Floats] | None, start: float, end: float
) -> None:
    """As `kernel/output/catches.py` does, on SciPy's curve."""
    catches, (nodes, weights) = run.samples.catches, np.polynomial.legendre.leggauss(4)
    change = 0 if curve is None else np.abs(curve(end) - curve(start)).max()
    panels = min(change / MOST_CHANGE + 4 * run.system.drifts * (end - start) / run.system.wave[1], 1e4)
    cuts = np.union1d(np.linspace(start, end, int(panels) + 2), catches.edges.clip(start, end))
    times, lengths = (
        (cuts[:-1, None] + np.diff(cuts)[:, None] * (nodes + 1) / 2).ravel(),
        np.outer(np.diff(cuts), weights / 2).ravel(),
    )
    value, slope = catches.rates.reshape(-1, 2, WIDTH).swapaxes(0, 1).reshape(2, -1)[:, : len(catches.slot)]
    moved = run.system.drifts * (1 - np.cos(np.pi * (times - run.system.wave[0]) / run.system.wave[1])) / 2
    by_slot = np.zeros((len(times), run.layout.size))
    by_slot[:, run.samples.species_slot] = _biomass_at(run, derivatives, curve, times)
    period = catches.edges[1:-1].searchsorted(times)
    np.add.at(
        catches.amounts[:, 0], period, lengths[:, None] * (value + moved[:, None] * slope) * by_slot[:, catches.slot]
    )


def _record(run: PackedRun, derivatives: Derivatives, curve: Callable[[Any], Floats] | None, end: float) -> None:
    samples, first = run.samples, run.progress["next_sample"]
    last = run.progress["next_sample"] = max(samples.times.searchsorted(end), first)
    if last > first:
        samples.biomass[samples.rows[first:last], 0] = _biomass_at(run, derivatives, curve, samples.times[first:last])
    if len(samples.catches.slot):
        _add_catches(run, derivatives, curve, float(run.progress["time"]), end)
    run.progress["time"] = end


def _follow(run: PackedRun, derivatives: Derivatives, solver: Any, trial: Trial | None) -> int:
    """Until the solver's end or an extinction. Returns the run's status."""
    state, limits, slots = run.state, run.limits, derivatives.slots
    while solver.status == "running":
        stop_if_cancelled()
        start, log_biomass = solver.t, solver.y.copy()
        try:
            solver.step()
        except (ValueError, RuntimeError) as error:
            if not any(words in str(error) for words in _BAD_JACOBIAN):
                raise
            solver.status = "failed"
        if solver.status == "failed" or not np.isfinite(solver.y).all():
            state.log_biomass[slots] = log_biomass
            return STEP_TOO_SMALL
        curve = solver.dense_output()
        crossing = _crossing(curve, start, solver.t, state.log_threshold[slots])
        _record(run, derivatives, curve, solver.t if crossing is None else crossing)
        state.log_biomass[slots] = solver.y if crossing is None else curve(crossing)
        if run.system.budget is not None:
            is_rare = state.log_biomass[slots] < run.system.budget.log_rare[slots]
            falls = is_rare & (log_biomass >= run.system.budget.log_rare[slots])
            state.extinction_time[slots[~is_rare]], state.extinction_time[slots[falls]] = np.nan, run.progress["time"]
        run.progress["accepted_steps"] += 1
        run.progress["step"] = solver.t - start
        if solver.y.max() > limits.log_ceiling:
            return UNBOUNDED
        if crossing is not None:
            fallen = slots[state.log_biomass[slots] < state.log_threshold[slots]]
            state.alive[fallen] = state.free[fallen] = state.log_biomass[fallen] = 0
            state.extinction_time[fallen] = crossing
            break
        if trial and trial.is_lost():
            return TOO_DEAR
    return RUNNING


def advance_stiffly(run: PackedRun, method: str, trial: Trial | None) -> int:
    """Take a single run through its window, and return its status."""
    derivatives = None
    schedule = run.schedule
    while (time := run.progress["time"]) < schedule.times[-1]:
        piece = int(schedule.cursor[PIECE] + (time >= schedule.times[schedule.cursor[PIECE] + 1]))
        enter(run.state, schedule, piece)
        end_refilling(run)
        start_refilling(run, member=0)  # SciPy's solvers are slow to give up, so this does not wait until they do
        until = min(float(schedule.times[piece + 1]), float(run.refilled_at[0]))
        if derivatives is None or not np.array_equal(np.sort(derivatives.slots), np.flatnonzero(run.state.free)):
            derivatives = Derivatives(run.model, run.layout, run.system, run.state, run.scratch)
        if not len(derivatives.slots):
            _record(run, derivatives, None, until)
            continue
        with _turn_for(method), np.errstate(all="ignore"):  # trial steps may overflow
            solver = _solver(run, derivatives, method, until)
            status = NOT_FINITE if solver is None else _follow(run, derivatives, solver, trial)
        if status != RUNNING:
            return status
    return RUNNING
