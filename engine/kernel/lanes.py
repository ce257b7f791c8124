"""All that differs between a single run, whose lanes hold species, and an ensemble, whose lanes hold members."""

from ..common.arrays import Floats
from .compiler.compiling import inlined
from .compiler.vector import WIDTH, Vector, largest, load, splat, store, total, totals
from .system import Scratch, System


@inlined
def of_members(system: System, values: Floats, place: int) -> Vector:
    """Return each member's value, in the lanes of that member. The first member's stands at `place`."""
    if len(system.members) == 1:
        return splat(values[place])
    return load(values, place)


@inlined
def summed_encounters(system: System, scratch: Scratch, slot: int) -> Vector:
    """Return α, the encounters with all foods together, for the block of hunters at `slot`."""
    if len(system.members) == 1:
        return totals(scratch.encounters, WIDTH * slot)
    return load(scratch.encounters, slot)


@inlined
def store_sum(system: System, values: Floats, slot: int, parts: Vector) -> None:
    """Add up each member's lanes of `parts`, and store the sums in `values` at `slot`."""
    if len(system.members) == 1:
        values[slot] = total(parts)
    else:
        store(values, slot, parts)


@inlined
def largest_by_member(system: System, values: Vector) -> Vector:
    """Return each member's largest value, in the lanes of that member."""
    if len(system.members) == 1:
        return splat(largest(values))
    return values


@inlined
def note_largest(system: System, scratch: Scratch, values: Vector, nan_or_zero: Vector) -> None:
    """Put each member's largest value in `scratch.largest`, or NaN if the member has a NaN in `nan_or_zero`.

    A maximum can lose a NaN. So callers add up 0 × each value in `nan_or_zero`, which stays 0 while all are finite.
    """
    if len(system.members) == 1:
        nan_or_zero = splat(total(nan_or_zero))
    store(scratch.largest, 0, largest_by_member(system, values) + nan_or_zero)
