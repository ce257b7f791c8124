"""A budget: the stock of each pool, and the flows between them, in each season."""

from dataclasses import dataclass
from typing import NamedTuple

from ...engine.common.arrays import Flags, Floats, Indices
from .web import Web

# The ends of a flow that are no pool, as a table names them.
IMPORTED, IMMIGRATION, EXPORT, RESPIRATION, LANDED, ACCUMULATION = range(-1, -7, -1)
SOURCES = {"import": IMPORTED, "immigration": IMMIGRATION}
SINKS = {"export": EXPORT, "respiration": RESPIRATION, "catch": LANDED, "accumulation": ACCUMULATION}


class BudgetFlows(NamedTuple):
    source: Indices  # a pool, or one of SOURCES
    target: Indices  # a pool, or one of SINKS
    amount: Floats  # (season, flow), per year
    is_waste: Flags  # in proportion to its source's intake
    is_transfer: Flags  # in proportion to its source's biomass, although a living pool receives it
    fleet: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Budget(Web):
    biomass_unit: str
    stock: Floats  # (season, species)
    census_error: Floats  # (season, species)
    own_vulnerability: Floats
    extinct_below: Floats
    consumption: Floats  # the intake that Ecopath states, of which its rounded shares are not quite the whole
    photosynthesis: Floats  # the share of a mixotroph's intake that is no diet; 0 for others
    flows: BudgetFlows

    @property
    def rows(self) -> str:
        return f"{len(self.flows.source)} flows"

    @property
    def vulnerability(self) -> Floats:
        return self.own_vulnerability
