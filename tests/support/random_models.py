"""Models for tests: seeded random ones of any shape, and small ones from a few rates."""

from dataclasses import replace

import numpy as np

from seasonweb.engine.model.model import Model, Observations, Provenance
from seasonweb.engine.model.rates import SPECIES_RATES
from seasonweb.engine.model.responses import RESPONSES
from seasonweb.engine.model.seasons import Calendar

# Counts on both sides of the kernel's blocks of eight slots.
BLOCK_EDGES = (0, 1, 2, 7, 8, 9, 15, 16, 17, 25)

_DEFAULT_TRAITS = {
    "start": 1.0,
    "body_mass": 1.0,
    "typical": 1.0,
    "constant": False,
    "interference": 0.0,
    "group": "all",
    "observed": np.nan,
    "observed_mean": np.nan,
    **dict.fromkeys(SPECIES_RATES, 0.0),
}


def small_model(species, links=None, *, resources=(), days=(365,), censuses=None, **options):
    """A model from {name: traits} and {(predator, food): discovery rate}. `options` are fields of Model.

    A rate is a number or one for each season, and `observed` one for each census; `censuses` is {name: time}.
    A species with a link or a `response` is a predator, by default of type 1.
    """
    links, censuses = links or {}, censuses or {"new year": 0.0}
    names, foods = tuple(species), (*species, *resources)
    for traits in species.values():
        assert traits.keys() <= {*_DEFAULT_TRAITS, "response"}, traits
    hunters = {predator for predator, _ in links}
    response = tuple(species[name].get("response", "type1" if name in hunters else "") for name in names)

    def column(trait):
        return [species[name].get(trait, _DEFAULT_TRAITS[trait]) for name in names]

    def table(values, rows):
        columns = [np.broadcast_to(value, rows) for value in values]
        return np.array(columns, float).reshape(len(columns), rows).T.copy()

    seasons = tuple(f"season {index}" for index in range(len(days)))
    calendar = Calendar(seasons, tuple(map(float, days)), tuple(censuses), tuple(censuses.values()))
    return Model(
        provenance=Provenance("test"),
        calendar=calendar,
        species=names,
        role=tuple("predator" if kind else "prey" for kind in response),
        group=tuple(column("group")),
        resources=tuple(resources),
        resource_group=("resources",) * len(resources),
        body_mass=np.array(column("body_mass"), float),
        initial_biomass=np.array(column("start"), float),
        typical_biomass=np.array(column("typical"), float),
        constant=np.array(column("constant"), bool),
        response=response,
        max_growth_rate=np.full(len(names), np.nan),
        interference=np.array(column("interference"), float),
        **{rate: table(column(rate), len(days)) for rate in SPECIES_RATES},
        link_predator=np.array([names.index(predator) for predator, _ in links], np.intp),
        link_prey=np.array([foods.index(food) for _, food in links], np.intp),
        discovery_rate=table(links.values(), len(days)),
        observations=Observations.of(
            calendar,
            table(column("observed"), len(censuses)),
            np.array(column("observed_mean"), float),
            table([np.nan] * len(links), len(days)),
        ),
        **options,
    )


def random_model(seed, predators=9, prey=17, resources=2, seasons=2, *, responses=None, dead_share=0.0, **options):
    """A bounded web in which every rate differs by season and the seasons differ in length.

    Predators and prey stand in random order. Predators draw their response from `responses` (by default, all that the
    engine has), and eat anything: each other and their own kind too. Some species are constant, and `dead_share` of
    them start at 0. `options` are fields of Model; `forcing`, `seasonality`, `year_length` and `hill` are drawn
    unless given.
    """
    rng = np.random.default_rng(seed)
    responses = list(RESPONSES if responses is None else responses)
    options = {
        "forcing": str(rng.choice(["sine", "step"])),
        "seasonality": float(rng.choice([1.0, rng.uniform(0.2, 1)])),
        "year_length": float(rng.choice([1.0, 365.0, 0.3])),
        "hill": float(rng.choice([2.0, 1.0, rng.uniform(1, 3)])),
    } | options
    year = options["year_length"]

    def by_season(low, high, zero_share=0.0):
        return rng.uniform(low, high, seasons) * (rng.random(seasons) >= zero_share)

    species = {}
    for index, hunts in enumerate(rng.permutation([True] * predators + [False] * prey)):
        typical, mass = 10 ** rng.uniform(-0.5, 0.5), 10 ** rng.uniform(-1, 2)
        traits = species[f"species {index}"] = {
            "start": typical * rng.uniform(0.3, 2) * (rng.random() >= dead_share),
            "typical": typical,
            "body_mass": mass,
            "constant": rng.random() < 0.1,
            "group": f"group {rng.integers(3)}",
            "growth_rate": by_season(0, 1 if hunts else 6, 0.2) / year,
            "mortality": by_season(0, 2 if hunts else 0.5) / year,
            "self_regulation": by_season(0.3, 2) / (typical * year),
        }
        if hunts:
            traits["response"] = str(rng.choice(responses))
            traits["interference"] = rng.uniform(0.1, 1)
            traits["handling_time"] = by_season(0.05, 0.5) * (rng.random() >= 0.15) * year / mass
            traits["conversion_efficiency"] = by_season(0.1, 0.6)

    resource_names = tuple(f"resource {index}" for index in range(resources))
    foods = [*species, *resource_names]
    links = {}
    for name, traits in species.items():
        if "response" in traits:
            diet = [food for food in foods if rng.random() < 0.35]
            links |= {(name, food): by_season(0, 8, 0.2) * traits["body_mass"] / (len(diet) * year) for food in diet}
    pairs = list(links)
    shuffled = {pairs[index]: links[pairs[index]] for index in rng.permutation(len(pairs))}
    days = rng.uniform(1, 4, seasons)
    return small_model(species, shuffled, resources=resource_names, days=365 * days / days.sum(), **options)


def with_budget_terms(model, seed):
    """Every term that a budget adds, at random. What is given never exceeds what is lost, so the web stays bounded."""
    rng, (seasons, count), year = np.random.default_rng(seed), model.mortality.shape, model.year_length
    transfers = count // 2 + 1
    source, target = (
        rng.integers(count, size=transfers),
        rng.integers(-2, count // 2 + 1, transfers).clip(max=count - 1),
    )

    def some(share, high, size):
        return rng.uniform(0, high, (seasons, size)) * (rng.random(size) < share)

    return replace(
        model,
        inflow=some(0.2, 1 / year, count),
        digestibility=1 - some(0.5 * (seed % 2), 0.7, len(model.foods)),
        typical_factor=rng.uniform(0.5, 2, (seasons, count)),
        transfer_source=source,
        transfer_target=target,
        transfer_fleet=("",) * transfers,
        transfer_rate=some(0.8, 2 / year, transfers) * (source != target),
        waste_share=some(0.6, 0.1, transfers) * (target >= 0),
        extinct_below=np.where(rng.random(count) < 0.3, 10 ** rng.uniform(-6, -2, count), np.nan),
    )
