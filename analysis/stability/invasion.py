"""Invasion rates: how fast each species that is absent from an attractor would grow on it while rare."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...engine.common.arrays import Flags, Floats
from ...engine.model.model import Model
from ...engine.model.population import LOG_EMPTY
from ...engine.model.supply import is_supplied, may_recover
from ...engine.solver.derivatives import Derivatives
from ...engine.solver.integration import integrate
from .year_map import MOST_CUTS, Span, drift, is_forced, parts_of, started_at

RARE = -230.0  # a log biomass so low that the species affects nothing
_STILL_RARE = RARE / 2  # an invader that has grown to this log biomass still affects nothing
_FAINT = 1.5 * RARE  # a supplied pool is measured well down to this log biomass
_NOTHING = 2 * RARE  # below this, what a supplied pool holds may be the rounding of its offset
_LOOKS_AT_INVADERS = 17  # times in a span at which they must still be rare


def with_invaders(model: Model, log_biomass: Floats) -> Model:
    """Start a model on an attractor, with the absent species there but rare. None of those meets another.

    An absent pool that is supplied stays out, since it would grow by what it is given.
    """
    is_absent = np.pad(np.isinf(log_biomass), (0, len(model.resources)))
    joins_invaders = is_absent[model.link_predator] & is_absent[model.link_prey]
    apart = replace(model, discovery_rate=np.where(joins_invaders, 0.0, model.discovery_rate))
    return started_at(apart, np.where(is_supplied(model), log_biomass, np.maximum(log_biomass, RARE)))


def _after_span(model: Model, log_biomass: Floats, is_invader: Flags, span: Span, cuts: int = 0) -> Floats:
    """Return the log biomasses after a span, as if the invaders stayed rare however much they grew.

    They start each stretch at RARE, and their gains are added up. The result is NaN if no stretch is short enough.
    """
    start = np.where(is_invader, RARE, log_biomass)
    run = integrate(started_at(model, start, span), np.linspace(*span, _LOOKS_AT_INVADERS))
    if not run.failures and (run.biomass[0][:, is_invader] < np.exp(_STILL_RARE)).all():
        return np.asarray(run.end.log_biomass[0] + log_biomass - start)
    if cuts == MOST_CUTS:
        return np.full(len(log_biomass), np.nan)
    for part in parts_of(span):
        if not np.isnan(log_biomass).any():
            log_biomass = _after_span(model, log_biomass, is_invader, part, cuts + 1)
    return log_biomass


def cut_off_pools(model: Model, is_absent: Flags) -> Flags:
    """Mark the absent pools that could be supplied, but get nothing from a resident or from outside the web."""
    carries_something = model.transfer_rate.any(axis=0) | model.waste_share.any(axis=0)
    stays_in_web = model.transfer_target >= 0
    from_resident = carries_something & stays_in_web & ~is_absent[model.transfer_source]
    is_fed = np.asarray(model.inflow.any(axis=0))
    is_fed[model.transfer_target[from_resident]] = True
    return np.asarray(is_absent & is_supplied(model) & ~is_fed)


def _linked_groups(is_supplier: Flags) -> list[Flags]:
    """Mark each group of pools that can all reach each other, given who supplies whom as (receiver, supplier)."""
    from scipy.sparse.csgraph import connected_components

    _, group = connected_components(is_supplier, connection="strong")
    return [group == number for number in np.unique(group)]


def _leading_eigenvalues(matrix: Floats) -> Floats:
    """Return for each pool the largest real eigenvalue among the pools that it both reaches and is reached by."""
    leading = np.empty(len(matrix))
    for members in _linked_groups(matrix != 0):
        leading[members] = np.linalg.eigvals(matrix[np.ix_(members, members)]).real.max()
    return leading


def _log_leading_eigenvalues(log_matrix: Floats) -> Floats:
    """Return the logarithms of `_leading_eigenvalues`, given those of a matrix whose entries no float could hold."""
    leading = np.full(len(log_matrix), -np.inf)
    for members in _linked_groups(np.isfinite(log_matrix)):
        block = log_matrix[np.ix_(members, members)]
        log_scale = block.max()
        if np.isfinite(log_scale):
            leading[members] = log_scale + np.log(np.linalg.eigvals(np.exp(block - log_scale)).real.max())
    return leading


class _LinkedSpan(NamedTuple):
    """What a span does to rare pools that supply each other, and to the residents."""

    log_matrix: Floats  # (end, start): ln of what a unit of one pool becomes in another
    end_log_biomass: Floats  # (species): only that of the residents is of use


def _uncut_linked_span(model: Model, log_biomass: Floats, is_linked: Flags, span: Span) -> _LinkedSpan | None:
    """Follow each linked pool through a span. Return None if a pool grows common, or shrinks too far to measure."""
    columns = []
    for pool in np.flatnonzero(is_linked):
        start = np.where(is_linked, LOG_EMPTY, log_biomass)
        start[pool] = RARE
        run = integrate(started_at(model, start, span), np.linspace(*span, _LOOKS_AT_INVADERS))
        if run.failures or run.biomass[0][:, is_linked].max() > np.exp(_STILL_RARE):
            return None
        if model.is_living[pool] and run.biomass[0][:, pool].min() < np.exp(_FAINT):
            return None
        end = run.end.log_biomass[0]
        columns.append(np.where(end > _NOTHING, end - RARE, -np.inf)[is_linked])
    return _LinkedSpan(log_matrix=np.transpose(columns), end_log_biomass=end)


def _linked_span(model: Model, log_biomass: Floats, is_linked: Flags, span: Span, cuts: int = 0) -> _LinkedSpan | None:
    """Follow the linked pools through a span, in parts if need be. Return None if no part is short enough."""
    from scipy.special import logsumexp

    whole = _uncut_linked_span(model, log_biomass, is_linked, span)
    if whole is not None or cuts == MOST_CUTS:
        return whole
    log_matrix = np.where(np.eye(is_linked.sum(), dtype=bool), 0.0, -np.inf)
    for part in parts_of(span):
        step = _linked_span(model, log_biomass, is_linked, part, cuts + 1)
        if step is None:
            return None
        log_matrix = logsumexp(step.log_matrix[:, :, None] + log_matrix, axis=1)  # the product of the matrices
        log_biomass = step.end_log_biomass
    return _LinkedSpan(log_matrix=log_matrix, end_log_biomass=log_biomass)


def _rates_of_linked_pools(model: Model, log_biomass: Floats, is_linked: Flags) -> Floats:
    """Return the invasion rates of absent pools that supply each other, such as patches or life stages.

    While they are rare their dynamics are linear, so pools that can all reach each other grow at one rate: that of
    the leading eigenvalue of their matrix. The rates are NaN if that matrix cannot be found.
    """
    if not is_forced(model):
        start = np.where(is_linked, RARE, log_biomass)
        derivatives = Derivatives.at_start(started_at(model, start))
        levels = start[derivatives.species]
        # Where all biomasses are equal, this is the matrix of the equations for X itself, and not for ln X.
        matrix = derivatives.jacobian(0.0, levels).toarray() + np.diag(derivatives.slopes(0.0, levels))
        among_free = is_linked[derivatives.species]
        return _leading_eigenvalues(matrix[np.ix_(among_free, among_free)])
    year = _linked_span(model, log_biomass, is_linked, (0.0, model.year_length))
    if year is None:
        return np.full(is_linked.sum(), np.nan)
    return _log_leading_eigenvalues(year.log_matrix) / model.year_length


def invasion_rates(model: Model, log_biomass: Floats) -> Floats:
    """Return each absent species' growth rate on the attractor that starts at `log_biomass`. Others get NaN."""
    is_absent = np.isinf(log_biomass)
    is_invader = is_absent & ~is_supplied(model)
    invaded = with_invaders(model, log_biomass)
    if is_forced(model):
        start = invaded.start.log_biomass
        with np.errstate(invalid="ignore"):  # for those that stay out, at −inf
            gains = _after_span(invaded, start, is_invader, (0.0, model.year_length)) - start
        rates = gains / model.year_length
    else:
        rates = drift(invaded)  # at an equilibrium, the growth rates are constant
    rates = np.where(is_invader & ~model.constant, rates, np.nan)

    # Absent pools that supply only each other, such as the life stages of one species, can invade only together.
    # Detritus that returns nothing to them stays out, since so little of it would be lost in rounding.
    is_linked = cut_off_pools(model, is_absent) & may_recover(model)
    if (is_linked & model.is_living).any():
        linked_rates = _rates_of_linked_pools(invaded, log_biomass, is_linked)
        rates[is_linked] = np.where(model.is_living[is_linked], linked_rates, np.nan)
    return rates
