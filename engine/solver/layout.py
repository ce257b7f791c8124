"""Choosing the slot of each species and resource, and the link block of each link, in the kernel's arrays."""

from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Flags, Floats, Indices
from ..kernel.compiler.vector import WIDTH
from ..kernel.grouping import WORK_ROWS, Partners, group_into_blocks
from ..model.model import Model
from ..model.responses import RESPONSES
from ..model.supply import needs_budget_terms, usual_offsets

# In place of the number of a response, for a food that hunts nothing.
_NO_RESPONSE = -1


class Layout(NamedTuple):
    """Where each food and link stands in the flat arrays, for the first member.

    It depends on the links, the responses and who is alive, and on no rate.
    """

    members: int  # 1 or 8
    present: Flags  # (species): whether it has a slot to itself
    slot: Indices  # (species and resource)
    species_places: Indices  # (member, species)
    size: int  # the length of an array by slot
    hunter_size: int  # the length of its first part, which holds the hunters
    links: Indices  # the model's links between foods that are present
    link_lane: Indices  # for each of them, its place in the flat link blocks
    link_hunter: Indices  # (link block): its hunter's slot, ascending
    link_food: Indices  # (link block): its place in `Scratch.food`
    system_fields: dict[str, Any]  # the fields of System that follow from the layout
    offset: Floats | None  # (species): the usual offsets of supplied pools; None if no `BudgetTerms` are needed


def rounded_up(count: int, multiple: int) -> int:
    """Return the least multiple of `multiple` that is at least `count`."""
    return (count + multiple - 1) // multiple * multiple


def plan_layout(model: Model, alive: Flags, members: int = 1) -> Layout:
    """Return the layout for one member or eight. Species that are not `alive` lose their links, and share a slot."""
    present = np.concatenate([alive, np.ones(len(model.resources), bool)])
    links = np.flatnonzero(present[model.link_predator] & present[model.link_prey])
    predator = model.link_predator[links]
    prey = model.link_prey[links]
    response = _response_numbers(model)
    slot, block_response = _assign_slots(model, present, response, links, slots_per_block=WIDTH // members)
    slot *= members
    hunter_size = WIDTH * len(block_response)
    size = rounded_up(max(int(slot.max()) + 1, hunter_size), WIDTH)

    # A sigmoid hunter reads its foods from the second part of `Scratch.food`, which holds X^hill.
    response_is_sigmoid = np.array([kind.sigmoid for kind in RESPONSES.values()])
    is_sigmoid = response_is_sigmoid[response[predator]] & (model.hill != 1)
    food_place = np.where(is_sigmoid, size + slot[prey], slot[prey])
    food_length = 2 * size

    # Links share a link block if they have the same hunter and the same block of foods. One number encodes that pair.
    lane = food_place % WIDTH
    pairs, block_of_link = np.unique(slot[predator] * food_length + food_place - lane, return_inverse=True)
    link_hunter, link_food = np.divmod(pairs, food_length)
    by_food = np.argsort(link_food, kind="stable")
    indices = {
        "first_link": link_hunter.searchsorted(np.arange(0, hunter_size + 1, members)),
        "link_food": link_food,
        "first_attack": link_food[by_food].searchsorted(np.arange(0, food_length + 1, WIDTH)),
        "attack_hunter": link_hunter[by_food],
        "attack_link": WIDTH * by_food,
        "response": block_response,
    }
    system_fields: dict[str, Any] = {name: np.asarray(values, np.uint32) for name, values in indices.items()}
    system_fields["members"] = (0,) * members
    system_fields["hill"] = float(model.hill) if is_sigmoid.any() else 1.0

    return Layout(
        members=members,
        present=alive,
        slot=slot,
        species_places=slot[: len(alive)] + np.arange(members)[:, None],
        size=size,
        hunter_size=hunter_size,
        links=links,
        link_lane=block_of_link * WIDTH + lane,
        link_hunter=link_hunter,
        link_food=link_food,
        system_fields=system_fields,
        offset=usual_offsets(model) if needs_budget_terms(model) else None,
    )


def _response_numbers(model: Model) -> Indices:
    """Return the place in RESPONSES of the response of each species, and then of each resource."""
    number_of = {name: number for number, name in enumerate(RESPONSES)}
    response_numbers = [number_of.get(name, _NO_RESPONSE) for name in model.response]
    return np.array(response_numbers + [_NO_RESPONSE] * len(model.resources))


def _assign_slots(
    model: Model, present: Flags, response: Indices, links: Indices, slots_per_block: int
) -> tuple[Indices, list[int]]:
    """Return the slot of each food, and the response of each block of hunters.

    The hunters come first, with a new block for each response. Then come the other foods, and one slot for the absent.
    """
    slot = np.empty(len(present), np.intp)
    block_response: list[int] = []
    next_slot = 0
    for number in sorted(set(response[present].tolist()) - {_NO_RESPONSE}):
        hunters = np.flatnonzero(present & (response == number))
        slot[hunters] = next_slot + np.arange(len(hunters))
        slots_taken = rounded_up(len(hunters), slots_per_block)
        block_response += [number] * (slots_taken // slots_per_block)
        next_slot += slots_taken
    others = np.flatnonzero(present & (response == _NO_RESPONSE))
    # In an ensemble the order is kept, so that a member's sums do not depend on who died in the others.
    if slots_per_block > 1:
        others = _by_shared_hunters(others, model.link_predator[links], model.link_prey[links], len(present))
    slot[others] = next_slot + np.arange(len(others))
    slot[~present] = next_slot + len(others)
    return slot, block_response


def _by_shared_hunters(foods: Indices, predator: Indices, prey: Indices, food_count: int) -> Indices:
    """Return `foods` in an order that puts those with the same hunters side by side."""
    hunter_counts = np.bincount(prey, minlength=food_count)[foods]
    most_hunted_first = foods[np.argsort(-hunter_counts, kind="stable")]
    hunters_of = _partners(prey, predator, food_count)
    foods_of = _partners(predator, prey, food_count)
    work = np.zeros((WORK_ROWS, food_count), np.intp)
    order = np.empty_like(foods)
    group_into_blocks(most_hunted_first, hunters_of, foods_of, work, order)
    return order


def _partners(this_end: Indices, other_end: Indices, food_count: int) -> Partners:
    """Return, for each food, those at the `other_end` of the links that have it at `this_end`."""
    order = np.argsort(this_end, kind="stable")
    return Partners(first=this_end[order].searchsorted(np.arange(food_count + 1)), partner=other_end[order])
