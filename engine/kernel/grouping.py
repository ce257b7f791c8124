"""Ordering foods so that each block holds foods with the same hunters: fuller link blocks mean less work."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from ..arrays import Indices
from .compiling import entry_point
from .vector import WIDTH

# Only this many foods ahead are considered, which keeps the cost linear in the size of the web.
_LOOKAHEAD = 256


@intrinsic
def _bit_count(typing_context: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, values: builder.ctpop(values[0])


@entry_point
def group_into_blocks(order: Indices, hunters: NDArray[np.int64]) -> None:
    """Rearrange `order`. `hunters` has a bit for each hunter of a food.

    A block starts with the most hunted food that is left, and then takes those that add the fewest new hunters.
    """
    in_block = 0
    for place in range(len(order)):
        best, best_cost = place, 1000
        for candidate in range(place, min(place + _LOOKAHEAD, len(order))):
            own = hunters[order[candidate]]
            cost = 3 * _bit_count(own & ~in_block) - _bit_count(own & in_block) if place % WIDTH else -_bit_count(own)
            if cost < best_cost:
                best, best_cost = candidate, cost
        order[place], order[best] = order[best], order[place]
        in_block = hunters[order[place]] | (in_block if place % WIDTH else 0)
