"""Diet shares where a table gives only some, and the intakes that they imply."""

from typing import Any

import numpy as np

from ....engine.common.arrays import Flags, Floats, Indices, summed_by
from ....engine.common.errors import listing
from ...findings import Findings
from ...webs.mass_web import Links, MassWeb

# A loop of links that needs this much of its own intake, or more, cannot be fed.
_WHOLE_INTAKE = 1 - 1e-9
# Rounding may put a solved intake below its least value by these shares of that value, and of the largest.
_ROUNDING = 1e-6
_ROUNDING_OF_LARGEST = 1e-12
_LOOP_REMEDY = "Give that link a smaller share in the diet table, delete it, or check the biomasses."


def diet_shares(links: Links, weight: Floats, species_count: int) -> Floats:
    """Return each link's share of its eater's diet, as (season, link).

    What the table's own shares leave goes to the other links in proportion to their `weight`. A link with a weight of
    0 is closed, whatever its share.
    """
    is_given = ~np.isnan(links.share)
    given = np.nan_to_num(links.share)
    share_left = np.maximum(1 - summed_by(links.predator, given, species_count), 0)
    weight_left = summed_by(links.predator, np.where(is_given, 0, weight), species_count)
    share_per_weight = np.divide(share_left, weight_left, out=np.zeros(share_left.shape), where=weight_left > 0)
    shares = np.where(is_given, given, weight * share_per_weight[:, links.predator])
    shares[weight <= 0] = 0
    totals = summed_by(links.predator, shares, species_count)[:, links.predator]
    return np.asarray(np.divide(shares, totals, out=np.zeros(shares.shape), where=totals > 0))


def warn_of_empty_links(web: MassWeb, shares: Floats, findings: Findings) -> None:
    """Warn of the links whose share of the diet is 0 in every season."""
    foods = web.species + web.resources
    is_empty = ~shares.any(axis=0)
    pairs = zip(web.links.predator[is_empty], web.links.prey[is_empty], strict=True)
    findings.warn(
        "No share of the diet is left for these links, so they were dropped",
        [f"{foods[predator]} on {foods[prey]}" for predator, prey in pairs],
    )


def reach_a_base(predator: Indices, prey: Indices, count: int) -> Flags:
    """Say for each of `count` taxa whether a chain of its foods ends at a taxon that eats nothing."""
    reaches = np.bincount(predator, minlength=count) == 0
    while True:
        newly_reaching = predator[reaches[prey] & ~reaches[predator]]
        if not len(newly_reaching):
            return np.asarray(reaches)
        reaches[newly_reaching] = True


def masses_by_level(predator: Indices, prey: Indices, count: int, ratio: float) -> Floats:
    """Make up body masses that are 1 at the base, and grow `ratio` times with each trophic level.

    An eater's foods have equal shares. Every taxon must reach a base.
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    shares = 1 / np.bincount(predator)[predator]
    diet = sparse.csr_array((shares, (predator, prey)), (count, count))
    trophic_level = spsolve(sparse.eye_array(count, format="csr") - diet, np.ones(count))
    return np.asarray(ratio ** (trophic_level - 1))


def _report_unfeedable_loops(web: MassWeb, demand: Any, season: str, findings: Findings) -> None:
    """Name the cannibals, or else the loops of links, that need more intake than they give.

    `demand` is a sparse array (food, eater): the intake that a food needs for each unit of the eater's intake.
    """
    from scipy.sparse.csgraph import connected_components

    when = f" in {season}" if len(web.settings.calendar.seasons) > 1 else ""
    cannibals = np.flatnonzero(demand.diagonal() >= _WHOLE_INTAKE)
    for cannibal in cannibals:
        findings.fault(
            f"{web.species[cannibal]} eating {web.species[cannibal]}",
            f"this cannibal would lose more to its own kind{when} than it gains by eating, so no intake can feed it. "
            f"{_LOOP_REMEDY}",
        )
    if len(cannibals):
        return
    _, loop_of_species = connected_components(demand, connection="strong")
    for loop in np.flatnonzero(np.bincount(loop_of_species) > 1):
        members = np.flatnonzero(loop_of_species == loop)
        within_loop = demand[members][:, members].toarray()
        # The largest eigenvalue is the share of its own intake that the loop needs.
        if np.abs(np.linalg.eigvals(within_loop)).max() < _WHOLE_INTAKE:
            continue
        names = [web.species[member] for member in members]
        food, eater = np.unravel_index(within_loop.argmax(), within_loop.shape)
        findings.fault(
            f"{names[eater]} eating {names[food]}",
            f"is the strongest link in a loop ({listing(names, 8)}) that eats more of itself{when} than it gains, "
            f"so no intakes can feed it. {_LOOP_REMEDY}",
        )


def solved_intakes(
    web: MassWeb, *, shares: Floats, share_kept: Floats, losses: Floats, given_intake: Floats, findings: Findings
) -> Floats:
    """Solve for the intakes Q, as (season, species), with which Q × share_kept = losses + what is eaten of it.

    `share_kept` is the share of an intake that becomes biomass, and is 0 for a species with no food in the web.
    Where `given_intake` is not NaN, it is taken as it is.
    """
    from scipy import sparse
    from scipy.sparse.linalg import splu

    count = len(web.species)
    is_inside = web.links.prey < count
    eater = web.links.predator[is_inside]
    food = web.links.prey[is_inside]
    intakes = np.zeros(share_kept.shape)
    for season, name in enumerate(web.settings.calendar.seasons):
        eats = share_kept[season] > 0
        is_solved = eats & np.isnan(given_intake[season])
        intake_per_loss = np.divide(1, share_kept[season], out=np.zeros(count), where=is_solved)
        demand = sparse.csc_array((shares[season, is_inside] * intake_per_loss[food], (food, eater)), (count, count))
        demand.eliminate_zeros()
        # What each would eat if nothing ate it.
        least_intake = intake_per_loss * losses[season] + np.where(eats, np.nan_to_num(given_intake[season]), 0)
        try:
            intakes[season] = splu(sparse.eye_array(count, format="csc") - demand).solve(least_intake)
        except RuntimeError:  # the matrix is singular
            intakes[season] = -1  # an impossible intake, so that the loops are reported below
        rounding = _ROUNDING * least_intake + _ROUNDING_OF_LARGEST * least_intake.max()
        if (intakes[season] < least_intake - rounding).any():
            _report_unfeedable_loops(web, demand.tocsr(), name, findings)
    return np.maximum(intakes, 0)
