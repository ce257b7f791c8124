"""A budget: the stock of each pool, and the flows between the pools, in each season.

A *pool* is a species, a group of species or a kind of detritus. Its *stock* is its biomass.
"""

from dataclasses import dataclass
from typing import NamedTuple, overload

from ...engine.common.arrays import Flags, Floats, Indices
from .web import Web

# A flow may start or end outside the pools. These ends are negative, so that none is the index of a pool.
IMPORTED = -1
IMMIGRATION = -2
EXPORT = -3
RESPIRATION = -4
LANDED = -5
ACCUMULATION = -6
# The same ends, by the words that the table of flows has for them.
SOURCES = {"import": IMPORTED, "immigration": IMMIGRATION}
SINKS = {"export": EXPORT, "respiration": RESPIRATION, "catch": LANDED, "accumulation": ACCUMULATION}


@overload
def is_pool(end: int) -> bool: ...
@overload
def is_pool(end: Indices) -> Flags: ...
def is_pool(end: int | Indices) -> bool | Flags:
    """Return whether the end of a flow is a pool, and not one of the SOURCES or SINKS outside the web."""
    return end >= 0


class BudgetFlows(NamedTuple):
    """The rows of the table of flows."""

    source: Indices  # (flow): a pool, or one of SOURCES
    target: Indices  # (flow): a pool, or one of SINKS
    amount: Floats  # (season, flow), in the unit of the stocks per year
    is_waste: Flags  # (flow): it is in proportion to its source's intake
    is_transfer: Flags  # (flow): it is in proportion to its source's biomass, although a living pool receives it
    fleet: tuple[str, ...]  # (flow): empty unless a fleet takes it


@dataclass(frozen=True, eq=False, repr=False)
class Budget(Web):
    """A web whose flows were measured. Its pools are its `species`."""

    biomass_unit: str
    stock: Floats  # (season, species)
    census_error: Floats  # (season, species), as the standard deviation of ln biomass
    given_vulnerability: Floats  # (species)
    extinct_below: Floats  # (species), in the unit of the stocks
    consumption: Floats  # (species): the intake that Ecopath states. Its rounded diet shares do not quite add up to it
    photosynthesis: Floats  # (species): the share of a mixotroph's intake that is not eaten; 0 for others
    flows: BudgetFlows

    def describe_links(self) -> str:
        return f"{len(self.flows.source)} flows"

    @property
    def vulnerability(self) -> Floats:
        return self.given_vulnerability
