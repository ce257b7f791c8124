"""A web of body masses and links, with or without biomasses."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...engine.common.arrays import Flags, Floats, Indices
from .web import Web

ANIMALS = ("invertebrate", "ectotherm", "endotherm")
METABOLISMS = ("producer", *ANIMALS, "detritus")


class Links(NamedTuple):
    """The feeding links, and the share of each in its predator's diet."""

    predator: Indices  # (link)
    prey: Indices  # (link): an index into the species, followed by the resources
    share: Floats  # (season, link), as a fraction; NaN where it is to be estimated


class Stocks(NamedTuple):
    """The observed biomasses."""

    unit: str
    census: Floats  # (census, species)
    mean: Floats  # (species)
    error: Floats  # (census or mean, species), as the standard deviation of ln biomass


@dataclass(frozen=True, eq=False, repr=False)
class MassWeb(Web):
    """A web whose rates are estimated from body masses. Its *foods* are the species, followed by the resources."""

    metabolism: tuple[str, ...]  # (food)
    body_mass_g: Floats  # (species)
    feeds_outside: Flags  # (species): the table says that it lives on food that is not in the web
    given_rates: dict[str, Floats]  # (season, species), by the name of the column
    digestibility: Floats  # (food)
    links: Links
    stocks: Stocks | None  # the rule is `metabolic` if there are stocks, and `bioenergetic` if there are none
    temperature: Floats | None  # (season), in °C
    constants: dict[str, float]  # those of the rule's constants that the settings give

    def describe_links(self) -> str:
        return f"{len(self.links.prey)} links"

    @property
    def interference(self) -> Floats:
        return np.asarray(self.given_rates["interference"][0])

    @property
    def vulnerability(self) -> Floats:
        return np.asarray(self.given_rates["vulnerability"][0])
