"""Diet shares where a table gives only some, and the intakes that they imply."""

import numpy as np

from ....engine.common.arrays import Flags, Floats, Indices, summed_by
from ....engine.common.errors import listing
from ...findings import Findings
from ...webs.mass_web import Links, MassWeb


def diet_shares(links: Links, weight: Floats, count: int) -> Floats:
    """(season, link). What the given shares leave goes to the other links by their `weight`.

    A link with a weight of 0 is closed.
    """
    is_open, is_given = weight > 0, ~np.isnan(links.share)
    given = np.nan_to_num(links.share)
    total = summed_by(links.predator, given, count)
    rest = np.maximum(1 - total, 0)
    open_weight = summed_by(links.predator, weight * ~is_given, count)
    per_weight = np.divide(rest, open_weight, out=np.zeros(rest.shape), where=open_weight > 0)
    shares = np.where(is_given, given, weight * per_weight[:, links.predator]) * is_open
    sums = summed_by(links.predator, shares, count)[:, links.predator]
    return np.asarray(np.divide(shares, sums, out=np.zeros(shares.shape), where=sums > 0))


def warn_of_empty_links(web: MassWeb, shares: Floats, findings: Findings) -> None:
    foods, links = web.species + web.resources, web.links
    findings.warn(
        "No share of the diet is left for the link, so it was dropped",
        (f"{foods[links.predator[at]]} on {foods[links.prey[at]]}" for at in np.flatnonzero(~shares.any(axis=0))),
    )


def reach_a_base(predator: Indices, prey: Indices, count: int) -> Flags:
    """(taxon): whether a chain of its foods ends at one that has no food."""
    reaches = np.bincount(predator, minlength=count) == 0
    while (found := predator[reaches[prey] & ~reaches[predator]]).size:
        reaches[found] = True
    return np.asarray(reaches)


def masses_by_level(predator: Indices, prey: Indices, count: int, ratio: float) -> Floats:
    """`ratio` to the power of the trophic level less 1, with equal shares. Every taxon must reach a base."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    diet = sparse.csr_array((1 / np.bincount(predator)[predator], (predator, prey)), (count, count))
    return np.asarray(ratio ** (spsolve(sparse.eye_array(count, format="csr") - diet, np.ones(count)) - 1))


def _name_the_loops(web: MassWeb, demand: object, season: str, findings: Findings) -> None:
    """`demand` (food, eater) is the intake that a food needs for a unit of the eater's. A loop must shrink it."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    matrix = sparse.csr_array(demand)
    _, loop_of = connected_components(matrix, connection="strong")
    when, is_named = f" in {season}" * (len(web.settings.calendar.seasons) > 1), False
    remedy = "Give that link a smaller share in the diet table, delete it, or check the biomasses."
    for at in np.flatnonzero(matrix.diagonal() >= 1 - 1e-9):
        is_named = True
        findings.fault(
            f"{web.species[at]} eating {web.species[at]}",
            f"this cannibal would lose more to its own kind{when} than it gains by eating, so no intake can feed it. "
            f"{remedy}",
        )
    for loop in np.flatnonzero(np.bincount(loop_of) > 1) if not is_named else ():
        members = np.flatnonzero(loop_of == loop)
        inside = matrix[members][:, members].toarray()
        if np.abs(np.linalg.eigvals(inside)).max() >= 1 - 1e-9:
            food, eater = (web.species[members[at]] for at in np.unravel_index(inside.argmax(), inside.shape))
            findings.fault(
                f"{eater} eating {food}",
                f"is the strongest link in a loop ({listing((web.species[at] for at in members), 8)}) that eats more "
                "of "
                f"itself{when} than it gains, so no intakes can feed it. {remedy}",
            )


def solved_intakes(
    web: MassWeb, shares: Floats, kept: Floats, losses: Floats, given: Floats, findings: Findings
) -> Floats:
    """(season, species): the Q of Q × kept = losses + what is eaten of the species, unless it is `given`.

    `kept` is the share of an intake that becomes biomass, and 0 for one that has no food in the web.
    """
    from scipy import sparse
    from scipy.sparse.linalg import splu

    count, inside = len(web.species), web.links.prey < len(web.species)
    eater, food, intakes = web.links.predator[inside], web.links.prey[inside], np.zeros(kept.shape)
    for at, season in enumerate(web.settings.calendar.seasons):
        per_kept = np.divide(1, kept[at], out=np.zeros(count), where=(kept[at] > 0) & np.isnan(given[at]))
        demand = sparse.csc_array((shares[at, inside] * per_kept[food], (food, eater)), (count, count))
        demand.eliminate_zeros()
        own = per_kept * losses[at] + np.nan_to_num(given[at]) * (kept[at] > 0)
        try:
            intakes[at] = splu(sparse.eye_array(count, format="csc") - demand).solve(own)
        except RuntimeError:  # singular
            intakes[at] = -1
        if (intakes[at] < own * (1 - 1e-6) - 1e-12 * own.max()).any():
            _name_the_loops(web, demand, season, findings)
    return np.maximum(intakes, 0)
