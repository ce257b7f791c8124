"""Evaluating the equations outside the stepping loop, for their slopes, their Jacobian and the fluxes on the links."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Indices
from .compiler.compiling import compiled, entry_point
from .compiler.vector import splat
from .equations import take_slopes
from .schedule import PIECE, Schedule, enter_piece
from .system import Scratch, State, System

# The shift in log biomass for central differences. Near the cube root of the rounding error, it loses fewest digits.
_SHIFT = 2.0**-17


class LinkPlaces(NamedTuple):
    """For each link, its places in `Scratch.discovery`, `Scratch.food` and `Scratch.effort`."""

    rate: Indices
    food: Indices
    hunter: Indices
    species: Indices  # the slot of each species


@compiled
def slopes_at(system: System, state: State, scratch: Scratch, time: float) -> None:
    """Fill `scratch.slopes` with d ln X/dt at the present state, at a time that all members share."""
    take_slopes(system, state, scratch, splat(time))


class Pattern(NamedTuple):
    """The entries of a Jacobian that can differ from 0, by column, among the variables in `slots`."""

    slots: Indices
    first_entry: Indices  # (column + 1): where each column's entries start
    row: Indices  # (entry)


@entry_point
def differentiate(
    system: System, state: State, scratch: Scratch, time: float, pattern: Pattern, entries: Floats
) -> None:
    """Fill `scratch.slopes` at a time in the present piece, and `entries` with their Jacobian unless it is empty.

    Central differences keep the equations in one place, and on logarithms they are good to about 1e-10.
    """
    columns = len(pattern.slots) if len(entries) else 0
    for column in range(columns):
        slot = pattern.slots[column]
        log_biomass = state.log_biomass[slot]
        for shift in (-_SHIFT, _SHIFT):
            state.log_biomass[slot] = log_biomass + shift
            slopes_at(system, state, scratch, time)
            for entry in range(pattern.first_entry[column], pattern.first_entry[column + 1]):
                slope = scratch.slopes[pattern.slots[pattern.row[entry]]]
                if shift < 0:
                    entries[entry] = slope  # kept here until the slope on the other side is known
                else:
                    entries[entry] = (slope - entries[entry]) / (2 * _SHIFT)
        state.log_biomass[slot] = log_biomass
    slopes_at(system, state, scratch, time)


@entry_point
def link_fluxes(
    system: System,
    state: State,
    scratch: Scratch,
    schedule: Schedule,
    times: Floats,
    biomass: Floats,
    places: LinkPlaces,
    fluxes: Floats,
) -> None:
    """Write F = a X_k^q φ X_i/M_i to `fluxes` (time, link), for `biomass` (time, species) at ascending times."""
    piece = 0
    for row, time in enumerate(times):
        while schedule.times[piece + 1] <= time and piece + 1 < len(schedule.segment):
            piece += 1
        if piece != schedule.cursor[PIECE]:
            enter_piece(state, schedule, piece, len(system.members))
        for species, slot in enumerate(places.species):
            state.alive[slot] = biomass[row, species] > 0.0
            state.log_biomass[slot] = np.log(biomass[row, species]) if state.alive[slot] else 0.0
        slopes_at(system, state, scratch, time)
        for link in range(len(places.rate)):
            encounters = scratch.discovery[places.rate[link]] * scratch.food[places.food[link]]
            fluxes[row, link] = encounters * scratch.effort[places.hunter[link]]
