"""The kinds of web and the parts of a scenario that every study is tried on."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import seasonweb as sw

# The length of every run, in years, or in time units where a model has no year.
PERIODS = 4


class Case(NamedTuple):
    """A small model, and the species that the scenarios and the studies act on."""

    model: sw.Model
    prey: str
    hunter: str  # eats the prey
    other: str  # is named by no part


def _given_rates(**keywords):
    """The counts are those of the model left alone, roughly."""
    growth = {"wet": 0.25, "dry": 0.1} if "seasons" in keywords else 1.0
    species = {
        "hare": {"initial_biomass": 30, "growth_rate": growth, "carrying_capacity": 50, "observed_mean": 35},
        "vole": {"initial_biomass": 10, "growth_rate": 0.8, "carrying_capacity": 20, "observed_mean": 18},
        "lynx": {
            "initial_biomass": 2,
            "mortality": 0.05,
            "self_regulation": 0.02,
            "handling_time": 0.2,
            "eats": {"hare": 0.02, "vole": 0.02},
            "observed_mean": 2,
        },
    }
    return Case(sw.build_model(species, response="type2", **keywords), prey="hare", hunter="lynx", other="vole")


def _niche():
    model = sw.parameterise(sw.niche_web(species=5, connectance=0.2, seed=1))
    prey = model.species[model.link_prey[0]]
    hunter = model.species[model.link_predator[0]]
    other = next(name for name in model.species if name not in (prey, hunter))
    return Case(model, prey=prey, hunter=hunter, other=other)


# By the name of the rules that estimate the rates. The model with seasons counts in months, so that a study which takes
# a year to be 1 fails.
WEBS = {
    "life-history": lambda: Case(sw.read_model("meadow"), prey="Brown hare", hunter="Red fox", other="Skylark"),
    "flows": lambda: Case(sw.read_model("lagoon"), prey="Mullet", hunter="Snook", other="Clams"),
    "metabolic": lambda: Case(sw.read_model("pond"), prey="Roach", hunter="Perch", other="Rotifers"),
    "bioenergetic": _niche,
    "rates with seasons": lambda: _given_rates(seasons={"wet": 150, "dry": 215}, time_unit="month"),
    "rates with no year": _given_rates,
}


@cache
def case_of(web):
    return WEBS[web]()


class Part(NamedTuple):
    named_by: str  # a pattern that a message about the part must hold
    scenario: Callable[[Case], dict]


def _harvest(case, **keys):
    return {"harvest": [{"species": case.prey, "rate": 0.3 / case.model.period, **keys}]}


def _seasonal_harvest(case):
    """A web with one season is asked for a season that it does not have."""
    seasons = case.model.calendar.seasons
    return _harvest(case, seasons=[seasons[1] if len(seasons) > 1 else "winter"])


def _windowed_harvest(case):
    return _harvest(case, **{"from": 1.2 * case.model.period, "until": 3.3 * case.model.period})


def _event(case, **keys):
    return {"events": [{"time": 1.3 * case.model.period, **keys}]}


def _introduction(case):
    start = case.model.initial_biomass[case.model.species.index(case.hunter)]
    return _event(case, introduce=case.hunter, biomass=3 * start, every=case.model.period)


def _driver(case):
    times = [year * case.model.period for year in range(PERIODS)]
    return {"drivers": [{"change": "discovery_rate", "species": case.hunter, "time": times, "factor": [1, 2, 0.5, 3]}]}


def _random_years(case):
    return {"random_years": [{"change": "discovery_rate", "species": case.hunter, "spread": 0.6, "memory": 0.3}]}


# A name starts with the list of the scenario, or the action of an event, that it stands for.
PARTS = {
    "harvest": Part("harvest", _harvest),
    "harvest/season": Part("harvest", _seasonal_harvest),
    "harvest/window": Part("harvest", _windowed_harvest),
    "remove": Part("event", lambda case: _event(case, remove=case.hunter)),
    "introduce": Part("event", _introduction),
    "scale": Part("event", lambda case: _event(case, scale=case.prey, factor=0.3, every=case.model.period)),
    "change": Part("event", lambda case: _event(case, change="discovery_rate", species=case.hunter, factor=2)),
    "change/effort": Part("event", lambda case: _event(case, change="effort", fleet="netters", factor=3)),
    "lengthen": Part("event|length", lambda case: _event(case, lengthen=case.model.calendar.seasons[0], days=60)),
    "drivers": Part("driver", _driver),
    "random_years": Part("random.years", _random_years),
}
