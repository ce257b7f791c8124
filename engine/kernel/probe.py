"""Reading the flux on each link off the right-hand side."""

from typing import NamedTuple

import numpy as np
from numba import intp

from ..arrays import Floats, Indices
from .compiling import entry_point
from .loop import Samples, current_segment
from .stepper import run_stages
from .system import Scratch, State, System


class LinkPlaces(NamedTuple):
    """For each link, its places in `Scratch.discovery`, `Scratch.food` and `Scratch.effort`."""

    rate: Indices
    food: Indices
    hunter: Indices


@entry_point
def link_fluxes(
    system: System, state: State, scratch: Scratch, samples: Samples, places: LinkPlaces, fluxes: Floats
) -> None:
    """Write F = a X_k^q φ X_i/M_i to `fluxes` (row, link), for the biomasses in `samples`."""
    for sample, time in enumerate(samples.times):
        row = samples.rows[sample]
        for species, slot in enumerate(samples.species_slot):
            biomass = samples.biomass[row, species]
            state.alive[slot] = biomass > 0.0
            state.log_biomass[slot] = np.log(biomass) if biomass > 0.0 else 0.0
        segment, start, _ = current_segment(system, time)
        run_stages(system, state, scratch, segment, time - start, 0.0, intp(0), intp(1))
        for link in range(len(places.rate)):
            encounters = scratch.discovery[places.rate[link]] * scratch.food[places.food[link]]
            fluxes[row, link] = encounters * scratch.effort[places.hunter[link]]
