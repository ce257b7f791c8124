"""Reading the option `vary`, which says which numbers of a model are multiplied by factors, and drawing those factors.

A key of `vary`, such as "growth_rate:rodents", names a quantity and its "targets": the species, links, transfers or
harvested species whose values get a factor. The draws of a member are one row, with a column for each factor.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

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
from ...engine.model.deaths import death_rates, faeces_warning
from ...engine.model.model import Model
from ...engine.model.rates import CHANGEABLE_RATES
from ...engine.model.scenarios.checking import scenario_of
from ...engine.model.scenarios.subjects import fleet_transfers, harvest_items
from ...engine.model.selection import Selector
from ...engine.model.vulnerability import has_vulnerability, vulnerabilities

QUANTITIES = (
    *CHANGEABLE_RATES,
    "vulnerability",
    "effort",
    "harvest",
    "initial_biomass",
    "observed_biomass",
    "growth_at_fixed_capacity",
)


@dataclass(frozen=True, eq=False)
class Factor:
    """One key of `vary`: what it multiplies, and how the multipliers are drawn."""

    key: str
    quantity: str
    targets: Indices
    shared: bool = True  # whether all the targets get the same draw
    low: float = 1.0
    high: float = 1.0
    ends_only: bool = False  # whether a draw is either `low` or `high`, rather than uniform between them
    grid: tuple[float, ...] = ()  # fixed values to go through, in place of random draws

    @property
    def columns(self) -> int:
        """The number of draws that each member needs for this key."""
        if self.shared:
            return 1
        return len(self.targets)

    def labels(self, model: Model) -> list[str]:
        """Return a name for each of this key's columns of draws."""
        if self.shared:
            return [self.key]
        if self.quantity != "discovery_rate":
            return [f"{self.key} of {model.species[species]}" for species in self.targets]
        foods = model.foods
        links = zip(model.link_predator[self.targets], model.link_prey[self.targets], strict=True)
        return [f"{self.key} of {foods[predator]} on {foods[prey]}" for predator, prey in links]


def values_of(model: Model, quantity: str) -> Floats | None:
    """Return the unscaled values (season or 1, target) of a quantity, or None if the model has no such array."""
    if quantity == "mortality":
        return death_rates(model)
    if quantity == "vulnerability":
        return np.nan_to_num(vulnerabilities(model))[None]
    if hasattr(model, quantity):
        return np.atleast_2d(getattr(model, quantity))
    return None


def split_key(key: str) -> tuple[str, str]:
    """Return the quantity and the name in a key such as "growth_rate:rodents". The name may be empty."""
    quantity, _, name = key.partition(":")
    return quantity.strip(), name.strip()


def _links_of(model: Model, taxa: Indices) -> Indices:
    """Return the links on which these taxa feed. If none of them feeds, return those on which they are eaten."""
    is_their_link = np.isin(model.link_predator, taxa)
    if not is_their_link.any():
        is_their_link = np.isin(model.link_prey, taxa)
    return np.flatnonzero(is_their_link)


def _select_targets(model: Model, quantity: str, name: str) -> Indices:
    """Return the species, or for the discovery rate the links, that a name or several joined by "+" stand for."""
    selector = Selector(model)
    names = [name] if selector.knows(name) else name.split("+")
    if quantity != "discovery_rate":
        return selector.species(names)
    links = [_links_of(model, selector.foods(part)) for part in names]
    return np.unique(np.concatenate(links))


def _without_zeros(model: Model, quantity: str, targets: Indices) -> Indices:
    """Leave out the targets whose value is 0 in every season, since no factor would change it."""
    values = values_of(model, "growth_rate" if quantity == "growth_at_fixed_capacity" else quantity)
    if values is None:
        return targets
    return targets[values[:, targets].any(axis=0)]


def resolve_key(model: Model, key: str) -> Factor:
    """Return the quantity and the targets that a key of `vary` names, as a Factor that has no range yet."""
    quantity, name = split_key(key)
    name = name or "all"
    require_choice("quantity", quantity, QUANTITIES)
    if quantity == "observed_biomass" and model.reestimate is None:
        raise InputError("only a web's tables have field data to vary. Start from them, or vary initial_biomass.")
    if quantity == "effort":
        return Factor(key=key, quantity=quantity, targets=fleet_transfers(model, name))
    if quantity == "harvest":
        return Factor(key=key, quantity=quantity, targets=harvest_items(scenario_of(model), name))

    targets = _select_targets(model, quantity, name)
    if quantity == "vulnerability" and not has_vulnerability(model)[targets].any():
        raise InputError(
            "only an eater with the response foraging-arena has a vulnerability, and this key names none. "
            "Use that response, or vary the discovery_rate."
        )
    targets = _without_zeros(model, quantity, targets)
    if len(targets) == 0:
        raise InputError(
            f"{quantity} is 0 for all that this key names, so a factor would change nothing. "
            "Choose another quantity or other species."
        )
    if quantity == "mortality":
        warning = faeces_warning(model, targets)
        if warning:
            warn(warning)
    return Factor(key=key, quantity=quantity, targets=targets)


def _with_distribution(factor: Factor, distribution: object) -> Factor:
    """Return the factor with the range that a value of `vary` gives it: a dict, a list for a grid, or a number."""
    if isinstance(distribution, Mapping):
        require_keys(distribution, ("plus_or_minus", "between"))
        if len(distribution) != 1:
            raise InputError("give exactly one of plus_or_minus and between.")
        if "between" in distribution:
            low, high = require_ends("between", distribution["between"], may_meet=True)
            return replace(factor, low=low, high=high)
        deviation = require_number("plus_or_minus", distribution["plus_or_minus"], high=1)
        return replace(factor, low=1 - deviation, high=1 + deviation, ends_only=True)
    if isinstance(distribution, Iterable) and not isinstance(distribution, str):
        grid = tuple(require_number("a factor", value) for value in as_list(distribution))
        if not grid:
            raise InputError("the list of factors is empty. Give at least one.")
        return replace(factor, grid=grid, low=min(grid), high=max(grid), shared=True)
    deviation = require_number("the relative range", distribution, high=1)
    return replace(factor, low=1 - deviation, high=1 + deviation)


def _read_factor(model: Model, key: str, distribution: object, *, shared: bool) -> Factor:
    """Return the factor for one entry of `vary`."""
    factor = resolve_key(model, key)
    # All the landings and discards of a fleet move together, and so does all that a harvest takes.
    factor = replace(factor, shared=shared or factor.quantity in ("effort", "harvest"))
    factor = _with_distribution(factor, distribution)
    if factor.quantity == "observed_biomass" and factor.low <= 0:
        raise InputError("field data cannot be scaled to 0. Keep the factors above 0.")
    return factor


def require_vulnerabilities_above_1(model: Model, factors: Sequence[Factor]) -> None:
    """Refuse factors that could bring a vulnerability down to 1, at which the foraging arena has no valid rates."""
    lowest = vulnerabilities(model)
    for factor in factors:
        if factor.quantity == "vulnerability":
            lowest[factor.targets] *= factor.low
    if (lowest <= 1).any():
        eater = int(np.nanargmin(lowest))
        vulnerability = vulnerabilities(model)[eater]
        raise InputError(
            f"The vulnerability of {model.species[eater]} is {vulnerability:.4g}, "
            f"and the lowest factor would make it {lowest[eater]:.4g}. "
            f"It must stay above 1, so keep the factors above {1 / vulnerability:.4g}."
        )


def read_factors(model: Model, vary: object, *, shared: bool = False) -> list[Factor]:
    """Return a factor for each key of `vary`, in order. With `shared`, all the targets of a key get the same draw."""
    if not isinstance(vary, Mapping) or not vary:
        fault = "Nothing is varied" if vary is None else f"vary is {vary!r}"
        raise InputError(
            f'{fault}. Say what to vary, as in {{"discovery_rate": 0.1}} or --vary discovery_rate=0.1. '
            'Only `ensemble` also takes "calibration", for a calibrated model.'
        )
    factors = []
    faults: list[str] = []
    for key, distribution in vary.items():
        try:
            factors.append(_read_factor(model, str(key), distribution, shared=shared))
        except InputError as error:
            faults += error.at(f"vary, {key}").faults
    if faults:
        raise InputError(*faults)
    require_vulnerabilities_above_1(model, factors)
    return factors


def count_grid_points(factors: Sequence[Factor]) -> int:
    """Return the number of combinations of the factors that are grids, which is 1 if none is."""
    return math.prod(len(factor.grid) for factor in factors if factor.grid)


def draw_factors(factors: Sequence[Factor], seed: int, members_per_point: int, members: range) -> Floats:
    """Return the draws (member, column) of the members with these numbers.

    A member's random draws depend only on the seed and on its number among those of its grid point. So every point of
    a grid has the same random draws, and the points differ by the grid alone.
    """
    grid_point, replicate = np.divmod(members, members_per_point)
    grid_factors = [factor for factor in factors if factor.grid]
    position_in_grid = {}
    if grid_factors:
        positions = np.unravel_index(grid_point, [len(factor.grid) for factor in grid_factors])
        position_in_grid = dict(zip(grid_factors, positions, strict=True))
    random_columns = sum(factor.columns for factor in factors if not factor.grid)
    uniform = np.array([np.random.default_rng([seed, number]).random(random_columns) for number in replicate.tolist()])

    columns = [np.empty((len(members), 0))]
    columns_used = 0
    for factor in factors:
        if factor.grid:
            columns.append(np.array(factor.grid)[position_in_grid[factor], None])
            continue
        fraction = uniform[:, columns_used : columns_used + factor.columns]
        columns_used += factor.columns
        if factor.ends_only:
            fraction = np.floor(2 * fraction)  # 0 or 1, with equal chances
        columns.append(factor.low + (factor.high - factor.low) * fraction)
    return np.hstack(columns)
