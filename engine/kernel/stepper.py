"""One step of the method, for every species: predict its curve, and correct that twice.

The corrections are Adams's and the backward formula's, in a blend of each species' own. Every blend has the same
order, and one that grows with the self-regulation keeps the step stable however strong that is (R. D. Skeel and
A. K. Kong, "Blended linear multistep methods", 1977).
"""

from typing import NamedTuple

import numpy as np
from numba import boolean, intp  # around a constant, they spare numba a compilation for that literal

from .budget_terms import load_exponential, store_exponential
from .compiler.compiling import inlined
from .compiler.vector import WIDTH, Vector, flags, load, splat, store
from .curve import begin_step, set_corrections, term
from .equations import growth_rate, hunt, set_biomass
from .lanes import largest_by_member, note_largest, of_members
from .rates import forcing_weight
from .system import DEGREE, Scratch, State, System

# The backward formula's share of the blend for each unit of step × b X. Only near this is every b X stable.
_BLEND = 0.09
# The estimated error, as a share of the distance from the prediction.
ERROR_SHARE = 0.05
# The error must also be at most this share of the step's largest change in a log biomass. Otherwise long steps would
# damp a slight departure from an unstable equilibrium.
_SHARE_OF_CHANGE = 1e-2
_SLIGHTEST = 1e-11  # an error in log biomass that is allowed however little changes
_ROUNDING = 1e-13  # an error in log biomass that rounding alone can cause
_MOST_DAMPING = 1e100  # keeps the divisor of Newton's method finite


@inlined
def _predict(state: State, scratch: Scratch, moves_on: Vector) -> tuple[Vector, Vector]:
    """Extend the curves over the new step, and put their end values and slopes in `scratch.trial` and `scratch.pace`.

    Where a member `moves_on` from an accepted step, that step's corrections first_amount become part of its terms.
    Returns two bounds: on how far any curve falls below its threshold, and on how far any curve travels.
    """
    curve = state.curve
    depth = splat(-np.inf)
    travel = splat(0.0)
    for slot in range(0, len(scratch.trial), WIDTH):
        adams = np.where(moves_on, load(curve.adams_amount, slot) * load(curve.adams, 0), 0.0)
        backward_amount = np.where(moves_on, load(curve.backward_amount, slot), 0.0)
        # Unlike 0.0, −0.0 adds nothing in every case, so the compiler drops the first addition.
        new_term = change = pace = fall = splat(-0.0)
        for k in range(DEGREE - 1, -1, -1):
            corrected = term(curve, slot, k) + backward_amount * load(curve.backward, WIDTH * k)
            from_above = load(scratch.shifts, WIDTH * k) * new_term if k < DEGREE - 1 else adams
            new_term = corrected + from_above
            store(curve.terms, DEGREE * slot + WIDTH * k, new_term)
            area = new_term * load(scratch.areas, WIDTH * k)
            change = change + area
            fall = fall + np.minimum(area, 0.0)
            pace += new_term * load(scratch.heights, WIDTH * k)
        start = load(state.log_biomass, slot)
        store(scratch.trial, slot, start + change)
        store(scratch.pace, slot, pace)
        block_depth = np.where(flags(state.free, slot), load(state.log_threshold, slot) - (start + fall), depth)
        depth = np.maximum(depth, block_depth)
        travel = np.maximum(travel, change - 2.0 * fall)
    return depth, travel


class _Step(NamedTuple):
    """What both corrections need to know about the step, in the lanes of each member."""

    weight: Vector  # the forcing's, at the end of the step
    length: Vector
    adams_value: Vector  # the value of the Adams correction there
    backward_slope: Vector  # the slope of the backward correction there, times the length


@inlined
def _misfit(system: System, state: State, scratch: Scratch, step: _Step, slot: int) -> tuple[Vector, Vector]:
    """Return the slope of the equations less the predicted slope, and the damping, both times the step's length."""
    growth, regulation = growth_rate(system, state, scratch, step.weight, slot)
    damping = np.minimum(step.length * regulation, _MOST_DAMPING)
    return step.length * growth - load(scratch.pace, slot), damping


@inlined
def _correct(system: System, state: State, scratch: Scratch, step: _Step, weight_is_new: bool) -> None:
    """Correct the predicted end of the step by one round of Newton's method, with the damping for the Jacobian.

    For `_correct_again`, it leaves each species' blend in `scratch.spare` and its gain in `scratch.arrival`.
    """
    hunt(system, state, scratch, step.weight, weight_is_new)
    for slot in range(0, len(scratch.trial), WIDTH):
        misfit, damping = _misfit(system, state, scratch, step, slot)
        blend = _BLEND * damping
        value = step.adams_value + blend  # how far one unit of the blended correction moves the end of the step
        gain = 1.0 / (1.0 + blend * step.backward_slope + damping * value)  # units for each unit of misfit
        store(scratch.spare, slot, blend)
        store(scratch.arrival, slot, gain)
        shift = misfit * gain * value
        store(state.curve.adams_amount, slot, misfit * gain)
        store(scratch.trial, slot, load(scratch.trial, slot) + shift)
        # In a step that will be accepted, the shift is so small that these terms of its exponential are enough.
        shifted = load_exponential(system.budget, scratch, slot) * (1.0 + shift * (1.0 + 0.5 * shift))
        store_exponential(system.budget, scratch, slot, shifted)


@inlined
def _correct_again(system: System, state: State, scratch: Scratch, step: _Step) -> tuple[Vector, Vector]:
    """Correct the end of the step a second time, and put the result in `scratch.arrival`.

    With only one correction, the step would be stable only at a tenth of the length. Returns the largest estimated
    error, and a vector that is NaN where an error is not finite and otherwise 0.
    """
    hunt(system, state, scratch, step.weight, boolean(False))
    worst = not_finite = splat(0.0)
    for slot in range(0, len(scratch.trial), WIDTH):
        misfit, _ = _misfit(system, state, scratch, step, slot)
        blend = load(scratch.spare, slot)
        gain = load(scratch.arrival, slot)
        value = step.adams_value + blend
        slope = 1.0 + blend * step.backward_slope
        first_amount = load(state.curve.adams_amount, slot)
        second_amount = (misfit - slope * first_amount) * gain
        store(state.curve.adams_amount, slot, first_amount + second_amount)
        store(state.curve.backward_amount, slot, blend * (first_amount + second_amount))
        store(scratch.arrival, slot, load(scratch.trial, slot) + value * second_amount)
        error = value * (ERROR_SHARE * abs(first_amount) + abs(second_amount))
        worst = np.maximum(worst, error)
        not_finite = not_finite + 0.0 * error
    return worst, not_finite


@inlined
def try_step(system: System, state: State, scratch: Scratch, rtol: float, weight_is_new: bool) -> Vector:
    """Take each member's `scratch.step`, and put its largest error over what is allowed in `scratch.largest`.

    `weight_is_new` is as for `hunt`. Returns a bound on how far the predicted curves fall below the thresholds.
    """
    length = of_members(system, scratch.step, intp(0))
    moves_on = of_members(system, scratch.moves_on, intp(0)) > 0.0
    weight = forcing_weight(system, of_members(system, scratch.end, intp(0)))
    begin_step(state.curve, scratch, length, moves_on)
    depth, travel = _predict(state, scratch, moves_on)
    set_biomass(system, state, scratch)
    adams_value, backward_slope = set_corrections(state.curve, scratch)
    step = _Step(weight=weight, length=length, adams_value=adams_value, backward_slope=backward_slope)
    _correct(system, state, scratch, step, weight_is_new)
    worst, not_finite = _correct_again(system, state, scratch, step)
    error_against_change = (worst - _ROUNDING) / (_SHARE_OF_CHANGE * largest_by_member(system, travel) + _SLIGHTEST)
    note_largest(system, scratch, np.maximum(worst / rtol, error_against_change), not_finite)
    return depth


@inlined
def start_afresh(system: System, state: State, scratch: Scratch, is_chosen: Vector) -> None:
    """Replace the curves of the chosen members by straight lines with `scratch.slopes`.

    It puts the size of each member's steepest slope in `scratch.largest`.
    """
    curve = state.curve
    fastest = not_finite = splat(0.0)
    for slot in range(0, len(scratch.trial), WIDTH):
        slope = load(scratch.slopes, slot)
        for k in range(DEGREE):
            line = slope if k == 0 else splat(0.0)
            store(curve.terms, DEGREE * slot + WIDTH * k, np.where(is_chosen, line, term(curve, slot, k)))
        fastest = np.maximum(fastest, abs(slope))
        not_finite = not_finite + 0.0 * slope
    note_largest(system, scratch, fastest, not_finite)
