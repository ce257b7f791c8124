"""SciPy's solvers for stiff equations, working on the compiled equations and their Jacobian.

A new solver is started for each *stretch*: a time in which the rates are smooth and no species dies.
"""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, ClassVar

import numpy as np

from ...common.arrays import Floats, Indices
from ...common.threads import stop_if_cancelled
from ...kernel.schedule import PIECE, enter
from ...kernel.step_control import NOT_FINITE, STEP_TOO_SMALL, UNBOUNDED
from ..derivatives import Derivatives
from ..failures import fail
from ..packed_run import PackedRun
from ..refilling import end_refilling, start_refilling
from .interface import Interrupt, SteppingMethod, never
from .scipy_output import StepCurve, record_until

# Up to this many species, a dense Jacobian is faster than a sparse one.
_MOST_DENSE_SPECIES = 200
# SciPy accepts no tolerance that is much tighter than this.
_TIGHTEST = 1e-13
# The fractions of a step at which it is searched for a death, and the bisections that then find the moment.
_SCAN_POINTS = np.linspace(0, 1, 9)
_BISECTIONS = 45
# How SciPy says that a Jacobian is not finite, or singular. Any other error is no fault of the model.
_BAD_JACOBIAN = ("infs or NaNs", "singular")
# The measured time of a step is a fixed part, and a part for each species.
_MICROSECONDS_PER_STEP = 800
_MICROSECONDS_PER_SPECIES = 3
_LOCK_WAIT_SECONDS = 0.2
_lsoda_lock = threading.Lock()


class SciPySolver(SteppingMethod):
    """What the three solvers share. They ask `interrupt` after each step, and do not stop at `run.pause_at`."""

    is_for_stiff_webs = True
    runs_groups = False
    name: ClassVar[str]  # of the class in scipy.integrate
    takes_sparse_jacobian: ClassVar[bool] = True
    # The share of our tolerance that SciPy is given. It is small for multistep methods, which run close to their bound.
    tolerance_share: ClassVar[float] = 0.003

    def longest_step_share(self, run: PackedRun) -> float:
        """Return the longest step, as a share of the present segment of the year."""
        return 0.5

    def exclusive_use(self) -> AbstractContextManager[None]:
        """Return a context in which no other thread can disturb the solver."""
        return nullcontext()

    def step_cost(self, run: PackedRun) -> float:
        return _MICROSECONDS_PER_STEP + _MICROSECONDS_PER_SPECIES * len(run.model.species)

    def advance(self, run: PackedRun, interrupt: Interrupt = never) -> bool:
        derivatives = None
        while run.progress["time"] < run.schedule.times[-1] and not run.failures:
            until = _begin_stretch(run)
            if derivatives is None or not np.array_equal(np.sort(derivatives.slots), np.flatnonzero(run.state.free)):
                derivatives = Derivatives(run.model, run.layout, run.system, run.state, run.scratch)
            if not len(derivatives.slots):  # every species is dead or held constant
                record_until(run, derivatives.species, curve=None, end=until)
                continue
            with self.exclusive_use(), np.errstate(all="ignore"):  # trial steps may overflow
                solver = self._start_solver(run, derivatives, until)
                if solver is None:
                    fail(run, member=0, status=NOT_FINITE)
                elif _follow_stretch(run, derivatives, solver, interrupt):
                    return True
        return False

    def _start_solver(self, run: PackedRun, derivatives: Derivatives, until: float) -> Any:
        """Return SciPy's solver, set up at the run's present state, or None if a growth rate there is not finite."""
        import scipy.integrate

        start_time = float(run.progress["time"])
        start = run.state.log_biomass[derivatives.slots]
        is_sparse = self.takes_sparse_jacobian and len(start) > _MOST_DENSE_SPECIES

        def slopes(time: float, log_biomass: Floats) -> Floats:
            return derivatives.slopes(float(time), log_biomass)

        def jacobian(time: float, log_biomass: Floats) -> Any:
            matrix = derivatives.jacobian(float(time), log_biomass)
            return matrix if is_sparse else matrix.toarray()

        if not np.isfinite(slopes(start_time, start)).all():
            return None
        # SciPy bounds the root mean square of the species' errors, and `rtol` is to bound the largest.
        tolerance = run.limits.rtol / np.sqrt(len(start)) * self.tolerance_share
        solver_class = getattr(scipy.integrate, self.name)
        return solver_class(
            slopes,
            t0=start_time,
            y0=start,
            t_bound=until,
            max_step=self.longest_step_share(run) * run.system.wave[1],
            rtol=_TIGHTEST,
            atol=max(tolerance, _TIGHTEST),  # an absolute error of ln X is a relative error of X
            jac=jacobian,
        )


class Radau(SciPySolver):
    """An implicit Runge–Kutta method of order 5."""

    name = "Radau"
    tolerance_share = 0.1

    def longest_step_share(self, run: PackedRun) -> float:
        if not run.system.drifts:
            return super().longest_step_share(run)
        # For a fast species that follows the seasons, Radau checks the ends of its steps and not the cubic between
        # them. The error of that cubic grows as the fourth power of the step.
        return float(0.6 * run.limits.rtol**0.25)


class BDF(SciPySolver):
    """The backward differentiation formulas, of orders 1 to 5."""

    name = "BDF"


class LSODA(SciPySolver):
    """ODEPACK's solver, which itself switches between Adams's and the backward formulas."""

    name = "LSODA"
    takes_sparse_jacobian = False

    @contextmanager
    def exclusive_use(self) -> Iterator[None]:
        """Make the threads take turns before SciPy 1.17, whose LSODA has one state for the whole process."""
        import scipy

        if np.lib.NumpyVersion(scipy.__version__) >= "1.17.0":
            yield
            return
        while not _lsoda_lock.acquire(timeout=_LOCK_WAIT_SECONDS):
            stop_if_cancelled()
        try:
            yield
        finally:
            _lsoda_lock.release()


def _begin_stretch(run: PackedRun) -> float:
    """Enter the piece that holds the present time, and return the time up to which one solver can go."""
    schedule = run.schedule
    piece = int(schedule.cursor[PIECE])
    if run.progress["time"] >= schedule.times[piece + 1]:
        piece += 1
    enter(run.state, schedule, piece)
    end_refilling(run)
    start_refilling(run, member=0)  # SciPy's solvers are slow to give up, so this does not wait until they do
    return min(float(schedule.times[piece + 1]), float(run.refilled_at[0]))


def _follow_stretch(run: PackedRun, derivatives: Derivatives, solver: Any, interrupt: Interrupt) -> bool:
    """Step to the solver's end, a death or a failure, and return whether `interrupt` stopped it before."""
    state = run.state
    slots = derivatives.slots
    while solver.status == "running":
        stop_if_cancelled()
        start = solver.t
        log_biomass_before = solver.y.copy()
        if not _try_step(solver):
            state.log_biomass[slots] = log_biomass_before
            fail(run, member=0, status=STEP_TOO_SMALL)
            return False

        curve = solver.dense_output()
        death_time = _first_death(curve, start, solver.t, state.log_threshold[slots])
        if death_time is None:
            record_until(run, derivatives.species, curve, solver.t)
            state.log_biomass[slots] = solver.y
        else:
            record_until(run, derivatives.species, curve, death_time)
            state.log_biomass[slots] = curve(death_time)
        _note_rare_pools(run, slots, log_biomass_before)
        run.progress["accepted_steps"] += 1
        run.progress["step"] = solver.t - start

        if solver.y.max() > run.limits.log_ceiling:
            fail(run, member=0, status=UNBOUNDED)
            return False
        if death_time is not None:
            _remove_fallen(run, slots, death_time)
            return False
        if interrupt(run):
            return True
    return False


def _try_step(solver: Any) -> bool:
    """Let the solver take one step, and return whether it succeeded."""
    try:
        solver.step()
    except (ValueError, RuntimeError) as error:
        if any(words in str(error) for words in _BAD_JACOBIAN):
            return False
        raise
    return solver.status != "failed" and bool(np.isfinite(solver.y).all())


def _first_death(curve: StepCurve, start: float, end: float, log_threshold: Floats) -> float | None:
    """Return the time just after a species first falls below its threshold in a step, or None if none does."""
    times = start + _SCAN_POINTS * (end - start)
    any_is_below = (curve(times[1:]) < log_threshold[:, None]).any(axis=0)
    if not any_is_below.any():
        return None
    interval = int(np.argmax(any_is_below))
    before = times[interval]
    after = times[interval + 1]
    for _ in range(_BISECTIONS):
        middle = (before + after) / 2
        if (curve(middle) < log_threshold).any():
            after = middle
        else:
            before = middle
    return float(after)


def _note_rare_pools(run: PackedRun, slots: Indices, log_biomass_before: Floats) -> None:
    """Set the extinction time of the supplied pools that became rare in a step, and clear it for those that are not."""
    if run.system.budget is None:
        return
    log_rare = run.system.budget.log_rare[slots]
    is_rare = run.state.log_biomass[slots] < log_rare
    became_rare = is_rare & (log_biomass_before >= log_rare)
    run.state.extinction_time[slots[~is_rare]] = np.nan
    run.state.extinction_time[slots[became_rare]] = run.progress["time"]


def _remove_fallen(run: PackedRun, slots: Indices, time: float) -> None:
    """Take the species that are below their thresholds out of the run."""
    state = run.state
    fallen = slots[state.log_biomass[slots] < state.log_threshold[slots]]
    state.alive[fallen] = False
    state.free[fallen] = False
    state.log_biomass[fallen] = 0.0
    state.extinction_time[fallen] = time
