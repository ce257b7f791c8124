"""The polynomial that each species' log biomass follows in a step.

Its slope is Σ term_k N_k(τ), where τ is the time since the step began. N_0 is 1, and N_k is 0 at the last k points:
N_(k+1) = (τ + age_k) N_k. In this form, Newton's, moving on to the next step takes one multiplication for each term.

The terms are a prediction, to which the step adds an amount of each of two corrections. Adams's, whose slope is the
last N, leaves the slopes at the earlier points as they are. That of the backward differentiation formula, which is the
N after the last, leaves the values.
"""

import numpy as np

from .compiler.compiling import inlined
from .compiler.vector import WIDTH, Vector, load, registers, splat, store
from .system import DEGREE, Curve, Scratch, State, System

# Points that a fresh start lacks are put this many steps back, where they bind nothing.
_FAR = 1e9
# Krogh's recurrence needs the integrals of each N, repeated from one up to this many times.
_FOLDS = DEGREE + 1


@inlined
def term(curve: Curve, slot: int, k: int) -> Vector:
    """Return the coefficient of N_k in the curves of the block at `slot`."""
    return load(curve.terms, DEGREE * slot + WIDTH * k)


@inlined
def _set_areas(curve: Curve, scratch: Scratch, elapsed: Vector) -> None:
    """Put the integrals of N_0 … N_DEGREE up to a time in the step into `scratch.areas`, by Krogh's recurrence."""
    row = registers(_FOLDS)
    for fold in range(_FOLDS):
        store(row, WIDTH * fold, elapsed * (1 / (fold + 1)))
    for k in range(DEGREE):
        store(scratch.areas, WIDTH * k, load(row, 0))
        distance = elapsed + load(curve.ages, WIDTH * k)
        for fold in range(DEGREE):
            store(row, WIDTH * fold, distance * load(row, WIDTH * fold) - elapsed * load(row, WIDTH * (fold + 1)))
    store(scratch.areas, WIDTH * DEGREE, load(row, 0))


@inlined
def _adams_value(curve: Curve, scratch: Scratch) -> Vector:
    """Return the value of Adams's correction at the time for which `scratch.areas` was set.

    Within its step, the next N stands in for that correction's slope. It knows one point more, which gains an order.
    """
    last_distance = load(curve.step, 0) + load(curve.ages, WIDTH * (DEGREE - 1))
    return load(scratch.areas, WIDTH * DEGREE) * (load(curve.adams, 0) / last_distance)


@inlined
def prepare_interpolation(curve: Curve, scratch: Scratch, fraction: Vector) -> tuple[Vector, Vector]:
    """Prepare `interpolate` for a fraction of the step, and return the Adams and backward corrections there."""
    _set_areas(curve, scratch, fraction * load(curve.step, 0))
    backward = splat(0.0)
    for k in range(DEGREE):
        backward += load(curve.backward, WIDTH * k) * load(scratch.areas, WIDTH * k)
    return _adams_value(curve, scratch), backward


@inlined
def interpolate(state: State, scratch: Scratch, slot: int, corrections: tuple[Vector, Vector]) -> Vector:
    """Return the log biomass of the block at `slot`, at the fraction last given to `prepare_interpolation`."""
    curve = state.curve
    adams, backward = corrections
    change = adams * load(curve.adams_amount, slot) + backward * load(curve.backward_amount, slot)
    for k in range(DEGREE - 1, -1, -1):
        change += term(curve, slot, k) * load(scratch.areas, WIDTH * k)
    return load(state.log_biomass, slot) + change


@inlined
def forget_points(system: System, curve: Curve, member: int, first_step: float) -> None:
    """Drop a member's earlier points, for a fresh start whose first step is `first_step`."""
    for lane in range(member, WIDTH, len(system.members)):
        for k in range(DEGREE):
            curve.ages[k, lane] = _FAR * first_step if k else 0.0
            curve.backward[k, lane] = 0.0  # it is not finite for a member that has waited with a step of 0


@inlined
def begin_step(curve: Curve, scratch: Scratch, step: Vector, moves_on: Vector) -> None:
    """Set the ages, and each N's integral and final value, for a step that follows the last one or replaces it.

    The *age* of an earlier point is the time from it to the start of the step. Where a member `moves_on`, each of its
    points goes one place back and grows older by the last step. After a rejected step the ages stay as they are.
    """
    for k in range(DEGREE - 1, 0, -1):
        older = load(curve.ages, WIDTH * (k - 1)) + load(curve.step, 0)
        store(curve.ages, WIDTH * k, np.where(moves_on, older, load(curve.ages, WIDTH * k)))
        store(scratch.shifts, WIDTH * (k - 1), np.where(moves_on, older, 0.0))
    store(curve.step, 0, step)
    _set_areas(curve, scratch, step)
    height = step
    for k in range(DEGREE):
        store(scratch.heights, WIDTH * k, height)
        height = height * (step + load(curve.ages, WIDTH * k))


@inlined
def set_corrections(curve: Curve, scratch: Scratch) -> tuple[Vector, Vector]:
    """Scale Adams's correction to a slope of 1/step at the end of the step, and the backward one to a value of 1.

    Returns the value of Adams's correction at the end of the step, and step × the slope of the backward one there.
    """
    step = load(curve.step, 0)
    last_height = load(scratch.heights, WIDTH * (DEGREE - 1))
    per_value = step / (last_height * (step + load(curve.ages, WIDTH * (DEGREE - 1))))
    store(curve.adams, 0, 1.0 / last_height)
    # The slope of each N in terms of those before it, by the product rule.
    slope = registers(DEGREE)
    for k in range(DEGREE):
        store(slope, WIDTH * k, k + 1.0)
        for j in range(DEGREE - 1, -1, -1):
            if j < k:
                gap = load(curve.ages, WIDTH * k) - load(curve.ages, WIDTH * j)
                lower = load(slope, WIDTH * (j - 1)) if j else splat(-0.0)
                store(slope, WIDTH * j, lower + gap * load(slope, WIDTH * j))
    backward_slope = splat(0.0)
    for k in range(DEGREE):
        store(curve.backward, WIDTH * k, per_value * load(slope, WIDTH * k))
        backward_slope += load(curve.backward, WIDTH * k) * load(scratch.heights, WIDTH * k)
    return _adams_value(curve, scratch), backward_slope
