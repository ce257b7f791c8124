"""How a web's structure changes between seasons (section 2.2 of Sauve & Barraquand, 2020)."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...engine.common.arrays import Floats, Indices, summed_by
from ...engine.results.variables import texts, variable
from ...parameterisation.sources import load_plan
from ...parameterisation.webs.diet_web import DietWeb
from .fishing import fishing_of, no_fishing
from .flows import Flows, flows_of
from .left_out import warn_of_all_but_fishing
from .trophic import MOST_FOR_IMPACTS, trophic_impacts, trophic_levels

if TYPE_CHECKING:
    from ...parameterisation.sources import Source


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.nan)


def _entropy_terms(shares: Floats) -> Floats:
    return shares * np.log(1 / np.where(shares > 0, shares, 1))


def _similarity(first: Floats, second: Floats, owner: Indices, owners: int) -> tuple[Floats, Floats]:
    """Jaccard and Bray–Curtis between two seasons' fluxes (pair, link), over the links of each owner."""
    parts: list[Any] = [(first > 0) & (second > 0), first + second > 0, np.minimum(first, second), first + second]
    both, either, overlap, total = (summed_by(owner, values, owners) for values in parts)
    return _ratio(both, either), _ratio(2 * overlap, total)


def _breadth(flows: Flows, own: Indices, other: Indices) -> Floats:
    """The effective number of a taxon's partners, over that of the biomass of all on the partners' side."""
    count = len(flows.taxa)
    totals = summed_by(own, flows.flux, count)
    entropy = summed_by(own, _entropy_terms(np.nan_to_num(_ratio(flows.flux, totals[:, own]))), count)
    available = np.nan_to_num(flows.biomass) * (summed_by(other, flows.flux, count) > 0)
    most = _entropy_terms(_ratio(available, available.sum(axis=1, keepdims=True))).sum(axis=1, keepdims=True)
    return np.where(totals > 0, np.exp(entropy - most), np.nan)


def structure_of(flows: Flows) -> xr.Dataset:
    flows = flows.without_imports()
    levels, omnivory = trophic_levels(flows)
    flux, count, seasons = flows.flux, len(flows.taxa), len(flows.seasons)
    sides = (flows.predator, flows.prey)
    totals = np.array([summed_by(side, flux, count) for side in sides])  # (side, season, taxon)
    entropy = _entropy_terms(_ratio(totals, totals.sum(axis=1, keepdims=True))).sum(axis=1)
    seasonality = 1 - entropy * (math.log(2) / math.log(seasons) if seasons > 1 else math.nan)

    earlier = np.arange(seasons if seasons > 2 else seasons - 1)
    later = (earlier + 1) % seasons
    first, second = flux[earlier], flux[later]
    jaccard, bray_curtis = np.stack([_similarity(first, second, side, count) for side in sides], axis=1)
    web_jaccard, web_bray_curtis = _similarity(first, second, np.zeros_like(flows.prey), 1)
    links, (predators, foods) = (flux > 0).sum(axis=1), (totals > 0).sum(axis=2)
    variables = {
        "links": variable("season", links, "links with a flux"),
        "linked_taxa": variable("season", (totals > 0).any(axis=0).sum(axis=1), "taxa with a link, resources included"),
        "connectance": variable(
            "season", _ratio(1.0 * links, predators * foods), "links over feeding predators × eaten foods"
        ),
        "directed_connectance": variable(
            "season",
            _ratio(1.0 * links, 1.0 * (flows.biomass != 0).sum(axis=1) ** 2),
            "links over the square of the taxa present",
        ),
        "trophic_level": variable("season taxon", levels, "1 plus the mean level of its foods"),
        "omnivory": variable("season taxon", omnivory, "variance of the levels of its foods"),
        "total_flux": variable("season", flux.sum(axis=1), "biomass eaten", flows.flux_unit),
        "shared_links": variable("pair", ((first > 0) & (second > 0)).sum(axis=1), "links in both seasons"),
        "web_jaccard": variable("pair", web_jaccard[:, 0], "Jaccard similarity of all links"),
        "web_bray_curtis": variable("pair", web_bray_curtis[:, 0], "Bray-Curtis similarity of all fluxes"),
        "predation_seasonality": variable("side taxon", seasonality, "1 if all in one season, 0.307 if alike in all"),
        "jaccard": variable("side pair taxon", jaccard, "Jaccard similarity of a taxon's links"),
        "bray_curtis": variable("side pair taxon", bray_curtis, "Bray-Curtis similarity of a taxon's fluxes"),
        "generality": variable("season taxon", _breadth(flows, flows.predator, flows.prey), "proportional generality"),
        "vulnerability": variable(
            "season taxon", _breadth(flows, flows.prey, flows.predator), "proportional vulnerability"
        ),
    }
    pairs = [f"{flows.seasons[one]} to {flows.seasons[other]}" for one, other in zip(earlier, later, strict=True)]
    coordinates = {
        "season": variable("season", texts(flows.seasons), "season"),
        "pair": variable("pair", texts(pairs), "neighbouring seasons"),
        "side": variable("side", texts(["predator", "prey"]), "whether the taxon eats or is eaten"),
        "taxon": variable("taxon", texts(flows.taxa), "species or resource"),
        "role": variable("taxon", texts(flows.role), "role"),
        "group": variable("taxon", texts(flows.group), "group"),
    }
    return xr.Dataset(variables, coordinates, {"title": flows.title, "basis": flows.basis})


def structure(web: "Source") -> xr.Dataset:
    """The structure metrics of a web, by season and by taxon. It needs no run.

    `web` is a Web, a Model, or anything that `read_model` takes.
    """
    plan = load_plan(web)
    warn_of_all_but_fishing(plan)
    flows = flows_of(plan)
    metrics = structure_of(flows)
    if len(flows.taxa) > MOST_FOR_IMPACTS:
        return metrics
    # Diet tables have no fleets, and need not give rates.
    is_unfished = isinstance(plan.base, DietWeb) and not plan.scenario
    fishing = no_fishing(flows) if is_unfished else fishing_of(plan.model(), flows)
    impacts = trophic_impacts(flows, fishing)
    taxa = metrics.sizes["taxon"]
    metrics = metrics.assign(
        trophic_impact=variable("season taxon impacted", impacts[:, :taxa, :taxa], "mixed trophic impact of the taxon")
    ).assign_coords(impacted=metrics["taxon"].values)
    if not fishing.fleets:
        return metrics
    return metrics.assign(
        fleet_impact=variable("season fleet impacted", impacts[:, taxa:, :taxa], "mixed trophic impact of the fleet"),
        impact_on_fleet=variable("season taxon fleet", impacts[:, :taxa, taxa:], "that of the taxon on the fleet"),
    ).assign_coords(fleet=variable("fleet", texts(fishing.fleets), "fleet, or name of the harvest"))
