"""Packing a Model into the kernel's arrays, which `kernel/system.py` describes."""

import math
from typing import NamedTuple

import numpy as np

from .arrays import Flags, Floats, Indices
from .kernel.grouping import group_into_blocks
from .kernel.system import Scratch, State, System
from .kernel.tableau import DEGREE, STAGES
from .kernel.vector import WIDTH
from .model import Model
from .population import Population
from .responses import RESPONSES


class Layout(NamedTuple):
    """Where each food and link stands. It depends on the links, the responses and who is alive, and on no rate."""

    slot: Indices  # (species and resource)
    slots: int
    hunter_slots: int
    block_response: Indices  # (hunter block)
    links: Indices  # those between the living
    link_lane: Indices  # for each of them, its place in the flat link blocks
    link_hunter: Indices  # (link block), ascending
    link_food: Indices  # (link block)


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    buffer = np.zeros(size + WIDTH)
    skip = -buffer.ctypes.data % (8 * WIDTH) // 8
    return buffer[skip : skip + size].reshape(shape)


def _whole_blocks(count: int) -> int:
    return -(-count // WIDTH) * WIDTH


def _by_shared_hunters(foods: Indices, predator: Indices, prey: Indices, count: int) -> Indices:
    """`foods` in an order that puts those with the same hunters side by side."""
    first_hunter, hunters = np.full(count, count), np.zeros(count, np.int64)
    np.minimum.at(first_hunter, prey, predator)
    rank = np.cumsum(np.bincount(predator, minlength=count) > 0)[predator]
    # Hunters past the 63rd share bits, which costs some speed and no accuracy.
    np.bitwise_or.at(hunters, prey, np.int64(1) << rank % 63)
    order = foods[np.argsort(first_hunter[foods], kind="stable")]
    group_into_blocks(order, hunters)
    return order


def plan_layout(model: Model, alive: Flags) -> Layout:
    """The species that are not `alive` lose their links, and share one spare slot."""
    present = np.concatenate([alive, np.ones(len(model.resources), bool)])
    links = np.flatnonzero(present[model.link_predator] & present[model.link_prey])
    predator, prey = model.link_predator[links], model.link_prey[links]
    index_of = {name: index for index, name in enumerate(RESPONSES)}
    response = np.array([index_of.get(name, -1) for name in model.response] + [-1] * len(model.resources))

    slot = np.empty(len(present), np.intp)
    block_response: list[int] = []
    for kind in sorted(set(response[present].tolist()) - {-1}):
        hunters = np.flatnonzero(present & (response == kind))
        slot[hunters] = WIDTH * len(block_response) + np.arange(len(hunters))
        block_response += [kind] * (_whole_blocks(len(hunters)) // WIDTH)
    hunter_slots = WIDTH * len(block_response)
    others = _by_shared_hunters(np.flatnonzero(present & (response < 0)), predator, prey, len(present))
    slot[others] = hunter_slots + np.arange(len(others))
    slot[~present] = hunter_slots + len(others)
    slots = _whole_blocks(max(int(slot.max()) + 1, hunter_slots))

    sigmoid = np.array([kind.sigmoid for kind in RESPONSES.values()])[response[predator]]
    food = slot[prey] + slots * (sigmoid & (model.hill != 1))
    lane = food % WIDTH
    blocks, block = np.unique(slot[predator] * 2 * slots + food - lane, return_inverse=True)
    block_hunter, link_food = np.divmod(blocks, 2 * slots)
    responses = np.array(block_response, np.intp)
    return Layout(slot, slots, hunter_slots, responses, links, block * WIDTH + lane, block_hunter, link_food)


def pack_system(model: Model, layout: Layout) -> System:
    segments = model.calendar.segments(model.forcing)
    weights = model.calendar.time_weights(model.forcing)
    species_slot = layout.slot[: len(model.species)]

    def by_segment(values: Floats, place: Indices, size: int) -> Floats:
        """(rate, season, item) → (segment, block, rate, value or change, lane)."""
        if model.seasonality != 1:
            values = model.seasonality * values + (1 - model.seasonality) * (weights @ values)[:, None]
        packed = aligned_zeros(len(segments.start), size // WIDTH, len(values), 2, WIDTH)
        block, lane = np.divmod(place, WIDTH)
        origin, target = values[:, segments.origin].T, values[:, segments.target].T
        packed[:, block, :, :, lane] = np.stack([origin, target - origin], axis=-1)
        return packed

    def by_hunter(values: Floats) -> Floats:
        packed = aligned_zeros(layout.slots)
        packed[species_slot] = values
        return packed[: layout.hunter_slots]

    rows = (
        model.growth_rate - model.mortality,
        model.self_regulation,
        model.handling_time,
        model.conversion_efficiency,
    )
    seasonal = len(model.calendar.seasons) > 1
    by_food = np.argsort(layout.link_food, kind="stable")
    return System(
        rates=by_segment(np.array(rows), species_slot, layout.slots),
        discovery=by_segment(
            model.discovery_rate[None, :, layout.links], layout.link_lane, WIDTH * len(layout.link_food)
        ),
        first_link=layout.link_hunter.searchsorted(np.arange(layout.hunter_slots + 1)).astype(np.uint32),
        link_food=layout.link_food.astype(np.uint32),
        first_attack=layout.link_food[by_food]
        .searchsorted(np.arange(0, 2 * layout.slots + 1, WIDTH))
        .astype(np.uint32),
        attack_hunter=layout.link_hunter[by_food].astype(np.uint32),
        attack_link=(WIDTH * by_food).astype(np.uint32),
        response=layout.block_response.astype(np.uint32),
        per_mass=by_hunter(1 / model.body_mass),
        per_typical=by_hunter(1 / model.typical_biomass),
        interference=by_hunter(model.interference),
        hill=float(model.hill) if (layout.link_food >= layout.slots).any() else 1.0,
        segment_start=segments.start * model.year_length if seasonal else np.zeros(1),
        segment_length=segments.length * model.year_length if seasonal else np.full(1, np.inf),
        year_length=float(model.year_length),
    )


def make_scratch(layout: Layout) -> Scratch:
    return Scratch(
        food=aligned_zeros(2 * layout.slots),
        discovery=aligned_zeros(WIDTH * len(layout.link_food)),
        encounters=aligned_zeros(layout.hunter_slots, WIDTH),
        effort=aligned_zeros(layout.hunter_slots),
        gain=aligned_zeros(layout.hunter_slots),
        trial=aligned_zeros(layout.slots),
        weights=aligned_zeros(_whole_blocks(STAGES)),
        slopes=aligned_zeros(STAGES, layout.slots),
        curve=aligned_zeros(DEGREE, layout.slots),
    )


def pack_state(model: Model, layout: Layout, population: Population) -> State:
    state = State(*aligned_zeros(len(State._fields), layout.slots))
    slot, alive = layout.slot[: len(model.species)], population.alive
    state.log_biomass[slot] = np.where(alive, population.log_biomass, 0)
    state.alive[layout.slot] = np.concatenate([alive, np.ones(len(model.resources))])
    state.free[slot] = alive & ~model.constant
    state.extinction_time[:] = np.nan
    return state
