"""Trophic levels, omnivory and mixed trophic impacts, computed from a web's flows."""

from contextlib import suppress

import numpy as np

from ...engine.common.arrays import Floats, Indices, summed_by
from .fishing import Fishing
from .flows import Flows

# A loop of eaters with no producer to feed it has no trophic levels, and would make the equations singular. A tiny
# leak from every diet lets them be solved. Such a loop then gets a level that no food chain reaches.
_LEAK = 1e-14
_HIGHEST_REAL_LEVEL = 1e9


def _flux_shares(flux: Floats, taxon_of_link: Indices, taxon_count: int, unlisted: Floats | float = 0.0) -> Floats:
    """Return each flux (season, link) as a share of its taxon's total, which includes an `unlisted` flux."""
    totals = (summed_by(taxon_of_link, flux, taxon_count) + unlisted)[:, taxon_of_link]
    return np.divide(flux, totals, out=np.zeros(totals.shape), where=totals > 0)


def diet_shares(flows: Flows) -> Floats:
    """Return each link's share (season, link) of its predator's diet. What a producer takes up counts as no diet."""
    shares = _flux_shares(flows.flux, flows.predator, len(flows.taxa), unlisted=flows.rounding)
    has_diet = np.array(flows.role) != "producer"
    return np.asarray(shares * has_diet[flows.predator])


def trophic_levels(flows: Flows) -> tuple[Floats, Floats]:
    """Return the trophic levels and the omnivory (season, taxon) of flows that have no imports.

    A level is 1 plus the mean level of the taxon's foods, and the omnivory is the variance of those levels. The foods
    of a mixotroph count only for the share of its intake that is not photosynthesis. A taxon gets NaN while it is
    away, or if it depends on a loop that nothing feeds.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    taxon_count = len(flows.taxa)
    shares = diet_shares(flows)
    intake_shares = shares * (1 - flows.photosynthesis[flows.predator])
    identity = sparse.eye_array(taxon_count, format="csr")
    levels = np.empty((len(shares), taxon_count))
    for season, shares_in_season in enumerate(intake_shares):
        diet = sparse.csr_array((shares_in_season, (flows.predator, flows.prey)), (taxon_count, taxon_count))
        levels[season] = spsolve(identity - (1 - _LEAK) * diet, np.ones(taxon_count))
    levels[levels > _HIGHEST_REAL_LEVEL] = np.nan

    food_levels = np.where(shares > 0, levels[:, flows.prey], 0)
    mean_food_level = summed_by(flows.predator, shares * food_levels, taxon_count)
    deviations = np.where(shares > 0, food_levels - mean_food_level[:, flows.predator], 0)
    omnivory = summed_by(flows.predator, shares * deviations**2, taxon_count)
    is_away = flows.biomass == 0
    return np.where(is_away, np.nan, levels), np.where(is_away, np.nan, omnivory)


def _direct_impacts(flows: Flows, fishing: Fishing) -> Floats:
    """Return the direct impacts (season, impacting, impacted) among the taxa and then the fleets.

    The direct impact of i on j is i's share of j's diet, less i's share of all that is eaten of j.
    """
    node_count = len(flows.taxa) + len(fishing.fleets)
    predator = np.append(flows.predator, len(flows.taxa) + fishing.fleet)
    prey = np.append(flows.prey, fishing.species)
    flux = np.hstack([flows.flux, fishing.flux])
    impacts = np.zeros((len(flux), node_count, node_count))
    seasons = np.arange(len(flux))[:, None]
    # `ufunc.at` counts both where two links join the same pair, as the landings and the discards of a fleet do.
    np.add.at(impacts, (seasons, prey, predator), _flux_shares(flux, predator, node_count))
    np.subtract.at(impacts, (seasons, predator, prey), _flux_shares(flux, prey, node_count))
    return impacts


def trophic_impacts(flows: Flows, fishing: Fishing) -> Floats:
    """Return Ulanowicz & Puccia's (1990) mixed impacts (season, impacting, impacted) of the taxa and then the fleets.

    A fleet counts as a predator, whose diet is what it lands and discards. `flows` should still have its imports: they
    count in the diets, but get no row or column. A season whose matrix cannot be inverted gets NaN.
    """
    direct = _direct_impacts(flows, fishing)
    fleets = len(flows.taxa) + np.arange(len(fishing.fleets))
    nodes = np.append(np.flatnonzero(~flows.is_import), fleets)
    identity = np.eye(len(nodes))
    mixed = np.full((len(direct), len(nodes), len(nodes)), np.nan)
    for season, direct_in_season in enumerate(direct):
        with suppress(np.linalg.LinAlgError):
            mixed[season] = np.linalg.inv(identity - direct_in_season[np.ix_(nodes, nodes)]) - identity
    return mixed
