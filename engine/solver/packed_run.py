"""A run's arrays, as both the compiled method and SciPy's solvers work on them."""

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..kernel.compiler.vector import WIDTH
from ..kernel.output.catches import Catches
from ..kernel.output.sampling import Samples
from ..kernel.step_control import PROGRESS
from ..kernel.system import Limits
from ..model.members import Members
from ..model.model import Model
from ..model.population import LOG_HUGE, Population
from ..model.scenarios.checking import scenario_of
from ..model.supply import is_supplied, needs_budget_terms, usual_offsets
from ..model.takes import takes_of
from ..model.timeline import on_events, timeline_of
from .budget_packing import without_offset
from .packing import make_scratch, pack_state, pack_system
from .placing import Placing, placing_for
from .scheduling import Scheduler

# Growth to this many times the largest starting biomass counts as unbounded.
_UNBOUNDED_FACTOR = 1e30
# Blocks × steps for one call of the kernel: some hundredths of a second.
_WORK_PER_CALL = 6_000_000
# The dead are dropped from the kernel's arrays when they are this many, and a tenth of all.
_DEATHS_TO_REPACK = 16


def _without_the_rare(model: Model, start: Population) -> Population:
    """What starts below its threshold is extinct. A pool that is supplied stays in the run."""
    with np.errstate(divide="ignore"):
        is_rare = (start.log_biomass < np.log(model.thresholds)) & ~model.constant & start.alive
    waits = is_supplied(model) if needs_budget_terms(model) else np.False_
    died = np.where(start.alive & ~waits, np.nan, start.extinction_time)
    died = np.where(is_rare & ~waits, start.time, np.where(start.alive & ~is_rare, np.nan, died))
    return Population(start.time, np.where(is_rare & ~waits, -np.inf, start.log_biomass), died)


class RunOptions(NamedTuple):
    most_steps: int | None = None  # past which a member fails
    catch_edges: Floats | None = None  # of the periods whose catches are wanted, from the start to the end


PLAIN = RunOptions()


class PackedRun:
    """Of one member or eight. It samples at `times`, which need not be in order; the earliest is its start."""

    def __init__(
        self, members: Members, times: Floats, options: RunOptions = PLAIN, placings: dict[bytes, Placing] | None = None
    ) -> None:
        """`placings` keeps them, by who is there, for other groups of the model."""
        model = self.model = members.model
        self.members, self.options, self._placings = members, options, {} if placings is None else placings
        timeline = timeline_of(model, float(times.min()), float(times.max()))
        times = on_events(model, timeline, times)
        self._takes = None if options.catch_edges is None else takes_of(model)
        edges, takes = (
            np.zeros(1) if options.catch_edges is None else options.catch_edges,
            len(self._takes.species) if self._takes else 0,
        )
        catches = Catches(
            np.empty(takes, np.intp), np.empty(0), edges, np.zeros((len(edges) - 1, members.count, takes))
        )
        order, count = np.argsort(times, kind="stable"), len(model.species)
        biomass = np.empty((len(times), members.count, count))
        self.samples = Samples(times[order], order, np.empty(count, np.intp), biomass, catches)
        self.record = np.zeros(members.count, PROGRESS)
        self.progress = self.record[0]
        self.record["time"], self.record["next_node"] = self.samples.times[0], np.inf
        self._scheduler = Scheduler(members, timeline)
        self._windows = self._scheduler.windows()
        self._window = next(self._windows)
        self.offsets = np.zeros((members.count, count))  # `refilling.py` raises them for a while
        if needs_budget_terms(model):
            self.offsets[:] = usual_offsets(model)
        self.refilled_at = np.full(members.count, np.inf)  # when each member gets its usual offsets back
        self._may_come = np.zeros(count, bool)
        for event in scenario_of(model).pulses:
            self._may_come[event.subject.targets] |= event.addend > 0
        self._pack(_without_the_rare(model, members.start()._replace(time=self.samples.times[0])))

    def next_window(self) -> bool:
        """False at the end of the run."""
        if (window := next(self._windows, None)) is not None:
            self._window, self.schedule = window, self._scheduler.schedule(self._placing, self._rates, window)
        return window is not None

    def _pack(self, population: Population, piece: int = -1) -> None:
        """Lay out the kernel's arrays for the species that are alive in some member, or that may be introduced."""
        model, self._packed, alive = self.model, population, population.alive.any(axis=0) | self._may_come
        key = alive.tobytes()
        placing = self._placing = self._placings.get(key) or placing_for(model, alive, self.members.count, self._takes)
        if not self._placings:
            self._placings[key] = placing
        layout = self.layout = placing.layout
        self._rates = placing.pack(self.members)
        self.place_offsets()
        self.system, self.scratch = pack_system(self.members, placing, self._rates), make_scratch(layout)
        self.state, self.schedule = (
            pack_state(model, layout, population, self.offsets),
            self._scheduler.schedule(placing, self._rates, self._window, piece),
        )
        if self._takes:
            self.samples.catches.slot[:] = layout.slot[self._takes.species]
            self.samples = self.samples._replace(
                catches=self.samples.catches._replace(rates=self._rates.rates[placing.parts["catches"]])
            )
        self.samples.species_slot[:] = layout.species_places[0]
        self.record["deaths_to_repack"] = max(_DEATHS_TO_REPACK, alive.sum() // 10)
        self.limits = Limits(
            rtol=model.settings.rtol,
            log_ceiling=min(math.log(_UNBOUNDED_FACTOR) + math.log(max(model.initial_biomass.max(), 1)), LOG_HUGE),
            hill=float(max(model.hill, 1)),
            steps_per_call=self.options.most_steps
            or max(_WORK_PER_CALL // max(len(layout.link_food) + layout.size // WIDTH, 100), 10),
        )

    def place_offsets(self) -> None:
        """Copy `offsets` to the kernel's arrays, with the levels below which supplied pools count as extinct."""
        if self.layout.offset is None:
            return
        places = self.layout.species_places
        thresholds = self.model.thresholds
        can_be_rare = (self.offsets > 0) & (thresholds > 0)
        self._rates.offset[places] = self.offsets
        self._rates.log_rare[places[can_be_rare]] = np.log((thresholds + self.offsets)[can_be_rare])

    @property
    def population(self) -> Population:
        """(member, species), at the time of the member that is furthest."""
        state, places = self.state, self.layout.species_places
        log_biomass = np.where(state.alive[places], state.log_biomass[places], -np.inf)
        extinction_time = np.where(self.layout.present, state.extinction_time[places], self._packed.extinction_time)
        if self.layout.offset is not None:
            log_biomass = without_offset(log_biomass, self.offsets)
        return Population(float(self.record["time"].max()), log_biomass, extinction_time)
