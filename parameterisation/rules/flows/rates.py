"""From a budget to rates. Flows into the living are feeding, and the others are in proportion to their source."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....engine.common.arrays import Flags, Floats
from ....engine.model.model import CATCH, IMPORT, OUTSIDE, Observations
from ....engine.model.responses import ARENA
from ...findings import Findings
from ...webs.budget import ACCUMULATION, EXPORT, IMPORTED, LANDED, RESPIRATION, Budget, is_pool
from ...webs.web import names_where
from ..options import Defaults, Options
from ..rule import Rule
from .feeding import Feeding, biomass_fields, feeding_fields, present_stocks, seasonal_intakes
from .ledger import Ledger

_OUT_OF_BALANCE = 0.01  # of a pool's gains
_CLEARLY_ABOVE_1 = 1.001  # a ratio, allowing for the rounding of published flows


def _note_unbalanced_pools(ledger: Ledger, findings: Findings) -> None:
    """Note each pool whose losses and gains differ in a season, and warn of waste that exceeds the intake."""
    budget = ledger.budget
    gains = ledger.into()
    deficit = ledger.out_of() - gains
    # A living pool that states no respiration may respire any surplus.
    may_have_surplus = ledger.is_living & (ledger.out_of(ledger.is_living_respiration) == 0)
    deficit = np.where(may_have_surplus, np.maximum(deficit, 0), deficit)
    for season, pool in np.argwhere(abs(deficit) > _OUT_OF_BALANCE * gains):
        size = "no gains"
        if gains[season, pool]:
            size = f"{deficit[season, pool] / gains[season, pool]:+,.1%}".replace("%", " %")
        season_name = budget.settings.calendar.seasons[season]
        findings.note(
            f"These pools are out of balance in {season_name}, "
            "so the rates close the gap (losses minus gains, as a share of the gains)",
            [f"{budget.species[pool]} ({size})"],
        )
    wastes_too_much = (ledger.out_of(ledger.is_waste) > _CLEARLY_ABOVE_1 * ledger.intake).any(axis=0)
    findings.warn(
        "The waste of these pools is more than their intake, which makes matter from nothing",
        names_where(budget, wastes_too_much),
    )


def _closing_fields(ledger: Ledger, stock: Floats, findings: Findings) -> dict[str, Floats]:
    """Return the rates that make each season a steady state.

    A pool that eats gets the efficiency that covers its losses. Any other pool gets an inflow for its shortfall, and
    a surplus leaves in proportion to biomass.
    """
    budget = ledger.budget
    eats = ledger.intake > 0
    # Respiration and waste are the part of the intake that is not converted, so the efficiency stands for them.
    losses = ledger.out_of(~ledger.is_living_respiration & ~ledger.is_waste)
    gains_besides_feeding = ledger.into(~ledger.is_feeding)
    net_loss = losses - gains_besides_feeding
    to_cover = np.maximum(net_loss, 0)
    surplus = np.maximum(-net_loss, 0)
    efficiency = np.divide(to_cover, ledger.intake, out=np.zeros(stock.shape), where=eats)
    shortfall = np.where(eats, 0, to_cover)

    is_export = (ledger.target == EXPORT) & ~ledger.is_waste & (ledger.fleet == "")
    is_decay = (ledger.target == RESPIRATION) & ~ledger.is_living_respiration  # that of detritus
    is_inflow = ~ledger.is_feeding & ~is_pool(ledger.source)

    highest = efficiency.max(axis=0)
    findings.warn(
        "These pools lose more than they take in, so their efficiency is above 1",
        [f"{budget.species[pool]} ({highest[pool]:.3g})" for pool in np.flatnonzero(highest > _CLEARLY_ABOVE_1)],
    )
    findings.warn(
        "These living pools have losses and no intake, so a constant inflow feeds them",
        names_where(budget, ledger.is_living & shortfall.any(axis=0)),
    )
    findings.warn(
        "No flow leaves these pools but respiration, so they never change",
        names_where(budget, (eats & (net_loss == 0)).all(axis=0)),
    )
    has_flows = (ledger.into() + ledger.out_of()).any(axis=0)
    findings.warn("These pools have no flows, so they play no part in the web", names_where(budget, ~has_flows))
    return {
        "conversion_efficiency": efficiency,
        "mortality": (ledger.out_of(is_export | is_decay) + surplus) / stock,
        "inflow": ledger.into(is_inflow) + shortfall,
    }


def _transfer_fields(ledger: Ledger, stock: Floats, findings: Findings) -> dict[str, Any]:
    """Return the Model's transfers: the flows, other than feeding, that reach another pool or that a fleet causes."""
    reaches_a_pool = is_pool(ledger.target) & (ledger.target != ledger.source)
    is_fished = (ledger.target == LANDED) | (ledger.fleet != "")
    is_transfer = ~ledger.is_feeding & is_pool(ledger.source) & (reaches_a_pool | is_fished)
    is_transfer &= ledger.budget.flows.amount.any(axis=0)
    source = ledger.source[is_transfer]
    target = ledger.target[is_transfer]
    amount = ledger.amount[:, is_transfer]
    is_waste = ledger.is_waste[is_transfer]
    intake = ledger.intake[:, source]

    is_waste_of_nothing = (is_waste & (amount > 0) & (intake == 0)).any(axis=0)
    for pool in np.unique(source[is_waste_of_nothing]):
        findings.fault(
            ledger.budget.species[pool], "has waste in a season in which it eats nothing. Leave out the kind 'waste'."
        )
    end_outside = np.where(target == LANDED, CATCH, OUTSIDE)
    return {
        "transfer_source": source,
        "transfer_target": np.where(is_pool(target), target, end_outside),
        "transfer_fleet": tuple(ledger.fleet[is_transfer].tolist()),
        "transfer_rate": np.where(is_waste, 0.0, amount / stock[:, source]),
        "waste_share": np.divide(amount, intake, out=np.zeros(amount.shape), where=is_waste & (intake > 0)),
    }


def _feeding_links(ledger: Ledger) -> Feeding:
    """Return the links that carry a flow. All imports count as one resource, whose index comes after the pools'."""
    is_link = ledger.is_feeding & ledger.budget.flows.amount.any(axis=0)
    source = ledger.source[is_link]
    food = np.where(source == IMPORTED, len(ledger.budget.species), source)
    return Feeding(eater=ledger.target[is_link], food=food, flow=ledger.amount[:, is_link])


def _observations(budget: Budget, is_away: Flags, intake: Floats) -> Observations:
    """Return the field data of a budget. Its stocks are the censuses, one for each season, and it has no means."""
    calendar = budget.settings.calendar
    season_of_census = [calendar.seasons.index(census) for census in calendar.censuses]
    no_means = np.full(len(budget.species), np.nan)
    census = np.where(is_away, 0, budget.stock)[season_of_census]
    error = np.vstack([budget.census_error[season_of_census], no_means])
    return Observations.of(calendar, census=census, mean=no_means, intake=intake, away=is_away, error=error)


def _estimate(budget: Budget, options: Options, findings: Findings) -> dict[str, Any]:
    """Return the fields of the Model that follow from a budget."""
    stock, is_away = present_stocks(budget, budget.stock, findings)
    ledger = Ledger(budget, is_away)
    _note_unbalanced_pools(ledger, findings)
    accumulates = ledger.out_of(ledger.target == ACCUMULATION).any(axis=0)
    findings.note("These pools accumulate, and so drift from their stocks", names_where(budget, accumulates))
    if "producer" not in budget.role:
        findings.note_that("Every living pool takes from another, so none is a producer unless you give it that role.")
    feeding = _feeding_links(ledger)
    has_imports = (feeding.food == len(budget.species)).any()
    resources = (IMPORT,) if has_imports else ()
    fields = biomass_fields(stock, is_away)
    return {
        **fields,
        **feeding_fields(feeding, stock, options, findings),
        **_closing_fields(ledger, stock, findings),
        **_transfer_fields(ledger, stock, findings),
        "resources": resources,
        "resource_group": resources,
        "extinct_below": np.where(np.isnan(budget.extinct_below), fields["extinct_below"], budget.extinct_below),
        "photosynthesis": budget.photosynthesis,
        "biomass_unit": budget.biomass_unit,
        "observations": _observations(budget, is_away, seasonal_intakes(budget, feeding, stock)),
    }


def _rescaled(budget: Budget, factors: Floats) -> Budget:
    """Scale the stocks by factors that are by species, or by (census, species)."""
    calendar = budget.settings.calendar
    if factors.ndim == 2:
        census_of_season = [calendar.censuses.index(season) for season in calendar.seasons]
        factors = factors[census_of_season]
    return replace(budget, stock=budget.stock * factors)


RULE = Rule(
    applies_to=lambda web: isinstance(web, Budget),
    estimate=_estimate,
    rescaled=_rescaled,
    defaults=Defaults(response=ARENA, forcing="step"),
)
