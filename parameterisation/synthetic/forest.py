"""`synthetic_web`: a made-up temperate forest of any size, from allometric rules. M is body mass in g."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from typing import NamedTuple, TypeVar

from ...engine.common.errors import require_count
from ...engine.model.model import DEFAULT_EFFICIENCY
from ...engine.model.seasons import DAYS_PER_YEAR
from ..findings import Findings
from ..formats.webs.reading import web_from_records
from ..tables.sheet import Cell
from ..webs.web import Web
from .groups import GUILDS, PREY_GROUPS, RESOURCE_KINDS, Guild, PreyGroup

_DEMO = (21, 121, 3, 1)  # predators, prey, resources, seed
_SEASON_DAYS = {"summer": 168, "winter": 197}
_CENSUS_OVER_MEAN = {"spring": 0.6, "summer": 1.1, "autumn": 1.5, "winter": 0.8}
_PREY_PER_HABITAT = sum(group.richness for group in PREY_GROUPS)
_NEXT_HABITAT_WEIGHT = 0.15
_SIDE_DISHES = 3  # links of each predator that go first to prey that nobody eats yet
_SIZE_WINDOW = 1.5  # standard deviation of ln(prey mass)
# The multiple of a prey's production that is open to its predators. They take less; some prey still lose too much.
_HARVEST, _HARVEST_SPREAD = 0.95, 5.0

_Record = dict[str, Cell]
_Kind = TypeVar("_Kind", PreyGroup, Guild)


class _Draws:
    """Only `random()` is used: Python keeps that one stream the same in every version."""

    def __init__(self, seed: int) -> None:
        self.uniform = random.Random(seed).random

    def between(self, low: float, high: float) -> float:
        return low * math.pow(high / low, self.uniform())

    def factor(self, most: float) -> float:
        """From 1/most to most, mostly near 1. Bounded, so that a larger web has no larger outliers."""
        return math.pow(most, self.uniform() - self.uniform())


@dataclass(frozen=True, eq=False)
class _Prey:
    name: str
    group: PreyGroup
    mass: float
    biomass: _Record  # as it stands in the table
    harvest: dict[str, float]  # g/(ha year), by season
    appeal: dict[str, float]  # by guild: luck that a whole guild shares, which makes its diets overlap


@dataclass(frozen=True, eq=False)
class _Predator:
    name: str
    guild: Guild
    mass: float
    days: dict[str, int]  # present, by season
    effort: dict[_Prey, float]
    resources: dict[str, float]  # weights


class _Habitat(NamedTuple):
    prey: Sequence[_Prey]
    next_door: Sequence[_Prey]
    resources: Sequence[str]


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _interleaved(kinds: Sequence[_Kind], count: int) -> Iterator[tuple[_Kind, int]]:
    """Each species' kind and number in it. Kinds are interleaved, so any stretch has them in proportion."""
    turns = [(turn / kind.richness, kind) for kind in kinds for turn in range(kind.richness)]
    numbers: Counter[str] = Counter()
    for _, kind in islice(cycle(sorted(turns, key=lambda turn: turn[0])), count):
        numbers[kind.name] += 1
        yield kind, numbers[kind.name]


def _draw_prey(group: PreyGroup, number: int, draws: _Draws) -> _Prey:
    mass = _rounded(draws.between(*group.mass_g))
    mean = mass * group.density_at_1_g * mass**-0.75 * draws.factor(12)  # Damuth's rule
    counts = {census: mean * ratio * draws.factor(1.3) for census, ratio in _CENSUS_OVER_MEAN.items()}
    if draws.uniform() < group.migrants:
        counts = {"spring": counts["spring"], "summer": counts["summer"], "winter": 0.0}
    elif (survey := draws.uniform()) < 0.35:
        counts = {"mean": mean}
    elif survey < 0.55:
        counts = {"spring": counts["spring"], "autumn": counts["autumn"]}
    else:
        counts |= {"mean": mean, "max": max(counts.values()) * draws.between(1.1, 2)}
    harvest_rate = group.growth_at_1_g * mass**-0.25 * _HARVEST * draws.factor(_HARVEST_SPREAD)
    harvest = {season: harvest_rate * counts.get(season, mean) for season in _SEASON_DAYS}
    if group.hibernates:
        harvest["winter"] = 0.0
    biomass: _Record = {column: _rounded(value) for column, value in counts.items()}
    appeal = {guild.name: draws.factor(8) for guild in GUILDS}
    return _Prey(f"{group.label} {number:02}", group, mass, biomass, harvest, appeal)


def _draw_predator(guild: Guild, number: int, habitat: _Habitat, eaten: Container[_Prey], draws: _Draws) -> _Predator:
    home, next_door, resources = habitat
    mass = _rounded(draws.between(*guild.mass_g))

    def effort_on(prey: _Prey) -> float:
        misfit = math.log(prey.mass / (guild.prey_mass_ratio * mass)) / _SIZE_WINDOW
        taste = guild.preference.get(prey.group.name, 1) * prey.appeal[guild.name] * draws.factor(3)
        return taste * math.exp(-(misfit**2) / 2)

    # A very small web may have nothing that the guild likes; it then eats what there is.
    liked = [prey for prey in home if prey.group.name in guild.preference]
    effort = {prey: effort_on(prey) for prey in liked or home}
    effort |= {
        prey: effort_on(prey) * _NEXT_HABITAT_WEIGHT for prey in next_door if prey.group.name in guild.preference
    }
    ranked, staples = sorted(effort, key=lambda prey: -effort[prey]), guild.prey_count - _SIDE_DISHES
    side_dishes = sorted(ranked[staples:], key=lambda prey: prey in eaten)[:_SIDE_DISHES]
    effort = {prey: effort[prey] for prey in ranked[:staples] + side_dishes}
    days = dict(_SEASON_DAYS)
    if not any(prey.harvest["winter"] for prey in effort):
        days["winter"] = 0
    elif guild.winter_days:
        days["winter"] = guild.winter_days[(number - 1) % len(guild.winter_days)]
    chosen = [resources[(number + step) % len(resources)] for step in (0, 1) if resources and guild.resource_share]
    return _Predator(
        f"{guild.label} {number:02}", guild, mass, days, effort, {name: draws.factor(4) for name in chosen}
    )


def _predator_records(
    predator: _Predator, total_effort: dict[_Prey, float], draws: _Draws
) -> tuple[_Record, _Record, list[_Record]]:
    """Its rows in the tables species, biomass and diet."""
    name, mass = predator.name, predator.mass
    daily_intake = predator.guild.intake_at_1_g * mass**0.75 * draws.factor(1.25)  # Kleiber's rule
    longevity = 3 * mass**0.2 * draws.factor(1.4)
    resource_share = predator.guild.resource_share if predator.resources else 0.0

    # Each prey's harvest is split among its predators, and the leaner season sets the predator's density. So the
    # pressure on a prey, and with it persistence and stiffness, does not depend on how many predators there are.
    diet: dict[str, _Record] = defaultdict(dict)
    density = math.inf
    for season, days in predator.days.items():
        if not days:
            continue
        catch = {
            prey.name: prey.harvest[season] * effort / total_effort[prey]
            for prey, effort in predator.effort.items()
            if prey.harvest[season]
        }
        supply = math.fsum(catch.values())
        need = DAYS_PER_YEAR * daily_intake * (1 - resource_share) * days / _SEASON_DAYS[season]
        density = min(density, supply / need)
        for foods, share in ((catch, 1 - resource_share), (predator.resources, resource_share)):
            total = math.fsum(foods.values())
            for food, amount in foods.items():
                diet[food][season] = _rounded(100 * share * amount / total)

    mean = density * mass
    net_gain = DEFAULT_EFFICIENCY * daily_intake * sum(predator.days.values()) / mass - 1 / longevity
    traits = {
        "body_mass_g": mass,
        "longevity_years": longevity,
        "daily_intake_g": daily_intake,
        "juvenile_intake_g": daily_intake * draws.between(0.5, 0.8),
        "birth_rate": 12 * mass**-0.25 * draws.factor(1.4),
        "self_regulation": net_gain / mean,  # at its observed intake, it then levels off at its mean biomass
        **{f"days_{season}": days for season, days in predator.days.items()},
    }
    return (
        {"species": name, "role": "predator", "group": predator.guild.name}
        | {column: _rounded(value) for column, value in traits.items()},
        {"species": name, "unit": "g/ha", "mean": _rounded(mean), "autumn": _rounded(mean * draws.between(1.9, 2.9))},
        [{"predator": name, "prey": food, **dict.fromkeys(_SEASON_DAYS), **diet[food]} for food in sorted(diet)],
    )


def _stretch(count: int, habitat: int, habitats: int) -> slice:
    """A habitat's part of `count` things; where they are fewer than the habitats, neighbours share one."""
    start = habitat * count // habitats
    return slice(start, max((habitat + 1) * count // habitats, start + 1))


def _forest(predator_count: int, prey_count: int, resource_count: int, draws: _Draws) -> dict[str, list[_Record]]:
    all_prey = [_draw_prey(group, number, draws) for group, number in _interleaved(PREY_GROUPS, prey_count)]
    resources = {
        f"{label} {at // len(RESOURCE_KINDS) + 1:02}": group
        for at, (group, label) in enumerate(islice(cycle(RESOURCE_KINDS), resource_count))
    }
    resource_names = list(resources)
    habitats = max(1, round(prey_count / _PREY_PER_HABITAT))
    predators = []
    total_effort: dict[_Prey, float] = defaultdict(float)
    for at, (guild, number) in enumerate(_interleaved(GUILDS, predator_count)):
        habitat = at * habitats // predator_count
        home = all_prey[_stretch(prey_count, habitat, habitats)]
        next_door = all_prey[_stretch(prey_count, (habitat + 1) % habitats, habitats)] if habitats > 1 else []
        local_resources = resource_names[_stretch(resource_count, habitat, habitats)]
        predators.append(_draw_predator(guild, number, _Habitat(home, next_door, local_resources), total_effort, draws))
        for prey, effort in predators[-1].effort.items():
            total_effort[prey] += effort

    species, biomass, diet = [], [], []
    for predator in sorted(predators, key=lambda predator: predator.guild.name):
        traits, counts, foods = _predator_records(predator, total_effort, draws)
        species.append(traits)
        biomass.append(counts)
        diet += foods
    for prey in sorted(all_prey, key=lambda prey: prey.group.name):
        species.append({"species": prey.name, "role": "prey", "group": prey.group.name, "body_mass_g": prey.mass})
        biomass.append({"species": prey.name, "unit": "g/ha", **prey.biomass})
    species += [{"species": name, "role": "resource", "group": group} for name, group in resources.items()]
    groups: list[_Record] = [
        {"group": group.name, "growth_rate": group.growth_at_1_g, "reference_mass_g": 1} for group in PREY_GROUPS
    ]
    return {"species": species, "biomass": biomass, "diet": diet, "groups": groups}


def synthetic_web(predators: int = 21, prey: int = 121, resources: int = 3, *, seed: int = 1) -> Web:
    """A made-up temperate forest with a summer and a winter. The defaults give the bundled web "demo".

    The same arguments always give the same web. A predator has about 24 links at any size.
    """
    given = {"predators": (predators, 1), "prey": (prey, 1), "resources": (resources, 0), "seed": (seed, 0)}
    findings = Findings()
    for what, (value, least) in given.items():
        with findings.collecting():
            require_count(what, value, least, 2**63 - 1)
    findings.raise_faults()
    predators, prey, resources, seed = int(predators), int(prey), int(resources), int(seed)
    settings = {
        "name": "demo" if (predators, prey, resources, seed) == _DEMO else "forest",
        "description": "A synthetic temperate forest, not field data: "
        f"synthetic_web({predators}, {prey}, {resources}, seed={seed}).",
        "seed": seed,
    }
    return web_from_records(_forest(predators, prey, resources, _Draws(seed)), settings)
