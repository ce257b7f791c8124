"""The Web: checked field data, in g and g/ha. NaN is 'not given'."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..engine.common.arrays import Flags, Floats, Indices
from ..engine.common.errors import listing
from ..engine.common.notebook import html_table
from ..engine.model.model import Provenance, describe_roles
from ..engine.model.seasons import Calendar


@dataclass(frozen=True)
class WebSettings:
    provenance: Provenance
    calendar: Calendar
    conversion_efficiency: float
    breeding_seasons: tuple[str, ...]


class Traits(NamedTuple):
    """The numeric columns of the species table, by their headers."""

    body_mass_g: Floats
    growth_rate: Floats  # the yearly mean
    longevity_years: Floats
    daily_intake_g: Floats
    juvenile_intake_g: Floats
    birth_rate: Floats
    interference: Floats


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
class Web:
    """The field data of a food web. Made by `read_web` or `synthetic_web`, and turned into rates by `parameterise`.

    Its attributes are internal.
    """

    settings: WebSettings
    species: tuple[str, ...]
    role: tuple[str, ...]
    group: tuple[str, ...]
    resources: tuple[str, ...]
    resource_group: tuple[str, ...]
    traits: Traits
    own_rates: dict[str, Floats]  # (season, species), for each of SPECIES_RATES, where the table gives it
    response: tuple[str, ...]  # empty where the table gives none
    constant: Flags
    max_growth_rate: Floats
    days_present: Floats  # (season, species)
    biomass: Biomass
    census_error: Floats  # (census or mean, species), as the standard deviation of ln biomass
    diet: Diet
    groups: dict[str, Group]  # by the name in `group`
    places: tuple[str, ...]  # the file and row of each species, for errors
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return (
            f"<Web {self.settings.provenance.title}: {describe_roles(self.role, len(self.resources))}, "
            f"{len(self.diet.prey)} diet rows>"
        )

    def _repr_html_(self) -> str:
        facts = {
            "Species": describe_roles(self.role, len(self.resources)),
            "Groups": listing(dict.fromkeys(self.group), 12),
            "Rows of the diet": len(self.diet.prey),
            "Seasons": self.settings.calendar.describe_seasons(),
            "Censuses": listing(self.settings.calendar.censuses),
        }
        return html_table(f"Web: {self.settings.provenance.title}", facts)


def names_where(web: Web, chosen: Flags) -> list[str]:
    return [web.species[at] for at in np.flatnonzero(chosen)]


def own_or(web: Web, rate: str, estimate: Floats) -> Floats:
    """(season, species): the table's own value of a rate where it has one, and else the estimate."""
    return np.where(np.isnan(web.own_rates[rate]), estimate, web.own_rates[rate])
