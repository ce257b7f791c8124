"""A *take* is what one fleet, or the harvests of one name, land of one species."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Indices
from .model import CATCH, Model
from .scenarios.checking import scenario_of

UNNAMED_FLEET = "catch"


class Takes(NamedTuple):
    fleets: tuple[str, ...]
    fleet: Indices  # (take)
    species: Indices  # (take)
    transfers: Indices  # those that are landings
    of_transfer: Indices  # for each of them, its take
    of_harvest: Indices  # (item of HARVEST)

    def by_fleet(self, amounts: Floats, species: int) -> Floats:
        """(…, take) → (…, fleet, species)"""
        spread = np.zeros((*amounts.shape[:-1], len(self.fleets), species))
        spread[..., self.fleet, self.species] = amounts
        return spread


def takes_of(model: Model) -> Takes | None:
    scenario, count = scenario_of(model), len(model.species)
    transfers = np.flatnonzero(model.transfer_target == CATCH)
    if not len(transfers) and not scenario.harvests:
        return None
    harvest, harvested = scenario.harvested
    names = [
        *(model.transfer_fleet[at] or UNNAMED_FLEET for at in transfers),
        *(scenario.harvests[at].name for at in harvest),
    ]
    index_of = {name: at for at, name in enumerate(dict.fromkeys(names))}
    keys = np.array([index_of[name] for name in names]) * count + np.append(model.transfer_source[transfers], harvested)
    takes, take = np.unique(keys, return_inverse=True)
    return Takes(
        tuple(index_of), takes // count, takes % count, transfers, take[: len(transfers)], take[len(transfers) :]
    )
