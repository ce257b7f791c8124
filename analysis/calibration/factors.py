"""The factors that a calibration may put on the rates, and how far each is expected to be from 1."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...engine.common.arrays import Flags, Floats, Indices, summed_by
from ...engine.common.errors import InputError, require_choice, require_number
from ...engine.model.model import BUDGET_ROLES, IMPORT, Model
from ...engine.model.seasons import FIRST_SEASON_MIDDLE, Calendar
from ...engine.model.selection import Selector


class Kind(NamedTuple):
    rate: str  # the array of the Model that it scales
    width: float  # τ: the standard deviation of its logarithm, before the data


KINDS = {
    "growth_rate": Kind("growth_rate", 0.5),
    "conversion_efficiency": Kind("conversion_efficiency", 0.5),
    "self_regulation": Kind("self_regulation", 1.0),
    "exposure": Kind("discovery_rate", 1.0),  # on every link to a food
    "mortality": Kind("mortality", 1.0),
    "seasonal_swing": Kind("self_regulation", 1.0),  # in the first season, against its inverse in the opposite one
    "seasonal_shift": Kind("self_regulation", 1.0),  # the same a quarter of a year later
    "transfer": Kind("transfer_rate", 0.5),  # on all of a pool's that no fleet causes
    "inflow": Kind("inflow", 0.5),
    # A budget has no self-regulation, so there the seasons act on the efficiency.
    "efficiency_swing": Kind("conversion_efficiency", 0.5),
    "efficiency_shift": Kind("conversion_efficiency", 0.5),
}
SWINGS = {"seasonal_swing": np.cos, "seasonal_shift": np.sin, "efficiency_swing": np.cos, "efficiency_shift": np.sin}
EFFICIENCY_KINDS = [name for name, kind in KINDS.items() if kind.rate == "conversion_efficiency"]
# A predator's food is in the web already. With the prey's width, one can swing a hundredfold between its censuses.
_HUNTERS_SWING = 0.3


def efficiency_caps(model: Model) -> Floats:
    """(season, species): the highest conversion efficiency e that a calibration may give.

    It is at most 1, and growth and waste together may not exceed the intake: e d + Σ w ≤ 1, for the most digestible of
    the eater's foods. An efficiency that the model already has above that is its own cap.
    """
    shape = model.conversion_efficiency.shape
    digestibility = np.zeros(shape)
    np.maximum.at(digestibility.T, model.link_predator, model.digestibility[:, model.link_prey].T)
    not_wasted = 1 - summed_by(model.transfer_source, model.waste_share, len(model.species))
    conserving = np.divide(not_wasted, digestibility, out=np.ones(shape), where=digestibility > 0)
    return np.asarray(np.maximum(np.minimum(conserving, 1), model.conversion_efficiency))


def in_seasons(kind: str, calendar: Calendar) -> Floats:
    """(season): how much of a swing's log factor holds."""
    return np.asarray(SWINGS[kind](2 * np.pi * (calendar.middles - FIRST_SEASON_MIDDLE)))


def _is_natural(model: Model) -> Flags:
    return np.asarray(np.array(model.transfer_fleet, str) == "")


def _candidates(model: Model, kind: str, free: Flags) -> Flags:
    """(food): those for which the factor would do something."""
    if kind == "exposure":
        present = np.pad(model.initial_biomass > 0, (0, len(model.resources)), constant_values=True)
        counts = np.bincount(model.link_prey, present[model.link_predator], len(model.foods))
        return np.asarray(present & (counts > 0) & (np.array(model.group + model.resource_group) != IMPORT))
    if kind == "transfer":
        gives = np.bincount(
            model.transfer_source, model.transfer_rate.any(axis=0) & _is_natural(model), len(model.foods)
        )
        return np.asarray((gives > 0) & np.pad(free, (0, len(model.resources))))
    hunts = np.bincount(model.link_predator, minlength=len(free)) > 0
    seasons = len(model.calendar.seasons) * (model.seasonality > 0)
    applies: dict[str, Flags | bool] = {
        "growth_rate": ~hunts,
        "conversion_efficiency": hunts,
        "seasonal_swing": seasons > 1,
        "seasonal_shift": seasons > 2,
        "efficiency_swing": np.isin(model.role, BUDGET_ROLES) & (seasons > 1),
        "efficiency_shift": np.isin(model.role, BUDGET_ROLES) & (seasons > 2),
    }
    return np.pad(
        free & applies.get(kind, True) & getattr(model, KINDS[kind].rate).any(axis=0), (0, len(model.resources))
    )


def checked_priors(model: Model, priors: object) -> dict[str, float]:
    """Keys are a kind, which can be narrowed as in "exposure:birds". A width of 0 fixes the rate."""
    if not isinstance(priors, Mapping):
        raise InputError(f'priors is {priors!r}. Give a dict, such as {{"growth_rate": 0.3, "exposure:birds": 0}}.')
    checked = {}
    for key, width in priors.items():
        kind, _, name = (part.strip() for part in str(key).partition(":"))
        try:
            require_choice("kind of factor", kind, list(KINDS))
            named = Selector(model).foods(name or "all")
            if not _candidates(model, kind, ~model.constant)[named].any():
                raise InputError(f"none of these has a factor on {kind}. Leave it out, or name others.")
            checked[f"{kind}:{name or 'all'}"] = require_number("its width", width, high=10)
        except InputError as error:
            raise error.at(f"priors, {key}") from None
    return checked


@dataclass(frozen=True, eq=False)
class Factors:
    """One entry for each factor, by kind."""

    model: Model
    kind: np.ndarray
    taxon: Indices  # among the foods
    width: Floats

    @classmethod
    def of(cls, model: Model, priors: Mapping[str, float], free: Flags) -> "Factors":
        """`free` are the species whose own rates matter. `priors` are as `checked_priors` gives them."""
        selector, parts = Selector(model), []
        hunts = np.bincount(model.link_predator, minlength=len(model.foods)) > 0
        for kind, (_, default) in KINDS.items():
            given = {key.partition(":")[2]: width for key, width in priors.items() if key.startswith(f"{kind}:")}
            defaults = np.where(hunts & kind.startswith("seasonal"), _HUNTERS_SWING, default)
            width = np.array(selector.assign(given, defaults.tolist()))
            taxa = np.flatnonzero(_candidates(model, kind, free) & (width > 0))
            parts.append((np.full(len(taxa), kind, object), taxa, width[taxa]))
        return cls(model, *map(np.concatenate, zip(*parts, strict=True)))

    def __len__(self) -> int:
        return len(self.taxon)

    @property
    def labels(self) -> list[str]:
        foods = self.model.foods
        return [f"{kind} of {foods[taxon]}" for kind, taxon in zip(self.kind, self.taxon, strict=True)]

    @cached_property
    def _columns(self) -> dict[str, Indices]:
        return {kind: own for kind in KINDS if len(own := np.flatnonzero(self.kind == kind))}

    def _by_food(self, kind: str, log_factors: Floats) -> Floats:
        """(member, 1, food): the log factors of one kind, and 0 for a food that has none."""
        columns = self._columns[kind]
        by_food = np.zeros((len(log_factors), 1, len(self.model.foods)))
        by_food[:, 0, self.taxon[columns]] = log_factors[:, columns]
        return by_food

    def log_scales(self, rate: str, log_factors: Floats) -> Floats:
        """(member, season or 1, item of the rate): ln of what the factors together do to one array of the Model."""
        model = self.model
        level = np.zeros((len(log_factors), 1, len(model.foods)))
        swings = []
        for kind in self._columns:
            if KINDS[kind].rate != rate:
                continue
            if kind in SWINGS:
                swings.append(self._by_food(kind, log_factors) * in_seasons(kind, model.calendar)[:, None])
            else:
                level = self._by_food(kind, log_factors)
        if swings:  # they move the rate between the seasons, and keep the yearly mean of its factor
            swing = np.sum(swings, axis=0)
            swing -= swing.max(axis=1, keepdims=True)  # it cancels below, and keeps a wild trial from overflowing
            weights = model.calendar.time_weights(model.forcing)[:, None]
            level = level + swing - np.log((weights * np.exp(swing)).sum(axis=1, keepdims=True))
        if rate == "discovery_rate":
            return level[:, :, model.link_prey]
        if rate == "transfer_rate":
            return np.asarray(level[:, :, model.transfer_source] * _is_natural(model))
        return level[:, :, : len(model.species)]

    def rates(self, log_factors: Floats) -> dict[str, Floats]:
        """The arrays of the Model for each row of `log_factors`, as `Members` takes them.

        They are smooth in the factors, as derivatives need, so they ignore the caps.
        """
        scaled = dict.fromkeys(KINDS[kind].rate for kind in self._columns)
        return {rate: getattr(self.model, rate) * np.exp(self.log_scales(rate, log_factors)) for rate in scaled}

    def capped_rates(self, log_factors: Floats) -> dict[str, Floats]:
        """As `rates`, where not even rounding takes an efficiency over its cap."""
        rates = self.rates(log_factors)
        if "conversion_efficiency" in rates:
            rates["conversion_efficiency"] = np.minimum(rates["conversion_efficiency"], efficiency_caps(self.model))
        return rates

    def applied(self, log_factors: Floats) -> Model:
        rates = {rate: by_member[0] for rate, by_member in self.capped_rates(log_factors[None]).items()}
        return replace(self.model, reestimate=None, **rates)
