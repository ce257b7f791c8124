"""All that differs between a single run, whose lanes hold species, and an ensemble, whose lanes hold members."""

from ..common.arrays import Floats
from .compiler.compiling import inlined
from .compiler.vector import WIDTH, Vector, largest, load, splat, store, total, totals
from .system import Scratch, System


@inlined
def of_members(system: System, values: Floats, at: int) -> Vector:
    """Each member's value from `at` on, in the lanes of that member."""
    return splat(values[at]) if len(system.members) == 1 else load(values, at)


@inlined
def summed_encounters(system: System, scratch: Scratch, slot: int) -> Vector:
    """α for the block of hunters at `slot`."""
    return totals(scratch.encounters, WIDTH * slot) if len(system.members) == 1 else load(scratch.encounters, slot)


@inlined
def store_sum(system: System, values: Floats, slot: int, parts: Vector) -> None:
    """Each member's sum over its lanes."""
    if len(system.members) == 1:
        values[slot] = total(parts)
    else:
        store(values, slot, parts)


@inlined
def largest_by_member(system: System, values: Vector) -> Vector:
    """Each member's largest value, in the lanes of that member."""
    return splat(largest(values)) if len(system.members) == 1 else values


@inlined
def note_largest(system: System, scratch: Scratch, values: Vector, nan_or_zero: Vector) -> None:
    """Put each member's largest value in `scratch.reading`, or NaN if it has one in `nan_or_zero`."""
    flaws = splat(total(nan_or_zero)) if len(system.members) == 1 else nan_or_zero
    store(scratch.reading, 0, largest_by_member(system, values) + flaws)
