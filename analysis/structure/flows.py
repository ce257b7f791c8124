"""Who eats how much of whom in each season. The metrics of structure, the graphs and the diagrams rest on this."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ...engine.common.arrays import Flags, Floats, Indices, summed_by
from ...engine.model.model import IMPORT, Model
from ...parameterisation.findings import Findings
from ...parameterisation.rules.life_history.biomass_levels import biomass_levels
from ...parameterisation.rules.life_history.intakes import intakes
from ...parameterisation.sources import load_plan
from ...parameterisation.webs.budget import Budget
from ...parameterisation.webs.diet_web import DietWeb

if TYPE_CHECKING:
    from ...parameterisation.sources import Source

# If the shares of a diet add up to within 1 % of the whole, the difference is taken for rounding.
_LARGEST_ROUNDING = 0.01
_OBSERVED_BASIS = "observed intakes and biomasses"


@dataclass(frozen=True)
class Flows:
    """The feeding links of a web with their fluxes. Its taxa are the species, and then the resources."""

    title: str
    taxa: tuple[str, ...]
    role: tuple[str, ...]  # (taxon)
    group: tuple[str, ...]  # (taxon)
    seasons: tuple[str, ...]
    predator: Indices  # (link)
    prey: Indices  # (link)
    flux: Floats  # (season, link): Γ, the biomass that the whole predator population eats
    biomass: Floats  # (season, taxon); NaN for resources
    biomass_unit: str
    flux_unit: str
    basis: str  # what the fluxes come from, in words for a report
    photosynthesis: Floats  # (taxon): the share of a mixotroph's intake that does not come from its diet
    # (season, taxon): what a diet's stated shares lack of the whole, as a flux. Ecopath's trophic levels count it.
    rounding: Floats | float = 0.0

    @property
    def is_import(self) -> Flags:
        """Whether each taxon stands for food from outside the web. Only the last one can."""
        return np.asarray((np.array(self.role) == "resource") & (np.array(self.group) == IMPORT))

    def without_imports(self) -> "Flows":
        """Return the flows without the taxon and the links that stand for food from outside the web."""
        if not self.is_import[-1]:
            return self
        is_inside = self.prey < len(self.taxa) - 1
        return replace(
            self,
            taxa=self.taxa[:-1],
            role=self.role[:-1],
            group=self.group[:-1],
            biomass=self.biomass[:, :-1],
            photosynthesis=self.photosynthesis[:-1],
            predator=self.predator[is_inside],
            prey=self.prey[is_inside],
            flux=self.flux[:, is_inside],
        )


def _pad_for_resources(biomass: Floats, resource_count: int) -> Floats:
    """Extend biomasses (season, species) to all taxa. A resource has no biomass, and gets NaN."""
    return np.pad(biomass, ((0, 0), (0, resource_count)), constant_values=np.nan)


def _flows_of_model(model: Model, *, flux: Floats, biomass: Floats, basis: str) -> Flows:
    """Return the flows of a model's links, from their fluxes (season, link) and the biomasses (season, species)."""
    flux_period = "season" if model.has_year else model.time_unit
    return Flows(
        title=model.provenance.title,
        taxa=model.species + model.resources,
        role=model.role + ("resource",) * len(model.resources),
        group=model.group + model.resource_group,
        seasons=model.calendar.seasons,
        predator=model.link_predator,
        prey=model.link_prey,
        flux=flux,
        biomass=_pad_for_resources(biomass, len(model.resources)),
        biomass_unit=model.biomass_unit,
        flux_unit=f"{model.biomass_unit} per {flux_period}",
        basis=basis,
        photosynthesis=np.pad(model.photosynthesis, (0, len(model.resources))),
    )


def _flows_of_diet_tables(web: DietWeb) -> Flows:
    """Return the flows that a web's tables give directly: each predator's intake times the number of predators."""
    levels = biomass_levels(web, Findings(), uses_post_breeding=False)
    links = intakes(web, levels, Findings())
    individuals = levels.in_season / web.traits.body_mass_g
    taxa = web.species + web.resources
    return Flows(
        title=web.settings.provenance.title,
        taxa=taxa,
        role=web.role + ("resource",) * len(web.resources),
        group=web.group + web.resource_group,
        seasons=web.settings.calendar.seasons,
        predator=links.predator,
        prey=links.prey,
        flux=links.intake * individuals[:, links.predator],
        biomass=_pad_for_resources(levels.in_season, len(web.resources)),
        biomass_unit="g/ha",
        flux_unit="g/ha per season",
        basis=_OBSERVED_BASIS,
        photosynthesis=np.zeros(len(taxa)),
    )


def has_intakes(model: Model) -> bool:
    """Return whether the model has an observed intake for every link in every season."""
    return model.has_year and not np.isnan(model.observations.intake).any()


def _observed_flows(model: Model) -> Flows:
    """Return the flows from the intakes and censuses that a model keeps. The typical biomass fills a missing census."""
    censuses = [model.calendar.censuses.index(season) for season in model.calendar.seasons]
    counted = model.observations.census_biomass[censuses]
    biomass = np.where(np.isnan(counted), model.typical_biomass, counted)
    individuals = biomass / model.body_mass
    flux = model.observations.intake * individuals[:, model.link_predator]
    basis = "the budget" if "consumer" in model.role else _OBSERVED_BASIS
    return _flows_of_model(model, flux=flux, biomass=biomass, basis=basis)


def _season_weights(model: Model, times: Floats) -> Floats:
    """Return weights (season, time) that average over the times in each season.

    The time nearest to a season's middle always counts, so that a season with no time in it has a value too.
    """
    calendar = model.calendar
    seasons = np.arange(len(calendar.seasons))
    years = times / model.year_length
    weights = (calendar.season_at(years) == seasons[:, None]).astype(float)
    # Distances go round the year, so that a time in December is near a season whose middle is in January.
    distance_from_middle = np.abs((years - calendar.middles[:, None] + 0.5) % 1 - 0.5)
    weights[seasons, distance_from_middle.argmin(axis=1)] = 1
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def modelled_flows(model: Model, times: Floats, biomass: Floats, basis: str) -> Flows:
    """Return the flows that the model's rates give at these biomasses (time, species), averaged by season."""
    from ...engine.solver.link_fluxes import fluxes_at

    if model.has_year:
        weights = _season_weights(model, times)
        season_lengths = model.calendar.fractions * model.year_length
    else:
        weights = np.full((1, len(times)), 1 / len(times))
        season_lengths = np.ones(1)
    flux = season_lengths[:, None] * (weights @ fluxes_at(model, times, biomass))
    return _flows_of_model(model, flux=flux, biomass=weights @ biomass, basis=basis)


def _flows_at_start(model: Model) -> Flows:
    """Return the flows in the middle of each season at the initial biomasses, without the model's scenario."""
    times = np.zeros(1)
    if model.has_year:
        times = model.calendar.middles * model.year_length
    biomass = np.tile(model.initial_biomass, (len(times), 1))
    return modelled_flows(replace(model, scenario="", continues=None), times, biomass, "the starting biomasses")


def _with_rounding(flows: Flows, budget: Budget) -> Flows:
    """Add the small amounts by which the diets of a budget fall short of its stated consumption, or exceed it."""
    eaten = summed_by(flows.predator, flows.flux, len(budget.species))
    shortfall = budget.settings.calendar.fractions[:, None] * budget.consumption - eaten
    is_rounding = np.abs(shortfall) <= _LARGEST_ROUNDING * eaten
    return replace(flows, rounding=np.where(is_rounding, shortfall, 0))


def flows_of(source: "Source") -> Flows:
    """Return a web's observed flows if it has diet data, and otherwise those that its rates give at the start."""
    plan = load_plan(source)
    if isinstance(plan.base, DietWeb):
        return _flows_of_diet_tables(plan.base)
    model = plan.base if isinstance(plan.base, Model) else plan.model()
    flows = _observed_flows(model) if has_intakes(model) else _flows_at_start(model)
    if isinstance(plan.base, Budget):
        return _with_rounding(flows, plan.base)
    return flows
