"""The biomasses that the rates rest on. Each rule takes the first value that exists, and notes a fallback."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....engine.common.arrays import Flags, Floats
from ...findings import Findings
from ...webs.diet_web import DietWeb
from ...webs.web import names_where


@dataclass(frozen=True)
class BiomassLevels:
    typical: Floats  # X̄
    in_season: Floats  # X^z, (season, species)
    start: Floats
    capacity: Floats  # K, for prey
    post_breeding: Floats  # C_post, for predators
    observed: Floats  # (census, species): what the fit compares with


def biomass_levels(web: DietWeb, findings: Findings, *, uses_post_breeding: bool) -> BiomassLevels:
    calendar, (census, mean, highest) = web.settings.calendar, web.biomass
    everyone, is_predator = np.ones(len(mean), bool), np.array(web.role) == "predator"
    missing = np.full(len(mean), np.nan)

    def first_of(wanted: Floats, fallbacks: Sequence[tuple[Floats, str]], among: Flags) -> Floats:
        for values, note in fallbacks:
            findings.note(note, names_where(web, among & np.isnan(wanted) & ~np.isnan(values)))
            wanted = np.where(np.isnan(wanted), values, wanted)
        return wanted

    def at_census(name: str) -> Floats:
        return census[calendar.censuses.index(name)] if name else missing

    def above_zero(values: Floats) -> Floats:
        return np.where(values > 0, values, np.nan)

    counted = (~np.isnan(census)).sum(axis=0)
    census_mean = np.nansum(census, axis=0) / np.where(counted > 0, counted, np.nan)
    largest = above_zero(np.fmax.reduce(census, axis=0))
    typical = first_of(mean, [(census_mean, "No mean, so the typical biomass is the mean of the censuses")], everyone)

    eaten = np.isin(np.arange(len(mean)), web.diet.prey)
    in_season = [
        first_of(at_census(season), [(typical, f"No {season} biomass, so the typical one stands in")], eaten)
        for season in calendar.seasons
    ]
    first = calendar.censuses[0]
    if calendar.census_times[0]:
        findings.note("No census falls at time 0, so the run starts from the next one", [first])
    start = first_of(
        above_zero(census[0]), [(typical, f"No {first} biomass above 0, so the start is the typical one")], everyone
    )

    has_both = ~is_predator & ~np.isnan(highest / mean)
    ratio = np.mean((highest / mean)[has_both]) if has_both.any() else np.nan
    findings.note(
        "The max is below a census, and is still the carrying capacity",
        names_where(web, ~is_predator & (highest < largest)),
    )
    capacity_fallbacks = [
        (largest, "No max, so the carrying capacity is the largest census"),
        (
            mean * ratio,
            f"No max or census, so the carrying capacity is {ratio:.3g} × mean, the average max/mean of other prey",
        ),
        (mean, "No max or census, so the carrying capacity is the mean"),
    ]

    after = calendar.post_breeding_census
    post_breeding_fallbacks = [
        (largest, "No post-breeding census, so the largest census stands in"),
        (typical, "No post-breeding census, so the typical biomass stands in"),
    ]

    observed = census.copy()
    spring_is_mean = is_predator & (counted == 1) & ~np.isnan(at_census(after) + mean) & np.isnan(census[0])
    observed[0, spring_is_mean] = mean[spring_is_mean]
    findings.note(f"The fit takes the mean as the {first} biomass", names_where(web, spring_is_mean))
    return BiomassLevels(
        typical=typical,
        in_season=np.array(in_season),
        start=start,
        capacity=first_of(highest, capacity_fallbacks, ~is_predator),
        post_breeding=first_of(above_zero(at_census(after)), post_breeding_fallbacks, is_predator & uses_post_breeding),
        observed=observed,
    )
