"""Trophic levels, omnivory and mixed trophic impacts."""

from contextlib import suppress

import numpy as np

from ...engine.common.arrays import Floats, summed_by
from .flows import Flows

MOST_FOR_IMPACTS = 2000


def _shares(flows: Flows, owner: np.ndarray, more: Floats | float = 0.0) -> Floats:
    """(season, link): of the flux on all its owner's links."""
    totals = (summed_by(owner, flows.flux, len(flows.taxa)) + more)[:, owner]
    return np.divide(flows.flux, totals, out=np.zeros(totals.shape), where=totals > 0)


def diet_shares(flows: Flows) -> Floats:
    """(season, link). What a producer takes up, such as dissolved carbon, is no diet."""
    return np.asarray(
        _shares(flows, flows.predator, flows.rounding) * (np.array(flows.role) != "producer")[flows.predator]
    )


def trophic_levels(flows: Flows) -> tuple[Floats, Floats]:
    """(season, taxon): 1 plus the mean level of the foods; and their variance, the omnivory. `flows` has no imports.

    NaN for one that is away, or that rests on a loop with nothing to feed it.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    count, shares = len(flows.taxa), diet_shares(flows)
    levels = np.empty((len(shares), count))
    for season, own in enumerate(shares):
        diet = sparse.csr_array((own, (flows.predator, flows.prey)), (count, count))
        # The leak lets a closed loop be solved, at a level that no chain reaches.
        levels[season] = spsolve(sparse.eye_array(count, format="csr") - (1 - 1e-14) * diet, np.ones(count))
    levels[levels > 1e9] = np.nan
    gaps = np.where(shares > 0, levels[:, flows.prey] - (levels[:, flows.predator] - 1), 0)
    omnivory, is_away = summed_by(flows.predator, shares * gaps**2, count), flows.biomass == 0
    return np.where(is_away, np.nan, levels), np.where(is_away, np.nan, omnivory)


def trophic_impacts(flows: Flows) -> Floats:
    """(season, of, on), by Ulanowicz & Puccia (1990). `flows` has its imports, which count in a diet.

    The direct impact of i on j is i's share of j's diet, less i's share of all that is eaten of j.
    """
    count, as_food, as_eater = len(flows.taxa), _shares(flows, flows.predator), _shares(flows, flows.prey)
    direct = np.zeros((len(as_food), count, count))
    np.add.at(direct.transpose(1, 2, 0), (flows.prey, flows.predator), as_food.T)
    np.subtract.at(direct.transpose(1, 2, 0), (flows.predator, flows.prey), as_eater.T)
    kept = np.flatnonzero(~flows.is_import)
    identity = np.eye(len(kept))
    impacts = np.full((len(direct), len(kept), len(kept)), np.nan)
    for season, own in enumerate(direct):
        with suppress(np.linalg.LinAlgError):
            impacts[season] = np.linalg.inv(identity - own[np.ix_(kept, kept)]) - identity
    return impacts
