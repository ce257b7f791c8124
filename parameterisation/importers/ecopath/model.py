"""An Ecopath model as its files give it. NaN is unknown."""

from collections.abc import Sequence

import numpy as np

from ....engine.common.arrays import Flags, Floats

CONSUMER, PRODUCER, DETRITUS = "consumer", "producer", "detritus"


class EcopathModel:
    """Readers fill in its arrays, which are by group unless they say otherwise."""

    def __init__(self, name: str, groups: Sequence[str], places: Sequence[str], fleets: Sequence[str] = ()) -> None:
        count = len(groups)
        self.name, self.groups, self.places, self.fleets = name, list(groups), list(places), list(fleets)
        self.diet_places = list(places)
        self.roles = [CONSUMER] * count
        self.photosynthesis: Floats = np.zeros(count)  # the Type of a mixotroph, between 0 and 1
        self.stages: dict[int, str] = {}  # the groups that are life stages, each with its stock's name if it has one
        self.biomass_unit, self.time_unit = "t/km2", "year"
        self.biomass, self.production, self.consumption = np.full((3, count), np.nan)  # B, P/B and Q/B
        self.ecotrophic, self.gross_efficiency = np.full((2, count), np.nan)  # EE and P/Q
        self.unassimilated, self.imported_share, self.detritus_import = np.zeros((3, count))
        self.accumulation, self.emigration, self.immigration = np.zeros((3, count))
        self.accumulation_rate, self.emigration_rate = np.zeros((2, count))  # per unit of biomass
        self.diet: Floats = np.zeros((count, count))  # (food, eater)
        self.fate: Floats = np.zeros((count, count))  # (group, detritus pool)
        self.landings, self.discards, self.discard_fate = np.zeros((3, len(fleets), count))

    def has_role(self, role: str) -> Flags:
        return np.asarray(np.array(self.roles) == role)

    def import_photosynthesis(self) -> None:
        """What a mixotroph's diet lacks of the whole comes from outside, as a producer's growth does."""
        lacking = np.maximum(1 - self.diet.sum(axis=0) - self.imported_share, 0)
        self.imported_share += np.where(self.photosynthesis > 0, lacking, 0)

    @property
    def eaten(self) -> Floats:
        """(food, eater), once it is balanced."""
        return np.asarray(self.diet * np.nan_to_num(self.biomass * self.consumption))
