"""Packing a Model into the kernel's arrays, which `kernel/system.py` describes."""

import numpy as np

from ..common.arrays import Floats
from ..kernel.compiler.vector import WIDTH
from ..kernel.system import DEGREE, Curve, Scratch, State, System
from ..model.members import Members
from ..model.model import Model
from ..model.population import Population
from .budget_packing import pack_budget, with_offset
from .layout import Layout
from .placing import PackedRates, Placing, aligned_zeros


def pack_system(members: Members, placing: Placing, packed: PackedRates) -> System:
    """Return the kernel's System for some members. Its rates are views of `packed.rates`, which the schedule fills."""
    model = members.model
    layout = placing.layout
    per_mass, per_typical, interference = aligned_zeros(3, layout.size)
    with np.errstate(all="ignore"):  # the kernel reports a rate that is not finite
        per_mass[layout.species_places] = 1 / model.body_mass
        per_typical[layout.species_places] = 1 / members.values("typical_biomass")
        interference[layout.species_places] = members.values("interference")
        return System(
            species_rates=packed.rates[placing.parts["species_rates"]],
            hunting_rates=packed.rates[placing.parts["hunting_rates"]],
            discovery=packed.rates[placing.parts["discovery"]],
            per_mass=per_mass[: layout.hunter_size],
            per_typical=per_typical[: layout.hunter_size],
            interference=interference[: layout.hunter_size],
            wave=packed.wave,
            drifts=len(model.calendar.seasons) > 1 and model.forcing == "sine",
            budget=pack_budget(members, placing, packed),
            **layout.system_fields,
        )


def make_scratch(layout: Layout) -> Scratch:
    """Return the kernel's work space for a layout."""
    food_parts = 2  # the biomasses and their powers
    if layout.offset is not None:
        food_parts = 3  # and a budget's intakes
    lengths = {
        "food": food_parts * layout.size,
        "discovery": WIDTH * len(layout.link_food),
        "encounters": WIDTH * layout.hunter_size // layout.members,
        "effort": layout.hunter_size,
        **dict.fromkeys(("predation", "trial", "slopes", "pace", "arrival", "spare", "crossing"), layout.size),
        **dict.fromkeys(("areas", "heights", "shifts"), (DEGREE + 1) * WIDTH),
        **dict.fromkeys(("time", "step", "end", "moves_on", "fraction", "largest"), WIDTH),
    }
    # One buffer, so that the parts do not compete for the same places in the processor's cache.
    buffer = aligned_zeros(sum(lengths.values()))
    parts = {}
    start = 0
    for name, length in lengths.items():
        parts[name] = buffer[start : start + length]
        start += length
    scratch = Scratch(**parts)
    scratch.crossing[:] = np.inf
    return scratch


def _empty_state(size: int) -> State:
    """Return a State in which no species is alive, for arrays by slot of this size."""
    log_biomass, adams_amount, backward_amount = aligned_zeros(3, size)
    adams, step = aligned_zeros(2, WIDTH)
    backward, ages = aligned_zeros(2, DEGREE, WIDTH)
    return State(
        log_biomass=log_biomass,
        alive=np.zeros(size, bool),
        free=np.zeros(size, bool),
        extinction_time=np.full(size, np.nan),
        log_threshold=np.full(size, -np.inf),
        curve=Curve(
            terms=aligned_zeros(size // WIDTH, DEGREE, WIDTH),
            adams_amount=adams_amount,
            backward_amount=backward_amount,
            adams=adams,
            backward=backward,
            ages=ages,
            step=step,
        ),
    )


def pack_state(model: Model, layout: Layout, population: Population, offsets: Floats | None = None) -> State:
    """Return the kernel's State for a population.

    `offsets` are (member, species). Without them, the state holds ln X itself, also for supplied pools.
    """
    log_biomass = population.log_biomass
    thresholds = model.thresholds
    if offsets is not None and offsets.any():
        log_biomass = with_offset(log_biomass, offsets)
        thresholds = np.where(offsets[0] > 0, 0.0, thresholds)  # a supplied pool is not removed when it is rare

    state = _empty_state(layout.size)
    places = layout.species_places
    alive = population.alive
    resource_places = layout.slot[len(model.species) :] + np.arange(layout.members)[:, None]
    state.extinction_time[places] = population.extinction_time
    state.log_biomass[places] = np.where(alive, log_biomass, 0)
    state.log_threshold[places] = np.log(thresholds, out=np.full(len(thresholds), -np.inf), where=thresholds > 0)
    state.alive[resource_places] = True
    state.alive[places] = alive
    state.free[places] = alive & ~model.constant
    return state


def carry_curve(state: State, layout: Layout, earlier: Curve, earlier_layout: Layout) -> None:
    """Give a newly packed state the curve of the same run in another layout, so that no member notices the change."""
    is_alive = state.alive[layout.species_places]
    new = layout.species_places[is_alive]
    old = earlier_layout.species_places[is_alive]
    curve = state.curve
    curve.terms[new // WIDTH, :, new % WIDTH] = earlier.terms[old // WIDTH, :, old % WIDTH]
    curve.adams_amount[new] = earlier.adams_amount[old]
    curve.backward_amount[new] = earlier.backward_amount[old]
    curve.adams[:] = earlier.adams
    curve.backward[:] = earlier.backward
    curve.ages[:] = earlier.ages
    curve.step[:] = earlier.step
