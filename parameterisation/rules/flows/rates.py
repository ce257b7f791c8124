"""From a budget to rates. Flows into the living are feeding, and the others are in proportion to their source."""

from dataclasses import replace
from typing import Any

import numpy as np

from ....engine.common.arrays import Flags, Floats, summed_by
from ....engine.model.model import CATCH, IMPORT, OUTSIDE
from ....engine.model.responses import ARENA
from ...findings import Findings
from ...webs.budget import ACCUMULATION, EXPORT, IMMIGRATION, IMPORTED, LANDED, RESPIRATION, Budget
from ...webs.web import names_where
from ..options import Defaults, Options
from ..rule import Rule
from .feeding import biomass_fields, feeding_fields, observed_stocks, present_stocks, scaled_stocks

_OUT_OF_BALANCE = 0.01


class _Ledger:
    """A budget's flows, without those of the pools that are away, and sums over them."""

    def __init__(self, budget: Budget, is_away: Flags) -> None:
        self.budget, self.count, flows = budget, len(budget.species), budget.flows
        self.is_living = np.array(budget.role) != "detritus"
        self.source, self.target = flows.source, flows.target
        self.amount = flows.amount * ~(self._of(is_away, self.source) | self._of(is_away, self.target))
        is_linear = flows.is_waste | flows.is_transfer | (self.source == IMMIGRATION)
        self.is_feeding = self._of(self.is_living, self.target) & ~is_linear
        self.is_breathing = self._of(self.is_living, self.source) & (self.target == RESPIRATION)
        self.intake = self.into(self.is_feeding)

    @staticmethod
    def _of(pools: Flags, ends: np.ndarray) -> Flags:
        return np.asarray(pools[..., np.maximum(ends, 0)] & (ends >= 0))

    def into(self, chosen: Flags | bool) -> Floats:
        """(season, pool)"""
        own = chosen & (self.target >= 0)
        return summed_by(self.target[own], self.amount[:, own], self.count)

    def out_of(self, chosen: Flags | bool) -> Floats:
        own = chosen & (self.source >= 0)
        return summed_by(self.source[own], self.amount[:, own], self.count)


def _note_the_unbalanced(ledger: _Ledger, findings: Findings) -> None:
    """A living pool that states no respiration has only to make ends meet."""
    gains, losses = ledger.into(True), ledger.out_of(True)
    is_open = ledger.is_living & (ledger.out_of(ledger.is_breathing) == 0)
    gap, names = np.where(is_open, np.maximum(losses - gains, 0), losses - gains), ledger.budget.species
    for season, own, gained in zip(ledger.budget.settings.calendar.seasons, gap, gains, strict=True):
        named = (
            f"{names[at]} ({f'{own[at] / gained[at]:+,.1%}'.replace('%', ' %') if gained[at] else 'no gains'})"
            for at in np.flatnonzero(abs(own) > _OUT_OF_BALANCE * gained)
        )
        findings.note(f"Out of balance in {season}, as losses over gains, and closed by the rule", named)
    findings.warn(
        "Its waste is more than its intake, which makes matter from nothing",
        names_where(ledger.budget, (ledger.out_of(ledger.budget.flows.is_waste) > 1.001 * ledger.intake).any(axis=0)),
    )


def _closing(ledger: _Ledger, stock: Floats, findings: Findings) -> dict[str, Floats]:
    """The efficiency of a pool that eats makes its season a steady state. For another, a loss or an inflow does."""
    budget, flows, eats = ledger.budget, ledger.budget.flows, ledger.intake > 0
    needed = ledger.out_of(~ledger.is_breathing & ~flows.is_waste) - ledger.into(~ledger.is_feeding)
    efficiency = np.divide(np.maximum(needed, 0), ledger.intake, out=np.zeros(stock.shape), where=eats)
    shortfall = np.where(eats, 0, np.maximum(needed, 0))
    leaves = (ledger.target == EXPORT) & ~flows.is_waste & (np.array(flows.fleet, str) == "")
    leaves |= (ledger.target == RESPIRATION) & ~ledger.is_breathing
    highest = efficiency.max(axis=0)
    findings.warn(
        "Loses more than it takes in, so its efficiency is above 1",
        (f"{budget.species[at]} ({highest[at]:.3g})" for at in np.flatnonzero(highest > 1.001)),
    )
    findings.warn(
        "Living, with losses and no intake, so a constant inflow feeds it",
        names_where(budget, ledger.is_living & shortfall.any(axis=0)),
    )
    findings.warn(
        "No flow leaves it but respiration, so it never changes",
        names_where(budget, (eats & (needed == 0)).all(axis=0)),
    )
    findings.warn(
        "No flows, so no part in the web", names_where(budget, ~(ledger.into(True) + ledger.out_of(True)).any(axis=0))
    )
    return {
        "conversion_efficiency": efficiency,
        "mortality": (ledger.out_of(leaves) + np.maximum(-needed, 0)) / stock,
        "inflow": ledger.into(~ledger.is_feeding & (ledger.source < 0)) + shortfall,
    }


def _transfers(ledger: _Ledger, stock: Floats, findings: Findings) -> dict[str, Any]:
    flows, fleet = ledger.budget.flows, np.array(ledger.budget.flows.fleet, str)
    stays = (ledger.target >= 0) & (ledger.target != ledger.source)
    own = ~ledger.is_feeding & (ledger.source >= 0) & (stays | (ledger.target == LANDED) | (fleet != ""))
    own &= flows.amount.any(axis=0)
    source, target, amount, is_waste = (
        ledger.source[own],
        ledger.target[own],
        ledger.amount[:, own],
        flows.is_waste[own],
    )
    intake = ledger.intake[:, source]
    for at in np.unique(source[(is_waste & (amount > 0) & (intake == 0)).any(axis=0)]):
        findings.fault(
            ledger.budget.species[at], "has waste in a season in which it eats nothing. Leave out the kind 'waste'."
        )
    return {
        "transfer_source": source,
        "transfer_target": np.where(target >= 0, target, np.where(target == LANDED, CATCH, OUTSIDE)),
        "transfer_fleet": tuple(fleet[own].tolist()),
        "transfer_rate": amount * ~is_waste / stock[:, source],
        "waste_share": np.divide(amount * is_waste, intake, out=np.zeros(amount.shape), where=intake > 0),
    }


def _estimate(budget: Budget, options: Options, findings: Findings) -> dict[str, Any]:
    stock, is_away = present_stocks(budget, budget.stock, findings)
    ledger = _Ledger(budget, is_away)
    _note_the_unbalanced(ledger, findings)
    drifts = ledger.out_of(ledger.target == ACCUMULATION).any(axis=0)
    findings.note("Accumulates, and so drifts from its stock", names_where(budget, drifts))
    if "producer" not in budget.role:
        findings.note("Every living pool takes from another, so to have producers, give them the role", ["producer"])
    links = ledger.is_feeding & budget.flows.amount.any(axis=0)
    eater, flow, is_import = ledger.target[links], ledger.amount[:, links], ledger.source[links] == IMPORTED
    fields = biomass_fields(stock, is_away)
    return {
        **fields,
        **feeding_fields(
            budget, eater, np.where(is_import, ledger.count, ledger.source[links]), flow, stock, options, findings
        ),
        **_closing(ledger, stock, findings),
        **_transfers(ledger, stock, findings),
        **dict.fromkeys(("resources", "resource_group"), (IMPORT,) * bool(is_import.any())),
        "extinct_below": np.where(np.isnan(budget.extinct_below), fields["extinct_below"], budget.extinct_below),
        "photosynthesis": budget.photosynthesis,
        "biomass_unit": budget.biomass_unit,
        "observations": observed_stocks(budget, budget.stock, is_away, flow / stock[:, eater], budget.census_error),
    }


def _rescaled(budget: Budget, factors: Floats) -> Budget:
    return replace(budget, stock=scaled_stocks(budget, budget.stock, factors))


RULE = Rule(lambda web: isinstance(web, Budget), _estimate, _rescaled, Defaults(ARENA, "step"))
