"""Packing a Model into the kernel's arrays, which `kernel/system.py` describes."""

from itertools import accumulate

import numpy as np

from ..common.arrays import Floats
from ..kernel.compiler.vector import WIDTH
from ..kernel.system import DEGREE, Curve, Scratch, State, System
from ..model.members import Members
from ..model.model import SPECIES_RATES, Model
from ..model.population import Population
from .blocks import aligned_zeros, by_segment
from .budget_packing import given_away, pack_budget, with_offset
from .layout import Layout


def pack_system(members: Members, layout: Layout) -> System:
    model = members.model
    segments = model.calendar.segments(model.forcing)
    lanes = np.arange(layout.members)[:, None]

    def by_hunter(values: Floats) -> Floats:
        packed = aligned_zeros(layout.size)
        packed[layout.species_places] = values
        return packed[: layout.hunter_size]

    growth, mortality, regulation, *hunting = map(members.values, SPECIES_RATES)
    if len(model.transfer_source):
        mortality = mortality + given_away(members)
    discovery = members.values("discovery_rate")[:, :, layout.links]
    hunts = np.flatnonzero(layout.species_places[0] < layout.hunter_size)
    seasonal = len(model.calendar.seasons) > 1
    with np.errstate(all="ignore"):  # the kernel reports a rate that is not finite
        return System(
            own_rates=by_segment(model, [growth - mortality, regulation], layout.species_places, layout.size),
            hunting_rates=by_segment(
                model, [rate[:, :, hunts] for rate in hunting], layout.species_places[:, hunts], layout.hunter_size
            ),
            discovery=by_segment(model, [discovery], layout.link_lane + lanes, WIDTH * len(layout.link_food)),
            per_mass=by_hunter(1 / model.body_mass),
            per_typical=by_hunter(1 / members.values("typical_biomass")),
            interference=by_hunter(members.values("interference")),
            segment_start=segments.start * model.year_length if seasonal else np.zeros(1),
            segment_length=segments.length * model.year_length if seasonal else np.full(1, np.inf),
            year_length=float(model.year_length),
            drifts=seasonal and model.forcing == "sine",
            budget=None if layout.offset is None else pack_budget(members, layout, layout.offset),
            **layout.indices,
        )


def make_scratch(layout: Layout) -> Scratch:
    size, hunters = layout.size, layout.hunter_size
    own = 0 if layout.offset is None else size  # for a budget's arrays
    sizes = [2 * size + own, WIDTH * len(layout.link_food), WIDTH * hunters // layout.members, hunters]
    sizes += [*[size] * 7, own, own, own, 2 * own, own, own, *[(DEGREE + 1) * WIDTH] * 3, *[WIDTH] * 6]
    # One buffer, so that the parts do not compete for the same places in the processor's cache.
    buffer, ends = aligned_zeros(sum(sizes)), list(accumulate(sizes))
    scratch = Scratch._make(buffer[end - own : end] for own, end in zip(sizes, ends, strict=True))
    scratch.crossing[:] = np.inf
    return scratch


def pack_state(model: Model, layout: Layout, population: Population) -> State:
    size = layout.size
    by_slot, (adams, step), by_k = aligned_zeros(3, size), aligned_zeros(2, WIDTH), aligned_zeros(2, DEGREE, WIDTH)
    curve = Curve(aligned_zeros(size // WIDTH, DEGREE, WIDTH), by_slot[1], by_slot[2], adams, by_k[0], by_k[1], step)
    state = State(
        by_slot[0], np.zeros(size, bool), np.zeros(size, bool), np.full(size, np.nan), np.full(size, -np.inf), curve
    )
    places, alive = layout.species_places, population.alive
    log_biomass, thresholds = population.log_biomass, model.thresholds
    if layout.offset is not None:
        log_biomass, thresholds = with_offset(log_biomass, layout.offset), thresholds * (layout.offset == 0)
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
