"""The biomasses that the rates rest on. Each rule takes the first value that exists, and notes a fallback."""

from dataclasses import dataclass

import numpy as np

from ....engine.common.arrays import Flags, Floats
from ...findings import Findings
from ...webs.diet_web import DietWeb
from ...webs.web import names_where


@dataclass(frozen=True)
class BiomassLevels:
    """The biomasses that the rates rest on, in g/ha, by species unless said otherwise."""

    typical: Floats  # X̄, the yearly mean
    in_season: Floats  # X^z, (season, species)
    start: Floats
    capacity: Floats  # K, the carrying capacity of a prey
    post_breeding: Floats  # C_post, a predator's biomass after breeding
    observed: Floats  # (census, species): what the fit compares with


def _above_zero(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


class _BiomassTable:
    """A web's biomasses, with the rules that fill their gaps."""

    def __init__(self, web: DietWeb, findings: Findings) -> None:
        self.web = web
        self.findings = findings
        self.calendar = web.settings.calendar
        self.is_predator = np.array(web.role) == "predator"
        self.census_count = (~np.isnan(web.biomass.census)).sum(axis=0)
        self.largest_census = _above_zero(np.fmax.reduce(web.biomass.census, axis=0))

    def _census(self, name: str) -> Floats:
        if not name:
            return np.full(len(self.web.species), np.nan)
        return np.asarray(self.web.biomass.census[self.calendar.censuses.index(name)])

    def _filled(self, values: Floats, fallback: Floats, note: str, *, matters: Flags | bool = True) -> Floats:
        """Fill the gaps in `values` from `fallback`, with a note for the species to which that `matters`."""
        is_filled = np.isnan(values) & ~np.isnan(fallback)
        self.findings.note(note, names_where(self.web, is_filled & matters))
        return np.where(is_filled, fallback, values)

    def typical(self) -> Floats:
        """Return each species' yearly mean, or else the mean of its censuses."""
        divisor = np.where(self.census_count > 0, self.census_count, np.nan)
        census_mean = np.nansum(self.web.biomass.census, axis=0) / divisor
        note = "The table has no mean, so the typical biomass is the mean of the censuses for"
        return self._filled(self.web.biomass.mean, census_mean, note)

    def in_season(self, season: str, typical: Floats) -> Floats:
        """Return each species' census in a season, or else its typical biomass."""
        is_eaten = np.isin(np.arange(len(typical)), self.web.diet.prey)
        note = f"The table has no {season} biomass, so the typical biomass is used for"
        return self._filled(self._census(season), typical, note, matters=is_eaten)

    def start(self, typical: Floats) -> Floats:
        """Return the biomasses from which a run starts: the first census, or else the typical biomass."""
        first = self.calendar.censuses[0]
        if self.calendar.census_times[0] != 0:
            self.findings.note("No census falls at time 0, so the run starts from the next one", [first])
        note = f"The table has no {first} biomass above 0, so the run starts from the typical biomass for"
        return self._filled(_above_zero(self._census(first)), typical, note)

    def note_low_maxima(self) -> None:
        """Note each prey whose column max is below one of its censuses."""
        is_low = ~self.is_predator & (self.web.biomass.max < self.largest_census)
        self.findings.note(
            "The max is below a census, but is still used as the carrying capacity of", names_where(self.web, is_low)
        )

    def capacity(self) -> Floats:
        """Return each prey's carrying capacity: its max, or else its largest census, or else a multiple of its mean."""
        biomass = self.web.biomass
        is_prey = ~self.is_predator
        ratios = (biomass.max / biomass.mean)[is_prey]
        ratios = ratios[~np.isnan(ratios)]
        ratio = np.nan
        if len(ratios) > 0:
            ratio = np.mean(ratios)
        no_max = "The table has no max, so the carrying capacity is"
        no_census = "The table has no max or census, so the carrying capacity is"
        fallbacks = (
            (self.largest_census, f"{no_max} the largest census for"),
            (biomass.mean * ratio, f"{no_census} {ratio:.3g} × the mean (the average max/mean of other prey) for"),
            (biomass.mean, f"{no_census} the mean for"),
        )
        capacity = biomass.max
        for fallback, note in fallbacks:
            capacity = self._filled(capacity, fallback, note, matters=is_prey)
        return capacity

    def post_breeding(self, typical: Floats, *, is_used: bool) -> Floats:
        """Return each predator's biomass after breeding: that census, or else its largest, or else its typical one."""
        level = _above_zero(self._census(self.calendar.post_breeding_census))
        for fallback, name in ((self.largest_census, "largest census"), (typical, "typical biomass")):
            note = f"The table has no post-breeding census, so the {name} is used for"
            level = self._filled(level, fallback, note, matters=self.is_predator & is_used)
        return level

    def observed(self) -> Floats:
        """Return the censuses. A predator with only a mean and a post-breeding census has the mean as its first."""
        biomass = self.web.biomass
        has_both = ~np.isnan(self._census(self.calendar.post_breeding_census)) & ~np.isnan(biomass.mean)
        takes_mean = self.is_predator & has_both & (self.census_count == 1) & np.isnan(biomass.census[0])
        note = f"The fit takes the mean as the {self.calendar.censuses[0]} biomass of"
        self.findings.note(note, names_where(self.web, takes_mean))
        observed = biomass.census.copy()
        observed[0, takes_mean] = biomass.mean[takes_mean]
        return observed


def biomass_levels(web: DietWeb, findings: Findings, *, uses_post_breeding: bool) -> BiomassLevels:
    """Work out every biomass that the rates rest on."""
    table = _BiomassTable(web, findings)
    typical = table.typical()
    in_season = np.array([table.in_season(season, typical) for season in web.settings.calendar.seasons])
    start = table.start(typical)
    table.note_low_maxima()
    return BiomassLevels(
        typical=typical,
        in_season=in_season,
        start=start,
        observed=table.observed(),
        capacity=table.capacity(),
        post_breeding=table.post_breeding(typical, is_used=uses_post_breeding),
    )
