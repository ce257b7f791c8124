"""Giving a share to a cannibal's own kind, where the share that follows from the biomasses could not feed it."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean

from ....engine.common.names import name_key
from ...findings import Findings
from ...rules.masses.metabolic import ANIMAL_DIGESTIBILITY, PLANT_DIGESTIBILITY
from ...webs.mass_web import ANIMALS
from .bare_links import Record

# If a cannibal outweighs all its other foods this many times, a biomass is probably wrong, and no share mends that.
_MOST_TIMES_ITS_FOODS = 100


def _needs_a_share(cannibal: str, foods: Sequence[str], biomass: Mapping[str, float], animals: set[str]) -> bool:
    """Return whether a cannibal would lose more to its own kind than it digests, at believable biomasses."""
    resource_weight = fmean(biomass[food] for food in foods if food in biomass)
    weights = {food: biomass.get(food, resource_weight) for food in foods}
    digested = math.fsum(
        weight * (ANIMAL_DIGESTIBILITY if food in animals else PLANT_DIGESTIBILITY) for food, weight in weights.items()
    )
    other_foods = math.fsum(weight for food, weight in weights.items() if food != cannibal)
    return digested <= biomass[cannibal] < _MOST_TIMES_ITS_FOODS * other_foods


def limit_cannibalism(
    species: Sequence[Record], diet: Sequence[Record], biomass_by_name: Mapping[str, float], findings: Findings
) -> None:
    """Give each such link in `diet` an even share among the cannibal's foods. A diet with any share is left alone."""
    biomass = {name_key(name): value for name, value in biomass_by_name.items() if value > 0}
    animals = {name_key(str(record["species"])) for record in species if record["metabolism"] in ANIMALS}
    diets: dict[str, dict[str, Record]] = defaultdict(dict)
    for link in diet:
        diets[name_key(str(link["predator"]))][name_key(str(link["prey"]))] = link
    for eater, link_by_food in diets.items():
        has_shares = any(float(link.get("share") or 0) > 0 for link in link_by_food.values())
        if eater not in link_by_food or eater not in biomass or has_shares:
            continue
        if _needs_a_share(eater, list(link_by_food), biomass, animals):
            link_by_food[eater]["share"] = 1 / len(link_by_food)
            findings.warn(
                "If their diets followed the biomasses, these cannibals would lose more to their own kind than they "
                "gain. So that link was given an even share among their foods, which you can change in the imported "
                "diet table",
                [f"{link_by_food[eater]['predator']} (1/{len(link_by_food)})"],
            )
