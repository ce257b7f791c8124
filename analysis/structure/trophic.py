"""Trophic levels, omnivory and mixed trophic impacts."""

from contextlib import suppress

import numpy as np

from ...engine.common.arrays import Floats, Indices, summed_by
from .fishing import Fishing
from .flows import Flows

MOST_FOR_IMPACTS = 2000


def _shares(flux: Floats, owner: Indices, owners: int, more: Floats | float = 0.0) -> Floats:
    """(season, link): of the flux on all its owner's links."""
    totals = (summed_by(owner, flux, owners) + more)[:, owner]
    return np.divide(flux, totals, out=np.zeros(totals.shape), where=totals > 0)


def diet_shares(flows: Flows) -> Floats:
    """(season, link). What a producer takes up, such as dissolved carbon, is no diet."""
    shares = _shares(flows.flux, flows.predator, len(flows.taxa), flows.rounding)
    return np.asarray(shares * (np.array(flows.role) != "producer")[flows.predator])


def trophic_levels(flows: Flows) -> tuple[Floats, Floats]:
    """(season, taxon): 1 plus the mean level of the foods; and their variance, the omnivory. `flows` has no imports.

    A mixotroph's foods raise its level only by the share that is no photosynthesis.
    NaN for one that is away, or that rests on a loop with nothing to feed it.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    count, shares = len(flows.taxa), diet_shares(flows)
    levels = np.empty((len(shares), count))
    for season, weights in enumerate(shares * (1 - flows.photosynthesis[flows.predator])):
        diet = sparse.csr_array((weights, (flows.predator, flows.prey)), (count, count))
        # The leak lets a closed loop be solved, at a level that no chain reaches.
        levels[season] = spsolve(sparse.eye_array(count, format="csr") - (1 - 1e-14) * diet, np.ones(count))
    levels[levels > 1e9] = np.nan
    food_levels = np.where(shares > 0, levels[:, flows.prey], 0)
    mean_level = summed_by(flows.predator, shares * food_levels, count)
    gaps = np.where(shares > 0, food_levels - mean_level[:, flows.predator], 0)
    omnivory, is_away = summed_by(flows.predator, shares * gaps**2, count), flows.biomass == 0
    return np.where(is_away, np.nan, levels), np.where(is_away, np.nan, omnivory)


def trophic_impacts(flows: Flows, fishing: Fishing) -> Floats:
    """(season, of, on), by Ulanowicz & Puccia (1990), for the taxa and then the fleets.

    The direct impact of i on j is i's share of j's diet, less i's share of all that is eaten of j. A fleet is a
    predator, whose diet is what it lands and discards. `flows` has its imports, which count in a diet.
    """
    count = len(flows.taxa) + len(fishing.fleets)
    predator = np.append(flows.predator, len(flows.taxa) + fishing.fleet)
    prey = np.append(flows.prey, fishing.species)
    flux = np.hstack([flows.flux, fishing.flux])
    direct = np.zeros((len(flux), count, count))
    np.add.at(direct.transpose(1, 2, 0), (prey, predator), _shares(flux, predator, count).T)
    np.subtract.at(direct.transpose(1, 2, 0), (predator, prey), _shares(flux, prey, count).T)
    kept = np.append(np.flatnonzero(~flows.is_import), np.arange(len(flows.taxa), count))
    identity = np.eye(len(kept))
    impacts = np.full((len(direct), len(kept), len(kept)), np.nan)
    for season, own in enumerate(direct):
        with suppress(np.linalg.LinAlgError):
            impacts[season] = np.linalg.inv(identity - own[np.ix_(kept, kept)]) - identity
    return impacts
