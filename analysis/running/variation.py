"""What `vary` asks for: which numbers of a model get a factor, and how the factors are drawn."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.common.arrays import Floats, Indices
from ...engine.common.errors import InputError, as_list, require_choice, require_ends, require_keys, require_number
from ...engine.model.members import Members
from ...engine.model.model import Model
from ...engine.model.rates import RATES, SPECIES_RATES
from ...engine.model.scenarios.checking import scenario_of
from ...engine.model.scenarios.parts import HARVEST
from ...engine.model.scenarios.subjects import fleet_transfers, harvest_items
from ...engine.model.selection import Selector

QUANTITIES = (
    *SPECIES_RATES,
    "discovery_rate",
    "inflow",
    "effort",
    "harvest",
    "initial_biomass",
    "observed_biomass",
    "growth_at_fixed_capacity",
)
# A quantity that stands for several, which get the same factor.
_JOINT = {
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


def resolve(model: Model, key: object) -> Factor:
    """The factor that a key such as "growth_rate:rodents" names."""
    quantity, _, name = (part.strip() for part in str(key).partition(":"))
    if quantity == "vulnerability":
        raise InputError(
            "the rates are estimated anew for each vulnerability. Use `compare`, as with --vulnerability 1.5,2,5."
        )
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
    if quantity != "observed_biomass":
        targets = targets[np.atleast_2d(getattr(model, _JOINT.get(quantity, [quantity])[0]))[:, targets].any(axis=0)]
    if not len(targets):
        raise InputError(f"{quantity} is 0 for all that this names, so a factor would change nothing. Choose another.")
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


def scaled(model: Model, factors: Sequence[Factor], draws: Floats) -> Members:
    """The members that these draws make. Field data are scaled first, and the other factors apply to the new rates."""
    scales: dict[str, Floats] = {}
    for factor, own in zip(
        factors, np.split(draws, np.cumsum([factor.columns for factor in factors]), axis=1), strict=False
    ):
        sizes = {"discovery_rate": len(model.link_prey), "effort": len(model.transfer_source)}
        sizes["harvest"] = len(scenario_of(model).harvested[0])
        size = sizes.get(factor.quantity, len(model.species))
        for quantity in _JOINT.get(factor.quantity, [factor.quantity]):
            scales.setdefault(quantity, np.ones((len(draws), size)))[:, factor.targets] *= own
    members, log_start = Members(model, len(draws)), model.start.log_biomass
    if "observed_biomass" in scales and model.reestimate:
        estimates = [model.reestimate(row) for row in scales.pop("observed_biomass")]
        members = members.with_values(
            {name: np.array([getattr(own, name) for own in estimates]) for name in _ESTIMATED}
        )
        log_start = log_start if model.continues else np.array([own.start.log_biomass for own in estimates])
    with np.errstate(divide="ignore"):
        log_start = log_start + np.log(scales.pop("initial_biomass", np.ones((len(draws), 1))))
    rates = {name: members.values(name) * scale[:, None] for name, scale in scales.items()}
    return Members(model, len(draws), {**members.own, **rates}, log_start)
