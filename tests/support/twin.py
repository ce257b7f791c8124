"""A plain, slow twin of the engine: the model's equations in biomass, with NumPy and SciPy.

It reads a Model's fields and shares no code with the kernel or the calendar.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

RATES = ("growth_rate", "mortality", "self_regulation", "handling_time", "conversion_efficiency", "discovery_rate")
RATES += ("inflow", "digestibility", "typical_factor", "transfer_rate", "waste_share")

# φ from load = hα, u and c. Called only for predators that are alive and meet food.
FACTORS = {
    "type1": lambda load, u, c: np.ones_like(load),
    "type1-saturated": lambda load, u, c: 1 / np.maximum(load, 1),
    "type2": lambda load, u, c: 1 / (1 + load),
    "type3": lambda load, u, c: 1 / (1 + load),
    "ivlev": lambda load, u, c: np.divide(-np.expm1(-load), load, out=np.ones_like(load), where=load > 0),
    "beddington-deangelis": lambda load, u, c: 1 / (1 + load + c * u),
    "crowley-martin": lambda load, u, c: 1 / ((1 + load) * (1 + c * u)),
    "hassell-varley": lambda load, u, c: 1 / (u**c + load),
    "ratio-dependent": lambda load, u, c: 1 / (u + load),
    "foraging-arena": lambda load, u, c: 1 / (1 + c * u),
    "type3-interference": lambda load, u, c: 1 / (1 + load + c * u),
}


class Run(NamedTuple):
    biomass: np.ndarray  # (time, species)
    extinction_time: np.ndarray


class Twin:
    def __init__(self, model):
        self.model = model
        share = np.array(model.calendar.days, float) / sum(model.calendar.days)
        # In years. Each list closes with the first season of the next year.
        self.starts = 0.25 - share[0] / 2 + np.append(0, np.cumsum(share))
        self.middles = np.append(self.starts[:-1] + share / 2, 1.25)
        gaps = np.diff(self.middles)
        # A half cosine spends as much time above its midpoint as below.
        self.mean_weights = share if model.forcing == "step" else (gaps + np.roll(gaps, 1)) / 2
        response = np.array(model.response)
        self.hunters = {name: response == name for name in set(model.response) - {""}}
        self.exponent = np.where(np.char.startswith(response, "type3"), model.hill, 1.0)[model.link_predator]
        self.supplied = model.inflow.any(axis=0) | np.isin(np.arange(len(response)), model.transfer_target)

    def season_weights(self, time):
        """The weight of each season's value in a rate at `time`."""
        count = len(self.mean_weights)
        knots = self.starts if self.model.forcing == "step" else self.middles
        phase = knots[0] + (time / self.model.year_length - knots[0]) % 1
        season = min(np.searchsorted(knots, phase, "right") - 1, count - 1)
        progress = (phase - knots[season]) / (knots[season + 1] - knots[season])
        moved = 0.0 if self.model.forcing == "step" else (1 - np.cos(np.pi * progress)) / 2
        weights = np.zeros(count)
        weights[season] += 1 - moved
        weights[(season + 1) % count] += moved
        return self.mean_weights + self.model.seasonality * (weights - self.mean_weights)

    def rates(self, time):
        weights = self.season_weights(time)
        return {name: weights @ getattr(self.model, name) for name in RATES}

    def fluxes(self, time, biomass):
        """F on each link: the biomass of the food that the predator's population eats in a unit of time."""
        return self._fluxes(self.rates(time), biomass)

    def _fluxes(self, rates, biomass):
        model = self.model
        food = np.append(biomass, np.ones(len(model.resources)))
        met = rates["discovery_rate"] * food[model.link_prey] ** self.exponent
        encounters = np.bincount(model.link_predator, met, len(biomass))
        load, crowding = (
            rates["handling_time"] * encounters,
            biomass / (model.typical_biomass * rates["typical_factor"]),
        )
        factor = np.zeros(len(biomass))
        for name, uses_it in self.hunters.items():
            eats = uses_it & (encounters > 0) & (biomass > 0)
            factor[eats] = FACTORS[name](load[eats], crowding[eats], model.interference[eats])
        return met * (factor * biomass / model.body_mass)[model.link_predator]

    def terms(self, time, biomass):
        """(term, species): the parts of dX/dt."""
        model, rates, count = self.model, self.rates(time), len(biomass)
        fluxes = self._fluxes(rates, biomass)
        intake, inside = np.bincount(model.link_predator, fluxes, count), model.transfer_target >= 0
        moved = rates["transfer_rate"] * biomass[model.transfer_source]
        arriving = moved + rates["waste_share"] * intake[model.transfer_source]
        terms = [
            rates["growth_rate"] * biomass,
            -rates["mortality"] * biomass,
            -rates["self_regulation"] * biomass**2,
            rates["conversion_efficiency"]
            * np.bincount(model.link_predator, fluxes * rates["digestibility"][model.link_prey], count),
            -np.bincount(model.link_prey, fluxes, count)[:count],
            rates["inflow"] + np.bincount(model.transfer_target[inside], arriving[inside], count),
            -np.bincount(model.transfer_source, moved, count),
        ]
        return np.where(model.constant, 0.0, terms)

    def derivative(self, time, biomass):
        return self.terms(time, biomass).sum(axis=0)

    def _stops(self, start, end):
        """From `start` to `end` by way of every time at which a rate is not smooth."""
        length = self.model.year_length
        knots = (self.starts if self.model.forcing == "step" else self.middles)[:-1]
        years = np.arange(np.floor(start / length) - 2, end / length + 1)
        stops = (years[:, None] + knots).ravel() * length
        return [start, *stops[(stops > start) & (stops < end)], end]

    def run(self, times, threshold=None, rtol=1e-10):
        """Integrate with DOP853 from the initial biomass at `times[0]`, with extinctions as events."""
        model, times = self.model, np.asarray(times, float)
        threshold = model.settings.extinction_threshold if threshold is None else threshold
        threshold = np.where(np.isnan(model.extinct_below), threshold, model.extinct_below * (threshold > 0))
        threshold[self.supplied | (np.array(model.role) == "detritus")] = 0
        biomass = model.initial_biomass.copy()
        too_rare = (biomass > 0) & (biomass < threshold) & ~model.constant
        extinction_time = np.where(too_rare, times[0], np.nan)
        biomass[too_rare] = 0
        samples = np.empty((len(times), len(biomass)))
        for now, stop in pairwise(self._stops(times[0], times[-1])):
            # Under step forcing, the season must not change at the very end of its own stretch.
            held_time = (now + stop) / 2 if model.forcing == "step" else None
            while now < stop:
                mortal = np.flatnonzero((biomass > 0) & ~model.constant & (threshold > 0))
                solution = self._solve(now, stop, biomass, held_time, mortal, threshold, rtol)
                covered = (times >= now) & (times <= solution.t[-1])
                if covered.any():
                    samples[covered] = solution.sol(times[covered]).T
                now, biomass = solution.t[-1], solution.y[:, -1].copy()
                if solution.status == 1:
                    margins = biomass[mortal] / threshold[mortal]
                    fallen = mortal[margins <= margins.min() * (1 + 1e-12)]
                    biomass[fallen], extinction_time[fallen] = 0, now
        return Run(samples, extinction_time)

    def _solve(self, start, end, initial, held_time, mortal, threshold, rtol):
        def slope(time, biomass):
            return self.derivative(time if held_time is None else held_time, np.maximum(biomass, 0))

        def margin(time, biomass):
            return (biomass[mortal] / threshold[mortal]).min() - 1

        margin.terminal, margin.direction = True, -1
        events = margin if len(mortal) else None
        atol = np.where(self.supplied, 1e-14, 1e-100)  # these may start at 0
        solution = solve_ivp(
            slope, (start, end), initial, "DOP853", dense_output=True, events=events, rtol=rtol, atol=atol
        )
        assert solution.success, solution.message
        return solution
