"""The functional responses. Each is defined here and nowhere else.

`factor(load, crowding, c)` is φ, with load = hα and crowding = u, the predator's biomass over its typical biomass.
The kernel compiles it, so it may use arithmetic, `**`, `<`, np.exp, np.minimum, np.maximum and np.where.

`calibration(fill, c)` is α/I: the encounters per unit of intake at u = 1, where fill = hI is the share of its
maximum that the predator eats. `ceiling(c)` is the fill that it can approach and not pass.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

DEFAULT_RESPONSE = "type2"
DEFAULT_HILL = 2.0


@dataclass(frozen=True)
class Response:
    factor: Callable[[Any, Any, Any], Any]
    calibration: Callable[[Any, float], Any]
    ceiling: Callable[[float], float] = lambda c: 1.0
    default_interference: float | None = None  # None where c plays no part
    sigmoid: bool = False  # encounters grow as prey biomass to the power `hill`


RESPONSES = {
    "type1": Response(
        factor=lambda load, crowding, c: 1.0,
        calibration=lambda fill, c: 1.0,
        ceiling=lambda c: np.inf,
    ),
    "type2": Response(
        factor=lambda load, crowding, c: 1.0 / (1.0 + load),
        calibration=lambda fill, c: 1 / (1 - fill),
    ),
}
