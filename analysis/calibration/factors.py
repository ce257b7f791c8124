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
_WIDEST_PRIOR = 10  # that a user may give


def efficiency_caps(model: Model) -> Floats:
    """Return the highest conversion efficiency e that a calibration may give, as (season, species).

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
    """Return how much of a swing's log factor holds in each season, from −1 to 1."""
    return np.asarray(SWINGS[kind](2 * np.pi * (calendar.middles - FIRST_SEASON_MIDDLE)))


def _is_natural(model: Model) -> Flags:
    """Mark the transfers that no fleet causes."""
    return np.asarray(np.array(model.transfer_fleet, str) == "")


def _species_with_factor(model: Model, kind: str) -> Flags:
    """Mark the species whose own rate a factor of this kind would change."""
    species_count = len(model.species)
    if kind == "transfer":
        is_scaled = model.transfer_rate.any(axis=0) & _is_natural(model)
        return np.bincount(model.transfer_source, is_scaled, species_count) > 0
    has_rate = np.asarray(getattr(model, KINDS[kind].rate).any(axis=0))
    hunts = np.bincount(model.link_predator, minlength=species_count) > 0
    if kind == "growth_rate":
        return np.asarray(has_rate & ~hunts)
    if kind == "conversion_efficiency":
        return np.asarray(has_rate & hunts)
    if kind in SWINGS:
        # A swing sets opposite seasons apart. A shift acts a quarter of a year later, so it needs a season between.
        seasons_needed = 2 if kind.endswith("swing") else 3
        if model.seasonality == 0 or len(model.calendar.seasons) < seasons_needed:
            return np.zeros(species_count, bool)
        if kind in EFFICIENCY_KINDS:
            return np.asarray(has_rate & np.isin(model.role, BUDGET_ROLES))
    return has_rate


def _candidates(model: Model, kind: str, is_free: Flags) -> Flags:
    """Mark the species and resources for which a factor of this kind would do something."""
    for_resources = (0, len(model.resources))
    if kind != "exposure":
        return np.pad(is_free & _species_with_factor(model, kind), for_resources)
    is_present = np.pad(model.initial_biomass > 0, for_resources, constant_values=True)
    eater_count = np.bincount(model.link_prey, is_present[model.link_predator], len(model.foods))
    is_import = np.array(model.group + model.resource_group) == IMPORT
    return np.asarray(is_present & (eater_count > 0) & ~is_import)


def checked_priors(model: Model, priors: object) -> dict[str, float]:
    """Check the widths of priors that a user gives, and return them with keys of the form "exposure:birds"."""
    if not isinstance(priors, Mapping):
        raise InputError(f'priors is {priors!r}. Give a dict, such as {{"growth_rate": 0.3, "exposure:birds": 0}}.')
    checked = {}
    for key, width in priors.items():
        kind, _, name = str(key).partition(":")
        kind = kind.strip()
        name = name.strip() or "all"
        try:
            require_choice("kind of factor", kind, list(KINDS))
            named = Selector(model).foods(name)
            if not _candidates(model, kind, ~model.constant)[named].any():
                raise InputError(f"none of these has a factor on {kind}. Leave it out, or name others.")
            checked[f"{kind}:{name}"] = require_number("its width", width, high=_WIDEST_PRIOR)
        except InputError as error:
            raise error.at(f"priors, {key}") from None
    return checked


@dataclass(frozen=True, eq=False)
class Factors:
    """The factors of one calibration. Each array has an entry for each factor, and those of one kind stand together."""

    model: Model
    kind: np.ndarray
    taxon: Indices  # among the foods
    width: Floats

    @classmethod
    def of(cls, model: Model, priors: Mapping[str, float], free: Flags) -> "Factors":
        """Choose the factors of a model. Only the `free` species get factors on their own rates.

        `priors` are as `checked_priors` returns them.
        """
        selector = Selector(model)
        hunts = np.bincount(model.link_predator, minlength=len(model.foods)) > 0
        kinds = []
        taxa = []
        widths = []
        for name, kind in KINDS.items():
            default_width = np.full(len(model.foods), kind.width)
            if name.startswith("seasonal"):
                default_width[hunts] = _HUNTERS_SWING
            prefix = f"{name}:"
            given = {key.removeprefix(prefix): width for key, width in priors.items() if key.startswith(prefix)}
            width = np.array(selector.assign(given, default_width.tolist()))
            with_factor = np.flatnonzero(_candidates(model, name, free) & (width > 0))
            kinds.append(np.full(len(with_factor), name, object))
            taxa.append(with_factor)
            widths.append(width[with_factor])
        return cls(model=model, kind=np.concatenate(kinds), taxon=np.concatenate(taxa), width=np.concatenate(widths))

    def __len__(self) -> int:
        return len(self.taxon)

    @property
    def labels(self) -> list[str]:
        """The name of each factor, such as "mortality of Kestrel"."""
        foods = self.model.foods
        return [f"{kind} of {foods[taxon]}" for kind, taxon in zip(self.kind, self.taxon, strict=True)]

    @cached_property
    def _columns(self) -> dict[str, Indices]:
        """The places of the factors of each kind that has any."""
        return {kind: np.flatnonzero(self.kind == kind) for kind in KINDS if kind in self.kind}

    def _by_food(self, kind: str, log_factors: Floats) -> Floats:
        """Return the log factors of one kind as (member, 1, food), with 0 for a food that has none."""
        columns = self._columns[kind]
        by_food = np.zeros((len(log_factors), 1, len(self.model.foods)))
        by_food[:, 0, self.taxon[columns]] = log_factors[:, columns]
        return by_food

    def log_scales(self, rate: str, log_factors: Floats) -> Floats:
        """Return ln of what the factors together do to one rate, as (member, season or 1, item of the rate)."""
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
        """Return the scaled rates for each row of `log_factors`, as `Members` takes them.

        They are smooth in the factors, as derivatives need, so they ignore the caps.
        """
        scaled = dict.fromkeys(KINDS[kind].rate for kind in self._columns)
        return {rate: getattr(self.model, rate) * np.exp(self.log_scales(rate, log_factors)) for rate in scaled}

    def capped_rates(self, log_factors: Floats) -> dict[str, Floats]:
        """Return the scaled rates, with no efficiency over its cap, not even by rounding."""
        rates = self.rates(log_factors)
        if "conversion_efficiency" in rates:
            rates["conversion_efficiency"] = np.minimum(rates["conversion_efficiency"], efficiency_caps(self.model))
        return rates

    def applied(self, log_factors: Floats) -> Model:
        """Return the model with one set of log factors on its rates."""
        rates = {rate: by_member[0] for rate, by_member in self.capped_rates(log_factors[None]).items()}
        return replace(self.model, reestimate=None, **rates)
