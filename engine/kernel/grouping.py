"""Ordering foods so that each block holds foods with the same hunters: fuller link blocks mean less work."""

from typing import NamedTuple

from ..common.arrays import Indices
from .compiler.compiling import entry_point
from .compiler.vector import WIDTH

# Only this many foods of a hunter are considered at a time, which keeps the cost linear in the size of the web.
_LOOKAHEAD = 256


class Partners(NamedTuple):
    """Those of species s are `partner[first[s] : first[s + 1]]`."""

    first: Indices
    partner: Indices


@entry_point
def group_into_blocks(foods: Indices, hunters_of: Partners, foods_of: Partners, work: Indices, order: Indices) -> None:
    """Put `foods`, which have the most hunted first, into `order`. `work` is (5, species), all 0.

    A block starts with a much hunted food, and then takes those that share the most hunters and add the fewest.
    """
    is_waiting, shared, joined_in, passed, candidates = work[0], work[1], work[2], work[3], work[4]
    for food in foods:
        is_waiting[food] = 1
    most_hunted, least_hunted, count = 0, len(foods) - 1, 0
    for place in range(len(foods)):
        while not is_waiting[foods[most_hunted]]:
            most_hunted += 1
        while not is_waiting[foods[least_hunted]]:
            least_hunted -= 1
        if place % WIDTH == 0:
            for food in candidates[:count]:
                shared[food] = 0
            best, count = foods[most_hunted], 0
        else:
            best = foods[least_hunted]
        best_cost = hunters_of.first[best + 1] - hunters_of.first[best]
        for food in candidates[:count]:
            cost = hunters_of.first[food + 1] - hunters_of.first[food] - 2 * shared[food]
            if is_waiting[food] and cost < best_cost:
                best, best_cost = food, cost
        order[place], is_waiting[best] = best, 0

        block = place // WIDTH + 1
        for hunter in hunters_of.partner[hunters_of.first[best] : hunters_of.first[best + 1]]:
            if joined_in[hunter] == block:
                continue
            joined_in[hunter] = block
            diet = foods_of.partner[foods_of.first[hunter] : foods_of.first[hunter + 1]]
            while passed[hunter] < len(diet) and not is_waiting[diet[passed[hunter]]]:
                passed[hunter] += 1
            for food in diet[passed[hunter] : passed[hunter] + _LOOKAHEAD]:
                if is_waiting[food]:
                    if not shared[food]:
                        candidates[count], count = food, count + 1
                    shared[food] += 1
