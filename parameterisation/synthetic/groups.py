"""The made-up groups of the synthetic forest. The figures are round guesses, and come from no survey."""

from collections.abc import Mapping
from typing import NamedTuple


class PreyGroup(NamedTuple):
    """Prey of one kind, whose densities and growth rates scale with body mass."""

    name: str
    label: str  # its species are "<label> 01", "<label> 02", …
    richness: int  # species in one habitat
    mass_g: tuple[float, float]  # the lightest and the heaviest
    density_at_1_g: float  # N/ha
    growth_at_1_g: float  # per year
    migrants: float = 0.0  # the chance that a species leaves for the winter
    hibernates: bool = False  # there all year, and out of reach in winter


class Guild(NamedTuple):
    """Predators that hunt alike. The first four fields are as for a PreyGroup."""

    name: str
    label: str
    richness: int
    mass_g: tuple[float, float]
    prey_mass_ratio: float  # the best prey's mass over its own
    prey_count: int  # of each of its species
    preference: Mapping[str, float]  # by prey group; it does not eat the others
    intake_at_1_g: float = 0.8  # g a day
    resource_share: float = 0.0  # of the diet
    winter_days: tuple[int, ...] = ()  # its species take these in turn; none means the whole winter


PREY_GROUPS = (
    PreyGroup(name="rodents", label="Rodent", richness=16, mass_g=(5, 200), density_at_1_g=20, growth_at_1_g=26.0),
    PreyGroup(name="shrews", label="Shrew", richness=6, mass_g=(4, 80), density_at_1_g=8, growth_at_1_g=6.0),
    PreyGroup(
        name="songbirds",
        label="Songbird",
        richness=52,
        mass_g=(8, 250),
        density_at_1_g=1.5,
        growth_at_1_g=3.6,
        migrants=0.6,
    ),
    PreyGroup(
        name="gamebirds",
        label="Gamebird",
        richness=12,
        mass_g=(200, 3000),
        density_at_1_g=1.5,
        growth_at_1_g=7.0,
        migrants=0.3,
    ),
    PreyGroup(
        name="amphibians",
        label="Amphibian",
        richness=10,
        mass_g=(2, 60),
        density_at_1_g=15,
        growth_at_1_g=20.0,
        hibernates=True,
    ),
    PreyGroup(
        name="reptiles",
        label="Reptile",
        richness=6,
        mass_g=(5, 200),
        density_at_1_g=5,
        growth_at_1_g=3.5,
        hibernates=True,
    ),
    PreyGroup(name="fish", label="Fish", richness=12, mass_g=(5, 1500), density_at_1_g=4, growth_at_1_g=14.0),
    PreyGroup(name="hares", label="Hare", richness=2, mass_g=(1500, 4500), density_at_1_g=10, growth_at_1_g=9.0),
    PreyGroup(
        name="ungulates", label="Ungulate", richness=5, mass_g=(20000, 300000), density_at_1_g=40, growth_at_1_g=7.0
    ),
)

GUILDS = (
    Guild(
        name="tunnel hunters",
        label="Tunneller",
        richness=2,
        mass_g=(28, 40),
        prey_mass_ratio=0.5,
        prey_count=24,
        preference={"rodents": 1, "shrews": 0.3, "songbirds": 0.05, "amphibians": 0.1},
        intake_at_1_g=3.1,  # the fastest rates in the web, which set the step size
    ),
    Guild(
        name="small carnivores",
        label="Stalker",
        richness=3,
        mass_g=(300, 1800),
        prey_mass_ratio=0.1,
        prey_count=24,
        preference={"rodents": 1, "shrews": 0.3, "songbirds": 0.1, "amphibians": 0.2, "reptiles": 0.1, "hares": 0.3},
        resource_share=0.08,
    ),
    Guild(
        name="raptors",
        label="Raptor",
        richness=5,
        mass_g=(180, 1800),
        prey_mass_ratio=0.1,
        prey_count=28,
        preference={"songbirds": 0.7, "gamebirds": 1, "rodents": 0.7, "shrews": 0.2, "reptiles": 0.7, "hares": 0.5},
        winter_days=(197, 0, 90, 0, 197),
    ),
    Guild(
        name="owls",
        label="Owl",
        richness=4,
        mass_g=(70, 2000),
        prey_mass_ratio=0.07,
        prey_count=24,
        preference={"rodents": 1, "shrews": 1, "songbirds": 0.1, "amphibians": 0.15},
        winter_days=(197, 197, 120, 197),
    ),
    Guild(
        name="omnivores",
        label="Forager",
        richness=3,
        mass_g=(4000, 13000),
        prey_mass_ratio=0.02,
        prey_count=25,
        preference={"rodents": 1, "shrews": 0.3, "amphibians": 1, "reptiles": 0.5, "gamebirds": 0.4, "hares": 1},
        resource_share=0.4,
        winter_days=(197, 60, 100),
    ),
    Guild(
        name="fishers",
        label="Fisher",
        richness=2,
        mass_g=(900, 9000),
        prey_mass_ratio=0.03,
        prey_count=17,
        preference={"fish": 1, "amphibians": 0.5, "rodents": 0.03, "gamebirds": 0.03},
        resource_share=0.05,
    ),
    Guild(
        name="large carnivores",
        label="Hunter",
        richness=2,
        mass_g=(15000, 45000),
        prey_mass_ratio=1.0,
        prey_count=9,
        preference={"ungulates": 1, "hares": 0.5, "gamebirds": 0.1},
    ),
)

# The group and the label of each kind of resource.
RESOURCE_KINDS = (("invertebrates", "Invertebrates"), ("carrion", "Carrion"), ("plants", "Fruit"))
