"""One step of the method, for every species: predict its curve, and correct that twice.

The corrections are Adams's and the backward formula's, in a blend of each species' own. Every blend has the same
order, and one that grows with the self-regulation keeps the step stable however strong that is (R. D. Skeel and
A. K. Kong, "Blended linear multistep methods", 1977).
"""

import numpy as np
from numba import intp  # around a constant, it spares numba a compilation for that literal

from .compiling import inlined
from .curve import set_corrections, term
from .equations import forcing_weight, growth_rate, hunt, set_biomass
from .lanes import note_largest, of_members
from .system import DEGREE, Scratch, State, System
from .vector import WIDTH, Vector, flags, load, registers, splat, store

# The backward formula's share of the blend for each unit of step × b X.
BLEND = 0.09
# The estimated error, as a share of the distance from the prediction.
ERROR_SHARE = 0.05


@inlined
def _predict(state: State, scratch: Scratch, step: Vector, moves_on: Vector) -> Vector:
    """Stretch the curves over the new step, from the end of the last or, if that was rejected, from its start.

    Returns a bound on −ln X of the free species along them.
    """
    curve = state.curve
    ratio, scale, shift = step / load(curve.step, 0), splat(1.0), np.where(moves_on, splat(1.0), 0.0)
    for power in range(DEGREE):
        scale = scale * ratio
        store(scratch.scales, WIDTH * power, scale)
    depth = splat(-np.inf)
    for slot in range(0, len(scratch.trial), WIDTH):
        at = DEGREE * slot
        adams = np.where(moves_on, load(curve.adams_amount, slot), 0.0)
        backward = np.where(moves_on, load(curve.backward_amount, slot), 0.0)
        terms = registers(DEGREE)
        for power in range(DEGREE):
            corrected = term(curve, slot, power) + backward * load(curve.backward, WIDTH * power)
            if power:  # A starts with θ²
                corrected += adams * load(curve.adams, WIDTH * power)
            store(terms, WIDTH * power, corrected)
        for lowest in range(-1, DEGREE - 1):  # Horner's shift of the origin
            for power in range(DEGREE - 2, -1, -1):
                if power >= lowest:
                    store(terms, WIDTH * power, load(terms, WIDTH * power) + shift * load(terms, WIDTH * (power + 1)))
        change = pace = fall = splat(-0.0)  # unlike 0.0, it adds nothing in every case, so the compiler drops it
        for power in range(DEGREE - 1, -1, -1):
            own = load(scratch.scales, WIDTH * power) * load(terms, WIDTH * power)
            store(curve.terms, at + WIDTH * power, own)
            change += own
            pace += change  # so each term counts as often as its power
            fall += np.minimum(own, 0.0)
        start = load(state.log_biomass, slot)
        store(scratch.trial, slot, start + change)
        store(scratch.pace, slot, pace)
        depth = np.maximum(depth, np.where(flags(state.free, slot), -(start + fall), depth))
    return depth


@inlined
def try_step(system: System, state: State, scratch: Scratch, segment: int, segment_start: float) -> Vector:
    """Take each member's `scratch.step`, and note the estimated relative error of its worst species.

    Returns a bound on −ln X of the free species along the predicted curves.
    """
    curve, step = state.curve, of_members(system, scratch.step, intp(0))
    moves_on = of_members(system, scratch.moves_on, intp(0)) > 0.0
    weight = forcing_weight(system, segment, of_members(system, scratch.end, intp(0)) - segment_start)
    depth = _predict(state, scratch, step, moves_on)
    set_biomass(state, scratch)
    adams_value, backward_slope = set_corrections(curve, step, moves_on)
    worst = not_finite = splat(0.0)
    # With one correction, the step would be stable only at a tenth of the length.
    for is_first in (True, False):
        hunt(system, state, scratch, segment, weight, is_first)
        for slot in range(0, len(scratch.trial), WIDTH):
            growth, regulation = growth_rate(system, state, scratch, segment, weight, slot)
            # Newton's method, with −b X for the Jacobian. The bound keeps the divisor finite.
            damping = np.minimum(step * regulation, 1e100)
            blend = BLEND * damping
            value, slope = adams_value + blend, 1.0 + blend * backward_slope
            misfit = step * growth - load(scratch.pace, slot)
            if is_first:
                amount = misfit / (slope + damping * value)
                shift = value * amount
                store(curve.adams_amount, slot, amount)
                store(scratch.trial, slot, load(scratch.trial, slot) + shift)
                # In a step that will be accepted, the shift is so small that these terms of its exponential are enough.
                store(scratch.food, slot, load(scratch.food, slot) * (1.0 + shift * (1.0 + 0.5 * shift)))
            else:
                first = load(curve.adams_amount, slot)
                amount = (misfit - slope * first) / (slope + damping * value)
                store(curve.adams_amount, slot, first + amount)
                store(curve.backward_amount, slot, blend * (first + amount))
                store(scratch.arrival, slot, load(scratch.trial, slot) + value * amount)
                error = value * (ERROR_SHARE * abs(first) + abs(amount))
                worst, not_finite = np.maximum(worst, error), not_finite + 0.0 * error
    note_largest(system, scratch, worst, not_finite)
    return depth


@inlined
def start_afresh(system: System, state: State, scratch: Scratch, is_chosen: Vector) -> None:
    """Forget the past of the chosen members: their curves become lines with `scratch.slopes`. Notes the steepest."""
    curve = state.curve
    store(curve.step, 0, np.where(is_chosen, 1.0, load(curve.step, 0)))
    for point in range(1, DEGREE):
        store(curve.ages, WIDTH * point, np.where(is_chosen, np.inf, load(curve.ages, WIDTH * point)))
    fastest = not_finite = splat(0.0)
    for slot in range(0, len(scratch.trial), WIDTH):
        slope = load(scratch.slopes, slot)
        for power in range(DEGREE):
            line = slope if power == 0 else splat(0.0)
            store(curve.terms, DEGREE * slot + WIDTH * power, np.where(is_chosen, line, term(curve, slot, power)))
        fastest, not_finite = np.maximum(fastest, abs(slope)), not_finite + 0.0 * slope
    note_largest(system, scratch, fastest, not_finite)
