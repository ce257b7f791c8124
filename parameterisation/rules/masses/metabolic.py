"""The rule `metabolic`: a budget for each season from respiration, which is then fed as any budget is."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....engine.common.arrays import Flags, Floats, summed_by
from ....engine.model.model import IMPORT, Observations
from ....engine.model.responses import ARENA
from ....engine.model.seasons import DAYS_PER_YEAR
from ...findings import Findings
from ...webs.mass_web import ANIMALS, MassWeb, Stocks
from ...webs.web import names_where
from ..flows.feeding import biomass_fields, feeding_fields, present_stocks
from ..options import Defaults, Options
from ..rule import Rule
from .diets import diet_shares, solved_intakes, warn_of_empty_links
from .scaling import deaths, kinds_of, lacks, note_estimates, own_or, warming, warn_of_odd_masses, yearly_rates

_PLANTS, _ANIMALS = 0.45, 0.85  # digestibility
_MOST_INTAKE = 100  # over respiration


def _stocks(web: MassWeb) -> Stocks:
    assert web.stocks is not None
    return web.stocks


def _in_seasons(web: MassWeb) -> Floats:
    """(season, species): the season's census, or else the mean, or else that of the other censuses."""
    calendar, stocks = web.settings.calendar, _stocks(web)
    counted = stocks.census[[calendar.censuses.index(season) for season in calendar.seasons]]
    others = np.nansum(stocks.census, axis=0) / np.maximum((stocks.census > 0).sum(axis=0), 1)
    mean = np.where(np.isnan(stocks.mean) & ~(counted > 0).any(axis=0), others, stocks.mean)
    return np.where(np.isnan(counted), mean, counted)


def _shares(web: MassWeb, present: Floats, findings: Findings) -> Floats:
    """`present` is the stock, and 0 for one that is away. A resource weighs as the mean of an eater's other foods."""
    links, count = web.links, len(web.species)
    is_resource = links.prey >= count
    weight = np.where(is_resource, 0, present[:, np.minimum(links.prey, count - 1)])
    total, foods = (summed_by(links.predator, own, count)[:, links.predator] for own in (weight, np.sign(weight)))
    weight = np.where(is_resource, np.where(foods > 0, total / np.maximum(foods, 1), 1), weight)
    shares = diet_shares(links, weight * (present > 0)[:, links.predator], count)
    eats, guesses = (np.bincount(links.predator, own, count) > 0 for own in (None, np.isnan(links.share).any(axis=0)))
    note_estimates(web, "Diet shares follow the biomasses of the foods for", guesses, eats, "eaters", findings)
    warn_of_empty_links(web, shares, findings)
    return shares


def _warn_of_odd_intakes(web: MassWeb, intake: Floats, losses: Floats, efficiency: Floats, findings: Findings) -> None:
    times = np.divide(intake, losses, out=np.zeros(losses.shape), where=losses > 0).max(axis=0)
    findings.warn(
        f"Must eat over {_MOST_INTAKE} times what it respires, to feed its predators, so check the units of the body "
        "masses and biomasses, and the diets",
        (f"{web.species[at]} ({times[at]:,.0f} times)" for at in np.flatnonzero(times > _MOST_INTAKE)),
    )
    findings.warn(
        "Its given intake is too small for its losses, so its efficiency is above 1",
        names_where(web, (efficiency > 1.001).any(axis=0)),
    )


def _note_the_rates(web: MassWeb, eats: Flags, is_solved: Flags, findings: Findings) -> None:
    kinds = kinds_of(web)
    is_animal, produces = np.isin(kinds, ANIMALS), kinds == "producer"
    note_estimates(
        web, "Respiration follows from body mass for", lacks(web, "respiration"), is_animal, "animals", findings
    )
    note_estimates(web, "The intake is what covers the losses of", is_solved, is_animal, "animals", findings)
    text = "Production follows from body mass, or from what is eaten, for"
    note_estimates(web, text, lacks(web, "growth_rate"), produces, "producers", findings)
    findings.note("Lives on food from outside the web", names_where(web, is_animal & ~eats & web.feeds_outside))
    findings.warn(
        "A consumer with no food in the table, so it is fed from outside the web. Add its links, or give it the role "
        "prey",
        names_where(web, is_animal & ~eats & ~web.feeds_outside),
    )


def _estimate(web: MassWeb, options: Options, findings: Findings) -> dict[str, Any]:
    warn_of_odd_masses(web, findings)
    links, count, kinds, stocks = web.links, len(web.species), kinds_of(web), _stocks(web)
    is_animal, produces, is_detritus = np.isin(kinds, ANIMALS), kinds == "producer", kinds == "detritus"
    stock, is_away = present_stocks(web, _in_seasons(web), findings)
    present, scaled = stock * ~is_away, yearly_rates(web) * warming(web, findings)
    mortality = (own_or(web, "respiration", scaled) + deaths(web)) * is_animal
    shares = _shares(web, present, findings)
    digestibility = np.where(np.isin(web.metabolism, ANIMALS), _ANIMALS, _PLANTS)
    digestibility = np.where(np.isnan(web.digestibility), digestibility, web.digestibility)
    digested = summed_by(links.predator, shares * digestibility[links.prey], count)
    efficiency = own_or(web, "conversion_efficiency", 1.0)
    given = own_or(web, "consumption", DAYS_PER_YEAR * web.own_rates["daily_intake_g"] / web.body_mass_g) * present
    intake = solved_intakes(web, shares, efficiency * digested, mortality * present, given, findings)
    flow = shares * intake[:, links.predator]
    eaten = summed_by(links.prey, flow, len(web.metabolism))[:, :count]

    # Who has no food in the web takes an import, and detritus an inflow.
    needed, eats = mortality * present + eaten, np.bincount(links.predator, minlength=count) > 0
    production = np.maximum(own_or(web, "growth_rate", scaled) * present, eaten)
    imported = np.where(produces, production, np.where(np.isnan(given), needed / efficiency, given) * is_animal)
    imported *= digested == 0
    gained = intake * digested + imported
    efficiency = np.where(is_animal & (gained > 0), needed / np.where(gained > 0, gained, 1), 1.0)
    _note_the_rates(web, eats, np.asarray(np.isnan(given).any(axis=0)), findings)
    _warn_of_odd_intakes(web, intake + imported, mortality * present, efficiency, findings)
    findings.warn(
        "All its foods are away in a season, so it is then fed from outside",
        names_where(web, eats & imported.any(axis=0)),
    )
    findings.warn(
        "More is eaten of it than its growth_rate gives, so its production was raised to that",
        names_where(web, (eaten > web.own_rates["growth_rate"] * present).any(axis=0)),
    )

    importers, is_used = np.flatnonzero(imported.any(axis=0)), flow.any(axis=0)
    eater = np.append(links.predator[is_used], importers)
    food = np.append(links.prey[is_used], np.full(len(importers), len(web.metabolism)))
    flow, calendar = np.hstack([flow[:, is_used], imported[:, importers]]), web.settings.calendar
    return {
        **biomass_fields(stock, is_away),
        **feeding_fields(web, eater, food, flow, stock, options, findings),
        "mortality": np.where(produces, (production - eaten) / stock, mortality * ~is_away),
        "conversion_efficiency": efficiency,
        "inflow": eaten * is_detritus,
        "digestibility": np.tile(np.append(digestibility, 1.0), (len(stock), 1)),
        "resources": (*web.resources, IMPORT),
        "resource_group": (*web.resource_group, IMPORT),
        "biomass_unit": stocks.unit,
        "observations": Observations.of(
            calendar,
            stocks.census,
            stocks.mean,
            flow / stock[:, eater] * calendar.fractions[:, None],
            is_away,
            stocks.error,
        ),
    }


def _rescaled(web: MassWeb, factors: Floats) -> MassWeb:
    stocks = _stocks(web)
    census, mean = (factors, factors) if factors.ndim == 1 else (factors[:-2], factors[-2])
    return replace(web, stocks=stocks._replace(census=stocks.census * census, mean=stocks.mean * mean))


RULE = Rule(
    lambda web: isinstance(web, MassWeb) and web.stocks is not None, _estimate, _rescaled, Defaults(ARENA, "step")
)
