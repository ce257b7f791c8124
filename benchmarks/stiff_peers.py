"""A budget under the foraging arena and step forcing, in SciPy's LSODA and SUNDIALS' CVODE.

Both get a compiled right-hand side, a compiled analytic Jacobian, an absolute tolerance for each pool, and one call for
each stretch of constant rates. They are spared the extinctions and the catches.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numba
import numpy as np
from common import optional
from scipy.integrate import odeint
from scipy_peer import Floats

import seasonweb as sw


class Season(NamedTuple):
    """Links are sorted by eater. dX/dt = inflow + linear X + (efficiency + waste) intake − what is eaten."""

    first_link: Any
    food: Any
    discovery: Floats
    crowding: Floats
    efficiency: Floats
    inflow: Floats
    loss: Floats
    source: Any
    target: Any
    transfer: Floats
    waste: Floats


def _season(model: sw.Model, season: int, effort: float) -> Season:
    """Return the rates of one season, with the fleets' rates multiplied by `effort`."""
    order = np.argsort(model.link_predator, kind="stable")
    count = len(model.species)
    transfer = model.transfer_rate[season] * np.where(np.array(model.transfer_fleet) != "", effort, 1)
    stays_inside = model.transfer_target >= 0
    return Season(
        first_link=model.link_predator[order].searchsorted(np.arange(count + 1)).astype(np.uint32),
        food=model.link_prey[order].astype(np.uint32),
        discovery=model.discovery_rate[season, order],
        crowding=model.interference / (model.typical_biomass * model.typical_factor[season]),
        efficiency=model.conversion_efficiency[season].copy(),
        inflow=model.inflow[season].copy(),
        loss=model.mortality[season] + np.bincount(model.transfer_source, transfer, count),
        source=model.transfer_source[stays_inside].astype(np.uint32),
        target=model.transfer_target[stays_inside].astype(np.uint32),
        transfer=transfer[stays_inside],
        waste=model.waste_share[season, stays_inside],
    )


def _compiled(rates: Season) -> tuple[Callable[..., None], Callable[..., None]]:
    """Return the right-hand side and its Jacobian, with the rates compiled in so that no call has to pass them."""
    first_link = rates.first_link
    food = rates.food
    discovery = rates.discovery
    crowding = rates.crowding
    efficiency = rates.efficiency
    inflow = rates.inflow
    loss = rates.loss
    source = rates.source
    target = rates.target
    transfer = rates.transfer
    waste = rates.waste
    count = len(loss)

    @numba.njit(fastmath=True)
    def slopes(time: float, biomass: Floats, out: Floats) -> None:
        level = np.ones(count + 1)  # the last is the import, which is always 1
        eaten = np.zeros(count + 1)
        intake = np.empty(count)
        level[:count] = biomass
        for eater in range(count):
            effort = level[eater] / (1 + crowding[eater] * level[eater])
            met = 0.0
            for link in range(first_link[eater], first_link[eater + 1]):
                met += discovery[link] * level[food[link]]
                eaten[food[link]] += discovery[link] * effort
            intake[eater] = met * effort
        for pool in range(count):
            out[pool] = inflow[pool] + efficiency[pool] * intake[pool] - (loss[pool] + eaten[pool]) * level[pool]
        for flow in range(len(source)):
            out[target[flow]] += transfer[flow] * level[source[flow]] + waste[flow] * intake[source[flow]]

    @numba.njit(fastmath=True)
    def jacobian(time: float, biomass: Floats, unused: Floats, out: Floats) -> None:
        of_intake = np.zeros((count, count))
        out[:] = 0.0
        for eater in range(count):
            share = 1 / (1 + crowding[eater] * biomass[eater])
            for link in range(first_link[eater], first_link[eater + 1]):
                prey = food[link]
                by_eater = discovery[link] * share * share * (biomass[prey] if prey < count else 1.0)
                of_intake[eater, eater] += by_eater
                if prey < count:
                    by_food = discovery[link] * share * biomass[eater]
                    of_intake[eater, prey] += by_food
                    out[prey, prey] -= by_food
                    out[prey, eater] -= by_eater
        for pool in range(count):
            out[pool, pool] -= loss[pool]
            for other in range(count):
                out[pool, other] += efficiency[pool] * of_intake[pool, other]
        for flow in range(len(source)):
            out[target[flow], source[flow]] += transfer[flow]
            if waste[flow]:
                for other in range(count):
                    out[target[flow], other] += waste[flow] * of_intake[source[flow], other]

    return slopes, jacobian


def _lsoda(slopes: Any, jacobian: Any, start: Floats, tolerance: float) -> Callable[[Floats, Floats], Floats]:
    """Return a function from a grid of times and a first state to the states (time, pool), by LSODA."""
    slope = np.empty(len(start))
    matrix = np.empty((len(start), len(start)))

    def right_hand_side(biomass: Floats, time: float) -> Floats:
        slopes(time, biomass, slope)
        return slope

    def derivative(biomass: Floats, time: float) -> Floats:
        jacobian(time, biomass, slope, matrix)
        return matrix

    return lambda grid, state: odeint(
        right_hand_side, state, grid, Dfun=derivative, rtol=tolerance, atol=1e-2 * tolerance * start, mxstep=10**7
    )


def _cvode(slopes: Any, jacobian: Any, start: Floats, tolerance: float) -> Callable[[Floats, Floats], Floats]:
    """Return a function from a grid of times and a first state to the states (time, pool), by CVODE."""
    from sksundae.cvode import CVODE

    solver = CVODE(
        lambda time, biomass, out: slopes(time, biomass, out),
        jacfn=lambda time, biomass, slope, out: jacobian(time, biomass, slope, out),
        rtol=tolerance,
        atol=1e-2 * tolerance * start,
        max_num_steps=10**7,
        linsolver="lapackdense" if len(start) > 100 else "dense",
    )

    def solve(grid: Floats, state: Floats) -> Floats:
        states = solver.solve(grid, state).y
        if len(grid) == 2:  # given only a start and an end, CVODE returns every step
            return states[[0, -1]]
        return states

    return solve


def solvers(model: sw.Model, times: Floats, effort_from: float = math.inf) -> dict[str, Callable[[float], Floats]]:
    """Return each installed peer's solver of this model. From `effort_from`, the fleets double their effort."""
    if model.response_label != "foraging-arena" or model.forcing != "step":
        raise ValueError("these peers take a budget at its defaults")
    calendar = model.calendar
    start = model.initial_biomass.copy()
    season_starts = []
    if len(calendar.seasons) > 1:
        years = np.arange(-1, times[-1] + 1)
        season_starts = (years[:, None] + calendar.starts).ravel()
    edges = np.unique(np.clip([*season_starts, effort_from, 0, times[-1]], 0, times[-1]))

    # For each stretch of constant rates:
    kinds = []  # its season and its effort
    grids = []  # its two ends, and the times of output between them
    output_counts = []
    for first, last in pairwise(edges):
        middle = (first + last) / 2
        effort = 2 if middle > effort_from else 1
        kinds.append((int(calendar.season_at(middle)), effort))
        outputs = times[(times > first) & (times <= last)]
        grids.append(np.union1d(outputs, [first, last]))
        output_counts.append(len(outputs))
    functions = {kind: _compiled(_season(model, *kind)) for kind in set(kinds)}

    def solve(method: Any, tolerance: float) -> Floats:
        integrators = {}
        for kind, (slopes, jacobian) in functions.items():
            integrators[kind] = method(slopes, jacobian, start, tolerance)
        rows = [start]
        state = start
        for kind, grid, output_count in zip(kinds, grids, output_counts, strict=True):
            states = integrators[kind](grid, state)
            state = states[-1]
            rows.append(states[1 : 1 + output_count])
        return np.vstack(rows)

    peers = {"LSODA": partial(solve, _lsoda)}
    if optional("sksundae"):
        peers["CVODE"] = partial(solve, _cvode)
    return peers
