"""The Model: every rate of one web, ready to integrate.

The *foods* are the species followed by the resources. A *link* joins a predator to a food. A *transfer* moves biomass
from a species by other means than feeding, as deaths to detritus and catches do. The letters beside the fields are
those of the equations in docs/methods/model.md.
"""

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
OUTSIDE = -1
CATCH = -2
IMPORT = "import"  # the resource, and its group, that stands for all food from outside a budget
DEFAULT_EFFICIENCY = 0.1
WEEKS_PER_YEAR = 52
_SAMPLES_WITHOUT_A_YEAR = 1000  # in a run, by default
METHODS = ("auto", "Adams", "Radau", "BDF", "LSODA")  # as in solver/methods/registry.py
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


@dataclass(frozen=True)
class Provenance:
    """What a web is called, and where it comes from."""

    name: str
    description: str = ""
    credit: str = ""
    seed: int | None = None  # of the generator, for a synthetic web

    @property
    def title(self) -> str:
        """The name, which is marked if the web is synthetic."""
        if self.seed is None:
            return self.name
        return f"{self.name} (synthetic)"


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
        """Return the observations, in which a species is also away in each season whose census of it is 0."""
        counted_none = np.zeros((len(calendar.seasons), len(mean)), bool)
        for name, biomass in zip(calendar.censuses, census, strict=True):
            if name in calendar.seasons:
                counted_none[calendar.seasons.index(name)] = biomass == 0
        if error is None:
            error = np.full((len(census) + 1, len(mean)), np.nan)
        return cls(census_biomass=census, mean_biomass=mean, intake=intake, away=counted_none | away, error=error)


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """The rates of a web, with the settings and the scenario of its run.

    A model is made by `parameterise`, `build_model` or `read_model`, and run by `simulate`. It cannot be changed.
    All attributes but `notes` are internal.

    Attributes
    ----------
    notes : tuple of str
        The assumptions behind the rates, and the warnings about them, as sentences.

    Examples
    --------
    >>> import seasonweb as sw
    >>> model = sw.read_model("meadow")
    >>> isinstance(model, sw.Model)
    True
    >>> result = sw.simulate(model, years=2)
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
        """Fill in the arrays that were left out, and make all arrays read-only, since models share them."""
        for rate in BUDGET_RATES:
            if not getattr(self, rate.name).size:
                shape = (len(self.calendar.seasons), self.count_of(rate.items))
                object.__setattr__(self, rate.name, np.full(shape, rate.default))
        if not self.extinct_below.size:
            object.__setattr__(self, "extinct_below", np.full(len(self.species), np.nan))
        if not self.photosynthesis.size:
            object.__setattr__(self, "photosynthesis", np.zeros(len(self.species)))
        for model_field in fields(self):
            value = getattr(self, model_field.name)
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def count_of(self, items: Items) -> int:
        """Return how many values a rate with these items has in each season."""
        counts = {
            "species": len(self.species),
            "food": len(self.species) + len(self.resources),
            "link": len(self.link_prey),
            "transfer": len(self.transfer_source),
        }
        return counts[items]

    @property
    def foods(self) -> tuple[str, ...]:
        """The names of the species and then of the resources, which `link_prey` counts through."""
        return self.species + self.resources

    @property
    def has_year(self) -> bool:
        """Whether the model has an annual cycle. One that is given directly with no seasons has none."""
        return bool(self.calendar.censuses)

    @property
    def period(self) -> float:
        """The time by which catches and random years go: a year, or one unit of time if a year's length is unknown."""
        if math.isnan(self.year_length):
            return 1.0
        return self.year_length

    def with_seasonality(self, values: Floats, axis: int = 0) -> Floats:
        """Scale the departures of rates from their yearly means by `seasonality`. `axis` is that of the seasons."""
        if self.seasonality == 1:
            return values
        mean = np.average(values, axis, self.calendar.time_weights(self.forcing), keepdims=True)
        return np.asarray(self.seasonality * values + (1 - self.seasonality) * mean)

    @cached_property
    def has_budget_terms(self) -> bool:
        """Whether the model has a transfer, or any other rate that only budgets use."""
        if len(self.transfer_source):
            return True
        return any((getattr(self, rate.name) != rate.default).any() for rate in BUDGET_RATES)

    @cached_property
    def is_living(self) -> Flags:
        """For each species, whether it is anything but detritus."""
        return np.array([role != "detritus" for role in self.role], bool)

    @cached_property
    def thresholds(self) -> Floats:
        """For each species, the biomass below which it is extinct. It is 0 for detritus, which cannot die out."""
        general = self.settings.extinction_threshold
        if general == 0:  # which turns extinction off for all
            return np.zeros(len(self.species))
        thresholds = np.where(np.isnan(self.extinct_below), general, self.extinct_below)
        return np.where(self.is_living, thresholds, 0.0)

    @cached_property
    def start(self) -> Population:
        """The population from which a run starts."""
        if self.continues:
            return self.continues
        return Population.of(self.initial_biomass)

    @property
    def start_time(self) -> float:
        """The time at which a run starts: 0, or the end of the run that it continues."""
        if self.continues:
            return self.continues.time
        return 0.0

    @property
    def end_time(self) -> float:
        return self.start_time + self.settings.duration

    @property
    def sample_interval(self) -> float:
        """The time between two samples of a run."""
        if self.settings.sample_every:
            return self.settings.sample_every
        if self.has_year:
            return self.year_length / WEEKS_PER_YEAR
        return self.settings.duration / _SAMPLES_WITHOUT_A_YEAR

    @property
    def response_label(self) -> str:
        """The functional responses in use, as a text such as "type2" or "type2+type3"."""
        # A budget's producers keep the arena, whatever its consumers' response, so they count only if none else feeds.
        responses = {name for name, role in zip(self.response, self.role, strict=True) if name and role != "producer"}
        if not responses:
            responses = {name for name in self.response if name}
        return "+".join(sorted(responses)) or "none"

    def __repr__(self) -> str:
        return (
            f"<Model {self.provenance.title}: {len(self.species)} species, {len(self.link_prey)} links, "
            f"response {self.response_label}, {len(self.notes)} notes>"
        )

    def _repr_html_(self) -> str:
        seasons = ""
        if self.has_year:
            seasons = f"{self.calendar.describe_seasons()}; {self.forcing} forcing"
        facts = {
            "Species": describe_roles(self.role, len(self.resources)),
            "Links": len(self.link_prey),
            "Response": self.response_label,
            "Self-regulation": self.regulation_rule,
            "Seasons": seasons,
            "Units": f"{self.biomass_unit}, {self.time_unit}",
            "Notes": f"{len(self.notes)}, in .notes",
        }
        return html_table(f"Model: {self.provenance.title}", facts)


def describe_roles(roles: tuple[str, ...], resources: int) -> str:
    """Return a text such as "3 predators, 5 prey, 1 resource", given each species' role and the count of resources."""
    counts = {role: roles.count(role) for role in (*living_roles(roles), "detritus")}
    counts["resource"] = resources
    return ", ".join(f"{count:,} {role_word(role, count)}" for role, count in counts.items() if count)


def living_roles(roles: Collection[str]) -> tuple[str, ...]:
    """Return the roles that the diagnostics tell apart in a web with these roles, the eaters first."""
    diet_roles = ("predator", "prey")
    if "consumer" not in roles and "producer" not in roles:
        return diet_roles
    return ("consumer", "producer", *(role for role in diet_roles if role in roles))


def role_word(role: str, count: int = 2) -> str:
    """Return the word for so many species of a role, such as "predators" or "detritus pool"."""
    word = role
    if role == "detritus":
        word = "detritus pool"
    if count == 1 or role == "prey":
        return word
    return f"{word}s"


def require_model(model: object) -> Model:
    """Return the argument if it is a Model, and raise an InputError if it is not."""
    if not isinstance(model, Model):
        raise InputError(
            f"Expected a Model, not {type(model).__name__}. Make one with parameterise(web) or read_model."
        )
    return model
