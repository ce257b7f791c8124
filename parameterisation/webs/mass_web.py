"""A web of body masses and links, with or without biomasses."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...engine.common.arrays import Flags, Floats, Indices
from .web import Web

ANIMALS = ("invertebrate", "ectotherm", "endotherm")
METABOLISMS = ("producer", *ANIMALS, "detritus")


class Links(NamedTuple):
    predator: Indices
    prey: Indices  # counts the resources after the species
    share: Floats  # (season, link), as a fraction; NaN where it is to be estimated


class Stocks(NamedTuple):
    unit: str
    census: Floats  # (census, species)
    mean: Floats
    error: Floats  # (census or mean, species), as the standard deviation of ln biomass


@dataclass(frozen=True, eq=False, repr=False)
class MassWeb(Web):
    metabolism: tuple[str, ...]  # (food)
    body_mass_g: Floats
    feeds_outside: Flags  # said to live on food that is not in the web
    own_rates: dict[str, Floats]  # (season, species), by the name of the column
    digestibility: Floats  # (food)
    links: Links
    stocks: Stocks | None  # with none, its rule is `bioenergetic`
    temperature: Floats | None  # (season), in °C
    constants: dict[str, float]  # of the rule, where the settings give them

    @property
    def rows(self) -> str:
        return f"{len(self.links.prey)} links"

    @property
    def interference(self) -> Floats:
        return np.asarray(self.own_rates["interference"][0])

    @property
    def vulnerability(self) -> Floats:
        return np.asarray(self.own_rates["vulnerability"][0])
