"""`synthetic_web`: the tables of a made-up temperate forest of any size."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle, islice
from typing import NamedTuple, TypeVar

from ...engine.common.errors import require_count
from ...engine.model.model import DEFAULT_EFFICIENCY
from ...engine.model.seasons import DAYS_PER_YEAR
from ..findings import Findings
from ..formats.webs.reading import web_from_records
from ..webs.web import Web
from .groups import GUILDS, PREY_GROUPS, RESOURCE_KINDS, Guild, PreyGroup
from .species import SEASON_DAYS, Draws, Habitat, Predator, Prey, Record, draw_predator, draw_prey, rounded

_DEMO = (21, 121, 3, 1)  # predators, prey, resources, seed
_PREY_PER_HABITAT = sum(group.richness for group in PREY_GROUPS)
_LARGEST_COUNT = 2**63 - 1

# A predator's life history scales with powers of its mass in g.
_INTAKE_EXPONENT = 0.75  # Kleiber's rule
_LONGEVITY_AT_1_G = 3  # years
_LONGEVITY_EXPONENT = 0.2
_BIRTH_RATE_AT_1_G = 12  # young per year
_BIRTH_RATE_EXPONENT = -0.25
_JUVENILE_INTAKE_SHARES = (0.5, 0.8)  # the lowest and the highest, of an adult's intake
_AUTUMN_OVER_MEAN = (1.9, 2.9)  # the lowest and the highest ratio of the autumn biomass to the mean

_Kind = TypeVar("_Kind", PreyGroup, Guild)


class _PredatorRows(NamedTuple):
    """A predator's rows in three tables."""

    species: Record
    biomass: Record
    diet: list[Record]


def _interleaved(kinds: Sequence[_Kind], count: int) -> Iterator[tuple[_Kind, int]]:
    """Yield the kind of each of `count` species, with its number in that kind.

    The kinds take turns, so that any stretch of species has them in proportion to their richness.
    """
    turns = [(turn / kind.richness, kind) for kind in kinds for turn in range(kind.richness)]
    turns.sort(key=lambda turn: turn[0])
    numbers: Counter[str] = Counter()
    for _, kind in islice(cycle(turns), count):
        numbers[kind.name] += 1
        yield kind, numbers[kind.name]


def _diet_and_density(
    predator: Predator, daily_intake: float, total_effort: Mapping[Prey, float]
) -> tuple[dict[str, Record], float]:
    """Return a predator's diet in percent, by food and season, and the number of it that a hectare can feed.

    The part of a prey's production that is open to predators is split among them by their efforts, and the leaner
    season sets the density. So the pressure on a prey, and with it persistence and stiffness, does not depend on how
    many predators there are.
    """
    resource_share = predator.guild.resource_share if predator.resources else 0.0
    diet: dict[str, Record] = defaultdict(dict)
    density = math.inf
    for season, days in predator.days.items():
        if not days:
            continue
        catch = {}
        for prey, effort in predator.effort.items():
            if prey.open_production[season] != 0:
                catch[prey.name] = prey.open_production[season] * effort / total_effort[prey]
        yearly_need = DAYS_PER_YEAR * daily_intake * (1 - resource_share) * days / SEASON_DAYS[season]
        density = min(density, math.fsum(catch.values()) / yearly_need)
        for foods, share in ((catch, 1 - resource_share), (predator.resources, resource_share)):
            total = math.fsum(foods.values())
            for food, amount in foods.items():
                diet[food][season] = rounded(100 * share * amount / total)
    return diet, density


def _predator_rows(predator: Predator, total_effort: Mapping[Prey, float], draws: Draws) -> _PredatorRows:
    """Draw a predator's life history, which scales with its mass in g, and write its rows."""
    name = predator.name
    mass = predator.mass
    daily_intake = predator.guild.intake_at_1_g * mass**_INTAKE_EXPONENT * draws.factor(most=1.25)
    longevity = _LONGEVITY_AT_1_G * mass**_LONGEVITY_EXPONENT * draws.factor(most=1.4)
    diet, density = _diet_and_density(predator, daily_intake, total_effort)
    mean_biomass = density * mass
    net_gain = DEFAULT_EFFICIENCY * daily_intake * sum(predator.days.values()) / mass - 1 / longevity
    traits = {
        "body_mass_g": mass,
        "longevity_years": longevity,
        "daily_intake_g": daily_intake,
        "juvenile_intake_g": daily_intake * draws.between(*_JUVENILE_INTAKE_SHARES),
        "birth_rate": _BIRTH_RATE_AT_1_G * mass**_BIRTH_RATE_EXPONENT * draws.factor(most=1.4),
        "self_regulation": net_gain / mean_biomass,  # at its observed intake, it then levels off at its mean biomass
        **{f"days_{season}": days for season, days in predator.days.items()},
    }
    autumn_biomass = mean_biomass * draws.between(*_AUTUMN_OVER_MEAN)
    empty_seasons = dict.fromkeys(SEASON_DAYS)  # so that every row of the diet has a cell for each season
    rounded_traits = {column: rounded(value) for column, value in traits.items()}
    return _PredatorRows(
        species={"species": name, "role": "predator", "group": predator.guild.name, **rounded_traits},
        biomass={"species": name, "unit": "g/ha", "mean": rounded(mean_biomass), "autumn": rounded(autumn_biomass)},
        diet=[{"predator": name, "prey": food, **empty_seasons, **diet[food]} for food in sorted(diet)],
    )


def _part_of_habitat(count: int, habitat: int, habitat_count: int) -> slice:
    """Return a habitat's part of `count` things. Where they are fewer than the habitats, neighbours share one."""
    start = habitat * count // habitat_count
    stop = (habitat + 1) * count // habitat_count
    return slice(start, max(stop, start + 1))


def _habitats(prey: Sequence[Prey], resources: Sequence[str]) -> list[Habitat]:
    """Divide the prey and the resources among habitats of about equal size."""
    count = max(1, round(len(prey) / _PREY_PER_HABITAT))
    habitats = []
    for number in range(count):
        next_door: Sequence[Prey] = []
        if count > 1:  # the habitats form a ring
            next_door = prey[_part_of_habitat(len(prey), (number + 1) % count, count)]
        habitats.append(
            Habitat(
                prey=prey[_part_of_habitat(len(prey), number, count)],
                prey_next_door=next_door,
                resources=resources[_part_of_habitat(len(resources), number, count)],
            )
        )
    return habitats


def _forest_tables(predator_count: int, prey_count: int, resource_count: int, draws: Draws) -> dict[str, list[Record]]:
    """Draw the species of a forest, and return its tables species, biomass, diet and groups."""
    all_prey = [draw_prey(group, number, draws) for group, number in _interleaved(PREY_GROUPS, prey_count)]
    group_of_resource = {}
    for index, (group, label) in enumerate(islice(cycle(RESOURCE_KINDS), resource_count)):
        number = index // len(RESOURCE_KINDS) + 1
        group_of_resource[f"{label} {number:02}"] = group
    habitats = _habitats(all_prey, list(group_of_resource))

    # The predators are spread evenly over the habitats.
    predators = []
    total_effort: dict[Prey, float] = defaultdict(float)
    for index, (guild, number) in enumerate(_interleaved(GUILDS, predator_count)):
        habitat = habitats[index * len(habitats) // predator_count]
        predator = draw_predator(guild, number, habitat, already_eaten=total_effort, draws=draws)
        predators.append(predator)
        for prey, effort in predator.effort.items():
            total_effort[prey] += effort

    species: list[Record] = []
    biomass: list[Record] = []
    diet: list[Record] = []
    for predator in sorted(predators, key=lambda predator: predator.guild.name):
        rows = _predator_rows(predator, total_effort, draws)
        species.append(rows.species)
        biomass.append(rows.biomass)
        diet += rows.diet
    for prey in sorted(all_prey, key=lambda prey: prey.group.name):
        species.append({"species": prey.name, "role": "prey", "group": prey.group.name, "body_mass_g": prey.mass})
        biomass.append({"species": prey.name, "unit": "g/ha", **prey.biomass})
    species += [{"species": name, "role": "resource", "group": group} for name, group in group_of_resource.items()]
    groups: list[Record] = [
        {"group": group.name, "growth_rate": group.growth_at_1_g, "reference_mass_g": 1} for group in PREY_GROUPS
    ]
    return {"species": species, "biomass": biomass, "diet": diet, "groups": groups}


def synthetic_web(predators: int = 21, prey: int = 121, resources: int = 3, *, seed: int = 1) -> Web:
    """Make up a temperate forest with a summer and a winter.

    The defaults give the bundled web "demo". A predator has about 24 links at any size.

    Parameters
    ----------
    predators : int, default 21
        The number of predators.
    prey : int, default 121
        The number of prey species.
    resources : int, default 3
        The number of foods that never run out, such as carrion.
    seed : int, default 1
        The same arguments always give the same web.

    Returns
    -------
    Web
        The made-up tables, ready for `parameterise` or `save_web`.

    Examples
    --------
    >>> import seasonweb as sw
    >>> sw.synthetic_web(predators=5, prey=20, seed=2)
    <Web forest (synthetic): 5 predators, 20 prey, 3 resources, ... diet rows>
    """
    findings = Findings()  # so that all wrong arguments are named at once
    for name, value, least in (
        ("predators", predators, 1),
        ("prey", prey, 1),
        ("resources", resources, 0),
        ("seed", seed, 0),
    ):
        with findings.collecting():
            require_count(name, value, least, _LARGEST_COUNT)
    findings.raise_faults()
    seed = int(seed)
    call = f"synthetic_web({predators}, {prey}, {resources}, seed={seed})"
    settings = {
        "name": "demo" if (predators, prey, resources, seed) == _DEMO else "forest",
        "description": f"A synthetic temperate forest, not field data: {call}.",
        "seed": seed,
    }
    return web_from_records(_forest_tables(int(predators), int(prey), int(resources), Draws(seed)), settings)
