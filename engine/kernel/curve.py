"""The curve that each species' log biomass follows in a step, as a polynomial in θ, which runs from 0 to 1.

It is the extrapolation of the last step's curve, plus an amount of each of two corrections. Adams's, A(θ), leaves the
slopes at the earlier steps as they are. That of the backward differentiation formula, B(θ), leaves the values.
"""

import numpy as np

from .compiling import inlined
from .system import DEGREE, Curve, State
from .vector import WIDTH, Vector, load, splat, store

Corrections = tuple[Vector, Vector]


@inlined
def term(curve: Curve, slot: int, power: int) -> Vector:
    """The predicted coefficient of θ^(power + 1)."""
    return load(curve.terms, DEGREE * slot + WIDTH * power)


@inlined
def corrected_term(curve: Curve, slot: int, power: int) -> Vector:
    return (
        term(curve, slot, power)
        + load(curve.adams_amount, slot) * load(curve.adams, WIDTH * power)
        + load(curve.backward_amount, slot) * load(curve.backward, WIDTH * power)
    )


@inlined
def corrections_at(curve: Curve, fraction: Vector) -> Corrections:
    """A and B at a fraction of the step."""
    adams = backward = splat(0.0)
    for power in range(DEGREE - 1, -1, -1):
        adams = (adams + load(curve.adams, WIDTH * power)) * fraction
        backward = (backward + load(curve.backward, WIDTH * power)) * fraction
    return adams, backward


@inlined
def interpolate(state: State, slot: int, fraction: Vector, corrections: Corrections) -> Vector:
    """The log biomass of the block at `slot`, at a fraction of the step. `corrections` are those at that fraction."""
    curve = state.curve
    change = term(curve, slot, DEGREE - 1)
    for power in range(DEGREE - 2, -1, -1):
        change = change * fraction + term(curve, slot, power)
    corrected = corrections[0] * load(curve.adams_amount, slot) + corrections[1] * load(curve.backward_amount, slot)
    return load(state.log_biomass, slot) + (change * fraction + corrected)


@inlined
def set_corrections(curve: Curve, step: Vector, moves_on: Vector) -> tuple[Vector, Vector]:
    """Set A and B for a new step. Returns A's value and B's slope at its end, where A's slope and B's value are 1."""
    for point in range(DEGREE - 1, 0, -1):
        older = load(curve.ages, WIDTH * (point - 1)) + load(curve.step, 0)
        store(curve.ages, WIDTH * point, np.where(moves_on, older, load(curve.ages, WIDTH * point)))
    store(curve.step, 0, step)

    # B is θ, times a factor that is 0 at each earlier point. A's slope lacks the last factor.
    for power in range(DEGREE):
        store(curve.backward, WIDTH * power, 1.0 if power == 0 else 0.0)
    backward_slope = splat(1.0)
    for point in range(1, DEGREE):
        if point == DEGREE - 1:
            for power in range(1, DEGREE):
                store(curve.adams, WIDTH * power, load(curve.backward, WIDTH * (power - 1)) * (1 / (power + 1)))
        share = step / (step + load(curve.ages, WIDTH * point))
        backward_slope += share
        lower = splat(0.0)
        for power in range(DEGREE):
            own = load(curve.backward, WIDTH * power)
            store(curve.backward, WIDTH * power, own + share * (lower - own))
            lower = own
    # For the end of the step, B takes the place of A's slope: it knows one point more, which gains an order.
    adams_value = splat(0.0)
    for power in range(DEGREE):
        adams_value += load(curve.backward, WIDTH * power) * (1 / (power + 2))
    return adams_value, backward_slope
