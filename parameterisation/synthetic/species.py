"""Drawing the species of the synthetic forest, from allometric rules. Body masses are in g.

Every number here is a round guess. Changing one, or the order of the draws, changes the bundled web `demo`.
"""

import math
import random
from collections.abc import Container, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..tables.sheet import Cell
from .groups import GUILDS, Guild, PreyGroup

SEASON_DAYS = {"summer": 168, "winter": 197}
_CENSUS_OVER_MEAN = {"spring": 0.6, "summer": 1.1, "autumn": 1.5, "winter": 0.8}
# As in a real study, many resident prey have only a mean, and some only two censuses.
_SHARE_WITH_MEAN_ONLY = 0.35
_SHARE_WITHOUT_FULL_SURVEY = 0.55
_NEXT_HABITAT_WEIGHT = 0.15  # of a predator's effort on prey next door
_SIDE_DISHES = 3  # links of each predator that go first to prey that nobody eats yet
_DENSITY_EXPONENT = -0.75  # numbers per hectare fall with this power of body mass (Damuth's rule)
_GROWTH_EXPONENT = -0.25  # and growth rates with this one
_SIZE_WINDOW = 1.5  # the standard deviation of ln(prey mass) in a predator's taste
# The multiple of a prey's production that is open to its predators, and its spread between species. They take less,
# and some prey still lose too much.
_OPEN_PRODUCTION = 0.95
_OPEN_PRODUCTION_SPREAD = 5.0

Record = dict[str, Cell]


class Draws:
    """Random numbers. Only `random()` is used, since Python keeps that one stream the same in every version."""

    def __init__(self, seed: int) -> None:
        self.uniform = random.Random(seed).random

    def between(self, low: float, high: float) -> float:
        """Draw a number whose logarithm is uniform."""
        return low * math.pow(high / low, self.uniform())

    def factor(self, most: float) -> float:
        """Draw a factor from 1/most to most, mostly near 1. It is bounded, so a larger web has no larger outliers."""
        return math.pow(most, self.uniform() - self.uniform())


@dataclass(frozen=True, eq=False)
class Prey:
    name: str
    group: PreyGroup
    mass: float
    biomass: Record  # as it stands in the table
    open_production: dict[str, float]  # what its predators may take, in g/(ha year), by season
    appeal: dict[str, float]  # by guild: luck that a whole guild shares, which makes its diets overlap


@dataclass(frozen=True, eq=False)
class Predator:
    name: str
    guild: Guild
    mass: float
    days: dict[str, int]  # present, by season
    effort: dict[Prey, float]
    resources: dict[str, float]  # their weights in its diet


class Habitat(NamedTuple):
    """What a predator can reach. A large forest is a ring of habitats, so that its diets stay short."""

    prey: Sequence[Prey]
    prey_next_door: Sequence[Prey]
    resources: Sequence[str]


def rounded(value: float) -> float:
    """Round to four digits, as a table of field data would."""
    return float(f"{value:.4g}")


def _draw_survey(group: PreyGroup, mean: float, draws: Draws) -> dict[str, float]:
    """Return the biomasses that the table has of a prey, by column."""
    counts = {census: mean * ratio * draws.factor(most=1.3) for census, ratio in _CENSUS_OVER_MEAN.items()}
    if draws.uniform() < group.migrants:
        return {"spring": counts["spring"], "summer": counts["summer"], "winter": 0.0}
    thoroughness = draws.uniform()
    if thoroughness < _SHARE_WITH_MEAN_ONLY:
        return {"mean": mean}
    if thoroughness < _SHARE_WITHOUT_FULL_SURVEY:
        return {"spring": counts["spring"], "autumn": counts["autumn"]}
    return counts | {"mean": mean, "max": max(counts.values()) * draws.between(1.1, 2)}


def draw_prey(group: PreyGroup, number: int, draws: Draws) -> Prey:
    """Draw the group's species of this number."""
    mass = rounded(draws.between(*group.mass_g))
    mean = mass * group.density_at_1_g * mass**_DENSITY_EXPONENT * draws.factor(most=12)
    survey = _draw_survey(group, mean, draws)
    open_rate = (
        group.growth_at_1_g * mass**_GROWTH_EXPONENT * _OPEN_PRODUCTION * draws.factor(most=_OPEN_PRODUCTION_SPREAD)
    )
    open_production = {season: open_rate * survey.get(season, mean) for season in SEASON_DAYS}
    if group.hibernates:
        open_production["winter"] = 0.0
    return Prey(
        name=f"{group.label} {number:02}",
        group=group,
        mass=mass,
        biomass={column: rounded(value) for column, value in survey.items()},
        open_production=open_production,
        appeal={guild.name: draws.factor(most=8) for guild in GUILDS},
    )


def _draw_efforts(guild: Guild, mass: float, habitat: Habitat, draws: Draws) -> dict[Prey, float]:
    """Return how hard a predator of this mass would hunt each prey in its reach, by taste and by size."""

    def effort_on(prey: Prey) -> float:
        misfit = math.log(prey.mass / (guild.prey_mass_ratio * mass)) / _SIZE_WINDOW
        taste = guild.preference.get(prey.group.name, 1) * prey.appeal[guild.name] * draws.factor(most=3)
        return taste * math.exp(-(misfit**2) / 2)

    # A very small web may have nothing that the guild likes. It then eats what there is.
    liked = [prey for prey in habitat.prey if prey.group.name in guild.preference]
    efforts = {prey: effort_on(prey) for prey in liked or habitat.prey}
    for prey in habitat.prey_next_door:
        if prey.group.name in guild.preference:
            efforts[prey] = effort_on(prey) * _NEXT_HABITAT_WEIGHT
    return efforts


def _choose_foods(efforts: dict[Prey, float], count: int, already_eaten: Container[Prey]) -> list[Prey]:
    """Return `count` foods: the prey that are hunted hardest, and a few minor ones, if possible not yet eaten."""
    best_first = sorted(efforts, key=lambda prey: -efforts[prey])
    staple_count = count - _SIDE_DISHES
    staples = best_first[:staple_count]
    others = best_first[staple_count:]
    uneaten = [prey for prey in others if prey not in already_eaten]
    eaten = [prey for prey in others if prey in already_eaten]
    side_dishes = (uneaten + eaten)[:_SIDE_DISHES]
    return staples + side_dishes


def draw_predator(
    guild: Guild, number: int, habitat: Habitat, already_eaten: Container[Prey], draws: Draws
) -> Predator:
    """Draw the guild's species of this number."""
    mass = rounded(draws.between(*guild.mass_g))
    efforts = _draw_efforts(guild, mass, habitat, draws)
    foods = _choose_foods(efforts, guild.prey_count, already_eaten)
    days = dict(SEASON_DAYS)
    if not any(prey.open_production["winter"] for prey in foods):
        days["winter"] = 0
    elif guild.winter_days:
        days["winter"] = guild.winter_days[(number - 1) % len(guild.winter_days)]
    resources = {}
    if habitat.resources and guild.resource_share:
        for turn in (number, number + 1):
            resources[habitat.resources[turn % len(habitat.resources)]] = draws.factor(most=4)
    return Predator(
        name=f"{guild.label} {number:02}",
        guild=guild,
        mass=mass,
        days=days,
        effort={prey: efforts[prey] for prey in foods},
        resources=resources,
    )
