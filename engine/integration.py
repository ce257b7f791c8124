"""Driving the compiled loop from Python, and explaining a run that cannot go on."""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Flags, Floats
from .errors import SimulationError
from .kernel import loop
from .kernel.system import State
from .kernel.tableau import ERROR_WEIGHTS
from .kernel.vector import LOG_HUGE, LOG_TINY
from .layout import aligned_zeros, make_scratch, pack_system, plan_layout
from .model import Model

# Growth to this many times the largest starting biomass counts as unbounded.
_UNBOUNDED_FACTOR = 1e30
# Blocks × steps for one call of the kernel: some hundredths of a second.
_WORK_PER_CALL = 4_000_000
# A run that would need more steps than this at its present pace is stopped.
_MOST_STEPS = 200_000_000
_PACE_WINDOW = 200_000
# The dead are dropped from the kernel's arrays when they are this many, and a tenth of all.
_DEATHS_TO_THIN = 16


class Trajectory(NamedTuple):
    biomass: Floats  # (time, species)
    extinction_time: Floats
    accepted_steps: int
    rejected_steps: int


class Integration:
    """One run under way. It fills `biomass` at `times`, which need not be in order."""

    def __init__(self, model: Model, times: Floats) -> None:
        order = np.argsort(times, kind="stable")
        count = len(model.species)
        self.samples = loop.Samples(times[order], order, np.empty(count, np.intp), np.empty((len(times), count)))
        self.species_slot = self.samples.species_slot
        self.record = np.zeros(1, loop.PROGRESS)
        self.progress = self.record[0]
        self.progress["time"] = self.samples.times[0]
        self._earlier_extinctions = np.full(count, np.nan)

        biomass = model.initial_biomass
        alive = (biomass > 0) & (model.constant | (biomass >= model.settings.extinction_threshold))
        self._earlier_extinctions[(biomass > 0) & ~alive] = self.progress["time"]
        self._pack(model, np.log(np.where(alive, biomass, 1.0)), alive)

    def _pack(self, model: Model, log_biomass: Floats, alive: Flags) -> None:
        """Lay out the kernel's arrays for the species that are alive."""
        self.model = model
        self.layout = layout = plan_layout(model, alive)
        self.system, self.scratch = pack_system(model, layout), make_scratch(layout)
        self.species_slot[:] = layout.slot[: len(alive)]
        self.state = state = State(*aligned_zeros(len(State._fields), layout.slots))
        state.log_biomass[self.species_slot] = log_biomass
        state.alive[layout.slot] = np.concatenate([alive, np.ones(len(model.resources))])
        state.free[self.species_slot] = alive & ~model.constant
        state.extinction_time[:] = np.nan
        self.progress["deaths_to_thin"] = max(_DEATHS_TO_THIN, alive.sum() // 10)
        threshold = model.settings.extinction_threshold
        self.limits = loop.Limits(
            rtol=model.settings.rtol,
            log_threshold=math.log(threshold) if threshold else -math.inf,
            log_ceiling=min(math.log(_UNBOUNDED_FACTOR) + math.log(max(model.initial_biomass.max(), 1)), LOG_HUGE),
            steps_per_call=max(_WORK_PER_CALL // (len(layout.link_food) + layout.slots + 100), 10),
        )

    @property
    def extinction_time(self) -> Floats:
        return np.fmax(self._earlier_extinctions, self.state.extinction_time[self.species_slot])

    @property
    def biomass(self) -> Floats:
        log_biomass = np.minimum(self.state.log_biomass[self.species_slot], LOG_HUGE)
        return np.where(log_biomass > LOG_TINY, np.exp(log_biomass) * self.state.alive[self.species_slot], 0.0)

    def advance(self, until: float) -> None:
        paced_from, paced_steps = self.progress["time"], 0
        while True:
            status = loop.advance(self.system, self.state, self.scratch, self.samples, self.limits, self.record, until)
            if status == loop.ARRIVED:
                return
            if status == loop.THINNED:
                self._earlier_extinctions = self.extinction_time
                slot = self.species_slot
                self._pack(self.model, self.state.log_biomass[slot], self.state.alive[slot] > 0)
                continue
            if status != loop.PAUSED:
                raise self._failure(status)
            paced_steps += self.limits.steps_per_call
            if paced_steps >= _PACE_WINDOW:
                now = self.progress["time"]
                if (until - now) * paced_steps > _MOST_STEPS * (now - paced_from):
                    raise self._failure(loop.STEP_TOO_SMALL)
                paced_from, paced_steps = now, 0

    def finish(self) -> Trajectory:
        self.advance(float(self.samples.times[-1]))
        self.samples.biomass[self.samples.rows[self.progress["next_sample"] :]] = self.biomass
        return Trajectory(
            self.samples.biomass,
            self.extinction_time,
            int(self.progress["accepted_steps"]),
            int(self.progress["rejected_steps"]),
        )

    def _failure(self, status: int) -> SimulationError:
        model, time = self.model, float(self.progress["time"])
        slopes = self.scratch.slopes[:, self.species_slot]
        # Growth that is infinite at a finite time shrinks the step before it reaches the ceiling.
        exploding = (self.biomass > 1e6 * model.initial_biomass.max()) & (slopes[0] > 0)
        if status == loop.UNBOUNDED or (status == loop.STEP_TOO_SMALL and exploding.any()):
            blame = self.biomass * ~model.constant
            what = "grows without bound"
            cause = "Most likely nothing limits it: give it a self-regulation above 0, or lower its growth or intake."
        elif status == loop.NOT_FINITE:
            # A hunter's overflow spreads to every food of its link blocks, so the hunter is named first.
            effort = np.pad(self.scratch.effort, (0, self.layout.slots))[self.species_slot]
            blame = 2.0 * ~np.isfinite(effort) + ~np.isfinite(slopes[0])
            what = "has a growth rate that is not finite"
            cause = (
                "Most likely one of its rates, or the biomass of its food or predator, is absurd: check their units."
            )
        else:
            with np.errstate(all="ignore"):
                blame = np.nan_to_num(np.abs(ERROR_WEIGHTS @ slopes), nan=np.inf)
            what = f"forces a step too small to finish ({self.progress['step']:.1e} {model.time_unit})"
            cause = "Most likely its rates are far faster than the others: check the units of its biomass and rates."
        culprit = int(np.argmax(blame))
        name = model.species[culprit]
        level = f"{self.biomass[culprit]:.3g} {model.biomass_unit}"
        message = f"The run stopped at {model.time_unit} {time:.6g}: {name}, at {level}, {what}. {cause}"
        return SimulationError(message, time, name)
