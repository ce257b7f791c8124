"""The table of rates, from which the solver, stored results, scenarios and `vary` take their lists of rates.

A rate is an array of the Model with one value for each season and each of its *items*: species, links, foods or
transfers. docs/development.md says how to add one.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Items = Literal["species", "link", "food", "transfer", "harvest"]


class KernelPlace(NamedTuple):
    """Where a rate goes in the kernel's arrays. Rates that share a place are added up, each with its sign."""

    array: str  # as `solver/placing.py` names them
    row: str = ""  # for an array that has several
    sign: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Rate:
    """One row of the table."""

    name: str  # of the Model's field, and in users' tables
    items: Items
    meaning: str  # the `long_name` in a result
    unit: str  # in terms of the model's {time}, {biomass} and body {mass}
    places: tuple[KernelPlace, ...]
    default: float = 0.0  # the value at which it plays no part
    only_in_budgets: bool = False  # other webs leave it at its default, and do not store it
    can_be_changed: bool = True  # by a scenario, and as a key of `vary`
    renamed_in_results: str = ""

    @property
    def stored_as(self) -> str:
        """The name of its variable in a result."""
        return self.renamed_in_results or self.name


_LOSS = KernelPlace("species_rates", "net growth", sign=-1.0)

_TABLE = (
    Rate(
        name="growth_rate",
        items="species",
        meaning="growth rate r",
        unit="1/{time}",
        places=(KernelPlace("species_rates", "net growth"),),
    ),
    Rate(
        name="mortality",
        items="species",
        meaning="mortality m",
        unit="1/{time}",
        places=(_LOSS,),
    ),
    Rate(
        name="self_regulation",
        items="species",
        meaning="self-regulation b",
        unit="1/({time} {biomass})",
        places=(KernelPlace("species_rates", "self-regulation"),),
        renamed_in_results="self_regulation_rate",  # there, `self_regulation` names the rule that estimated it
    ),
    Rate(
        name="handling_time",
        items="species",
        meaning="handling time h",
        unit="{time}/{mass}",
        places=(KernelPlace("hunting_rates", "handling time"),),
    ),
    Rate(
        name="conversion_efficiency",
        items="species",
        meaning="conversion efficiency e",
        unit="1",
        places=(KernelPlace("hunting_rates", "efficiency"),),
    ),
    Rate(
        name="discovery_rate",
        items="link",
        meaning="discovery rate a; a resource has X = 1",
        unit="{mass}/({time} ({biomass})^q)",
        places=(KernelPlace("discovery"),),
    ),
    Rate(
        name="inflow",
        items="species",
        meaning="inflow J",
        unit="{biomass}/{time}",
        places=(KernelPlace("budget_rates", "inflow"),),
        only_in_budgets=True,
    ),
    Rate(
        name="digestibility",
        items="food",
        meaning="digestibility d as a food",
        unit="1",
        places=(KernelPlace("budget_rates", "digestibility"),),
        default=1.0,
        only_in_budgets=True,
        can_be_changed=False,
    ),
    Rate(
        name="typical_factor",
        items="species",
        meaning="the season's over typical_biomass",
        unit="1",
        places=(KernelPlace("typical_factor"),),
        default=1.0,
        only_in_budgets=True,
        can_be_changed=False,
    ),
    Rate(
        name="transfer_rate",
        items="transfer",
        meaning="τ, of the source's biomass",
        unit="1/{time}",
        places=(_LOSS, KernelPlace("catches"), KernelPlace("supply", "from biomass")),
        only_in_budgets=True,
        can_be_changed=False,  # users change it as a fleet's effort, or as a pool's mortality
    ),
    Rate(
        name="waste_share",
        items="transfer",
        meaning="w, of the source's intake",
        unit="1",
        places=(KernelPlace("supply", "from intake"),),
        only_in_budgets=True,
        can_be_changed=False,
    ),
)

# A scenario's harvests are no field of the Model, and have one item for each species of each harvest.
HARVEST_RATE = Rate(
    name="harvest_rate",
    items="harvest",
    meaning="rate of a harvest",
    unit="1/{time}",
    places=(_LOSS, KernelPlace("catches")),
)

RATES = {rate.name: rate for rate in _TABLE}
# The rates that every species has, in any kind of web.
SPECIES_RATES = tuple(rate.name for rate in _TABLE if rate.items == "species" and not rate.only_in_budgets)
# The rates that only budgets use, and those that all models have.
BUDGET_RATES = tuple(rate for rate in _TABLE if rate.only_in_budgets)
COMMON_RATES = tuple(rate for rate in _TABLE if not rate.only_in_budgets)
CHANGEABLE_RATES = tuple(rate.name for rate in _TABLE if rate.can_be_changed)
