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

    first: Any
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


def _season(model: sw.Model, at: int, effort: float) -> Season:
    order, count = np.argsort(model.link_predator, kind="stable"), len(model.species)
    transfer, inside = (
        model.transfer_rate[at] * np.where(np.array(model.transfer_fleet) != "", effort, 1),
        model.transfer_target >= 0,
    )
    return Season(
        model.link_predator[order].searchsorted(np.arange(count + 1)).astype(np.uint32),
        model.link_prey[order].astype(np.uint32),
        model.discovery_rate[at, order],
        model.interference / (model.typical_biomass * model.typical_factor[at]),
        model.conversion_efficiency[at].copy(),
        model.inflow[at].copy(),
        model.mortality[at] + np.bincount(model.transfer_source, transfer, count),
        model.transfer_source[inside].astype(np.uint32),
        model.transfer_target[inside].astype(np.uint32),
        transfer[inside],
        model.waste_share[at, inside],
    )


def _compiled(rates: Season) -> tuple[Callable[..., None], Callable[..., None]]:
    """With the rates as constants, which spares each call their passing."""
    first, food, discovery, crowding, efficiency, inflow, loss, source, target, transfer, waste = rates
    count = len(loss)

    @numba.njit(fastmath=True)
    def slopes(time: float, biomass: Floats, out: Floats) -> None:
        level, eaten, intake = np.ones(count + 1), np.zeros(count + 1), np.empty(count)
        level[:count] = biomass
        for eater in range(count):
            effort, met = level[eater] / (1 + crowding[eater] * level[eater]), 0.0
            for link in range(first[eater], first[eater + 1]):
                met += discovery[link] * level[food[link]]
                eaten[food[link]] += discovery[link] * effort
            intake[eater] = met * effort
        for pool in range(count):
            out[pool] = inflow[pool] + efficiency[pool] * intake[pool] - (loss[pool] + eaten[pool]) * level[pool]
        for at in range(len(source)):
            out[target[at]] += transfer[at] * level[source[at]] + waste[at] * intake[source[at]]

    @numba.njit(fastmath=True)
    def jacobian(time: float, biomass: Floats, unused: Floats, out: Floats) -> None:
        of_intake = np.zeros((count, count))
        out[:] = 0.0
        for eater in range(count):
            share = 1 / (1 + crowding[eater] * biomass[eater])
            for link in range(first[eater], first[eater + 1]):
                own = food[link]
                by_eater = discovery[link] * share * share * (biomass[own] if own < count else 1.0)
                of_intake[eater, eater] += by_eater
                if own < count:
                    by_food = discovery[link] * share * biomass[eater]
                    of_intake[eater, own] += by_food
                    out[own, own] -= by_food
                    out[own, eater] -= by_eater
        for pool in range(count):
            out[pool, pool] -= loss[pool]
            for other in range(count):
                out[pool, other] += efficiency[pool] * of_intake[pool, other]
        for at in range(len(source)):
            out[target[at], source[at]] += transfer[at]
            for other in range(count if waste[at] else 0):
                out[target[at], other] += waste[at] * of_intake[source[at], other]

    return slopes, jacobian


def _lsoda(slopes: Any, jacobian: Any, start: Floats, tolerance: float) -> Callable[[Floats, Floats], Floats]:
    slope, matrix = np.empty(len(start)), np.empty((len(start), len(start)))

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
    from sksundae.cvode import CVODE

    solver = CVODE(
        lambda time, biomass, out: slopes(time, biomass, out),
        jacfn=lambda time, biomass, slope, out: jacobian(time, biomass, slope, out),
        rtol=tolerance,
        atol=1e-2 * tolerance * start,
        max_num_steps=10**7,
        linsolver="lapackdense" if len(start) > 100 else "dense",
    )
    return lambda grid, state: solver.solve(grid, state).y[
        [0, -1] if len(grid) == 2 else slice(None)
    ]  # or it gives every step


def solvers(model: sw.Model, times: Floats, effort_from: float = math.inf) -> dict[str, Callable[[float], Floats]]:
    """From the time `effort_from`, the fleets double their effort."""
    if model.response_label != "foraging-arena" or model.forcing != "step":
        raise ValueError("these peers take a budget at its defaults")
    calendar, start = model.calendar, model.initial_biomass.copy()
    changes = (np.arange(-1, times[-1] + 1)[:, None] + calendar.starts).ravel() if len(calendar.seasons) > 1 else []
    edges = np.unique(np.clip([*changes, effort_from, 0, times[-1]], 0, times[-1]))
    kinds = [(int(calendar.season_at(middle)), 1 + (middle > effort_from)) for middle in (edges[:-1] + edges[1:]) / 2]
    functions = {kind: _compiled(_season(model, *kind)) for kind in set(kinds)}
    inside = [times[(times > first) & (times <= last)] for first, last in pairwise(edges)]
    grids = [np.union1d(own, ends) for own, ends in zip(inside, pairwise(edges), strict=True)]

    def solve(method: Any, tolerance: float) -> Floats:
        stages, rows, state = {kind: method(*own, start, tolerance) for kind, own in functions.items()}, [start], start
        for kind, grid, own in zip(kinds, grids, inside, strict=True):
            found = stages[kind](grid, state)
            state = found[-1]
            rows.append(found[1 : 1 + len(own)])
        return np.vstack(rows)

    return {"LSODA": partial(solve, _lsoda), **({"CVODE": partial(solve, _cvode)} if optional("sksundae") else {})}
