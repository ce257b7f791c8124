"""Metrics of a web's structure, and of its change between seasons (section 2.2 of Sauve & Barraquand, 2020).

Some metrics have two "sides": one for a taxon's links as a predator, and one for its links as a prey.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from ...engine.common.arrays import Floats, Indices, summed_by
from ...engine.results.variables import Variables, texts, variable
from ...parameterisation.sources import load_plan
from ...parameterisation.webs.diet_web import DietWeb
from .fishing import Fishing, fishing_of, no_fishing
from .flows import Flows, flows_of
from .left_out import warn_of_all_but_fishing
from .trophic import trophic_impacts, trophic_levels

if TYPE_CHECKING:
    from ...parameterisation.sources import Source

# Trophic impacts invert a full matrix of taxon by taxon, which is too costly for a larger web.
_MOST_TAXA_FOR_IMPACTS = 2000


class _Similarity(NamedTuple):
    jaccard: Floats  # of which links are present
    bray_curtis: Floats  # of their fluxes


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    """Return the quotient, with NaN where the denominator is 0."""
    return numerator / np.where(denominator > 0, denominator, np.nan)


def _entropy_terms(shares: Floats) -> Floats:
    """Return −p ln p for each share p, which is 0 for a share of 0. Their sum is Shannon's entropy."""
    return shares * np.log(1 / np.where(shares > 0, shares, 1))


def _similarity(first: Floats, second: Floats, set_of_link: Indices, set_count: int) -> _Similarity:
    """Compare the fluxes (pair of seasons, link) of two seasons within each set of links, such as a predator's."""

    def sum_by_set(values: np.ndarray) -> Floats:
        return summed_by(set_of_link, values, set_count)

    links_in_both = sum_by_set((first > 0) & (second > 0))
    links_in_either = sum_by_set(first + second > 0)
    shared_flux = sum_by_set(np.minimum(first, second))
    total_flux = sum_by_set(first + second)
    return _Similarity(jaccard=_ratio(links_in_both, links_in_either), bray_curtis=_ratio(2 * shared_flux, total_flux))


def _proportional_breadth(flows: Flows, *, focal: Indices, partner: Indices) -> Floats:
    """Return each taxon's effective number of partners (season, taxon), relative to the number that is available.

    `focal` and `partner` are the two ends of each link. With predators as the focal taxa this is the generality,
    and with prey it is the vulnerability. An effective number is the exponential of an entropy.
    """
    taxon_count = len(flows.taxa)
    total_flux = summed_by(focal, flows.flux, taxon_count)
    flux_shares = np.nan_to_num(_ratio(flows.flux, total_flux[:, focal]))
    flux_entropy = summed_by(focal, _entropy_terms(flux_shares), taxon_count)

    is_partner = summed_by(partner, flows.flux, taxon_count) > 0
    available = np.nan_to_num(flows.biomass) * is_partner
    biomass_shares = _ratio(available, available.sum(axis=1, keepdims=True))
    biomass_entropy = _entropy_terms(biomass_shares).sum(axis=1, keepdims=True)
    return np.where(total_flux > 0, np.exp(flux_entropy - biomass_entropy), np.nan)


def _predation_seasonality(total_flux: Floats) -> Floats:
    """Return how unevenly the fluxes (side, season, taxon) fall on the seasons, as an array (side, taxon)."""
    season_count = total_flux.shape[1]
    shares = _ratio(total_flux, total_flux.sum(axis=1, keepdims=True))
    entropy = _entropy_terms(shares).sum(axis=1)
    if season_count == 1:
        return np.full(entropy.shape, np.nan)
    # The published index is for two seasons. The factor gives it the same range for any number of them.
    return np.asarray(1 - entropy * (math.log(2) / math.log(season_count)))


def _neighbouring_seasons(season_count: int) -> tuple[Indices, Indices]:
    """Return the earlier and the later season of each pair of neighbours. Two seasons make only one pair."""
    pair_count = season_count if season_count > 2 else season_count - 1
    earlier = np.arange(pair_count)
    return earlier, (earlier + 1) % season_count


def _metrics_by_season(flows: Flows) -> Variables:
    """Return the metrics that describe the web within each season."""
    eats = summed_by(flows.predator, flows.flux, len(flows.taxa)) > 0
    is_eaten = summed_by(flows.prey, flows.flux, len(flows.taxa)) > 0
    links = (flows.flux > 0).sum(axis=1)
    connectance = _ratio(links, eats.sum(axis=1) * is_eaten.sum(axis=1))
    taxa_present = (flows.biomass != 0).sum(axis=1)
    directed_connectance = _ratio(links, taxa_present**2)
    levels, omnivory = trophic_levels(flows)
    return {
        "links": variable("season", links, "links with a flux"),
        "linked_taxa": variable("season", (eats | is_eaten).sum(axis=1), "taxa with a link, resources included"),
        "connectance": variable("season", connectance, "links over feeding predators × eaten foods"),
        "directed_connectance": variable("season", directed_connectance, "links over the square of the taxa present"),
        "trophic_level": variable("season taxon", levels, "1 plus the mean level of its foods"),
        "omnivory": variable("season taxon", omnivory, "variance of the levels of its foods"),
        "total_flux": variable("season", flows.flux.sum(axis=1), "biomass eaten", flows.flux_unit),
    }


def _metrics_between_seasons(flows: Flows) -> Variables:
    """Return the metrics that compare the seasons with each other."""
    taxon_count = len(flows.taxa)
    earlier, later = _neighbouring_seasons(len(flows.seasons))
    first = flows.flux[earlier]
    second = flows.flux[later]
    shared_links = ((first > 0) & (second > 0)).sum(axis=1)
    whole_web = _similarity(first, second, set_of_link=np.zeros_like(flows.prey), set_count=1)
    as_predator = _similarity(first, second, flows.predator, taxon_count)
    as_prey = _similarity(first, second, flows.prey, taxon_count)
    jaccard = [as_predator.jaccard, as_prey.jaccard]
    bray_curtis = [as_predator.bray_curtis, as_prey.bray_curtis]
    total_flux = np.array([summed_by(side, flows.flux, taxon_count) for side in (flows.predator, flows.prey)])
    seasonality = _predation_seasonality(total_flux)
    return {
        "shared_links": variable("pair", shared_links, "links in both seasons"),
        "web_jaccard": variable("pair", whole_web.jaccard[:, 0], "Jaccard similarity of all links"),
        "web_bray_curtis": variable("pair", whole_web.bray_curtis[:, 0], "Bray-Curtis similarity of all fluxes"),
        "predation_seasonality": variable("side taxon", seasonality, "1 if all in one season, 0.307 if alike in all"),
        "jaccard": variable("side pair taxon", jaccard, "Jaccard similarity of a taxon's links"),
        "bray_curtis": variable("side pair taxon", bray_curtis, "Bray-Curtis similarity of a taxon's fluxes"),
    }


def _breadth_metrics(flows: Flows) -> Variables:
    """Return how widely each taxon feeds, and how widely it is fed on."""
    generality = _proportional_breadth(flows, focal=flows.predator, partner=flows.prey)
    vulnerability = _proportional_breadth(flows, focal=flows.prey, partner=flows.predator)
    return {
        "generality": variable("season taxon", generality, "proportional generality"),
        "vulnerability": variable("season taxon", vulnerability, "proportional vulnerability"),
    }


def structure_of(flows: Flows) -> xr.Dataset:
    """Return all the metrics of these flows, except for the trophic impacts."""
    flows = flows.without_imports()
    variables = _metrics_by_season(flows) | _metrics_between_seasons(flows) | _breadth_metrics(flows)
    earlier, later = _neighbouring_seasons(len(flows.seasons))
    pairs = [f"{flows.seasons[first]} to {flows.seasons[second]}" for first, second in zip(earlier, later, strict=True)]
    coordinates = {
        "season": variable("season", texts(flows.seasons), "season"),
        "pair": variable("pair", texts(pairs), "neighbouring seasons"),
        "side": variable("side", texts(["predator", "prey"]), "whether the taxon eats or is eaten"),
        "taxon": variable("taxon", texts(flows.taxa), "species or resource"),
        "role": variable("taxon", texts(flows.role), "role"),
        "group": variable("taxon", texts(flows.group), "group"),
    }
    return xr.Dataset(variables, coordinates, {"title": flows.title, "basis": flows.basis})


def _add_impacts(metrics: xr.Dataset, flows: Flows, fishing: Fishing) -> xr.Dataset:
    """Add the mixed trophic impacts among the taxa, and between the taxa and any fleets."""
    impacts = trophic_impacts(flows, fishing)
    taxa = slice(0, metrics.sizes["taxon"])
    fleets = slice(metrics.sizes["taxon"], None)
    metrics = metrics.assign(
        trophic_impact=variable("season taxon impacted", impacts[:, taxa, taxa], "mixed trophic impact of the taxon")
    )
    metrics = metrics.assign_coords(impacted=metrics["taxon"].values)
    if not fishing.fleets:
        return metrics
    metrics = metrics.assign(
        fleet_impact=variable("season fleet impacted", impacts[:, fleets, taxa], "mixed trophic impact of the fleet"),
        impact_on_fleet=variable("season taxon fleet", impacts[:, taxa, fleets], "that of the taxon on the fleet"),
    )
    return metrics.assign_coords(fleet=variable("fleet", texts(fishing.fleets), "fleet, or name of the harvest"))


def structure(web: "Source") -> xr.Dataset:
    """Measure the structure of a web by season and by taxon, without running it.

    Parameters
    ----------
    web : Web, Model, str or path
        The web, or anything that `read_model` takes.

    Returns
    -------
    xarray.Dataset
        The number of `links`, the `connectance`, each taxon's `trophic_level`, `omnivory`, `generality` and
        `vulnerability`, and the similarity of neighbouring seasons. A web of up to 2,000 taxa also gets its mixed
        `trophic_impact`, in which fleets and harvests count as predators.

    Examples
    --------
    >>> import seasonweb as sw
    >>> metrics = sw.structure("meadow")
    >>> metrics["trophic_level"].dims
    ('season', 'taxon')
    """
    plan = load_plan(web)
    warn_of_all_but_fishing(plan)
    flows = flows_of(plan)
    metrics = structure_of(flows)
    if len(flows.taxa) > _MOST_TAXA_FOR_IMPACTS:
        return metrics
    # Diet tables have no fleets, and may lack the data for a model, so none is built unless a scenario needs it.
    if isinstance(plan.base, DietWeb) and not plan.scenario:
        return _add_impacts(metrics, flows, no_fishing(flows))
    return _add_impacts(metrics, flows, fishing_of(plan.model(), flows))
