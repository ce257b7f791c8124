"""The Model: every rate of one web, ready to integrate."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields
from functools import cached_property, partial

import numpy as np

from ..common.arrays import Flags, Floats, Indices
from ..common.errors import InputError
from ..common.notebook import html_table
from .population import Population
from .rates import BUDGET_RATES, Items
from .responses import DEFAULT_HILL
from .seasons import Calendar

DIET_ROLES = ("predator", "prey", "resource")
BUDGET_ROLES = ("consumer", "producer", "detritus")
ROLES = (*DIET_ROLES, *BUDGET_ROLES)
HUNTING_ROLES = ("predator", "consumer", "producer")  # a producer feeds on what is imported
# Where a transfer ends that reaches no pool. What a fleet lands is its catch.
OUTSIDE, CATCH = -1, -2
IMPORT = "import"  # the resource, and its group, that stands for all food from outside a budget
DEFAULT_EFFICIENCY = 0.1
WEEKS_PER_YEAR = 52
METHODS = ("auto", "Adams", "Radau", "BDF", "LSODA")
_UNSET = partial(np.empty, 0)  # the Model then fills in the default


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

    inflow: Floats = field(default_factory=_UNSET)  # J, (season, species)
    digestibility: Floats = field(default_factory=_UNSET)  # d, (season, food)
    typical_factor: Floats = field(default_factory=_UNSET)  # (season, species): the season's typical biomass over X̄
    transfer_source: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    transfer_target: Indices = field(default_factory=lambda: np.empty(0, np.intp))  # a species, OUTSIDE or CATCH
    transfer_fleet: tuple[str, ...] = ()  # empty for one that no fleet causes
    transfer_rate: Floats = field(default_factory=_UNSET)  # τ, (season, transfer): of the source's biomass
    waste_share: Floats = field(default_factory=_UNSET)  # w, (season, transfer): of the source's intake
    extinct_below: Floats = field(default_factory=_UNSET)  # (species): its own threshold, or NaN
    photosynthesis: Floats = field(default_factory=_UNSET)  # (species): a mixotroph's share, for trophic levels only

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
        for rate in BUDGET_RATES:
            if not getattr(self, rate.name).size:
                shape = (len(self.calendar.seasons), self.count_of(rate.items))
                object.__setattr__(self, rate.name, np.full(shape, rate.default))
        if not self.extinct_below.size:
            object.__setattr__(self, "extinct_below", np.full(len(self.species), np.nan))
        if not self.photosynthesis.size:
            object.__setattr__(self, "photosynthesis", np.zeros(len(self.species)))
        for entry in fields(self):
            if isinstance(value := getattr(self, entry.name), np.ndarray):
                value.flags.writeable = False

    def count_of(self, items: Items) -> int:
        """How many values a rate with these items has in each season."""
        counts = {
            "species": len(self.species),
            "food": len(self.species) + len(self.resources),
            "link": len(self.link_prey),
            "transfer": len(self.transfer_source),
        }
        return counts[items]

    @property
    def foods(self) -> tuple[str, ...]:
        """What `link_prey` indexes."""
        return self.species + self.resources

    @property
    def has_year(self) -> bool:
        """False for a model that is given directly with no seasons."""
        return bool(self.calendar.censuses)

    @property
    def period(self) -> float:
        """What catches and random years go by: a year, or where the time unit gives none, that unit."""
        return 1.0 if math.isnan(self.year_length) else self.year_length

    def with_seasonality(self, values: Floats, axis: int = 0) -> Floats:
        """Rates with an axis of seasons, drawn toward their yearly means."""
        if self.seasonality == 1:
            return values
        mean = np.average(values, axis, self.calendar.time_weights(self.forcing), keepdims=True)
        return np.asarray(self.seasonality * values + (1 - self.seasonality) * mean)

    @cached_property
    def has_budget_terms(self) -> bool:
        if len(self.transfer_source):
            return True
        return any((getattr(self, rate.name) != rate.default).any() for rate in BUDGET_RATES)

    @cached_property
    def is_living(self) -> Flags:
        return np.array([role != "detritus" for role in self.role], bool)

    @cached_property
    def thresholds(self) -> Floats:
        """(species): the biomass below which it is extinct. A setting of 0 turns extinction off for all."""
        general = self.settings.extinction_threshold
        return np.where(np.isnan(self.extinct_below), general, self.extinct_below * (general > 0)) * self.is_living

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
        # A budget's producers keep the arena, whatever its consumers' response.
        hunters = {name for name, role in zip(self.response, self.role, strict=True) if role != "producer"}
        used = sorted(hunters - {""} or set(self.response) - {""})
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
    counts = {role: roles.count(role) for role in (*living_roles(roles), "detritus")} | {"resource": resources}
    return ", ".join(f"{count:,} {role_word(role, count)}" for role, count in counts.items() if count)


def living_roles(roles: Collection[str]) -> tuple[str, ...]:
    """Those that the diagnostics tell apart, the eaters first."""
    if "consumer" in roles or "producer" in roles:
        return ("consumer", "producer", *(role for role in DIET_ROLES[:2] if role in roles))
    return DIET_ROLES[:2]


def role_word(role: str, count: int = 2) -> str:
    return ("detritus pool" if role == "detritus" else role) + "s" * (count != 1 and role != "prey")


def require_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise InputError(
            f"Expected a Model, not {type(model).__name__}. Make one with parameterise(web) or read_model."
        )
    return model
