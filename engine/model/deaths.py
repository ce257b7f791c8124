"""A species' natural deaths.

In a budget, only the deaths that leave the web are in `mortality`. The others are transfers to detritus, so whatever
changes a species' mortality changes those transfers too.
"""

import numpy as np

from ..common.arrays import Floats, Indices, summed_by
from .model import Model


def death_transfers(model: Model, species: Indices) -> Indices:
    """The transfers from the living among these species to detritus, without the discards of fleets."""
    source = model.transfer_source
    target = model.transfer_target
    ends_in_detritus = (target >= 0) & ~model.is_living[np.maximum(target, 0)]
    is_natural = np.array(model.transfer_fleet, str) == ""
    is_death = model.is_living[source] & ends_in_detritus & is_natural & model.transfer_rate.any(axis=0)
    return np.flatnonzero(is_death & np.isin(source, species))


def death_rates(model: Model) -> Floats:
    """(season, species): the rate of all natural deaths, wherever they go."""
    species_count = len(model.species)
    transfers = death_transfers(model, np.arange(species_count))
    to_detritus = summed_by(model.transfer_source[transfers], model.transfer_rate[:, transfers], species_count)
    return np.asarray(model.mortality + to_detritus)
