"""A two-season `type2` web in SciPy, written for speed."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

import seasonweb as sw

Floats = NDArray[np.float64]
RightHandSide = Callable[[float, Floats], Floats]

STOPPED_BY_EVENT = 1  # a status of solve_ivp


class Rates(NamedTuple):
    """Predators come first and resources last. A seasonal rate is mean + swing × sin 2πt."""

    start: Floats
    net_growth: Floats  # (mean or swing, species)
    regulation: Floats
    predator: NDArray[np.intp]
    prey: NDArray[np.intp]
    discovery: Floats  # (mean or swing, link)
    mass: Floats  # (predator)
    mass_handling: Floats  # (predator)
    efficiency: float
    saturates: bool  # only diffrax takes such a web


def rates_of(model: sw.Model) -> Rates:
    """Return a model's rates in the form that the peers take."""
    predators = model.role.count("predator")
    if (
        model.response_label not in ("type2", "type1-saturated")
        or len(model.calendar.seasons) != 2
        or model.forcing != "sine"
    ):
        raise ValueError(
            "the peers take a two-season web of type2 or type1-saturated, with sine forcing and its predators first"
        )
    mean_and_swing = np.array([[0.5, 0.5], [0.5, -0.5]])
    return Rates(
        start=model.initial_biomass.copy(),
        net_growth=mean_and_swing @ (model.growth_rate - model.mortality),
        regulation=model.self_regulation[0].copy(),
        predator=model.link_predator,
        prey=model.link_prey,
        discovery=mean_and_swing @ model.discovery_rate,
        mass=model.body_mass[:predators].copy(),
        mass_handling=(model.body_mass * model.handling_time[0])[:predators],
        efficiency=float(model.conversion_efficiency[0, 0]),
        saturates=model.response_label == "type1-saturated",
    )


def discovery_matrices(rates: Rates) -> tuple[Floats, Floats]:
    """Return the discovery rates on the species, and those on all resources together.

    Their shapes are (mean or swing, predator, species) and (mean or swing, predator).
    """
    species = len(rates.start)
    matrix = np.zeros((2, len(rates.mass), max(species, rates.prey.max() + 1)))
    matrix[:, rates.predator, rates.prey] = rates.discovery
    return np.ascontiguousarray(matrix[:, :, :species]), matrix[:, :, species:].sum(axis=2)


def numpy_right_hand_side(rates: Rates) -> RightHandSide:
    """Return the equations with a predator × food matrix, which at this size beats sums over links."""
    (mean, swing), (mean_resources, swing_resources) = discovery_matrices(rates)
    predators = len(rates.mass)
    mean_growth, swing_growth = rates.net_growth
    regulation = rates.regulation
    mass = rates.mass
    mass_handling = rates.mass_handling
    efficiency = rates.efficiency

    def right_hand_side(time: float, biomass: Floats) -> Floats:
        season = math.sin(2 * math.pi * time)
        discovery = mean + season * swing
        met = discovery.dot(biomass) + mean_resources + season * swing_resources
        success = 1 / (mass + mass_handling * met)
        growth = mean_growth + season * swing_growth - regulation * biomass
        growth -= (success * biomass[:predators]).dot(discovery)
        growth[:predators] += efficiency * met * success
        return growth * biomass

    return right_hand_side


def numba_right_hand_side(rates: Rates) -> RightHandSide:
    """Return the equations as loops over links sorted by predator, with the rates compiled in as constants."""
    order = np.argsort(rates.predator, kind="stable")
    prey = rates.prey[order].astype(np.uint32)
    mean, swing = np.ascontiguousarray(rates.discovery[:, order])
    first_link = rates.predator[order].searchsorted(np.arange(len(rates.mass) + 1)).astype(np.uint32)
    mean_growth, swing_growth = np.ascontiguousarray(rates.net_growth)
    regulation = rates.regulation
    mass = rates.mass
    mass_handling = rates.mass_handling
    efficiency = rates.efficiency
    foods = max(len(rates.start), int(prey.max()) + 1)

    @numba.njit(fastmath=True)
    def right_hand_side(time: float, biomass: Floats) -> Floats:
        season = math.sin(2 * math.pi * time)
        food = np.ones(foods)
        growth = np.zeros(foods)
        for species in range(len(biomass)):
            food[species] = biomass[species]
            growth[species] = (
                mean_growth[species] + season * swing_growth[species] - regulation[species] * food[species]
            )
        for hunter in range(len(mass)):
            met = 0.0
            for link in range(first_link[hunter], first_link[hunter + 1]):
                met += (mean[link] + season * swing[link]) * food[prey[link]]
            success = 1 / (mass[hunter] + mass_handling[hunter] * met)
            growth[hunter] += efficiency * met * success
            for link in range(first_link[hunter], first_link[hunter + 1]):
                growth[prey[link]] -= (mean[link] + season * swing[link]) * success * food[hunter]
        return growth[: len(biomass)] * biomass

    return right_hand_side


def solve(
    right_hand_side: RightHandSide, start: Floats, times: Floats, threshold: float, rtol: float, method: str = "RK45"
) -> Floats:
    """Return the biomass (time, species). One event watches the rarest living species, and removes it if it falls."""
    biomass = start.copy()
    now = times[0]
    done = []
    while True:
        dead = np.where(biomass > 0, 0, np.inf)  # added to the biomass, it hides the dead from the minimum

        def falls(time: float, state: Floats, dead: Floats = dead) -> float:
            return (state + dead).min() - threshold

        falls.terminal = True
        times_left = times[sum(map(len, done)) :]
        run = solve_ivp(
            right_hand_side,
            (now, times[-1]),
            biomass,
            method=method,
            t_eval=times_left,
            events=falls,
            rtol=rtol,
            atol=rtol * threshold,
        )
        if len(run.t):
            done.append(run.y.T)
        if run.status != STOPPED_BY_EVENT:
            return np.concatenate(done)
        now = run.t_events[0][0]
        biomass = run.y_events[0][0]
        biomass[np.argmin(biomass + dead)] = 0
