"""Diets and intakes as observations: how far a simulated year is from the table of who eats what.

A *diet* is what one eater takes in one season. Each gives a miss for its total intake, and one for each *item*: a main
food, or all its minor foods together.
"""

from dataclasses import replace

import numpy as np
import xarray as xr
from scipy import sparse

from ...engine.common.arrays import Flags, Floats, Indices, summed_by
from ...engine.model.members import Members
from ...engine.model.model import Model
from ..structure.flows import Flows, modelled_flows

# Foods under this share of a diet count as one item. That keeps the number of misses small in a web of many links.
MINOR_SHARE = 0.04
_TIMES_IN_A_SEASON = 4  # the nodes of Gauss and Legendre's rule for a season's mean
_TINY = 1e-300


def diet_totals(model: Model, eaten: Floats) -> Floats:
    """Add up what is eaten on each link (season, link) by eater, as (season, species)."""
    return summed_by(model.link_predator, eaten, len(model.species))


def diet_shares(model: Model, eaten: Floats) -> Floats:
    """Return each food's share of its eater's diet, as (season, link). An empty diet has shares of 0."""
    return np.asarray(eaten / np.maximum(diet_totals(model, eaten), _TINY)[:, model.link_predator])


def _flows_in(model: Model, run: xr.Dataset) -> Flows:
    """Return the flows in the average year of a run."""
    times = run["week"].values * model.year_length
    return modelled_flows(replace(model, scenario=""), times, run["annual_biomass"].values, basis="")


def eaten_in(model: Model, run: xr.Dataset | None) -> Floats:
    """Return what each whole population eats in the run's average year, as (season, link). NaN if the run failed."""
    if run is None:
        return np.full(model.discovery_rate.shape, np.nan)
    return _flows_in(model, run).flux


def intakes_in(model: Model, run: xr.Dataset | None) -> Floats:
    """Return what one eater takes in the run's average year, as (season, link). NaN if the run failed."""
    if run is None:
        return np.full(model.discovery_rate.shape, np.nan)
    flows = _flows_in(model, run)
    heads = flows.biomass[:, model.link_predator] / model.body_mass[model.link_predator]
    return np.asarray(np.divide(flows.flux, heads, out=np.zeros(heads.shape), where=heads > 0))


def _sampling(model: Model) -> tuple[Floats, Floats]:
    """Return ascending times in the first year, and the weight of each in a season's mean, (season, time)."""
    calendar = model.calendar
    nodes, node_weights = np.polynomial.legendre.leggauss(_TIMES_IN_A_SEASON)
    phases = (calendar.middles[:, None] + calendar.fractions[:, None] * nodes / 2).ravel() % 1
    weights = np.kron(np.eye(len(calendar.seasons)), node_weights / 2)
    order = np.argsort(phases)
    return model.year_length * phases[order], np.asarray(weights[:, order], float)


def _summing(group: Indices, groups: int) -> sparse.csr_array:
    """Return the matrix (group, entry) that adds up the entries of each group. The group −1 means none."""
    entries = np.flatnonzero(group >= 0)
    return sparse.csr_array((np.ones(len(entries)), (group[entries], entries)), (groups, len(group)))


class DietData:
    """The observed diets of the species that are `present`, and the misses of members against them."""

    def __init__(self, model: Model, present: Flags) -> None:
        from ...engine.solver.link_fluxes import MemberFluxes  # here, so that a report does not load the compiler

        self._model = model
        self.times, self._weights = _sampling(model)
        self._fluxes = MemberFluxes(replace(model, scenario=""), self.times)

        intake = model.observations.intake
        is_there = np.pad(present, (0, len(model.resources)), constant_values=True)
        is_diet = present & (diet_totals(model, intake * is_there[model.link_prey]) > 0)
        self._season, self._eater = np.nonzero(is_diet)
        diet_number = np.full(is_diet.shape, -1)
        diet_number[is_diet] = np.arange(is_diet.sum())
        diet_of_link = diet_number[:, model.link_predator].ravel()  # for each (season, link)
        self._by_diet = _summing(diet_of_link, len(self._eater))

        item_of_link, self._diet_of_item = self._items(diet_of_link, diet_shares(model, intake).ravel())
        self._by_item = _summing(item_of_link, len(self._diet_of_item))
        self._observed_totals = self._by_diet @ intake.ravel()
        self._observed_shares = self._by_item @ intake.ravel() / self._observed_totals[self._diet_of_item]

    @staticmethod
    def _items(diet_of_link: Indices, shares: Floats) -> tuple[Indices, Indices]:
        """Return the item of each (season, link), and the diet of each item.

        A diet of one item needs no share, so its links get the item −1.
        """
        links = np.flatnonzero(diet_of_link >= 0)
        food = np.where(shares[links] >= MINOR_SHARE, links, -1)  # the minor foods of a diet count as one
        pairs, pair_of_link = np.unique([diet_of_link[links], food], axis=1, return_inverse=True)
        diet_of_pair = pairs[0]  # each distinct pair of a diet and a food can become an item
        has_others = np.bincount(diet_of_pair)[diet_of_pair] > 1
        item_of_pair = np.where(has_others, np.cumsum(has_others) - 1, -1)
        item_of_link = np.full(len(diet_of_link), -1)
        item_of_link[links] = item_of_pair[pair_of_link.ravel()]
        return item_of_link, diet_of_pair[has_others]

    @property
    def eater_of_miss(self) -> Indices:
        """The eater of each miss. The misses of the diets' intakes come first, and then those of the items' shares."""
        return np.concatenate([self._eater, self._eater[self._diet_of_item]])

    def misses(self, members: Members, biomass: Floats) -> Floats:
        """Return the misses (member, miss) of a biomass (member, time, species) at `times`.

        First comes ln(simulated/observed) of each diet's intake. Then comes 2 (√simulated − √observed) of each item's
        share p. That is about √p ln(simulated/observed), so a share's error is that of a count of prey items.
        """
        model = self._model
        mean_flux = self._weights @ self._fluxes(members, biomass)
        mean_flux = mean_flux.reshape(members.count, -1).T  # (season and link, member)
        totals = np.maximum(self._by_diet @ mean_flux, _TINY)
        shares = self._by_item @ mean_flux / totals[self._diet_of_item]
        share_misses = 2 * (np.sqrt(shares.T) - np.sqrt(self._observed_shares))

        mean_biomass = (self._weights @ biomass)[:, self._season, self._eater]
        log_heads = np.log(np.maximum(mean_biomass, _TINY) / model.body_mass[self._eater])
        season_length = model.calendar.fractions[self._season] * model.year_length
        intake_misses = np.log(totals.T) - log_heads + np.log(season_length / self._observed_totals)
        return np.hstack([intake_misses, share_misses])
