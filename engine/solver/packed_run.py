"""A run's arrays, as both the compiled method and SciPy's solvers work on them."""

import math
from collections.abc import Iterable

import numpy as np

from ..common.arrays import Floats
from ..kernel.compiler.vector import WIDTH
from ..kernel.sampling import Samples
from ..kernel.step_control import PROGRESS
from ..kernel.system import Limits
from ..model.members import Members
from ..model.model import Model
from ..model.population import LOG_HUGE, Population
from ..model.scenario import Event
from ..model.supply import is_supplied, needs_budget_terms
from ..model.timeline import on_events
from .budget_packing import without_offset
from .layout import Layout, plan_layout
from .packing import make_scratch, pack_state, pack_system

# Growth to this many times the largest starting biomass counts as unbounded.
_UNBOUNDED_FACTOR = 1e30
# Blocks × steps for one call of the kernel: some hundredths of a second.
_WORK_PER_CALL = 6_000_000
# The dead are dropped from the kernel's arrays when they are this many, and a tenth of all.
_DEATHS_TO_REPACK = 16


def after_pulses(model: Model, population: Population, pulses: Iterable[Event]) -> Population:
    """After events that change biomasses. What is then below the threshold dies."""
    log_biomass = population.log_biomass.copy()
    with np.errstate(divide="ignore"):
        for pulse in pulses:
            scaled = log_biomass[:, pulse.targets] + np.log(pulse.factor)
            log_biomass[:, pulse.targets] = np.logaddexp(scaled, np.log(pulse.addend))
        log_threshold = np.log(model.thresholds)
    too_rare = (log_biomass < log_threshold) & ~model.constant
    waits = too_rare & is_supplied(model) & np.isfinite(log_biomass) if needs_budget_terms(model) else np.False_
    moved = population.moved_to(log_biomass).moved_to(np.where(too_rare & ~waits, -np.inf, log_biomass))
    if not waits.any():
        return moved
    fell = np.where(population.log_biomass < log_threshold, population.extinction_time, population.time)
    return moved._replace(extinction_time=np.where(waits, fell, moved.extinction_time))


class PackedRun:
    """Of one member or eight. It samples at `times`, which need not be in order; the earliest is its start."""

    def __init__(
        self, members: Members, times: Floats, layouts: dict[bytes, Layout] | None = None, most_steps: int | None = None
    ) -> None:
        """`layouts` keeps them, by who is alive, for other groups of the model. Past `most_steps`, a member fails."""
        self._most_steps = most_steps
        self.model, self.members, self._rates, self._layouts = members.model, members, members, layouts
        times = on_events(self.model, times)
        order, count = np.argsort(times, kind="stable"), len(self.model.species)
        biomass = np.empty((len(times), members.count, count))
        self.samples = Samples(times[order], order, np.empty(count, np.intp), biomass)
        self.record = np.zeros(members.count, PROGRESS)
        self.progress = self.record[0]
        self.record["time"] = self.samples.times[0]
        self._pack(after_pulses(self.model, members.start()._replace(time=self.samples.times[0]), []))

    def _pack(self, population: Population) -> None:
        """Lay out the kernel's arrays for the species that are alive in some member."""
        model, self._packed, alive = self.model, population, np.asarray(population.alive.any(axis=0))
        layouts = {} if self._layouts is None else self._layouts
        layout = self.layout = layouts.get(alive.tobytes()) or plan_layout(model, alive, self.members.count)
        if not layouts:
            layouts[alive.tobytes()] = layout
        self.system, self.scratch = pack_system(self._rates, layout), make_scratch(layout)
        self.state = pack_state(model, layout, population)
        self.samples.species_slot[:] = layout.species_places[0]
        self.record["deaths_to_repack"] = max(_DEATHS_TO_REPACK, alive.sum() // 10)
        self.limits = Limits(
            rtol=model.settings.rtol,
            log_ceiling=min(math.log(_UNBOUNDED_FACTOR) + math.log(max(model.initial_biomass.max(), 1)), LOG_HUGE),
            hill=float(max(model.hill, 1)),
            steps_per_call=self._most_steps
            or max(_WORK_PER_CALL // max(len(layout.link_food) + layout.size // WIDTH, 100), 10),
        )

    @property
    def population(self) -> Population:
        """(member, species), at the time of the member that is furthest."""
        state, places = self.state, self.layout.species_places
        log_biomass = np.where(state.alive[places], state.log_biomass[places], -np.inf)
        extinction_time = np.where(self._packed.alive, state.extinction_time[places], self._packed.extinction_time)
        if self.layout.offset is not None:
            log_biomass = without_offset(log_biomass, self.layout.offset)
        return Population(float(self.record["time"].max()), log_biomass, extinction_time)
