"""The same web in heyoka. It is spared the extinctions, whose events would slow it down."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import product

import heyoka
import numpy as np
from scipy_peer import Floats, Rates

LANES = heyoka.recommended_simd_size()
MEAN = 0
SWING = 1
_ROUNDING = 1e-9  # years
_FAST = {"compact_mode": True, "fast_math": True}


def _equations(
    rates: Rates, *, varied: bool, logarithmic: bool, driven: Sequence[int] = ()
) -> list[tuple[heyoka.expression, heyoka.expression]]:
    """Return each state variable with its derivative.

    A state is the biomass over its start, or the logarithm of that, because heyoka's error control is not relative
    for each variable. If `varied`, the discovery rates are run-time parameters. The growth of the species that are
    `driven` has a run-time factor. Sums are multiplied by the season once, not term by term.
    """
    states = heyoka.make_vars(*(f"x{index}" for index in range(len(rates.start))))
    levels = [heyoka.exp(state) for state in states] if logarithmic else states
    biomass = [start * level for start, level in zip(rates.start.tolist(), levels, strict=True)]
    biomass += [heyoka.expression(1.0)] * (rates.prey.max() + 1 - len(states))
    season = heyoka.sin(2 * math.pi * heyoka.time)

    # The terms of each species' growth rate, as terms[MEAN or SWING][species].
    terms = []
    for net_growth in rates.net_growth.tolist():
        terms.append([[heyoka.expression(rate)] for rate in net_growth])
    for part, species in product((MEAN, SWING), driven):
        terms[part][species][0] = heyoka.par[0] * terms[part][species][0]
    for species, regulation in enumerate(rates.regulation.tolist()):
        terms[MEAN][species].append(-regulation * biomass[species])

    def discovery(part: int, link: int) -> heyoka.expression | float:
        if varied:
            return heyoka.par[part * len(rates.prey) + link]
        return float(rates.discovery[part, link])

    for hunter, (mass, mass_handling) in enumerate(zip(rates.mass.tolist(), rates.mass_handling.tolist(), strict=True)):
        links = [(link, int(rates.prey[link])) for link in np.flatnonzero(rates.predator == hunter).tolist()]
        mean = heyoka.sum([discovery(MEAN, link) * biomass[food] for link, food in links])
        swing = heyoka.sum([discovery(SWING, link) * biomass[food] for link, food in links])
        met = mean + season * swing
        terms[MEAN][hunter].append(rates.efficiency * met / (mass + mass_handling * met))
        loss = -biomass[hunter] / (mass + mass_handling * met)
        for part, (link, food) in product((MEAN, SWING), links):
            if food < len(states):  # a resource loses nothing
                terms[part][food].append(discovery(part, link) * loss)

    equations = []
    for state, mean_terms, swing_terms in zip(states, terms[MEAN], terms[SWING], strict=True):
        growth = heyoka.sum(mean_terms) + season * heyoka.sum(swing_terms)
        if logarithmic:
            equations.append((state, growth))
        else:
            equations.append((state, growth * state))
    return equations


def _biomass_of(states: Floats, rates: Rates, *, logarithmic: bool) -> Floats:
    """Turn states whose last axis is the species into biomasses."""
    if logarithmic:
        return rates.start * np.exp(states)
    return rates.start * states


def single(rates: Rates, times: Floats, *, logarithmic: bool) -> Callable[[float], Floats]:
    """Return a function from a tolerance to the biomass (time, species) at these times."""
    start = np.full(len(rates.start), 0.0 if logarithmic else 1.0)
    equations = _equations(rates, varied=False, logarithmic=logarithmic)
    compiled = cache(lambda tolerance: heyoka.taylor_adaptive(equations, start, tol=tolerance, **_FAST))

    def solve(tolerance: float) -> Floats:
        integrator = compiled(tolerance)
        integrator.time = 0.0
        integrator.state[:] = start
        states = integrator.propagate_grid(times)[-1]
        return _biomass_of(states, rates, logarithmic=logarithmic)

    return solve


def in_stages(
    rates: Rates, times: Floats, starts: Floats, species: Sequence[int], growth: Floats, scale: float
) -> Callable[[float], Floats]:
    """Return a function from a tolerance to the biomass (time, species) of a run in stages.

    At each of the `starts`, the `species` get the next factor on their `growth`, and their biomass is scaled.
    """
    equations = _equations(rates, varied=False, logarithmic=True, driven=species)
    compiled = cache(
        lambda tolerance: heyoka.taylor_adaptive(equations, np.zeros(len(rates.start)), tol=tolerance, **_FAST)
    )
    ends = np.append(starts[1:], times[-1])
    jump = math.log(scale) * np.isin(np.arange(len(rates.start)), species)
    grids = []  # for each stage: its start, the times of output inside it, and its end
    output_counts = []
    for start, end in zip(starts, ends, strict=True):
        outputs = times[(times > start - _ROUNDING) & (times < end - _ROUNDING)]
        grids.append(np.union1d(outputs[outputs > start + _ROUNDING], [start, end]))
        output_counts.append(len(outputs))

    def solve(tolerance: float) -> Floats:
        integrator = compiled(tolerance)
        integrator.time = 0.0
        integrator.state[:] = 0.0
        rows = []
        for grid, output_count, factor in zip(grids, output_counts, growth, strict=True):
            integrator.pars[0] = factor
            integrator.state[:] += jump
            states = integrator.propagate_grid(grid)[-1]
            rows.append(states[len(grid) - 1 - output_count : -1])  # the end belongs to the next stage
        return rates.start * np.exp(np.vstack([*rows, integrator.state]))

    return solve


def batch(rates: Rates, years: float, *, logarithmic: bool) -> Callable[[Floats, float], Floats]:
    """Return a function from factors (member, link) on the discovery rates to the final biomass (member, species)."""
    start = np.full((len(rates.start), LANES), 0.0 if logarithmic else 1.0)
    equations = _equations(rates, varied=True, logarithmic=logarithmic)
    compiled = cache(lambda tolerance: heyoka.taylor_adaptive_batch(equations, start, tol=tolerance, **_FAST))

    def solve(factors: Floats, tolerance: float) -> Floats:
        integrator = compiled(tolerance)
        ends = []
        for lane_factors in factors.reshape(-1, LANES, factors.shape[1]):
            integrator.set_time(0.0)
            integrator.state[:] = start
            integrator.pars[:] = (rates.discovery[:, :, None] * lane_factors.T).reshape(-1, LANES)
            integrator.propagate_until(years)
            ends.append(_biomass_of(integrator.state.T, rates, logarithmic=logarithmic))
        return np.concatenate(ends)

    return solve
