"""A species' natural deaths.

In a budget, only the deaths that leave the web are in `mortality`. The others are transfers to detritus, so whatever
changes a species' mortality changes those transfers too.
"""

import numpy as np

from ..common.arrays import Floats, Indices, summed_by
from ..common.errors import listing
from .model import Model


def death_transfers(model: Model, species: Indices) -> Indices:
    """Return the transfers from the living among these species to detritus, without the discards of fleets."""
    source = model.transfer_source
    target = model.transfer_target
    ends_in_detritus = (target >= 0) & ~model.is_living[np.maximum(target, 0)]
    is_natural = np.array(model.transfer_fleet, str) == ""
    is_death = model.is_living[source] & ends_in_detritus & is_natural & model.transfer_rate.any(axis=0)
    return np.flatnonzero(is_death & np.isin(source, species))


def death_rates(model: Model) -> Floats:
    """Return the rate of all natural deaths, wherever they go, as (season, species)."""
    species_count = len(model.species)
    transfers = death_transfers(model, np.arange(species_count))
    to_detritus = summed_by(model.transfer_source[transfers], model.transfer_rate[:, transfers], species_count)
    return np.asarray(model.mortality + to_detritus)


def faeces_warning(model: Model, species: Indices) -> str:
    """Return a warning for a change of these species' mortality, or "" if their flows to detritus hold no faeces."""
    senders = np.unique(model.transfer_source[death_transfers(model, species)])
    has_waste = np.isin(senders, model.transfer_source[model.waste_share.any(axis=0)])
    in_doubt = senders[(np.array(model.role)[senders] == "consumer") & ~has_waste]
    if len(in_doubt) == 0:
        return ""
    names = listing((model.species[index] for index in in_doubt), 6)
    return (
        f"The change of mortality scales all that flows to detritus from {names}. If that includes faeces, as in SCOR "
        "and Pajek files, the effect is overstated: give the faeces the kind 'waste' in the table of flows."
    )
