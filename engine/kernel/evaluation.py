"""The right-hand side of a single run, outside the stepping loop: slopes, their Jacobian, and the fluxes."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Indices
from .compiler.compiling import compiled, entry_point
from .compiler.vector import splat
from .equations import take_slopes
from .loop import current_segment
from .sampling import Samples
from .system import Scratch, State, System

_SHIFT = 2.0**-17


class LinkPlaces(NamedTuple):
    """For each link, its places in `Scratch.discovery`, `Scratch.food` and `Scratch.effort`."""

    rate: Indices
    food: Indices
    hunter: Indices


@compiled
def slopes_at(system: System, state: State, scratch: Scratch, segment: int, segment_start: float, time: float) -> None:
    """Fill `scratch.slopes`."""
    take_slopes(system, state, scratch, segment, splat(time - segment_start))


class Pattern(NamedTuple):
    """The entries of a Jacobian that can differ from 0, by column, among the variables in `slots`."""

    slots: Indices
    first_entry: Indices  # (column + 1)
    row: Indices  # (entry)


@entry_point
def differentiate(
    system: System, state: State, scratch: Scratch, moment: tuple[int, float, float], pattern: Pattern, entries: Floats
) -> None:
    """Fill `scratch.slopes` at a segment, its start and a time; and `entries` with their Jacobian, unless empty.

    Central differences keep the equations in one place, and on logarithms they are good to about 1e-10.
    """
    for column in range(len(pattern.slots) if len(entries) else 0):
        slot = pattern.slots[column]
        log_biomass = state.log_biomass[slot]
        for shift in (-_SHIFT, _SHIFT):
            state.log_biomass[slot] = log_biomass + shift
            slopes_at(system, state, scratch, *moment)
            for entry in range(pattern.first_entry[column], pattern.first_entry[column + 1]):
                slope = scratch.slopes[pattern.slots[pattern.row[entry]]]
                entries[entry] = slope if shift < 0 else (slope - entries[entry]) / (2 * _SHIFT)
        state.log_biomass[slot] = log_biomass
    slopes_at(system, state, scratch, *moment)


@entry_point
def link_fluxes(
    system: System, state: State, scratch: Scratch, samples: Samples, places: LinkPlaces, fluxes: Floats
) -> None:
    """Write F = a X_k^q φ X_i/M_i to `fluxes` (row, link), for the biomasses in `samples`."""
    for sample, time in enumerate(samples.times):
        row = samples.rows[sample]
        for species, slot in enumerate(samples.species_slot):
            biomass = samples.biomass[row, 0, species]
            state.alive[slot] = biomass > 0.0
            state.log_biomass[slot] = np.log(biomass) if biomass > 0.0 else 0.0
        segment, start, _ = current_segment(system, time)
        slopes_at(system, state, scratch, segment, start, time)
        for link in range(len(places.rate)):
            encounters = scratch.discovery[places.rate[link]] * scratch.food[places.food[link]]
            fluxes[row, link] = encounters * scratch.effort[places.hunter[link]]
