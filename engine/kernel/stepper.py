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
# Down to the slightest, the error must also be a small share of the step's largest change. Otherwise long steps would
# damp a slight departure from an unstable equilibrium.
_SHARE_OF_CHANGE, _SLIGHTEST, _ROUNDING = 1e-2, 1e-11, 1e-13


@inlined
def _predict(state: State, scratch: Scratch, moves_on: Vector) -> tuple[Vector, Vector]:
    """Carry the curves over the new step. Returns bounds on their depth below the thresholds, and on their travel."""
    curve, depth, travel = state.curve, splat(-np.inf), splat(0.0)
    for slot in range(0, len(scratch.trial), WIDTH):
        adams = np.where(moves_on, load(curve.adams_amount, slot) * load(curve.adams, 0), 0.0)
        backward_amount = np.where(moves_on, load(curve.backward_amount, slot), 0.0)
        own = change = pace = fall = splat(-0.0)  # unlike 0.0, it adds nothing in every case, so the compiler drops it
        for k in range(DEGREE - 1, -1, -1):
            corrected = term(curve, slot, k) + backward_amount * load(curve.backward, WIDTH * k)
            own = corrected + (load(scratch.shifts, WIDTH * k) * own if k < DEGREE - 1 else adams)
            store(curve.terms, DEGREE * slot + WIDTH * k, own)
            area = own * load(scratch.areas, WIDTH * k)
            change, fall = change + area, fall + np.minimum(area, 0.0)
            pace += own * load(scratch.heights, WIDTH * k)
        start = load(state.log_biomass, slot)
        store(scratch.trial, slot, start + change)
        store(scratch.pace, slot, pace)
        depth = np.maximum(
            depth, np.where(flags(state.free, slot), load(state.log_threshold, slot) - (start + fall), depth)
        )
        travel = np.maximum(travel, change - 2.0 * fall)
    return depth, travel


class _Step(NamedTuple):
    weight: Vector  # of the forcing at its end
    length: Vector
    adams_value: Vector
    backward_slope: Vector


@inlined
def _misfit(system: System, state: State, scratch: Scratch, step: _Step, slot: int) -> tuple[Vector, Vector]:
    """How far the predicted slope is from that of the equations, and the damping b X. Both are times the step."""
    growth, regulation = growth_rate(system, state, scratch, step.weight, slot)
    damping = np.minimum(step.length * regulation, 1e100)  # the bound keeps the divisor finite
    return step.length * growth - load(scratch.pace, slot), damping


@inlined
def _correct(system: System, state: State, scratch: Scratch, step: _Step, weight_is_new: bool) -> None:
    """One step of Newton's method, with the damping for the Jacobian. It leaves each blend and gain for the next."""
    hunt(system, state, scratch, step.weight, weight_is_new)
    for slot in range(0, len(scratch.trial), WIDTH):
        misfit, damping = _misfit(system, state, scratch, step, slot)
        blend = _BLEND * damping
        value = step.adams_value + blend
        gain = 1.0 / (1.0 + blend * step.backward_slope + damping * value)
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
    """With one correction, the step would be stable only at a tenth of the length. Returns the error and NaN or 0."""
    hunt(system, state, scratch, step.weight, boolean(False))
    worst = not_finite = splat(0.0)
    for slot in range(0, len(scratch.trial), WIDTH):
        misfit, _ = _misfit(system, state, scratch, step, slot)
        blend, gain = load(scratch.spare, slot), load(scratch.arrival, slot)
        value, slope = step.adams_value + blend, 1.0 + blend * step.backward_slope
        first = load(state.curve.adams_amount, slot)
        second = (misfit - slope * first) * gain
        store(state.curve.adams_amount, slot, first + second)
        store(state.curve.backward_amount, slot, blend * (first + second))
        store(scratch.arrival, slot, load(scratch.trial, slot) + value * second)
        error = value * (ERROR_SHARE * abs(first) + abs(second))
        worst, not_finite = np.maximum(worst, error), not_finite + 0.0 * error
    return worst, not_finite


@inlined
def try_step(system: System, state: State, scratch: Scratch, rtol: float, weight_is_new: bool) -> Vector:
    """Take each member's `scratch.step`, and note the estimated error of its worst species, over what is allowed.

    `weight_is_new` is as for `hunt`. Returns a bound on how far the predicted curves fall below the thresholds.
    """
    length, moves_on = of_members(system, scratch.step, intp(0)), of_members(system, scratch.moves_on, intp(0)) > 0.0
    weight = forcing_weight(system, of_members(system, scratch.end, intp(0)))
    begin_step(state.curve, scratch, length, moves_on)
    depth, travel = _predict(state, scratch, moves_on)
    set_biomass(system, state, scratch)
    adams_value, backward_slope = set_corrections(state.curve, scratch)
    step = _Step(weight, length, adams_value, backward_slope)
    _correct(system, state, scratch, step, weight_is_new)
    worst, not_finite = _correct_again(system, state, scratch, step)
    of_change = (worst - _ROUNDING) / (_SHARE_OF_CHANGE * largest_by_member(system, travel) + _SLIGHTEST)
    note_largest(system, scratch, np.maximum(worst / rtol, of_change), not_finite)
    return depth


@inlined
def start_afresh(system: System, state: State, scratch: Scratch, is_chosen: Vector) -> None:
    """Forget the past of the chosen members: their curves become lines with `scratch.slopes`. Notes the steepest."""
    curve = state.curve
    fastest = not_finite = splat(0.0)
    for slot in range(0, len(scratch.trial), WIDTH):
        slope = load(scratch.slopes, slot)
        for k in range(DEGREE):
            line = slope if k == 0 else splat(0.0)
            store(curve.terms, DEGREE * slot + WIDTH * k, np.where(is_chosen, line, term(curve, slot, k)))
        fastest, not_finite = np.maximum(fastest, abs(slope)), not_finite + 0.0 * slope
    note_largest(system, scratch, fastest, not_finite)
