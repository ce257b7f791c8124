"""A run under way: the kernel's arrays and the progress of each member, which every integration method works on."""

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Flags, Floats
from ..common.errors import SimulationError
from ..kernel.compiler.vector import WIDTH
from ..kernel.output.catches import Catches
from ..kernel.output.sampling import Samples
from ..kernel.schedule import PIECE
from ..kernel.step_control import FAILED, PROGRESS, RUNNING
from ..kernel.system import Limits
from ..model.members import Members
from ..model.model import Model
from ..model.population import LOG_HUGE, Population
from ..model.scenarios.checking import scenario_of
from ..model.supply import is_supplied, needs_budget_terms, usual_offsets
from ..model.takes import Takes, takes_of
from ..model.timeline import snap_to_events, timeline_of
from .budget_packing import without_offset
from .packing import carry_curve, make_scratch, pack_state, pack_system
from .placing import Placing, placing_for
from .scheduling import NO_PIECE, Scheduler

# Growth to this many times the largest starting biomass counts as unbounded.
_UNBOUNDED_FACTOR = 1e30
# One call of the kernel does this many blocks × steps, which takes some hundredths of a second.
_WORK_PER_CALL = 6_000_000
_LEAST_WORK_PER_STEP = 100  # in blocks: a step has this much work that does not depend on the web
_FEWEST_STEPS_PER_CALL = 10
# The dead are dropped from the kernel's arrays when they are this many, and also one in `_SPECIES_PER_DEATH`.
_DEATHS_TO_REPACK = 16
_SPECIES_PER_DEATH = 10


class RunOptions(NamedTuple):
    """What a study can ask of a run, beyond the model's settings."""

    most_steps: int | None = None  # a member fails if it needs more steps than this
    catch_edges: Floats | None = None  # the edges of the periods whose catches are wanted, from the start to the end


PLAIN = RunOptions()


class PackedRun:
    """A run of one member or eight, packed into the kernel's arrays.

    It is sampled at `times`, which need not be in order, and it starts at the earliest of them. The groups of one
    ensemble can share a dictionary of `placings`, so that the places of the rates are worked out only once.
    """

    def __init__(
        self, members: Members, times: Floats, options: RunOptions = PLAIN, placings: dict[bytes, Placing] | None = None
    ) -> None:
        model = members.model
        self.model = model
        self.members = members
        self.options = options
        self._placings = {} if placings is None else placings

        timeline = timeline_of(model, float(times.min()), float(times.max()))
        self._scheduler = Scheduler(members, timeline)
        self._windows = self._scheduler.windows()
        self._window = next(self._windows)

        self._takes = None if options.catch_edges is None else takes_of(model)
        catches = _empty_catches(self._takes, options.catch_edges, members.count)
        self.samples = _empty_samples(members, snap_to_events(model, timeline, times), catches)
        start_time = self.samples.times[0]

        self.records = np.zeros(members.count, PROGRESS)
        self.records["time"] = start_time
        self.records["next_node"] = np.inf
        self.progress = self.records[0]  # a view of the first record, for single runs
        self.pause_at = math.inf  # the time after which the caller wants control back
        self.failures: dict[int, SimulationError] = {}  # by member
        self.stiff_since = np.full(members.count, np.nan)  # when a method for stiff webs took over each member
        self.must_run_alone = np.zeros(members.count, bool)

        self.offsets = np.zeros((members.count, len(model.species)))  # `refilling.py` raises them for a while
        if needs_budget_terms(model):
            self.offsets[:] = usual_offsets(model)
        self.refilled_at = np.full(members.count, np.inf)  # when each member gets its usual offsets back

        self._may_be_introduced = _may_be_introduced(model)
        self._pack(_without_rare_species(model, members.start()._replace(time=start_time)), NO_PIECE)

    @property
    def is_running(self) -> Flags:
        """Whether each member is still in the run, having neither failed nor been set aside."""
        return np.asarray(self.records["status"] == RUNNING)

    @property
    def slopes(self) -> Floats:
        """The growth rates (member, species) where the last step of the compiled method began."""
        return np.asarray(self.state.curve.terms[:, 0].ravel()[self.layout.species_places])

    @property
    def population(self) -> Population:
        """The present population (member, species). Its time is that of the member that is furthest."""
        places = self.layout.species_places
        log_biomass = np.where(self.state.alive[places], self.state.log_biomass[places], -np.inf)
        if self.layout.offset is not None:
            log_biomass = without_offset(log_biomass, self.offsets)
        extinction_time = np.where(self.layout.present, self.state.extinction_time[places], self._earlier_extinctions)
        return Population(float(self.records["time"].max()), log_biomass, extinction_time)

    def next_window(self) -> bool:
        """Move `schedule` on to the next window of the timeline, and return False if there is none."""
        window = next(self._windows, None)
        if window is None:
            return False
        self._window = window
        self.schedule = self._scheduler.schedule(self._placing, self._rates, window)
        return True

    def set_aside(self, is_leaving: Flags) -> None:
        """Take some members out of a group, with no error, so that each is run alone afterwards."""
        self.must_run_alone |= is_leaving
        self.records["status"][is_leaving] = FAILED

    def drop_the_dead(self) -> None:
        """Pack the arrays anew without the species that have died in all members, which makes the steps cheaper."""
        earlier_curve = self.state.curve
        earlier_layout = self.layout
        self._pack(self.population, int(self.schedule.cursor[PIECE]))
        carry_curve(self.state, self.layout, earlier_curve, earlier_layout)

    def place_offsets(self) -> None:
        """Copy `offsets` to the kernel's arrays, with the levels below which supplied pools count as extinct."""
        if self.layout.offset is None:
            return
        places = self.layout.species_places
        thresholds = self.model.thresholds
        can_be_rare = (self.offsets > 0) & (thresholds > 0)
        self._rates.offset[places] = self.offsets
        self._rates.log_rare[places[can_be_rare]] = np.log((thresholds + self.offsets)[can_be_rare])

    def _pack(self, population: Population, last_piece: int) -> None:
        """Lay out the kernel's arrays for the species that are alive in some member, or that may be introduced."""
        present = population.alive.any(axis=0) | self._may_be_introduced
        self._earlier_extinctions = population.extinction_time  # for the species that get no slot
        self._placing = self._placing_for(present)
        self.layout = self._placing.layout
        self._rates = self._placing.pack(self.members)
        self.place_offsets()
        self.system = pack_system(self.members, self._placing, self._rates)
        self.scratch = make_scratch(self.layout)
        self.state = pack_state(self.model, self.layout, population, self.offsets)
        self.schedule = self._scheduler.schedule(self._placing, self._rates, self._window, last_piece)
        self.limits = self._limits()
        self.records["deaths_to_repack"] = max(_DEATHS_TO_REPACK, present.sum() // _SPECIES_PER_DEATH)

        self.samples.species_slot[:] = self.layout.species_places[0]
        if self._takes is not None:
            catches = self.samples.catches._replace(rates=self._rates.rates[self._placing.parts["catches"]])
            catches.slot[:] = self.layout.slot[self._takes.species]
            self.samples = self.samples._replace(catches=catches)

    def _placing_for(self, present: Flags) -> Placing:
        """Return the Placing for these species.

        The groups of an ensemble share only the first that is made, since they soon differ in which species have died.
        """
        key = present.tobytes()
        if key in self._placings:
            return self._placings[key]
        placing = placing_for(self.model, present, self.members.count, self._takes)
        if not self._placings:
            self._placings[key] = placing
        return placing

    def _limits(self) -> Limits:
        """Return the kernel's limits for the present layout."""
        model = self.model
        log_ceiling = math.log(_UNBOUNDED_FACTOR) + math.log(max(model.initial_biomass.max(), 1))
        work_per_step = max(len(self.layout.link_food) + self.layout.size // WIDTH, _LEAST_WORK_PER_STEP)
        steps_per_call = max(_WORK_PER_CALL // work_per_step, _FEWEST_STEPS_PER_CALL)
        return Limits(
            rtol=model.settings.rtol,
            log_ceiling=min(log_ceiling, LOG_HUGE),
            hill=float(max(model.hill, 1)),
            steps_per_call=self.options.most_steps or steps_per_call,
        )


def _empty_catches(takes: Takes | None, edges: Floats | None, member_count: int) -> Catches:
    """Return the arrays for the catches, which have no entries if none are wanted. Packing sets slots and rates."""
    if edges is None:
        edges = np.zeros(1)
    take_count = 0 if takes is None else len(takes.species)
    return Catches(
        slot=np.empty(take_count, np.intp),
        rates=np.empty(0),
        edges=edges,
        amounts=np.zeros((len(edges) - 1, member_count, take_count)),
    )


def _empty_samples(members: Members, times: Floats, catches: Catches) -> Samples:
    """Return the arrays for the samples at `times`. Packing sets the slots."""
    order = np.argsort(times, kind="stable")
    species_count = len(members.model.species)
    return Samples(
        times=times[order],
        rows=order,
        species_slot=np.empty(species_count, np.intp),
        biomass=np.empty((len(times), members.count, species_count)),
        catches=catches,
    )


def _may_be_introduced(model: Model) -> Flags:
    """Return whether an event adds biomass to each species, so that it needs a slot even while it is absent."""
    is_added_to = np.zeros(len(model.species), bool)
    for event in scenario_of(model).pulses:
        if event.addend > 0:
            is_added_to[event.subject.targets] = True
    return is_added_to


def _without_rare_species(model: Model, start: Population) -> Population:
    """Return the start with the species below their thresholds extinct. A supplied pool stays, since it can refill."""
    with np.errstate(divide="ignore"):
        is_rare = (start.log_biomass < np.log(model.thresholds)) & ~model.constant & start.alive
    is_removed = is_rare
    if needs_budget_terms(model):
        is_removed = is_rare & ~is_supplied(model)
    # A species above its threshold has no time of extinction. One that is dead, or rare and supplied, keeps its time.
    extinction_time = np.where(start.alive & ~is_rare, np.nan, start.extinction_time)
    return Population(
        time=start.time,
        log_biomass=np.where(is_removed, -np.inf, start.log_biomass),
        extinction_time=np.where(is_removed, start.time, extinction_time),
    )
