"""Species abundance distributions (SAD), simulated and observed, for each trophic role at each census."""

import numpy as np

from ...common.arrays import Flags, Floats, Indices
from ...model.model import Model, Observations, living_roles
from ...model.seasons import Calendar
from ..variables import Variables, texts, variable

SOURCES = ("simulated", "observed")
# Biomasses within this factor are tied, since a web that rests at its observations differs from them by rounding.
_TIE = 1 + 1e-6
_SMALLEST_SHARE = 1e-300  # stands in for 0 under a logarithm


def _species_by_role(model: Model) -> Flags:
    """Return whether each species has each living role, as (role, species)."""
    return np.asarray(np.array(model.role) == np.array(living_roles(model.role))[:, None])


def _kolmogorov_smirnov(ranked: Floats, counts: Indices) -> Floats:
    """Return the Kolmogorov–Smirnov distance between the simulated and the observed biomasses, as (role, census).

    `ranked` is (source, role, census, rank). Both sources have `counts` (role, census) biomasses, and then NaN.
    """
    # Pool each source with the other, and walk up through the pooled biomasses. The source's lead grows by 1 at each
    # of its biomasses, and shrinks by 1 at each of the other's. Raising it by _TIE puts it behind those that it ties.
    rank_count = ranked.shape[3]
    other_source = ranked[::-1]
    order = np.concatenate([ranked * _TIE, other_source], axis=3).argsort(axis=3)
    is_biomass = np.arange(2 * rank_count) < 2 * counts[..., None]  # NaN sorts last
    steps = np.where(is_biomass, np.where(order < rank_count, 1, -1), 0)
    largest_lead = steps.cumsum(axis=3).max(axis=(0, 3), initial=0)
    return np.asarray(largest_lead / np.where(counts > 0, counts, np.nan))


def _shannon_diversity(ranked: Floats, counts: Indices) -> Floats:
    """Return H = −Σ p ln p over the last axis of `ranked`, where p is a share of the biomass. NaN with no species."""
    shares = ranked / np.nansum(ranked, axis=-1, keepdims=True)
    entropy = np.nansum(shares * np.log(1 / np.maximum(shares, _SMALLEST_SHARE)), axis=-1)
    return np.where(counts > 0, entropy, np.nan)


def away_at_censuses(calendar: Calendar, observed: Observations) -> Flags:
    """Return whether each species is away from the site at each census, as (census, species).

    A species is away if the census counted none, or if it is away in that season and the census did not find it.
    """
    season_of_census = calendar.season_at(np.array(calendar.census_times))
    was_found = observed.census_biomass > 0
    return np.asarray((observed.census_biomass == 0) | (observed.away[season_of_census] & ~was_found))


def abundance_distributions(
    model: Model, simulated: Floats, survives: Flags, *, with_distance: bool = True
) -> Variables:
    """Return the variables of the abundance distributions, from the `simulated` biomass (census, species).

    Where a role was observed at a census, both distributions cover the survivors that were observed, so that they can
    be compared. Elsewhere, the simulated distribution covers all the role's survivors.
    """
    observed = model.observations.census_biomass
    has_role = _species_by_role(model)[:, None]  # (role, 1, species)
    is_alive = has_role & survives & (simulated > 0)  # (role, census, species)
    is_alive_and_observed = is_alive & (observed > 0)
    role_was_observed = (has_role & (observed > 0)).any(axis=2, keepdims=True)
    in_simulated = np.where(role_was_observed, is_alive_and_observed, is_alive)
    is_included = np.stack([in_simulated, is_alive_and_observed])  # (source, role, census, species)
    counts = is_included.sum(axis=3)

    biomass = np.stack([simulated, observed])[:, None]  # (source, 1, census, species)
    rank_count = int(has_role.sum(axis=2).max())
    # Sorting the negatives puts the largest biomass first, and still leaves NaN last.
    ranked = -np.sort(np.where(is_included, -biomass, np.nan), axis=3)[..., :rank_count]
    shannon = _shannon_diversity(ranked, counts)
    evenness = shannon / np.log(np.where(counts > 1, counts, np.nan))

    observed_counts = counts[SOURCES.index("observed")]
    distance = np.full(observed_counts.shape, np.nan)
    if with_distance:
        distance = _kolmogorov_smirnov(ranked, observed_counts)
    dimensions = "source trophic_role census"
    return {
        "source": variable("source", texts(SOURCES), "origin of an abundance distribution"),
        "rank": variable("rank", np.arange(1, rank_count + 1), "rank by biomass"),
        "sad_biomass": variable(f"{dimensions} rank", ranked, "ranked biomass", model.biomass_unit),
        "sad_species": variable(dimensions, counts, "number of species in the abundance distribution"),
        "sad_shannon": variable(dimensions, shannon, "Shannon diversity of biomass, with natural logarithms"),
        "sad_evenness": variable(dimensions, evenness, "Pielou's evenness of biomass"),
        "sad_distance": variable(
            "trophic_role census", distance, "Kolmogorov-Smirnov distance between simulated and observed biomasses"
        ),
    }


def present_variables(model: Model, simulated: Floats, survives: Flags, including_away: Variables) -> Variables:
    """Return the total biomass and the abundance distributions without the species that are away from the site.

    `including_away` is what `abundance_distributions` returned for all the species.
    """
    is_away = away_at_censuses(model.calendar, model.observations)
    present_biomass = simulated * ~is_away  # (census, species); 0 where a species is away
    has_role = _species_by_role(model)

    # The distributions of a role that was observed leave out those that are away already.
    role_was_observed = (has_role[:, None] & (model.observations.census_biomass > 0)).any(axis=2)  # (role, census)
    some_are_away = has_role @ is_away.T
    distributions = including_away
    if (some_are_away & ~role_was_observed).any():
        distributions = abundance_distributions(model, present_biomass, survives, with_distance=False)

    totals = has_role @ present_biomass.T
    without = "without the species that are away"
    variables = {
        "present_biomass": variable("trophic_role census", totals, f"total biomass, {without}", model.biomass_unit)
    }
    for name in ("sad_biomass", "sad_species", "sad_shannon", "sad_evenness"):
        dimensions, values, attributes = distributions[name]
        long_name = f"{attributes['long_name']}, {without}"
        variables[f"present_{name}"] = (dimensions, values, attributes | {"long_name": long_name})
    return variables
