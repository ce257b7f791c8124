"""The rule `metabolic`: a budget for each season from respiration, which is then fed as any budget is."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ....engine.common.arrays import Flags, Floats, summed_by
from ....engine.model.model import IMPORT, Observations
from ....engine.model.responses import ARENA
from ....engine.model.seasons import DAYS_PER_YEAR
from ...findings import Findings
from ...webs.mass_web import ANIMALS, MassWeb, Stocks
from ...webs.web import names_where
from ..flows.feeding import Feeding, biomass_fields, feeding_fields, present_stocks, seasonal_intakes
from ..options import Defaults, Options
from ..rule import Rule
from .diets import diet_shares, solved_intakes, warn_of_empty_links
from .scaling import (
    digestibilities,
    given_or,
    lacks,
    metabolisms,
    names_or_all,
    other_deaths,
    temperature_factors,
    warn_of_odd_masses,
    yearly_rates,
)

PLANT_DIGESTIBILITY = 0.45  # also of detritus
ANIMAL_DIGESTIBILITY = 0.85
_SUSPECT_INTAKE = 100  # times the animal's respiration
_CLEARLY_ABOVE_1 = 1.001


class _Balance(NamedTuple):
    """A budget for each season. The arrays are (season, species), in biomass per year, unless said otherwise."""

    flow: Floats  # (season, link)
    intake: Floats  # of foods in the web
    imported: Floats  # a producer's production, and the intake of an animal with no food in the web
    eaten: Floats
    losses: Floats  # an animal's respiration and other deaths
    efficiency: Floats  # with no unit
    is_intake_given: Flags


def _stocks(web: MassWeb) -> Stocks:
    assert web.stocks is not None  # the rule applies to no other web
    return web.stocks


def _seasonal_stocks(web: MassWeb) -> Floats:
    """Return the stocks as (season, species): the season's census, or else the yearly mean.

    A species with neither a mean nor a season's census takes the mean of its other censuses.
    """
    calendar = web.settings.calendar
    stocks = _stocks(web)
    counted = stocks.census[[calendar.censuses.index(season) for season in calendar.seasons]]
    census_mean = np.nansum(stocks.census, axis=0) / np.maximum((stocks.census > 0).sum(axis=0), 1)
    has_neither = np.isnan(stocks.mean) & ~(counted > 0).any(axis=0)
    mean = np.where(has_neither, census_mean, stocks.mean)
    return np.where(np.isnan(counted), mean, counted)


def _has_food(web: MassWeb) -> Flags:
    return np.bincount(web.links.predator, minlength=len(web.species)) > 0


def _shares_by_biomass(web: MassWeb, present: Floats, findings: Findings) -> Floats:
    """Return the diet shares (season, link). Those that the table lacks follow the biomasses of the foods.

    `present` is the stock, and 0 for a species that is away. A resource weighs as the mean of the eater's other foods.
    """
    links = web.links
    count = len(web.species)
    is_resource = links.prey >= count
    resource_biomass = np.zeros((len(present), len(web.resources)))
    food_biomass = np.hstack([present, resource_biomass])[:, links.prey]  # (season, link)
    total_biomass = summed_by(links.predator, food_biomass, count)[:, links.predator]
    food_count = summed_by(links.predator, np.sign(food_biomass), count)[:, links.predator]  # of foods above 0
    resource_weight = np.where(food_count > 0, total_biomass / np.maximum(food_count, 1), 1)
    weight = np.where(is_resource, resource_weight, food_biomass)
    weight[present[:, links.predator] <= 0] = 0  # an eater that is away eats nothing
    shares = diet_shares(links, weight, count)

    lacks_a_share = np.bincount(links.predator, np.isnan(links.share).any(axis=0), count) > 0
    guessed = names_or_all(web, lacks_a_share, among=_has_food(web), plural="eaters")
    findings.note("Diet shares follow the biomasses of the foods for", guessed)
    warn_of_empty_links(web, shares, findings)
    return shares


def _balance(
    web: MassWeb, *, present: Floats, growth: Floats, mortality: Floats, digestibility: Floats, findings: Findings
) -> _Balance:
    """Find the flows with which each species covers its losses and what is eaten of it.

    `growth` is that of the producers and `mortality` that of the animals, both per year.
    """
    links = web.links
    count = len(web.species)
    is_animal = np.isin(metabolisms(web), ANIMALS)
    shares = _shares_by_biomass(web, present, findings)
    share_digested = summed_by(links.predator, shares * digestibility[links.prey], count)
    given_efficiency = given_or(web, "conversion_efficiency", 1.0)
    from_daily_intake = DAYS_PER_YEAR * web.given_rates["daily_intake_g"] / web.body_mass_g
    given_intake = given_or(web, "consumption", from_daily_intake) * present
    losses = mortality * present
    intake = solved_intakes(
        web,
        shares=shares,
        share_kept=given_efficiency * share_digested,
        losses=losses,
        given_intake=given_intake,
        findings=findings,
    )
    flow = shares * intake[:, links.predator]
    eaten = summed_by(links.prey, flow, len(web.metabolism))[:, :count]

    # A species with no food in the web takes an import.
    needed = losses + eaten
    production = np.maximum(growth * present, eaten)
    intake_from_outside = np.where(np.isnan(given_intake), needed / given_efficiency, given_intake)
    imported = np.select([metabolisms(web) == "producer", is_animal], [production, intake_from_outside], 0.0)
    eats_in_the_web = share_digested != 0
    imported[eats_in_the_web] = 0
    gained = intake * share_digested + imported
    efficiency = np.divide(needed, gained, out=np.ones(gained.shape), where=is_animal & (gained > 0))
    return _Balance(
        flow=flow,
        intake=intake,
        imported=imported,
        eaten=eaten,
        losses=losses,
        efficiency=efficiency,
        is_intake_given=~np.isnan(given_intake),
    )


def _note_estimates(web: MassWeb, balance: _Balance, findings: Findings) -> None:
    """Note which rates were estimated, and warn of consumers that have no food in the web."""
    is_animal = np.isin(metabolisms(web), ANIMALS)
    is_producer = metabolisms(web) == "producer"
    is_solved = np.asarray(~balance.is_intake_given.all(axis=0))
    findings.note(
        "Respiration follows from body mass for",
        names_or_all(web, lacks(web, "respiration"), among=is_animal, plural="animals"),
    )
    findings.note(
        "The intake is worked out so that it covers the losses of",
        names_or_all(web, is_solved, among=is_animal, plural="animals"),
    )
    findings.note(
        "Production follows from body mass, or from what is eaten, for",
        names_or_all(web, lacks(web, "growth_rate"), among=is_producer, plural="producers"),
    )
    is_unfed = is_animal & ~_has_food(web)
    findings.note("These species live on food from outside the web", names_where(web, is_unfed & web.feeds_outside))
    findings.warn(
        "These consumers have no food in the table, so they are fed from outside the web. "
        "Add their links, or give them the role prey",
        names_where(web, is_unfed & ~web.feeds_outside),
    )


def _warn_of_odd_flows(web: MassWeb, balance: _Balance, present: Floats, findings: Findings) -> None:
    """Warn of flows that balance only with an implausible intake, efficiency or production."""
    losses = balance.losses
    ratio = np.divide(balance.intake + balance.imported, losses, out=np.zeros(losses.shape), where=losses > 0)
    highest = ratio.max(axis=0)
    findings.warn(
        f"These animals must eat over {_SUSPECT_INTAKE} times what they respire, to feed their predators, "
        "so check the units of the body masses and biomasses, and the diets",
        [f"{web.species[index]} ({highest[index]:,.0f} times)" for index in np.flatnonzero(highest > _SUSPECT_INTAKE)],
    )
    findings.warn(
        "The given intake of these animals is too small for their losses, so their efficiency is above 1",
        names_where(web, (balance.efficiency > _CLEARLY_ABOVE_1).any(axis=0)),
    )
    findings.warn(
        "All foods of these animals are away in a season, so they are then fed from outside the web",
        names_where(web, _has_food(web) & balance.imported.any(axis=0)),
    )
    findings.warn(
        "More is eaten of these producers than their growth_rate gives, so their production was raised to match",
        names_where(web, (balance.eaten > web.given_rates["growth_rate"] * present).any(axis=0)),
    )


def _feeding_links(web: MassWeb, balance: _Balance) -> Feeding:
    """Return the links that carry a flow, and then one on the import for each species that takes one."""
    is_used = balance.flow.any(axis=0)
    importers = np.flatnonzero(balance.imported.any(axis=0))
    the_import = len(web.species) + len(web.resources)
    return Feeding(
        eater=np.append(web.links.predator[is_used], importers),
        food=np.append(web.links.prey[is_used], np.full(len(importers), the_import)),
        flow=np.hstack([balance.flow[:, is_used], balance.imported[:, importers]]),
    )


def _estimate(web: MassWeb, options: Options, findings: Findings) -> dict[str, Any]:
    """Return the fields of the Model that follow from body masses, links and biomasses."""
    warn_of_odd_masses(web, findings)
    metabolism = metabolisms(web)
    stock, is_away = present_stocks(web, _seasonal_stocks(web), findings)
    present = np.where(is_away, 0.0, stock)
    rate_by_mass = yearly_rates(web) * temperature_factors(web, findings)
    animal_mortality = given_or(web, "respiration", rate_by_mass) + other_deaths(web)
    mortality = np.where(np.isin(metabolism, ANIMALS) & ~is_away, animal_mortality, 0.0)
    digestibility = digestibilities(web, of_animals=ANIMAL_DIGESTIBILITY, of_others=PLANT_DIGESTIBILITY)
    balance = _balance(
        web,
        present=present,
        growth=given_or(web, "growth_rate", rate_by_mass),
        mortality=mortality,
        digestibility=digestibility,
        findings=findings,
    )
    _note_estimates(web, balance, findings)
    _warn_of_odd_flows(web, balance, present, findings)

    feeding = _feeding_links(web, balance)
    uneaten_production = (balance.imported - balance.eaten) / stock
    observed = _stocks(web)
    intake = seasonal_intakes(web, feeding, stock)
    return {
        **biomass_fields(stock, is_away),
        **feeding_fields(feeding, stock, options, findings),
        "mortality": np.where(metabolism == "producer", uneaten_production, mortality),
        "conversion_efficiency": balance.efficiency,
        "inflow": np.where(metabolism == "detritus", balance.eaten, 0.0),
        "digestibility": np.tile(np.append(digestibility, 1.0), (len(stock), 1)),  # the last is the import's
        "resources": (*web.resources, IMPORT),
        "resource_group": (*web.resource_group, IMPORT),
        "biomass_unit": observed.unit,
        "observations": Observations.of(
            web.settings.calendar,
            census=observed.census,
            mean=observed.mean,
            intake=intake,
            away=is_away,
            error=observed.error,
        ),
    }


def _rescaled(web: MassWeb, factors: Floats) -> MassWeb:
    """Scale the biomasses by factors that are by species, or have a row for each census, the mean and the max."""
    stocks = _stocks(web)
    census_count = len(stocks.census)
    row_count = census_count + 2  # the censuses are followed by the mean and the max
    factors = np.broadcast_to(factors, (row_count, len(web.species)))
    census = stocks.census * factors[:census_count]
    mean = stocks.mean * factors[census_count]
    return replace(web, stocks=stocks._replace(census=census, mean=mean))


RULE = Rule(
    applies_to=lambda web: isinstance(web, MassWeb) and web.stocks is not None,
    estimate=_estimate,
    rescaled=_rescaled,
    defaults=Defaults(response=ARENA, forcing="step"),
)
