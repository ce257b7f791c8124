"""A web of diet tables and censuses, in g and g/ha."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...engine.common.arrays import Floats, Indices
from .web import Web


class Traits(NamedTuple):
    """The numeric columns of the species table, by their headers."""

    body_mass_g: Floats
    growth_rate: Floats  # the yearly mean
    longevity_years: Floats
    daily_intake_g: Floats
    juvenile_intake_g: Floats
    birth_rate: Floats
    interference: Floats
    vulnerability: Floats


class Biomass(NamedTuple):
    census: Floats  # (census, species)
    mean: Floats
    max: Floats


class Diet(NamedTuple):
    predator: Indices
    prey: Indices  # counts the resources after the species
    share: Floats  # (season, link), on the table's own scale


class Group(NamedTuple):
    name: str
    max_offspring: float
    growth_rate: float
    reference_mass_g: float


@dataclass(frozen=True, eq=False, repr=False)
class DietWeb(Web):
    traits: Traits
    own_rates: dict[str, Floats]  # (season, species), for each of SPECIES_RATES, where the table gives it
    max_growth_rate: Floats
    days_present: Floats  # (season, species)
    biomass: Biomass
    census_error: Floats  # (census or mean, species), as the standard deviation of ln biomass
    diet: Diet
    groups: dict[str, Group]  # by the name in `group`
    places: tuple[str, ...]  # the file and row of each species, for errors

    @property
    def rows(self) -> str:
        return f"{len(self.diet.prey)} diet rows"

    @property
    def interference(self) -> Floats:
        return self.traits.interference

    @property
    def vulnerability(self) -> Floats:
        return self.traits.vulnerability


def own_or(web: DietWeb, rate: str, estimate: Floats) -> Floats:
    """(season, species): the table's own value of a rate where it has one, and else the estimate."""
    return np.where(np.isnan(web.own_rates[rate]), estimate, web.own_rates[rate])
