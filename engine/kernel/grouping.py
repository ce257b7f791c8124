"""Ordering foods so that each block holds foods with the same hunters: fuller link blocks mean less work."""

from typing import NamedTuple

from ..common.arrays import Indices
from .compiler.compiling import entry_point
from .compiler.vector import WIDTH

# Only this many foods of a hunter are considered at a time, which keeps the cost linear in the size of the web.
_LOOKAHEAD = 256
# The rows of the work space of `group_into_blocks`.
WORK_ROWS = 5


class Partners(NamedTuple):
    """The hunters, or the foods, of every species. Those of species s are `partner[first[s] : first[s + 1]]`."""

    first: Indices
    partner: Indices


@entry_point
def group_into_blocks(foods: Indices, hunters_of: Partners, foods_of: Partners, work: Indices, order: Indices) -> None:
    """Write `foods` to `order` so that foods with the same hunters share a block.

    `foods` must have the most hunted first, and `work` is (WORK_ROWS, species), all 0. A block starts with a much
    hunted food, and then takes those that share the most hunters with it and add the fewest new ones.
    """
    is_waiting = work[0]  # by food: 1 until it has its place
    shared_hunters = work[1]  # by food: how many of its hunters the present block has already
    last_block = work[2]  # by hunter: the last block that has one of its foods, counted from 1
    first_waiting = work[3]  # by hunter: the place in its diet before which no food is waiting
    candidates = work[4]  # the foods that share a hunter with the present block
    for food in foods:
        is_waiting[food] = 1
    most_hunted = 0
    least_hunted = len(foods) - 1
    candidate_count = 0
    for place in range(len(foods)):
        while not is_waiting[foods[most_hunted]]:
            most_hunted += 1
        while not is_waiting[foods[least_hunted]]:
            least_hunted -= 1

        # Choose the food for this place.
        if place % WIDTH == 0:
            for food in candidates[:candidate_count]:
                shared_hunters[food] = 0
            candidate_count = 0
            best = foods[most_hunted]
        else:
            best = foods[least_hunted]
        best_cost = hunters_of.first[best + 1] - hunters_of.first[best]
        for food in candidates[:candidate_count]:
            hunter_count = hunters_of.first[food + 1] - hunters_of.first[food]
            cost = hunter_count - 2 * shared_hunters[food]  # its new hunters less its shared ones
            if is_waiting[food] and cost < best_cost:
                best = food
                best_cost = cost
        order[place] = best
        is_waiting[best] = 0

        # The other foods of the hunters that it brings to the block become candidates.
        block = place // WIDTH + 1
        for hunter in hunters_of.partner[hunters_of.first[best] : hunters_of.first[best + 1]]:
            if last_block[hunter] == block:
                continue
            last_block[hunter] = block
            diet = foods_of.partner[foods_of.first[hunter] : foods_of.first[hunter + 1]]
            while first_waiting[hunter] < len(diet) and not is_waiting[diet[first_waiting[hunter]]]:
                first_waiting[hunter] += 1
            for food in diet[first_waiting[hunter] : first_waiting[hunter] + _LOOKAHEAD]:
                if is_waiting[food]:
                    if not shared_hunters[food]:
                        candidates[candidate_count] = food
                        candidate_count += 1
                    shared_hunters[food] += 1
