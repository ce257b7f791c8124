"""The catches that a run adds up. A *take* is what one fleet, or the harvests of one name, land of one species."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Indices
from .model import CATCH, Model
from .scenarios.checking import scenario_of

UNNAMED_FLEET = "catch"


class Takes(NamedTuple):
    fleets: tuple[str, ...]  # the names of the fleets and of the harvests
    fleet: Indices  # (take)
    species: Indices  # (take)
    transfers: Indices  # the model's transfers that are landings
    of_transfer: Indices  # for each of those, its take
    of_harvest: Indices  # for each item of HARVEST, its take

    def by_fleet(self, amounts: Floats, species_count: int) -> Floats:
        """Spread amounts (…, take) over an array (…, fleet, species), with 0 where nothing is taken."""
        spread = np.zeros((*amounts.shape[:-1], len(self.fleets), species_count))
        spread[..., self.fleet, self.species] = amounts
        return spread


def takes_of(model: Model) -> Takes | None:
    """Return the takes of the model's fleets and of its scenario's harvests, or None if nothing is caught."""
    scenario = scenario_of(model)
    landings = np.flatnonzero(model.transfer_target == CATCH)
    if len(landings) == 0 and not scenario.harvests:
        return None

    # These have an element for each landing, and then for each item of HARVEST.
    harvested = scenario.harvested
    names = [model.transfer_fleet[transfer] or UNNAMED_FLEET for transfer in landings]
    names += [scenario.harvests[harvest].name for harvest in harvested.harvest]
    species = np.append(model.transfer_source[landings], harvested.species)

    fleets = tuple(dict.fromkeys(names))
    number_of_fleet = {name: number for number, name in enumerate(fleets)}
    species_count = len(model.species)
    pair_codes = np.array([number_of_fleet[name] for name in names]) * species_count + species
    distinct_codes, take = np.unique(pair_codes, return_inverse=True)
    return Takes(
        fleets=fleets,
        fleet=distinct_codes // species_count,
        species=distinct_codes % species_count,
        transfers=landings,
        of_transfer=take[: len(landings)],
        of_harvest=take[len(landings) :],
    )
