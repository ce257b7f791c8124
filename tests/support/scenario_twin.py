"""The twin under a scenario: one run of SciPy for each stretch between two changes."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

import seasonweb as sw
from seasonweb.engine.model.scenarios.checking import scenario_of, with_scenario
from support.random_models import random_model, with_budget_terms
from support.twin import Twin

YEARS = 6


class MovingTwin(Twin):
    """One season gains `days` over the years from `time` on. Times are in years. Between the starts of seasons,
    time is stretched evenly."""

    def __init__(self, model, season, days, time, over):
        super().__init__(model)
        moves = np.zeros(len(self.starts) - 1)
        moves[season], moves[(season + 1) % len(moves)] = -days / 730, days / 730
        own = np.arange(-2, 12)[:, None] + self.starts[:-1]

        def moved(now):
            return own + moves * np.clip((now - time) / over, 0, 1)

        def delay(now, at):
            return moved(now).flat[at] - now

        pairs = [(brentq(delay, -4, 14, args=(at,), xtol=1e-14), phase) for at, phase in enumerate(own.flat)]
        pairs += [(edge, np.interp(edge, moved(edge).ravel(), own.ravel())) for edge in (time, time + over)]
        self.times, self.phases = np.transpose(sorted(pairs))

    def season_weights(self, time):
        return super().season_weights(
            self.model.year_length * np.interp(time / self.model.year_length, self.times, self.phases)
        )

    def _stops(self, start, end):
        year = self.model.year_length
        stops = np.union1d(
            self.times, np.interp(np.array(super()._stops(-year, 11 * year)) / year, self.phases, self.times)
        )
        stops = year * stops[np.diff(stops, prepend=-np.inf) > 1e-9]
        return [start, *stops[(stops > start) & (stops < end)], end]


def _random_scenario(model, rng):
    """One of each kind. Each has its own species or rate, so that their order does not matter."""
    year, names = model.year_length, rng.permutation(np.array(model.species)[~model.constant]).tolist()
    at = (year * rng.uniform(0.2, YEARS - 0.5, 7)).tolist()
    return {
        "harvest": [{"species": names[0], "rate": rng.uniform(0, 2) / year, "from": at[0]}],
        "events": [
            {"time": at[1], "remove": names[1]},
            {"time": at[2], "introduce": names[2], "biomass": 0.3},
            {"time": at[3], "every": 0.7 * year, "scale": names[3], "factor": rng.uniform(0.3, 2)},
            {"time": at[4], "lasts": year, "change": "discovery_rate", "factor": rng.uniform(0.3, 2)},
            {"time": at[5], "change": "handling_time", "species": "predator", "value": 0.01 * year},
            *[{"time": at[6], "lengthen": "season 1", "days": 20, "over": 2 * year}]
            * (len(model.calendar.seasons) > 1),
        ],
        "drivers": [
            {
                "change": "growth_rate",
                "species": "prey",
                "time": year * np.arange(0, YEARS, 0.55),
                "factor": rng.uniform(0.5, 1.5, 11),
            }
        ],
        "random_years": [{"change": "self_regulation", "species": "all", "spread": 0.3}],
    }


def _twin_run(model, scenario, times):
    """The biomass at `times`."""
    year, (harvest,), (driver,) = model.year_length, scenario["harvest"], scenario["drivers"]
    removal, introduction, scaling, passing, lasting, *lengthening = scenario["events"]
    scalings, place = np.arange(scaling["time"], times[-1], scaling["every"]), model.species.index
    yearly = scenario_of(with_scenario(model, scenario)).random_years[0].factors(YEARS, np.zeros((1, 2), int))[:, 0]
    moments = [
        harvest["from"],
        *(own["time"] for own in scenario["events"]),
        passing["time"] + year,
        *scalings,
        *driver["time"],
    ]
    edges = np.unique([*(own for own in moments if own < times[-1]), *(year * np.arange(YEARS)), times[-1]])
    hunts, biomass, samples = (
        np.array(model.role) == "predator",
        model.initial_biomass.copy(),
        np.empty((len(times), len(model.species))),
    )
    is_out = np.zeros(len(biomass), bool)
    for start, end in pairwise(edges):
        is_out[place(removal["remove"])] |= start == removal["time"]
        biomass[is_out] = 0
        biomass[place(introduction["introduce"])] += 0.3 * (start == introduction["time"])
        biomass[place(scaling["scale"])] *= scaling["factor"] if start in scalings else 1
        now = (start + end) / 2
        staged = replace(
            model,
            initial_biomass=biomass,
            constant=model.constant | is_out,
            mortality=model.mortality
            + harvest["rate"] * (now > harvest["from"]) * (np.array(model.species) == harvest["species"]),
            discovery_rate=model.discovery_rate * (passing["factor"] if 0 < now - passing["time"] < year else 1),
            handling_time=np.where(hunts & (now > lasting["time"]), lasting["value"], model.handling_time),
            growth_rate=model.growth_rate * np.where(hunts, 1, driver["factor"][driver["time"].searchsorted(now) - 1]),
            self_regulation=model.self_regulation * yearly[int(now / year)],
        )
        twin = MovingTwin(staged, 1, 20, lengthening[0]["time"] / year, 2) if lengthening else Twin(staged)
        inside = (times >= start) & (times <= end)
        found = twin.run([start, *times[inside], end], rtol=1e-9).biomass
        samples[inside], biomass = found[1:-1], found[-1].copy()
    return samples


def disagreement(seed):
    """Of a random model under a random scenario: the largest error of ln biomass, and whether the same species die."""
    rng = np.random.default_rng(seed)
    model = random_model(seed, 5, 8, 2, int(rng.choice([1, 2, 3, 4])), dead_share=0.1)
    model = with_budget_terms(model, seed // 2) if seed % 2 else model
    result = sw.simulate(
        model, YEARS, sample_every=model.year_length / 7, scenario=(scenario := _random_scenario(model, rng))
    )
    found, expected = result["biomass"].values, _twin_run(model, scenario, result["time"].values)
    both = np.minimum(found, expected) > 1e-6
    return float(np.abs(np.log(found[both] / expected[both])).max()), bool(((found > 1e-9) == (expected > 1e-9)).all())
