"""Packing a Model into the kernel's arrays, which `kernel/system.py` describes."""

from itertools import accumulate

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
    model, layout, rates = members.model, placing.layout, packed.rates
    by_slot = aligned_zeros(3, layout.size)
    with np.errstate(all="ignore"):  # the kernel reports a rate that is not finite
        by_slot[0, layout.species_places] = 1 / model.body_mass
        by_slot[1, layout.species_places] = 1 / members.values("typical_biomass")
        by_slot[2, layout.species_places] = members.values("interference")
        return System(
            species_rates=rates[placing.parts["own_rates"]],
            hunting_rates=rates[placing.parts["hunting_rates"]],
            discovery=rates[placing.parts["discovery"]],
            per_mass=by_slot[0, : layout.hunter_size],
            per_typical=by_slot[1, : layout.hunter_size],
            interference=by_slot[2, : layout.hunter_size],
            wave=packed.wave,
            drifts=len(model.calendar.seasons) > 1 and model.forcing == "sine",
            budget=pack_budget(members, placing, packed),
            **layout.indices,
        )


def make_scratch(layout: Layout) -> Scratch:
    size, hunters = layout.size, layout.hunter_size
    own = 0 if layout.offset is None else size  # for a budget's intakes
    sizes = [2 * size + own, WIDTH * len(layout.link_food), WIDTH * hunters // layout.members, hunters]
    sizes += [*[size] * 7, *[(DEGREE + 1) * WIDTH] * 3, *[WIDTH] * 6]
    # One buffer, so that the parts do not compete for the same places in the processor's cache.
    buffer, ends = aligned_zeros(sum(sizes)), list(accumulate(sizes))
    scratch = Scratch._make(buffer[end - own : end] for own, end in zip(sizes, ends, strict=True))
    scratch.crossing[:] = np.inf
    return scratch


def pack_state(model: Model, layout: Layout, population: Population, offsets: Floats | None = None) -> State:
    """`offsets` are (member, species). Without them, the state holds ln X itself, also for supplied pools."""
    size = layout.size
    by_slot, (adams, step), by_k = aligned_zeros(3, size), aligned_zeros(2, WIDTH), aligned_zeros(2, DEGREE, WIDTH)
    curve = Curve(aligned_zeros(size // WIDTH, DEGREE, WIDTH), by_slot[1], by_slot[2], adams, by_k[0], by_k[1], step)
    state = State(
        by_slot[0], np.zeros(size, bool), np.zeros(size, bool), np.full(size, np.nan), np.full(size, -np.inf), curve
    )
    places, alive = layout.species_places, population.alive
    log_biomass, thresholds = population.log_biomass, model.thresholds
    if offsets is not None and offsets.any():
        log_biomass = with_offset(log_biomass, offsets)
        thresholds = np.where(offsets[0] > 0, 0.0, thresholds)  # a supplied pool is not removed when it is rare
    state.extinction_time[places] = population.extinction_time
    state.log_biomass[places] = np.where(alive, log_biomass, 0)
    state.log_threshold[places] = np.log(thresholds, out=np.full(len(thresholds), -np.inf), where=thresholds > 0)
    state.alive[layout.slot[len(model.species) :] + np.arange(layout.members)[:, None]] = True
    state.alive[places] = alive
    state.free[places] = alive & ~model.constant
    return state


def carry_curve(state: State, layout: Layout, earlier: Curve, earlier_layout: Layout) -> None:
    """Give a newly packed state the curve of the same run in another layout, so that no member notices the change."""
    curve, is_alive = state.curve, state.alive[layout.species_places]
    new, old = layout.species_places[is_alive], earlier_layout.species_places[is_alive]
    curve.terms[new // WIDTH, :, new % WIDTH] = earlier.terms[old // WIDTH, :, old % WIDTH]
    curve.adams_amount[new], curve.backward_amount[new] = earlier.adams_amount[old], earlier.backward_amount[old]
    curve.adams[:], curve.backward[:], curve.ages[:], curve.step[:] = earlier[3:]
