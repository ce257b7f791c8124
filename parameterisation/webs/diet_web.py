"""A web of diet tables, censuses and life histories. Body masses are in g, and biomasses in g/ha."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...engine.common.arrays import Floats, Indices
from .web import Web


class Traits(NamedTuple):
    """The numeric columns of the species table, named as their headers. Each has a value for each species."""

    body_mass_g: Floats
    growth_rate: Floats  # the yearly mean
    longevity_years: Floats
    daily_intake_g: Floats
    juvenile_intake_g: Floats
    birth_rate: Floats
    interference: Floats
    vulnerability: Floats


class Biomass(NamedTuple):
    """The observed biomasses."""

    census: Floats  # (census, species)
    mean: Floats  # (species)
    max: Floats  # (species)


class Diet(NamedTuple):
    """The feeding links, and the share of each in its predator's diet."""

    predator: Indices  # (link)
    prey: Indices  # (link): an index into the species, followed by the resources
    share: Floats  # (season, link), on whatever scale the table uses


class Group(NamedTuple):
    """A row of the table of groups, which gives a growth rate to the prey that have none of their own."""

    name: str
    max_offspring: float
    growth_rate: float
    reference_mass_g: float


@dataclass(frozen=True, eq=False, repr=False)
class DietWeb(Web):
    """A web whose rates are estimated from diets and life histories."""

    traits: Traits
    given_rates: dict[str, Floats]  # (season, species), for each of SPECIES_RATES, where the table gives it
    max_growth_rate: Floats  # (species), per year
    days_present: Floats  # (season, species)
    biomass: Biomass
    census_error: Floats  # (census or mean, species), as the standard deviation of ln biomass
    diet: Diet
    groups: dict[str, Group]  # by the name in `group`
    places: tuple[str, ...]  # the file and row of each species, for errors

    def describe_links(self) -> str:
        return f"{len(self.diet.prey)} diet rows"

    @property
    def interference(self) -> Floats:
        return self.traits.interference

    @property
    def vulnerability(self) -> Floats:
        return self.traits.vulnerability


def given_or_estimated(web: DietWeb, rate: str, estimate: Floats) -> Floats:
    """Return a rate by (season, species): the value in the species table where there is one, or else the estimate."""
    return np.where(np.isnan(web.given_rates[rate]), estimate, web.given_rates[rate])
