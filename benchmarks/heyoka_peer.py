"""The same web in heyoka. It is spared the extinctions, whose events would slow it down."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import product

import heyoka
import numpy as np
from scipy_peer import Floats, Rates

LANES = heyoka.recommended_simd_size()
_FAST = {"compact_mode": True, "fast_math": True}


def _equations(
    rates: Rates, *, varied: bool, logarithmic: bool, driven: Sequence[int] = ()
) -> list[tuple[heyoka.expression, heyoka.expression]]:
    """On biomass over its start, or its logarithm, because heyoka's error control is not relative for each variable.

    If `varied`, the discovery rates are run-time parameters. Sums are multiplied by the season once, not term by term.
    The growth of the species that are `driven` has a run-time factor.
    """
    states = heyoka.make_vars(*(f"x{index}" for index in range(len(rates.start))))
    levels = [heyoka.exp(state) for state in states] if logarithmic else states
    biomass = [start * level for start, level in zip(rates.start.tolist(), levels, strict=True)]
    biomass += [heyoka.expression(1.0)] * (rates.prey.max() + 1 - len(states))
    season = heyoka.sin(2 * math.pi * heyoka.time)
    parts = [[[heyoka.expression(rate)] for rate in part] for part in rates.net_growth.tolist()]  # mean and swing
    for part, species in product(parts, driven):
        part[species][0] = heyoka.par[0] * part[species][0]
    for species, regulation in enumerate(rates.regulation.tolist()):
        parts[0][species].append(-regulation * biomass[species])

    def discovery(part: int, link: int) -> heyoka.expression | float:
        return heyoka.par[part * len(rates.prey) + link] if varied else float(rates.discovery[part, link])

    for hunter, (mass, mass_handling) in enumerate(zip(rates.mass.tolist(), rates.mass_handling.tolist(), strict=True)):
        links = [(link, int(rates.prey[link])) for link in np.flatnonzero(rates.predator == hunter).tolist()]
        mean, swing = (heyoka.sum([discovery(part, link) * biomass[food] for link, food in links]) for part in (0, 1))
        met = mean + season * swing
        parts[0][hunter].append(rates.efficiency * met / (mass + mass_handling * met))
        loss = -biomass[hunter] / (mass + mass_handling * met)
        for part, (link, food) in product((0, 1), links):
            if food < len(states):
                parts[part][food].append(discovery(part, link) * loss)
    growth = [heyoka.sum(mean) + season * heyoka.sum(swing) for mean, swing in zip(*parts, strict=True)]
    return [(state, rate if logarithmic else rate * state) for state, rate in zip(states, growth, strict=True)]


def single(rates: Rates, times: Floats, *, logarithmic: bool) -> Callable[[float], Floats]:
    start = np.full(len(rates.start), 0.0 if logarithmic else 1.0)
    equations = _equations(rates, varied=False, logarithmic=logarithmic)
    compiled = cache(lambda tolerance: heyoka.taylor_adaptive(equations, start, tol=tolerance, **_FAST))

    def solve(tolerance: float) -> Floats:
        integrator = compiled(tolerance)
        integrator.time, integrator.state[:] = 0.0, start
        states = integrator.propagate_grid(times)[-1]
        return rates.start * (np.exp(states) if logarithmic else states)

    return solve


def in_stages(
    rates: Rates, times: Floats, starts: Floats, species: Sequence[int], growth: Floats, scale: float
) -> Callable[[float], Floats]:
    """At each of the `starts`, the species get a new factor on their `growth`, and their biomass is scaled."""
    equations = _equations(rates, varied=False, logarithmic=True, driven=species)
    compiled = cache(
        lambda tolerance: heyoka.taylor_adaptive(equations, np.zeros(len(rates.start)), tol=tolerance, **_FAST)
    )
    ends, jump = np.append(starts[1:], times[-1]), math.log(scale) * np.isin(np.arange(len(rates.start)), species)
    inside = [times[(times > start - 1e-9) & (times < end - 1e-9)] for start, end in zip(starts, ends, strict=True)]
    grids = [
        np.union1d(own[own > start + 1e-9], [start, end]) for own, start, end in zip(inside, starts, ends, strict=True)
    ]

    def solve(tolerance: float) -> Floats:
        integrator, rows = compiled(tolerance), []
        integrator.time, integrator.state[:] = 0.0, 0.0
        for grid, own, factor in zip(grids, inside, growth, strict=True):
            integrator.pars[0] = factor
            integrator.state[:] += jump
            rows.append(integrator.propagate_grid(grid)[-1][len(grid) - 1 - len(own) : -1])
        return rates.start * np.exp(np.vstack([*rows, integrator.state]))

    return solve


def batch(rates: Rates, years: float, *, logarithmic: bool) -> Callable[[Floats, float], Floats]:
    """From factors (member, link) on the discovery rates to the biomass (member, species) at the end."""
    start = np.full((len(rates.start), LANES), 0.0 if logarithmic else 1.0)
    equations = _equations(rates, varied=True, logarithmic=logarithmic)
    compiled = cache(lambda tolerance: heyoka.taylor_adaptive_batch(equations, start, tol=tolerance, **_FAST))

    def solve(factors: Floats, tolerance: float) -> Floats:
        integrator, ends = compiled(tolerance), []
        for own in factors.reshape(-1, LANES, factors.shape[1]):
            integrator.set_time(0.0)
            integrator.state[:], integrator.pars[:] = start, (rates.discovery[:, :, None] * own.T).reshape(-1, LANES)
            integrator.propagate_until(years)
            ends.append(rates.start * (np.exp(integrator.state.T) if logarithmic else integrator.state.T))
        return np.concatenate(ends)

    return solve
