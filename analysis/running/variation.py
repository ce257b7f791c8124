"""What `vary` asks for: which numbers of a model get a factor, and how the factors are drawn."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...engine.common.arrays import Floats, Indices
from ...engine.common.errors import (
    InputError,
    as_list,
    require_choice,
    require_ends,
    require_keys,
    require_number,
    warn,
)
from ...engine.model.deaths import death_rates, death_transfers, faeces_warning
from ...engine.model.members import Members
from ...engine.model.model import Model
from ...engine.model.population import LOG_EMPTY
from ...engine.model.rates import CHANGEABLE_RATES, RATES
from ...engine.model.scenarios.checking import scenario_of
from ...engine.model.scenarios.parts import HARVEST
from ...engine.model.scenarios.subjects import fleet_transfers, harvest_items
from ...engine.model.selection import Selector
from ...engine.model.supply import is_supplied
from ...engine.model.vulnerability import discovery_factors, has_vulnerability, interference_from, vulnerabilities

QUANTITIES = (
    *CHANGEABLE_RATES,
    "vulnerability",
    "effort",
    "harvest",
    "initial_biomass",
    "observed_biomass",
    "growth_at_fixed_capacity",
)
# The rates that a quantity scales, where that is not just the rate of its own name.
_SCALED_RATES = {
    "growth_at_fixed_capacity": ("growth_rate", "self_regulation"),
    "effort": ("transfer_rate",),
    "harvest": (HARVEST,),
}
# What field data feed into, beside the start.
_ESTIMATED = (*RATES, "typical_biomass")


@dataclass(frozen=True, eq=False)
class Factor:
    """One key of `vary`. It has one column of draws if `shared`, and otherwise one for each target."""

    key: str
    quantity: str
    targets: Indices  # species, or links for the discovery rate
    shared: bool = True
    low: float = 1.0
    high: float = 1.0
    ends_only: bool = False
    grid: tuple[float, ...] = ()

    @property
    def columns(self) -> int:
        return 1 if self.shared else len(self.targets)

    def labels(self, model: Model) -> list[str]:
        if self.shared:
            return [self.key]
        if self.quantity != "discovery_rate":
            return [f"{self.key} of {model.species[at]}" for at in self.targets]
        foods = model.foods
        return [
            f"{self.key} of {foods[model.link_predator[at]]} on {foods[model.link_prey[at]]}" for at in self.targets
        ]


def _links(model: Model, chosen: Indices) -> Indices:
    """Of the chosen predators; or, if none of the chosen hunts, on them as foods."""
    own = np.isin(model.link_predator, chosen)
    return np.flatnonzero(own if own.any() else np.isin(model.link_prey, chosen))


def values_of(model: Model, quantity: str) -> Floats | None:
    """(season or 1, item): what a factor of 1 on the quantity stands for, if the model has such numbers."""
    if quantity == "mortality":
        return death_rates(model)
    if quantity == "vulnerability":
        return np.nan_to_num(vulnerabilities(model))[None]
    if hasattr(model, quantity):
        return np.atleast_2d(getattr(model, quantity))
    return None


def resolve(model: Model, key: object) -> Factor:
    """The factor that a key such as "growth_rate:rodents" names."""
    quantity, _, name = (part.strip() for part in str(key).partition(":"))
    require_choice("quantity", quantity, QUANTITIES)
    if quantity == "observed_biomass" and model.reestimate is None:
        raise InputError("only a web's tables have field data to vary. Start from them, or vary initial_biomass.")
    if quantity == "effort":
        return Factor(str(key), quantity, fleet_transfers(model, name or "all"))
    if quantity == "harvest":
        return Factor(str(key), quantity, harvest_items(scenario_of(model), name or "all"))
    selector = Selector(model)
    names = [name or "all"] if selector.knows(name or "all") else name.split("+")
    if quantity == "discovery_rate":
        targets = np.unique(np.concatenate([_links(model, selector.foods(own)) for own in names]))
    else:
        targets = selector.species(names)
    if quantity == "vulnerability" and not has_vulnerability(model)[targets].any():
        raise InputError(
            "only an eater with the response foraging-arena has a vulnerability, and this names none. "
            "Use that response, or vary the discovery_rate."
        )
    values = values_of(model, "growth_rate" if quantity == "growth_at_fixed_capacity" else quantity)
    if values is not None:
        targets = targets[values[:, targets].any(axis=0)]
    if not len(targets):
        raise InputError(f"{quantity} is 0 for all that this names, so a factor would change nothing. Choose another.")
    if quantity == "mortality" and (warning := faeces_warning(model, targets)):
        warn(warning)
    return Factor(str(key), quantity, targets)


def _factor(model: Model, key: object, how: object, *, shared: bool) -> Factor:
    named = resolve(model, key)
    shared = shared or named.quantity in ("effort", "harvest")  # a fleet's landings and discards move together
    settings: dict[str, Any] = {"shared": shared}
    if isinstance(how, Mapping):
        require_keys(how, ("plus_or_minus", "between"))
        if len(how) != 1:
            raise InputError("give exactly one of plus_or_minus and between.")
        if "between" in how:
            settings["low"], settings["high"] = require_ends("between", how["between"], may_meet=True)
        else:
            size = require_number("plus_or_minus", how["plus_or_minus"], high=1)
            settings |= {"low": 1 - size, "high": 1 + size, "ends_only": True}
    elif isinstance(how, Iterable) and not isinstance(how, str):
        grid = tuple(require_number("a factor", value) for value in as_list(how))
        if not grid:
            raise InputError("the list of factors is empty. Give at least one.")
        settings = {"grid": grid, "low": min(grid), "high": max(grid)}
    else:
        size = require_number("the relative range", how, high=1)
        settings |= {"low": 1 - size, "high": 1 + size}
    if named.quantity == "observed_biomass" and settings["low"] <= 0:
        raise InputError("field data cannot be scaled to 0. Keep the factors above 0.")
    return Factor(named.key, named.quantity, named.targets, **settings)


def require_vulnerabilities_above_1(model: Model, factors: Sequence[Factor]) -> None:
    """At 1, an eater could not eat more however many of its kind there were, and the arena has no rates."""
    lowest = vulnerabilities(model)
    for factor in factors:
        if factor.quantity == "vulnerability":
            lowest[factor.targets] *= factor.low
    if (lowest <= 1).any():
        eater = int(np.nanargmin(lowest))
        vulnerability = vulnerabilities(model)[eater]
        raise InputError(
            f"The vulnerability of {model.species[eater]} is {vulnerability:.4g}, and the lowest factor would make it "
            f"{lowest[eater]:.4g}. It must stay above 1, so keep the factors above {1 / vulnerability:.4g}."
        )


def factors_of(model: Model, vary: object, *, shared: bool = False) -> list[Factor]:
    """In the order given. With `shared`, each key is one factor for all that it names."""
    if not isinstance(vary, Mapping) or not vary:
        fault = "Nothing is varied" if vary is None else f"vary is {vary!r}"
        raise InputError(
            f'{fault}. Say what to vary, as in {{"discovery_rate": 0.1}} or --vary discovery_rate=0.1. '
            'Only `ensemble` also takes "calibration", for a calibrated model.'
        )
    factors, faults = [], list[str]()
    for key, how in vary.items():
        try:
            factors.append(_factor(model, key, how, shared=shared))
        except InputError as error:
            faults += error.at(f"vary, {key}").faults
    if faults:
        raise InputError(*faults)
    require_vulnerabilities_above_1(model, factors)
    return factors


def grid_points(factors: Sequence[Factor]) -> int:
    return math.prod(len(factor.grid) for factor in factors if factor.grid)


def draw(factors: Sequence[Factor], seed: int, per_point: int, members: range) -> Floats:
    """(member, column). A member's draws depend only on the seed and its number among those of its grid point.

    So every point of a grid has the same random draws, and the points differ by the grid alone.
    """
    shape = [len(factor.grid) for factor in factors if factor.grid]
    points, repeats = np.divmod(members, per_point)
    on_grid = iter(np.unravel_index(points, shape) if shape else ())
    random_columns = sum(factor.columns for factor in factors if not factor.grid)
    uniform = np.array([np.random.default_rng([seed, repeat]).random(random_columns) for repeat in repeats.tolist()])
    columns = [np.empty((len(members), 0))]
    for factor in factors:
        if factor.grid:
            columns.append(np.array(factor.grid)[next(on_grid), None])
            continue
        own, uniform = uniform[:, : factor.columns], uniform[:, factor.columns :]
        columns.append(factor.low + (factor.high - factor.low) * (np.floor(2 * own) if factor.ends_only else own))
    return np.hstack(columns)


def _scales(model: Model, factors: Sequence[Factor], draws: Floats) -> dict[str, Floats]:
    """For each rate or other quantity that is varied, its factors as (member, item)."""
    scales: dict[str, Floats] = {}

    def scale_of(name: str) -> Floats:
        if name == HARVEST:
            size = len(scenario_of(model).harvested[0])
        else:
            size = model.count_of(RATES[name].items if name in RATES else "species")
        return scales.setdefault(name, np.ones((len(draws), size)))

    first_column = 0
    for factor in factors:
        drawn = draws[:, first_column : first_column + factor.columns]
        first_column += factor.columns
        for name in _SCALED_RATES.get(factor.quantity, [factor.quantity]):
            scale_of(name)[:, factor.targets] *= drawn
    if "mortality" in scales:
        transfers = death_transfers(model, np.arange(len(model.species)))
        if len(transfers):
            scale_of("transfer_rate")[:, transfers] *= scales["mortality"][:, model.transfer_source[transfers]]
    return scales


def _with_vulnerabilities(members: Members, scale: Floats) -> Members:
    """`scale` is (member, species). Each eater keeps its flows at the typical biomasses."""
    model = members.model
    interference = np.where(scale == 1, model.interference, interference_from(scale * vulnerabilities(model)))
    on_links = discovery_factors(model.link_predator, model.interference, interference)
    discovery_rate = members.values("discovery_rate") * on_links[:, None]
    return members.with_values({"interference": interference, "discovery_rate": discovery_rate})


def scaled(model: Model, factors: Sequence[Factor], draws: Floats) -> Members:
    """The members that these draws make. Field data are scaled first, and the other factors apply to the new rates."""
    scales = _scales(model, factors, draws)
    members = Members(model, len(draws))
    log_start = model.start.log_biomass
    if "observed_biomass" in scales and model.reestimate:
        estimates = [model.reestimate(row) for row in scales.pop("observed_biomass")]
        members = members.with_values(
            {name: np.array([getattr(estimate, name) for estimate in estimates]) for name in _ESTIMATED}
        )
        if not model.continues:
            log_start = np.array([estimate.start.log_biomass for estimate in estimates])
    if "vulnerability" in scales:
        members = _with_vulnerabilities(members, scales.pop("vulnerability"))
    start_factors = scales.pop("initial_biomass", np.ones((len(draws), 1)))
    with np.errstate(divide="ignore"):
        scaled_start = log_start + np.log(start_factors)
    # A supplied pool that starts at 0 is empty, and fills. Only a removal keeps it out.
    is_emptied = (start_factors == 0) & (log_start > -np.inf) & is_supplied(model)
    log_start = np.where(is_emptied, LOG_EMPTY, scaled_start)
    rates = {name: members.values(name) * scale[:, None] for name, scale in scales.items()}
    return replace(members.with_values(rates), log_start=log_start)
