"""Packing a Model into the kernel's arrays, which `kernel/system.py` describes."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Flags, Floats, Indices
from ..kernel.compiler.vector import WIDTH
from ..kernel.grouping import Partners, group_into_blocks
from ..kernel.system import DEGREE, Curve, Scratch, State, System
from ..model.members import Members
from ..model.model import SPECIES_RATES, Model
from ..model.population import Population
from ..model.responses import RESPONSES


class Layout(NamedTuple):
    """Where each food and link stands in the flat arrays, for the first member.

    It depends on the links, the responses and who is alive, and on no rate.
    """

    members: int
    slot: Indices  # (species and resource)
    species_places: Indices  # (member, species)
    size: int  # of an array by slot
    hunter_size: int
    links: Indices  # those between the living
    link_lane: Indices  # for each of them, its place in the flat link blocks
    link_hunter: Indices  # (link block), ascending
    link_food: Indices  # (link block)
    indices: dict[str, Any]  # the fields of System that hold places


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    buffer = np.zeros(size + WIDTH)
    skip = -buffer.ctypes.data % (8 * WIDTH) // 8
    return buffer[skip : skip + size].reshape(shape)


def _rounded_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


def _partners(own: Indices, other: Indices, count: int) -> Partners:
    order = np.argsort(own, kind="stable")
    return Partners(own[order].searchsorted(np.arange(count + 1)), other[order])


def _by_shared_hunters(foods: Indices, predator: Indices, prey: Indices, count: int) -> Indices:
    """`foods` in an order that puts those with the same hunters side by side."""
    most_hunted_first = foods[np.argsort(-np.bincount(prey, minlength=count)[foods], kind="stable")]
    order, work = np.empty_like(foods), np.zeros((5, count), np.intp)
    group_into_blocks(
        most_hunted_first, _partners(prey, predator, count), _partners(predator, prey, count), work, order
    )
    return order


def _slots(
    model: Model, present: Flags, response: Indices, links: Indices, per_block: int
) -> tuple[Indices, list[int]]:
    """The slot of each food, and the response of each block of hunters."""
    slot = np.empty(len(present), np.intp)
    block_response: list[int] = []
    for kind in sorted(set(response[present].tolist()) - {-1}):
        hunters = np.flatnonzero(present & (response == kind))
        slot[hunters] = per_block * len(block_response) + np.arange(len(hunters))
        block_response += [kind] * -(-len(hunters) // per_block)
    others = np.flatnonzero(present & (response < 0))
    # In an ensemble the order is kept, so that a member's sums do not depend on who died in the others.
    if per_block > 1:
        others = _by_shared_hunters(others, model.link_predator[links], model.link_prey[links], len(present))
    slot[others] = per_block * len(block_response) + np.arange(len(others))
    slot[~present] = per_block * len(block_response) + len(others)
    return slot, block_response


def plan_layout(model: Model, alive: Flags, members: int = 1) -> Layout:
    """For one member or eight. The species that are not `alive` lose their links, and share one spare slot."""
    present = np.concatenate([alive, np.ones(len(model.resources), bool)])
    links = np.flatnonzero(present[model.link_predator] & present[model.link_prey])
    predator, prey = model.link_predator[links], model.link_prey[links]
    index_of = {name: index for index, name in enumerate(RESPONSES)}
    response = np.array([index_of.get(name, -1) for name in model.response] + [-1] * len(model.resources))
    slot, block_response = _slots(model, present, response, links, WIDTH // members)
    slot *= members
    hunter_size = WIDTH * len(block_response)
    size = _rounded_up(max(int(slot.max()) + 1, hunter_size), WIDTH)

    sigmoid = np.array([kind.sigmoid for kind in RESPONSES.values()])[response[predator]] & (model.hill != 1)
    food = slot[prey] + size * sigmoid
    lane = food % WIDTH
    blocks, block = np.unique(slot[predator] * 2 * size + food - lane, return_inverse=True)
    link_hunter, link_food = np.divmod(blocks, 2 * size)
    by_food = np.argsort(link_food, kind="stable")
    places = {
        "first_link": link_hunter.searchsorted(np.arange(0, hunter_size + 1, members)),
        "link_food": link_food,
        "first_attack": link_food[by_food].searchsorted(np.arange(0, 2 * size + 1, WIDTH)),
        "attack_hunter": link_hunter[by_food],
        "attack_link": WIDTH * by_food,
        "response": block_response,
    }
    indices: dict[str, Any] = {name: np.asarray(values, np.uint32) for name, values in places.items()}
    indices |= {"members": (0,) * members, "hill": float(model.hill) if sigmoid.any() else 1.0}
    species_places = slot[: len(alive)] + np.arange(members)[:, None]
    return Layout(
        members, slot, species_places, size, hunter_size, links, block * WIDTH + lane, link_hunter, link_food, indices
    )


def pack_system(members: Members, layout: Layout) -> System:
    model = members.model
    segments = model.calendar.segments(model.forcing)
    lanes = np.arange(layout.members)[:, None]

    def by_segment(rows: Sequence[Floats], places: Indices, size: int) -> Floats:
        """Rates (member, season, item) → (segment, block, rate, value or change, lane)."""
        flat = np.zeros((len(model.calendar.seasons), len(rows), size))
        for at, row in enumerate(rows):
            flat[:, at, places] = row.swapaxes(0, 1)
        if model.seasonality != 1:
            weights = model.calendar.time_weights(model.forcing)
            flat = model.seasonality * flat + (1 - model.seasonality) * (weights[:, None, None] * flat).sum(axis=0)
        blocks = flat.reshape(len(flat), len(rows), size // WIDTH, WIDTH).swapaxes(1, 2)
        packed = aligned_zeros(len(segments.start), size // WIDTH, len(rows), 2, WIDTH)
        packed[:, :, :, 0] = origin = blocks[segments.origin]
        packed[:, :, :, 1] = blocks[segments.target] - origin
        return packed

    def by_hunter(values: Floats) -> Floats:
        packed = aligned_zeros(layout.size)
        packed[layout.species_places] = values
        return packed[: layout.hunter_size]

    growth, mortality, regulation, *hunting = map(members.values, SPECIES_RATES)
    discovery = members.values("discovery_rate")[:, :, layout.links]
    hunts = np.flatnonzero(layout.species_places[0] < layout.hunter_size)
    seasonal = len(model.calendar.seasons) > 1
    with np.errstate(all="ignore"):  # the kernel reports a rate that is not finite
        return System(
            own_rates=by_segment([growth - mortality, regulation], layout.species_places, layout.size),
            hunting_rates=by_segment(
                [rate[:, :, hunts] for rate in hunting], layout.species_places[:, hunts], layout.hunter_size
            ),
            discovery=by_segment([discovery], layout.link_lane + lanes, WIDTH * len(layout.link_food)),
            per_mass=by_hunter(1 / model.body_mass),
            per_typical=by_hunter(1 / members.values("typical_biomass")),
            interference=by_hunter(members.values("interference")),
            segment_start=segments.start * model.year_length if seasonal else np.zeros(1),
            segment_length=segments.length * model.year_length if seasonal else np.full(1, np.inf),
            year_length=float(model.year_length),
            drifts=seasonal and model.forcing == "sine",
            **layout.indices,
        )


def make_scratch(layout: Layout) -> Scratch:
    size, hunters = layout.size, layout.hunter_size
    sizes = [2 * size, WIDTH * len(layout.link_food), WIDTH * hunters // layout.members, hunters]
    sizes += [*[size] * 7, *[(DEGREE + 1) * WIDTH] * 3, *[WIDTH] * 6]
    # One buffer, so that the parts do not compete for the same places in the processor's cache.
    buffer, ends = aligned_zeros(sum(sizes)), list(accumulate(sizes))
    scratch = Scratch._make(buffer[end - own : end] for own, end in zip(sizes, ends, strict=True))
    scratch.crossing[:] = np.inf
    return scratch


def pack_state(model: Model, layout: Layout, population: Population) -> State:
    size = layout.size
    by_slot, (adams, step), by_k = aligned_zeros(3, size), aligned_zeros(2, WIDTH), aligned_zeros(2, DEGREE, WIDTH)
    curve = Curve(aligned_zeros(size // WIDTH, DEGREE, WIDTH), by_slot[1], by_slot[2], adams, by_k[0], by_k[1], step)
    state = State(by_slot[0], np.zeros(size, bool), np.zeros(size, bool), np.full(size, np.nan), curve)
    places, alive = layout.species_places, population.alive
    state.log_biomass[places] = np.where(alive, population.log_biomass, 0)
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
