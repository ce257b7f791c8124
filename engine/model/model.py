"""The Model: every rate of one web, ready to integrate."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from ..common.arrays import Flags, Floats, Indices
from ..common.errors import InputError
from ..common.notebook import html_table
from .population import Population
from .responses import DEFAULT_HILL
from .seasons import Calendar

ROLES = ("predator", "prey", "resource")
DEFAULT_EFFICIENCY = 0.1
WEEKS_PER_YEAR = 52
METHODS = ("auto", "Adams", "Radau", "BDF", "LSODA")
# The rates of a species. Each has a value per season.
SPECIES_RATES = ("growth_rate", "mortality", "self_regulation", "handling_time", "conversion_efficiency")


@dataclass(frozen=True)
class RunSettings:
    """What `simulate` does unless told otherwise, in the model's units."""

    duration: float = 100.0
    sample_every: float | None = None  # weekly, or 1,000 times in a model that has no year
    rtol: float = 1e-5
    extinction_threshold: float = 1e-6
    method: str = "auto"
    transient: float | None = None  # what the diagnostics of a model with no year leave out; by default half the run

    @property
    def stiff_method(self) -> str:
        return "Radau" if self.method == "auto" else self.method


@dataclass(frozen=True)
class Provenance:
    name: str
    description: str = ""
    credit: str = ""
    seed: int | None = None  # of the generator, for a synthetic web

    @property
    def title(self) -> str:
        return self.name if self.seed is None else f"{self.name} (synthetic)"


@dataclass(frozen=True, eq=False)
class Observations:
    """The field data behind a model. NaN is 'not measured'."""

    census_biomass: Floats  # (census, species)
    mean_biomass: Floats  # (species)
    intake: Floats  # (season, link): G, what one predator eats in the season
    away: Flags  # (season, species): absent from the site then, although its simulated biomass stays
    error: Floats  # (census or mean, species): the standard deviation of ln biomass, where a table gives it

    @classmethod
    def of(
        cls,
        calendar: Calendar,
        census: Floats,
        mean: Floats,
        intake: Floats,
        away: Flags | bool = False,
        error: Floats | None = None,
    ) -> "Observations":
        """A species is also away in a season for which its census is 0."""
        counted = dict(zip(calendar.censuses, census == 0, strict=True))
        is_zero = np.array([counted.get(season, np.zeros(len(mean), bool)) for season in calendar.seasons])
        return cls(
            census,
            mean,
            intake,
            is_zero | away,
            np.full((len(census) + 1, len(mean)), np.nan) if error is None else error,
        )


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """The rates of a web. Made by `parameterise`, `build_model` or `read_model`, and run by `simulate`.

    `notes` lists the assumptions behind the rates. The other attributes are internal.
    """

    provenance: Provenance
    calendar: Calendar
    species: tuple[str, ...]
    role: tuple[str, ...]
    group: tuple[str, ...]
    resources: tuple[str, ...]  # foods with X = 1; `link_prey` counts them after the species
    resource_group: tuple[str, ...]

    # (species)
    body_mass: Floats  # M
    initial_biomass: Floats
    typical_biomass: Floats  # X̄
    constant: Flags
    response: tuple[str, ...]  # empty for a species that does not hunt
    interference: Floats  # c
    max_growth_rate: Floats  # what its life history allows, or NaN; it only judges a run

    # (season, species), before `seasonality` is applied
    growth_rate: Floats  # r
    mortality: Floats  # m
    self_regulation: Floats  # b
    handling_time: Floats  # h
    conversion_efficiency: Floats  # e

    link_predator: Indices
    link_prey: Indices
    discovery_rate: Floats  # a, (season, link)

    observations: Observations
    hill: float = DEFAULT_HILL
    forcing: str = "sine"
    seasonality: float = 1.0
    regulation_rule: str = "given"  # how `self_regulation` was estimated
    time_unit: str = "year"
    biomass_unit: str = "g/ha"
    year_length: float = 1.0  # in time units; NaN where that unit is none of the calendar's
    notes: tuple[str, ...] = ()
    settings: RunSettings = field(default_factory=RunSettings)
    scenario: str = ""  # as JSON, checked by `with_scenario`
    calibration: str = ""  # as JSON: what a calibrated model needs to draw others that the data allow
    # Gives the model again with its field data scaled, by species or by (census, mean or max; species). NaN blanks a
    # value. A model from a file has none.
    reestimate: Callable[[Floats], "Model"] | None = field(default=None, compare=False)
    continues: Population | None = None  # the end of an earlier run, to start from

    def __post_init__(self) -> None:
        for entry in fields(self):
            if isinstance(value := getattr(self, entry.name), np.ndarray):
                value.flags.writeable = False

    @property
    def foods(self) -> tuple[str, ...]:
        """What `link_prey` indexes."""
        return self.species + self.resources

    @property
    def has_year(self) -> bool:
        """False for a model that is given directly with no seasons."""
        return bool(self.calendar.censuses)

    @cached_property
    def start(self) -> Population:
        return self.continues or Population.of(self.initial_biomass)

    @property
    def start_time(self) -> float:
        return self.continues.time if self.continues else 0.0

    @property
    def end_time(self) -> float:
        return self.start_time + self.settings.duration

    @property
    def sample_interval(self) -> float:
        default = self.year_length / WEEKS_PER_YEAR if self.has_year else self.settings.duration / 1000
        return self.settings.sample_every or default

    @property
    def response_label(self) -> str:
        used = sorted(set(self.response) - {""})
        return "+".join(used) or "none"

    def __repr__(self) -> str:
        return (
            f"<Model {self.provenance.title}: {len(self.species)} species, {len(self.link_prey)} links, "
            f"response {self.response_label}, {len(self.notes)} notes>"
        )

    def _repr_html_(self) -> str:
        facts = {
            "Species": describe_roles(self.role, len(self.resources)),
            "Links": len(self.link_prey),
            "Response": self.response_label,
            "Self-regulation": self.regulation_rule,
            "Seasons": f"{self.calendar.describe_seasons()}; {self.forcing} forcing" if self.has_year else "",
            "Units": f"{self.biomass_unit}, {self.time_unit}",
            "Notes": f"{len(self.notes)}, in .notes",
        }
        return html_table(f"Model: {self.provenance.title}", facts)


def describe_roles(roles: tuple[str, ...], resources: int) -> str:
    counts = {"predator": roles.count("predator"), "prey": roles.count("prey"), "resource": resources}
    return ", ".join(f"{count} {role}{'s' * (count > 1 and role != 'prey')}" for role, count in counts.items() if count)


def require_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise InputError(
            f"Expected a Model, not {type(model).__name__}. Make one with parameterise(web) or read_model."
        )
    return model
