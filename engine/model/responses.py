"""The functional responses. Each is defined here and nowhere else.

A predator encounters food at the rate α, and its intake is I = φ α. A response says how the share φ falls with the
handling time h and with the interference c among the predators.

`factor(load, crowding, c)` is φ, with load = hα and crowding = u, the predator's biomass over its typical biomass.
The kernel compiles it, so it may use only arithmetic, `**` on a base above 0, `<`, np.exp, np.minimum, np.maximum and
np.where.

`per_intake(fill, c)` is α/I: the encounters per unit of intake at u = 1, where fill = hI is the share of its
maximum that the predator eats. `ceiling(c)` is the fill that it can approach and not pass.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

DEFAULT_RESPONSE = "type2"
DEFAULT_HILL = 2.0
# The crowding u is never less than this, so that φ is finite for a predator that is dead and has no food.
LEAST_CROWDING = 1e-280
# Below this load, 1 − exp(−load) loses its digits, and Ivlev's response is computed by its series.
_IVLEV_SERIES_BELOW = 3e-3


@dataclass(frozen=True)
class Response:
    """One functional response, in the terms that the top of this file defines."""

    factor: Callable[[Any, Any, Any], Any]
    per_intake: Callable[[Any, float], Any]
    ceiling: Callable[[float], float] = lambda c: 1.0
    default_interference: float | None = None  # None where c plays no part
    interference_is_exponent: bool = False  # otherwise c multiplies u
    sigmoid: bool = False  # encounters grow as prey biomass to the power `hill`


RESPONSES = {
    "type1": Response(
        factor=lambda load, crowding, c: 1.0,
        per_intake=lambda fill, c: 1.0,
        ceiling=lambda c: np.inf,
    ),
    "type1-saturated": Response(
        factor=lambda load, crowding, c: 1.0 / np.maximum(load, 1.0),
        per_intake=lambda fill, c: 1.0,
    ),
    "type2": Response(
        factor=lambda load, crowding, c: 1.0 / (1.0 + load),
        per_intake=lambda fill, c: 1 / (1 - fill),
    ),
    "type3": Response(
        factor=lambda load, crowding, c: 1.0 / (1.0 + load),
        per_intake=lambda fill, c: 1 / (1 - fill),
        sigmoid=True,
    ),
    "ivlev": Response(
        factor=lambda load, crowding, c: np.where(
            load < _IVLEV_SERIES_BELOW,
            1.0 - load * (1 / 2 - load * (1 / 6 - load * (1 / 24 - load / 120))),
            (1.0 - np.exp(-load)) / load,
        ),
        per_intake=lambda fill, c: np.divide(-np.log1p(-fill), fill, out=np.ones_like(fill), where=fill > 0),
    ),
    "beddington-deangelis": Response(
        factor=lambda load, crowding, c: 1.0 / (1.0 + load + c * crowding),
        per_intake=lambda fill, c: (1 + c) / (1 - fill),
        default_interference=1.0,
    ),
    "crowley-martin": Response(
        factor=lambda load, crowding, c: 1.0 / ((1.0 + load) * (1.0 + c * crowding)),
        per_intake=lambda fill, c: (1 + c) / (1 - fill * (1 + c)),
        ceiling=lambda c: 1 / (1 + c),
        default_interference=0.1,
    ),
    "hassell-varley": Response(
        factor=lambda load, crowding, c: 1.0 / (crowding**c + load),
        per_intake=lambda fill, c: 1 / (1 - fill),
        default_interference=0.5,
        interference_is_exponent=True,
    ),
    "ratio-dependent": Response(
        factor=lambda load, crowding, c: 1.0 / (crowding + load),
        per_intake=lambda fill, c: 1 / (1 - fill),
    ),
    "foraging-arena": Response(
        factor=lambda load, crowding, c: 1.0 / (1.0 + c * crowding),
        per_intake=lambda fill, c: 1 + c,
        ceiling=lambda c: np.inf,
        default_interference=1.0,
    ),
    "type3-interference": Response(
        factor=lambda load, crowding, c: 1.0 / (1.0 + load + c * crowding),
        per_intake=lambda fill, c: (1 + c) / (1 - fill),
        default_interference=1.0,
        sigmoid=True,
    ),
}
ARENA = "foraging-arena"  # its c is 1/(vulnerability − 1)
# The responses that "all" stands for, for a web with diet tables or for a fit to a time series.
COMPARED_RESPONSES = tuple(RESPONSES)[:9]
