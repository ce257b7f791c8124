"""Making the members of a study, by multiplying a model's numbers by the factors that were drawn for them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.model.deaths import death_transfers
from ...engine.model.members import Members
from ...engine.model.model import Model
from ...engine.model.population import LOG_EMPTY
from ...engine.model.rates import RATES
from ...engine.model.scenarios.checking import scenario_of
from ...engine.model.scenarios.parts import HARVEST
from ...engine.model.supply import is_supplied
from ...engine.model.vulnerability import discovery_factors, interference_from, vulnerabilities
from .variation import Factor

# The rates that a quantity scales, where that is not just the rate of its own name.
_SCALED_RATES = {
    "growth_at_fixed_capacity": ("growth_rate", "self_regulation"),
    "effort": ("transfer_rate",),
    "harvest": (HARVEST,),
}
# The arrays of a model that are estimated from field data, apart from its initial biomass.
_ESTIMATED_ARRAYS = (*RATES, "typical_biomass")


def _item_count(model: Model, name: str) -> int:
    """Return the number of species, links, transfers or harvested species that have a value of this quantity."""
    if name == HARVEST:
        _, harvested_species = scenario_of(model).harvested
        return len(harvested_species)
    if name in RATES:
        return model.count_of(RATES[name].items)
    return len(model.species)


def _multipliers(model: Model, factors: Sequence[Factor], draws: Floats) -> dict[str, Floats]:
    """Return the multipliers (member, item) of each quantity that is varied. Keys that overlap multiply each other."""
    multipliers: dict[str, Floats] = {}

    def multipliers_of(name: str) -> Floats:
        return multipliers.setdefault(name, np.ones((len(draws), _item_count(model, name))))

    first_column = 0
    for factor in factors:
        drawn = draws[:, first_column : first_column + factor.columns]
        first_column += factor.columns
        for name in _SCALED_RATES.get(factor.quantity, [factor.quantity]):
            multipliers_of(name)[:, factor.targets] *= drawn

    # In a budget, the deaths that feed the detritus are transfers. They follow the mortality of their source.
    if "mortality" in multipliers:
        transfers = death_transfers(model, np.arange(len(model.species)))
        if len(transfers) > 0:
            sources = model.transfer_source[transfers]
            multipliers_of("transfer_rate")[:, transfers] *= multipliers["mortality"][:, sources]
    return multipliers


def _scale_vulnerabilities(members: Members, multipliers: Floats) -> Members:
    """Multiply the vulnerabilities (member, species), so that each eater keeps its flows at the typical biomasses."""
    model = members.model
    scaled_interference = interference_from(multipliers * vulnerabilities(model))
    interference = np.where(multipliers == 1, model.interference, scaled_interference)
    compensation = discovery_factors(model.link_predator, model.interference, interference)  # (member, link)
    discovery_rate = members.values("discovery_rate") * compensation[:, None]
    return members.with_values({"interference": interference, "discovery_rate": discovery_rate})


def _scale_start(model: Model, log_start: Floats, multipliers: Floats) -> Floats:
    """Return the logarithms of the initial biomasses (member, species), after they are multiplied."""
    with np.errstate(divide="ignore"):
        scaled = log_start + np.log(multipliers)
    # A pool with a supply that starts at 0 is empty, and fills again. Only a removal keeps it out.
    is_emptied = (multipliers == 0) & (log_start > -np.inf) & is_supplied(model)
    return np.where(is_emptied, LOG_EMPTY, scaled)


def scaled_members(model: Model, factors: Sequence[Factor], draws: Floats) -> Members:
    """Return the members that these draws (member, column) make.

    Field data are scaled first, and the rates are estimated anew from them. The other factors apply to those rates.
    """
    multipliers = _multipliers(model, factors, draws)
    members = Members(model, len(draws))
    log_start = model.start.log_biomass
    if "observed_biomass" in multipliers and model.reestimate:
        estimates = [model.reestimate(row) for row in multipliers.pop("observed_biomass")]
        arrays = {}
        for name in _ESTIMATED_ARRAYS:
            arrays[name] = np.array([getattr(estimate, name) for estimate in estimates])
        members = members.with_values(arrays)
        if not model.continues:
            log_start = np.array([estimate.start.log_biomass for estimate in estimates])
    if "vulnerability" in multipliers:
        members = _scale_vulnerabilities(members, multipliers.pop("vulnerability"))
    log_start = _scale_start(model, log_start, multipliers.pop("initial_biomass", np.ones((len(draws), 1))))

    # What is left are ordinary rates (member, season, item).
    rates = {name: members.values(name) * multiplier[:, None] for name, multiplier in multipliers.items()}
    return replace(members.with_values(rates), log_start=log_start)
