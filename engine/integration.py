"""Driving the compiled loop from Python, and explaining a run that cannot go on."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .arrays import Floats
from .batches import stop_if_cancelled
from .errors import SimulationError
from .kernel import loop
from .kernel.tableau import ERROR_WEIGHTS
from .layout import make_scratch, pack_state, pack_system, plan_layout
from .model import Model
from .population import LOG_HUGE, Population
from .scenario import Event
from .timeline import stretches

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
    end: Population
    accepted_steps: int
    rejected_steps: int


def jolted(model: Model, population: Population, jolts: Iterable[Event]) -> Population:
    """After events that change biomasses. What is then below the threshold dies."""
    log_biomass = population.log_biomass.copy()
    with np.errstate(divide="ignore"):
        for jolt in jolts:
            log_biomass[jolt.targets] = np.logaddexp(
                log_biomass[jolt.targets] + np.log(jolt.factor), np.log(jolt.addend)
            )
        too_rare = (log_biomass < np.log(model.settings.extinction_threshold)) & ~model.constant
    return population.moved_to(log_biomass).moved_to(np.where(too_rare, -np.inf, log_biomass))


class Integration:
    """One run under way. It fills `biomass` at `times`, which need not be in order; the earliest is its start."""

    def __init__(self, model: Model, times: Floats) -> None:
        order = np.argsort(times, kind="stable")
        count = len(model.species)
        self.samples = loop.Samples(times[order], order, np.empty(count, np.intp), np.empty((len(times), count)))
        self.species_slot = self.samples.species_slot
        self.record = np.zeros(1, loop.PROGRESS)
        self.progress = self.record[0]
        self.progress["time"] = self.samples.times[0]
        self.model = self._rates = model
        self._pack(jolted(model, model.start._replace(time=self.samples.times[0]), []))

    def _pack(self, population: Population) -> None:
        """Lay out the kernel's arrays for the species that are alive."""
        model, self._packed = self.model, population
        self.layout = layout = plan_layout(model, population.alive)
        self.system, self.scratch = pack_system(self._rates, layout), make_scratch(layout)
        self.state = pack_state(model, layout, population)
        self.species_slot[:] = layout.slot[: len(model.species)]
        self.progress["deaths_to_thin"] = max(_DEATHS_TO_THIN, population.alive.sum() // 10)
        threshold = model.settings.extinction_threshold
        self.limits = loop.Limits(
            rtol=model.settings.rtol,
            log_threshold=math.log(threshold) if threshold else -math.inf,
            log_ceiling=min(math.log(_UNBOUNDED_FACTOR) + math.log(max(model.initial_biomass.max(), 1)), LOG_HUGE),
            steps_per_call=max(_WORK_PER_CALL // (len(layout.link_food) + layout.slots + 100), 10),
        )

    @property
    def population(self) -> Population:
        state, slot = self.state, self.species_slot
        log_biomass = np.where(state.alive[slot] > 0, state.log_biomass[slot], -np.inf)
        extinction_time = np.fmax(self._packed.extinction_time, state.extinction_time[slot])
        return Population(float(self.progress["time"]), log_biomass, extinction_time)

    def advance(self, until: float) -> None:
        paced_from, paced_steps = self.progress["time"], 0
        while True:
            stop_if_cancelled()
            status = loop.advance(self.system, self.state, self.scratch, self.samples, self.limits, self.record, until)
            if status == loop.ARRIVED:
                return
            if status == loop.THINNED:
                self._pack(self.population)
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
        for stretch in stretches(self.model, float(self.samples.times[0]), float(self.samples.times[-1])):
            if stretch.model is not self._rates:
                self._rates, self.system = stretch.model, pack_system(stretch.model, self.layout)
            if stretch.jolts:
                self._pack(jolted(self.model, self.population, stretch.jolts))
            self.advance(stretch.end)
        end = self.population
        self.samples.biomass[self.samples.rows[self.progress["next_sample"] :]] = end.biomass
        return Trajectory(
            self.samples.biomass, end, int(self.progress["accepted_steps"]), int(self.progress["rejected_steps"])
        )

    def _failure(self, status: int) -> SimulationError:
        model, time = self.model, float(self.progress["time"])
        slopes, biomass = self.scratch.slopes[:, self.species_slot], self.population.biomass
        # Growth that is infinite at a finite time shrinks the step before it reaches the ceiling.
        exploding = (biomass > 1e6 * model.initial_biomass.max()) & (slopes[0] > 0)
        if status == loop.UNBOUNDED or (status == loop.STEP_TOO_SMALL and exploding.any()):
            blame = biomass * ~model.constant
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
        level = f"{biomass[culprit]:.3g} {model.biomass_unit}"
        message = f"The run stopped at {model.time_unit} {time:.6g}: {name}, at {level}, {what}. {cause}"
        return SimulationError(message, time, name)
