"""Who eats how much of whom in each season: what the structure metrics, the graphs and the diagrams rest on."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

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


_ROUNDED = 0.01


@dataclass(frozen=True)
class Flows:
    """Taxa are the species, then the resources."""

    title: str
    taxa: tuple[str, ...]
    role: tuple[str, ...]
    group: tuple[str, ...]
    seasons: tuple[str, ...]
    predator: Indices
    prey: Indices
    flux: Floats  # Γ, eaten by the predator population, (season, link)
    biomass: Floats  # (season, taxon); NaN for resources
    biomass_unit: str
    flux_unit: str
    basis: str
    photosynthesis: Floats  # (taxon): the share of a mixotroph's intake that is no diet
    # (season, taxon): what a diet's stated shares lack of the whole, as a flux. Ecopath's trophic levels count it.
    rounding: Floats | float = 0.0

    @property
    def is_import(self) -> Flags:
        """(taxon). It is the last."""
        return np.asarray((np.array(self.role) == "resource") & (np.array(self.group) == IMPORT))

    def without_imports(self) -> "Flows":
        """What a budget takes from outside is no taxon, and no link."""
        if not self.is_import[-1]:
            return self
        inside = self.prey < len(self.taxa) - 1
        links: dict[str, Any] = {name: getattr(self, name)[..., inside] for name in ("predator", "prey", "flux")}
        return replace(
            self,
            photosynthesis=self.photosynthesis[:-1],
            taxa=self.taxa[:-1],
            role=self.role[:-1],
            group=self.group[:-1],
            biomass=self.biomass[:, :-1],
            **links,
        )


def _flows(web: DietWeb | Model, links: tuple[Indices, Indices], flux: Floats, biomass: Floats, basis: str) -> Flows:
    model = web if isinstance(web, Model) else None
    about = web if isinstance(web, Model) else web.settings
    unit = model.biomass_unit if model else "g/ha"
    return Flows(
        title=about.provenance.title,
        taxa=web.species + web.resources,
        role=web.role + ("resource",) * len(web.resources),
        group=web.group + web.resource_group,
        seasons=about.calendar.seasons,
        predator=links[0],
        prey=links[1],
        flux=flux,
        biomass=np.pad(biomass, ((0, 0), (0, len(web.resources))), constant_values=np.nan),
        biomass_unit=unit,
        flux_unit=f"{unit} per {model.time_unit if model and not model.has_year else 'season'}",
        basis=basis,
        photosynthesis=np.pad(model.photosynthesis if model else np.zeros(len(web.species)), (0, len(web.resources))),
    )


def _observed_flows(web: DietWeb | Model, links: tuple[Indices, Indices], intake: Floats, biomass: Floats) -> Flows:
    mass = web.body_mass if isinstance(web, Model) else web.traits.body_mass_g
    basis = "the budget" if "consumer" in web.role else "observed intakes and biomasses"
    return _flows(web, links, intake * (biomass / mass)[:, links[0]], biomass, basis)


def has_intakes(model: Model) -> bool:
    return model.has_year and not np.isnan(model.observations.intake).any()


def modelled_flows(model: Model, times: Floats, biomass: Floats, basis: str) -> Flows:
    """From the model's fluxes at some times. A season takes the mean of its own times, or else the nearest one."""
    from ...engine.solver.link_fluxes import fluxes_at

    calendar, weights, lengths = model.calendar, np.ones((1, len(times))), np.ones(1)
    if model.has_year:
        years = times / model.year_length
        weights = 1.0 * (calendar.season_at(years) == np.arange(len(calendar.seasons))[:, None])
        nearest = np.abs((years - calendar.middles[:, None] + 0.5) % 1 - 0.5).argmin(axis=1)
        weights[np.arange(len(weights)), nearest] = 1
        lengths = calendar.fractions * model.year_length
    weights = weights / weights.sum(axis=1, keepdims=True)
    flux = lengths[:, None] * (weights @ fluxes_at(model, times, biomass))
    return _flows(model, (model.link_predator, model.link_prey), flux, weights @ biomass, basis)


def flows_of(source: "Source") -> Flows:
    """Observed where there are diet data. Otherwise, what the model's rates give at its starting biomasses."""
    plan = load_plan(source)
    if isinstance(web := plan.base, Budget):
        flows = flows_of(plan.model())
        eaten = summed_by(flows.predator, flows.flux, len(web.species))
        gap = web.settings.calendar.fractions[:, None] * web.consumption - eaten
        return replace(flows, rounding=np.where(np.abs(gap) <= _ROUNDED * eaten, gap, 0))
    web = web if isinstance(web, DietWeb | Model) else plan.model()
    if isinstance(web, DietWeb):
        levels = biomass_levels(web, Findings(), uses_post_breeding=False)
        links = intakes(web, levels, Findings())
        return _observed_flows(web, (links.predator, links.prey), links.intake, levels.in_season)
    calendar = web.calendar
    if has_intakes(web):
        counted = web.observations.census_biomass[[calendar.censuses.index(season) for season in calendar.seasons]]
        in_season = np.where(np.isnan(counted), web.typical_biomass, counted)
        return _observed_flows(web, (web.link_predator, web.link_prey), web.observations.intake, in_season)
    plain = replace(web, scenario="", continues=None)
    times = calendar.middles * web.year_length if web.has_year else np.zeros(1)
    return modelled_flows(plain, times, np.tile(web.initial_biomass, (len(times), 1)), "the starting biomasses")
