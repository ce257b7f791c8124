"""Where each food, link and transfer stands in the kernel's arrays."""

from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Flags, Floats, Indices
from ..kernel.compiler.vector import WIDTH
from ..kernel.grouping import Partners, group_into_blocks
from ..model.model import Model
from ..model.responses import RESPONSES
from ..model.supply import needs_budget_terms, usual_offsets


class Layout(NamedTuple):
    """Where each food and link stands in the flat arrays, for the first member.

    It depends on the links, the responses and who is alive, and on no rate.
    """

    members: int
    present: Flags  # (species)
    slot: Indices  # (species and resource)
    species_places: Indices  # (member, species)
    size: int  # of an array by slot
    hunter_size: int
    links: Indices  # those between the living
    link_lane: Indices  # for each of them, its place in the flat link blocks
    link_hunter: Indices  # (link block), ascending
    link_food: Indices  # (link block)
    indices: dict[str, Any]  # the fields of System that hold places
    offset: Floats | None  # (species): the usual offsets of supplied pools; None if no `BudgetTerms` are needed


def rounded_up(count: int, multiple: int) -> int:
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
    size = rounded_up(max(int(slot.max()) + 1, hunter_size), WIDTH)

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
    offset = usual_offsets(model) if needs_budget_terms(model) else None
    return Layout(
        members,
        alive,
        slot,
        species_places,
        size,
        hunter_size,
        links,
        block * WIDTH + lane,
        link_hunter,
        link_food,
        indices,
        offset,
    )
