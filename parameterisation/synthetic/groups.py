"""The made-up groups of the synthetic forest. The figures are round guesses, and come from no survey."""

from collections.abc import Mapping
from typing import NamedTuple


class PreyGroup(NamedTuple):
    name: str
    label: str  # its species are "<label> 01", "<label> 02", …
    richness: int  # species in one habitat
    mass_g: tuple[float, float]
    density_at_1_g: float  # N/ha
    growth_at_1_g: float  # per year
    migrants: float = 0.0  # the chance that a species leaves for the winter
    hibernates: bool = False  # there all year, and out of reach in winter


class Guild(NamedTuple):
    name: str
    label: str
    richness: int
    mass_g: tuple[float, float]
    prey_mass_ratio: float  # the best prey's mass over its own
    prey_count: int
    preference: Mapping[str, float]  # by prey group; it does not eat the others
    intake_at_1_g: float = 0.8  # g a day
    resource_share: float = 0.0  # of the diet
    winter_days: tuple[int, ...] = ()  # its species take these in turn; none means the whole winter


PREY_GROUPS = (
    PreyGroup("rodents", "Rodent", 16, (5, 200), 20, 26.0),
    PreyGroup("shrews", "Shrew", 6, (4, 80), 8, 6.0),
    PreyGroup("songbirds", "Songbird", 52, (8, 250), 1.5, 3.6, migrants=0.6),
    PreyGroup("gamebirds", "Gamebird", 12, (200, 3000), 1.5, 7.0, migrants=0.3),
    PreyGroup("amphibians", "Amphibian", 10, (2, 60), 15, 20.0, hibernates=True),
    PreyGroup("reptiles", "Reptile", 6, (5, 200), 5, 3.5, hibernates=True),
    PreyGroup("fish", "Fish", 12, (5, 1500), 4, 14.0),
    PreyGroup("hares", "Hare", 2, (1500, 4500), 10, 9.0),
    PreyGroup("ungulates", "Ungulate", 5, (20_000, 300_000), 40, 7.0),
)

GUILDS = (
    Guild(
        "tunnel hunters", "Tunneller", 2, (28, 40), 0.5, 24,
        {"rodents": 1, "shrews": 0.3, "songbirds": 0.05, "amphibians": 0.1},
        intake_at_1_g=3.1,  # the fastest rates in the web, which set the step size
    ),
    Guild(
        "small carnivores", "Stalker", 3, (300, 1800), 0.1, 24,
        {"rodents": 1, "shrews": 0.3, "songbirds": 0.1, "amphibians": 0.2, "reptiles": 0.1, "hares": 0.3},
        resource_share=0.08,
    ),
    Guild(
        "raptors", "Raptor", 5, (180, 1800), 0.1, 28,
        {"songbirds": 0.7, "gamebirds": 1, "rodents": 0.7, "shrews": 0.2, "reptiles": 0.7, "hares": 0.5},
        winter_days=(197, 0, 90, 0, 197),
    ),
    Guild(
        "owls", "Owl", 4, (70, 2000), 0.07, 24,
        {"rodents": 1, "shrews": 1, "songbirds": 0.1, "amphibians": 0.15},
        winter_days=(197, 197, 120, 197),
    ),
    Guild(
        "omnivores", "Forager", 3, (4000, 13_000), 0.02, 25,
        {"rodents": 1, "shrews": 0.3, "amphibians": 1, "reptiles": 0.5, "gamebirds": 0.4, "hares": 1},
        resource_share=0.4, winter_days=(197, 60, 100),
    ),
    Guild(
        "fishers", "Fisher", 2, (900, 9000), 0.03, 17,
        {"fish": 1, "amphibians": 0.5, "rodents": 0.03, "gamebirds": 0.03},
        resource_share=0.05,
    ),
    Guild(
        "large carnivores", "Hunter", 2, (15_000, 45_000), 1.0, 9,
        {"ungulates": 1, "hares": 0.5, "gamebirds": 0.1},
    ),
)  # fmt: skip

# (group, label)
RESOURCE_KINDS = (("invertebrates", "Invertebrates"), ("carrion", "Carrion"), ("plants", "Fruit"))
