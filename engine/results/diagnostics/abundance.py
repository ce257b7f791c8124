"""Species abundance distributions (SAD), simulated and observed."""

import numpy as np

from ...common.arrays import Flags, Floats, Indices
from ...model.model import Model, Observations, living_roles
from ...model.seasons import Calendar
from ..variables import Variables, texts, variable

SOURCES = ("simulated", "observed")
_TIE = 1 + 1e-6  # a web that rests at its observations differs from them only by rounding


def _distances(ranked: Floats, counts: Indices) -> Floats:
    """Kolmogorov–Smirnov between the two sources of `ranked`, which is (source, role, census, rank) with NaN at its
    end."""
    # A source's lead is counted with itself moved up by a tie, so that it stays behind its equals.
    both = np.concatenate([ranked * _TIE, ranked[::-1]], axis=3)
    order = both.argsort(axis=3)
    leads = np.where(order < ranked.shape[3], 1, -1) * (np.arange(both.shape[3]) < 2 * counts[..., None])
    return np.asarray(leads.cumsum(axis=3).max(axis=(0, 3), initial=0) / np.where(counts, counts, np.nan))


def away_at_censuses(calendar: Calendar, observed: Observations) -> Flags:
    """(census, species). A count above 0 holds over the season in which its census falls."""
    in_season = observed.away[calendar.season_at(np.array(calendar.census_times))]
    return np.asarray((observed.census_biomass == 0) | (in_season & ~(observed.census_biomass > 0)))


def present_variables(model: Model, simulated: Floats, survives: Flags, of_all: Variables) -> Variables:
    """Totals and distributions without the species that are away. `of_all` are those with them."""
    is_away = away_at_censuses(model.calendar, model.observations)
    present, in_role = simulated * ~is_away, np.array(model.role) == np.array(living_roles(model.role))[:, None]
    # Where a role was observed, the distributions cover only those that were seen.
    is_seen = (in_role[:, None] & (model.observations.census_biomass > 0)).any(axis=2)
    own = (
        abundance_distributions(model, present, survives, with_distance=False)
        if ((in_role @ is_away.T) & ~is_seen).any()
        else of_all
    )
    return {
        "present_biomass": variable(
            "trophic_role census", in_role @ present.T, "total biomass, less those that are away", model.biomass_unit
        ),
        **{f"present_{name}": own[name] for name in ("sad_biomass", "sad_species", "sad_shannon", "sad_evenness")},
    }


def abundance_distributions(
    model: Model, simulated: Floats, survives: Flags, *, with_distance: bool = True
) -> Variables:
    """Where a role was observed at a census, both distributions cover the same species, so that they compare."""
    observed = model.observations.census_biomass
    in_role = np.array(model.role) == np.array(living_roles(model.role))[:, None, None]
    present = in_role & survives & (simulated > 0)
    was_observed = (in_role & (observed > 0)).any(axis=2, keepdims=True)
    matched = present & (observed > 0)
    members = np.stack([np.where(was_observed, matched, present), matched])  # (source, role, census, species)
    counts = members.sum(axis=3)

    ranks = int(in_role.sum(axis=2).max())
    ranked = -np.sort(np.where(members, -np.stack([simulated, observed])[:, None], np.nan), axis=3)[..., :ranks]
    shares = ranked / np.nansum(ranked, axis=3, keepdims=True)
    entropy = np.nansum(shares * np.log(1 / np.maximum(shares, 1e-300)), axis=3)
    shannon = np.where(counts > 0, entropy, np.nan)
    evenness = shannon / np.log(np.where(counts > 1, counts, np.nan))

    distance = _distances(ranked, counts[1]) if with_distance else np.full(counts.shape[1:], np.nan)
    each = "source trophic_role census"
    return {
        "source": variable("source", texts(SOURCES), "origin of an abundance distribution"),
        "rank": variable("rank", np.arange(1, ranks + 1), "rank by biomass"),
        "sad_biomass": variable(f"{each} rank", ranked, "ranked biomass", model.biomass_unit),
        "sad_species": variable(each, counts, "species in the abundance distribution"),
        "sad_shannon": variable(each, shannon, "Shannon diversity of biomass, with natural logarithms"),
        "sad_evenness": variable(each, evenness, "Pielou's evenness of biomass"),
        "sad_distance": variable("trophic_role census", distance, "Kolmogorov-Smirnov distance, simulated to observed"),
    }
