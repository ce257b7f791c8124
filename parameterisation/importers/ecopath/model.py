"""An Ecopath model as its files give it, before it is balanced."""

from collections.abc import Sequence

import numpy as np

from ....engine.common.arrays import Flags, Floats
from ....engine.common.errors import InputError
from ....engine.model.seasons import DAYS_PER_YEAR

CONSUMER = "consumer"
PRODUCER = "producer"
DETRITUS = "detritus"
# Ecopath's and Rpath's column Type. A type between 0 and 1 is a mixotroph, which counts as a consumer.
ROLE_BY_TYPE = {0: CONSUMER, 1: PRODUCER, 2: DETRITUS}
_LIMITS = {"groups": 2000, "fleets": 200}
TIMES_PER_YEAR = {"hour": 24 * DAYS_PER_YEAR, "day": DAYS_PER_YEAR, "week": DAYS_PER_YEAR / 7, "month": 12, "year": 1}
# The fields of EcopathModel that are per unit of time: rates per biomass, and amounts.
RATE_FIELDS = ("production", "consumption", "accumulation_rate", "emigration_rate")
FLOW_FIELDS = ("detritus_import", "accumulation", "emigration", "immigration", "landings", "discards")


def check_size(source: str, count: int, what: str) -> None:
    """Refuse a model with too many groups or fleets, before its matrices take up the memory."""
    if count > _LIMITS[what]:
        raise InputError(f"{source}: has {count:,} {what}, and the limit is {_LIMITS[what]:,}. Merge some of them.")


class EcopathModel:
    """The parameters of an Ecopath model, which a reader fills in. NaN stands for an unknown value.

    Arrays are by group unless they say otherwise. Amounts are in `biomass_unit` per `time_unit`.
    """

    def __init__(self, name: str, groups: Sequence[str], places: Sequence[str], fleets: Sequence[str] = ()) -> None:
        count = len(groups)
        self.name = name
        self.groups = list(groups)
        self.fleets = list(fleets)
        self.places = list(places)  # the file and row of each group, for messages
        self.diet_places = list(places)  # the same for each group's diet
        self.roles = [CONSUMER] * count
        self.photosynthesis: Floats = np.zeros(count)  # the Type of a mixotroph, between 0 and 1
        self.stages: dict[int, str] = {}  # the groups that are life stages, each with its stock's name if it has one
        self.left_out: Flags = np.zeros(count, bool)  # the groups that are empty, and so become no pool
        self.biomass_unit = "t/km2"
        self.time_unit = "year"

        self.biomass: Floats = np.full(count, np.nan)  # B
        self.production: Floats = np.full(count, np.nan)  # P/B
        self.consumption: Floats = np.full(count, np.nan)  # Q/B
        self.ecotrophic: Floats = np.full(count, np.nan)  # EE, the share of production that is used in the system
        self.gross_efficiency: Floats = np.full(count, np.nan)  # P/Q

        self.unassimilated: Floats = np.zeros(count)  # a share of consumption
        self.imported_share: Floats = np.zeros(count)  # the share of the diet that comes from outside
        self.detritus_import: Floats = np.zeros(count)
        self.accumulation: Floats = np.zeros(count)
        self.emigration: Floats = np.zeros(count)
        self.immigration: Floats = np.zeros(count)
        self.accumulation_rate: Floats = np.zeros(count)  # per unit of biomass
        self.emigration_rate: Floats = np.zeros(count)  # per unit of biomass

        self.diet: Floats = np.zeros((count, count))  # (food, eater), shares
        self.fate: Floats = np.zeros((count, count))  # (group, detritus pool), shares of the group's dead matter
        self.landings: Floats = np.zeros((len(fleets), count))  # (fleet, group)
        self.discards: Floats = np.zeros((len(fleets), count))  # (fleet, group)
        self.discard_fate: Floats = np.zeros((len(fleets), count))  # (fleet, detritus pool), shares

    def has_role(self, role: str) -> Flags:
        return np.asarray(np.array(self.roles) == role)

    def set_mixotrophs(self, types: Floats) -> None:
        """Take each group's share of photosynthesis from its Type, where that lies between 0 and 1."""
        self.photosynthesis = np.where((types > 0) & (types < 1), types, 0)

    def import_photosynthesis(self) -> None:
        """Fill up each mixotroph's diet with imports, since photosynthesis comes from outside the web."""
        lacking = np.maximum(1 - self.diet.sum(axis=0) - self.imported_share, 0)
        self.imported_share += np.where(self.photosynthesis > 0, lacking, 0)

    def prefer_amounts_to_rates(self) -> None:
        """Drop a rate of accumulation or emigration where the amount is given too, so that it counts only once."""
        self.accumulation_rate[self.accumulation != 0] = 0
        self.emigration_rate[self.emigration != 0] = 0

    def convert_to_years(self) -> None:
        """Restate all rates and flows per year. A unit of time that is unknown stays, for the budget to report."""
        if self.time_unit in TIMES_PER_YEAR:
            for field in (*RATE_FIELDS, *FLOW_FIELDS):
                setattr(self, field, getattr(self, field) * TIMES_PER_YEAR[self.time_unit])
            self.time_unit = "year"

    @property
    def eaten(self) -> Floats:
        """The amounts eaten (food, eater). They are complete once the model is balanced."""
        return np.asarray(self.diet * np.nan_to_num(self.biomass * self.consumption))

    @property
    def catches(self) -> Floats:
        """The landings and discards together (fleet, group)."""
        return self.landings + self.discards
