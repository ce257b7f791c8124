"""Ecopath's balance: a living group's B (P/B) EE is predation + catch + accumulation + emigration − immigration."""

import numpy as np

from ....engine.common.arrays import Flags, Floats
from ....engine.common.errors import listing
from ...findings import Findings
from .model import CONSUMER, DETRITUS, EcopathModel

_DIET_SLACK, _ROUNDING = 0.01, 1e-6
_DETRITUS_TURNOVER = 0.5  # for a pool with no biomass


def _check_shares(model: EcopathModel, findings: Findings) -> None:
    eats = model.has_role(CONSUMER)
    model.diet[:, ~eats] = model.imported_share[~eats] = 0
    totals = model.diet.sum(axis=0) + model.imported_share
    if eats.any() and np.median(totals[eats]) > 50:
        model.diet, model.imported_share, totals = model.diet / 100, model.imported_share / 100, totals / 100
    for at in np.flatnonzero(eats & (abs(totals - 1) > _DIET_SLACK)):
        findings.fault(
            model.diet_places[at],
            f"the diet of {model.groups[at]} adds up to {totals[at]:.4g}. Make it 1, with imports.",
        )
    for at in np.flatnonzero(model.fate.sum(axis=1) > 1 + _DIET_SLACK):
        findings.fault(model.places[at], f"the fates of {model.groups[at]}'s detritus add up to over 1. Lower them.")
    for at in np.flatnonzero(model.discard_fate.sum(axis=1) > 1 + _DIET_SLACK):
        findings.fault(model.name, f"the fates of the discards of {model.fleets[at]} add up to over 1. Lower them.")
    for at in np.flatnonzero(eats & (model.unassimilated >= 1)):
        findings.fault(
            model.places[at], f"{model.groups[at]} assimilates nothing. Give the share as a fraction, such as 0.2."
        )


def _complete_rates(model: EcopathModel, findings: Findings) -> None:
    """Of P/B, Q/B and P/Q, two give the third."""
    eats, efficiency = model.has_role(CONSUMER), np.where(model.gross_efficiency > 0, model.gross_efficiency, np.nan)
    model.production = np.where(np.isnan(model.production), model.consumption * efficiency, model.production)
    consumption = np.where(model.consumption > 0, model.consumption, model.production / efficiency)
    model.consumption = np.where(eats, consumption, 0)
    unknown = {"biomass": model.biomass, "P/B": model.production, "EE": model.ecotrophic}
    for at in np.flatnonzero(~model.has_role(DETRITUS)):
        lacking = [name for name, values in unknown.items() if np.isnan(values[at])]
        if len(lacking) > 1:
            findings.fault(
                model.places[at],
                f"{model.groups[at]} lacks {' and '.join(lacking)}, and only one can be solved for. Fill one in; "
                "for a life stage, take what Ecopath or Rpath worked out.",
            )
        elif np.isnan(model.consumption[at]):
            findings.fault(model.places[at], f"{model.groups[at]} lacks Q/B. Give it, or P/B and P/Q.")
        elif model.biomass[at] == 0 or model.production[at] == 0:
            findings.fault(
                model.places[at], f"{model.groups[at]} has a biomass or P/B of 0. Give one, or leave it empty."
            )


def _solve_biomasses(model: EcopathModel, unknown: Flags, removed: Floats, findings: Findings) -> None:
    per_biomass = model.diet * model.consumption + np.diag(model.accumulation_rate + model.emigration_rate)
    matrix = np.diag((model.production * model.ecotrophic)[unknown]) - per_biomass[np.ix_(unknown, unknown)]
    demand = (per_biomass @ np.nan_to_num(model.biomass) + removed)[unknown]
    _, sizes, directions = np.linalg.svd(matrix)
    open_ones = (np.abs(directions[sizes <= 1e-12 * max(sizes[0], np.nanmax(model.production))]) > 1e-6).any(axis=0)
    solved = np.zeros(len(demand)) if open_ones.any() else np.linalg.solve(matrix, demand)
    for at in np.flatnonzero(unknown)[open_ones if open_ones.any() else solved <= 0]:
        findings.fault(
            model.places[at],
            f"the equations give no biomass above 0 for {model.groups[at]}: nothing of known biomass eats or catches "
            "it, or those of unknown biomass eat all that they produce. Give its biomass.",
        )
    model.biomass[unknown] = solved
    findings.note("Biomass solved for", np.array(model.groups)[unknown].tolist())


def _check_efficiencies(model: EcopathModel, stated: Floats, findings: Findings) -> None:
    living, eaten, names = ~model.has_role(DETRITUS), model.eaten, np.array(model.groups)
    for at in np.flatnonzero(living & (model.ecotrophic > 1 + _ROUNDING)):
        takers = dict(
            zip([*model.groups, *model.fleets], [*eaten[at], *(model.landings + model.discards)[:, at]], strict=True)
        )
        production = model.biomass[at] * model.production[at]
        most = [name for name in sorted(takers, key=lambda name: -takers[name])[:3] if takers[name]]
        findings.fault(
            model.places[at],
            f"{model.groups[at]} has an EE of {model.ecotrophic[at]:.4g}: more is taken than it produces, most by "
            f"{listing(f'{name} ({100 * takers[name] / production:.0f} %)' for name in most) or 'accumulation'}. "
            "Raise its biomass or P/B, or lower its share of those diets.",
        )
    findings.warn(
        "The stated EE does not follow from the rest, so check that the catches are imported too",
        names[living & (np.abs(stated - model.ecotrophic) > 0.02)].tolist(),
    )
    breathed = model.consumption * (1 - model.unassimilated) - model.production
    findings.warn(
        "Produces more than it assimilates", names[model.has_role(CONSUMER) & (breathed < -_ROUNDING)].tolist()
    )


def dead_matter(model: EcopathModel) -> tuple[Floats, Floats]:
    """What each living group loses by other deaths, and as waste."""
    deaths = model.biomass * model.production * np.maximum(1 - model.ecotrophic, 0)
    waste = model.biomass * model.consumption * model.unassimilated
    is_detritus = model.has_role(DETRITUS)
    return np.where(is_detritus, 0, deaths), np.where(is_detritus, 0, waste)


def detritus_flows(model: EcopathModel) -> tuple[Floats, Floats]:
    """What each pool of detritus receives, and what is left of that to follow its own fate."""
    is_detritus = model.has_role(DETRITUS)
    given = (
        sum(dead_matter(model)) @ model.fate + model.discards.sum(axis=1) @ model.discard_fate + model.detritus_import
    )
    used = model.eaten.sum(axis=1) + model.accumulation + (model.landings + model.discards).sum(axis=0)
    received, surplus = given, np.zeros(len(given))
    for _ in range(200):  # one pool may pass its surplus on to another
        surplus = np.maximum(received - used, 0) * is_detritus
        received = given + surplus @ model.fate
    return received, surplus


def balance(model: EcopathModel, findings: Findings) -> None:
    """Fill in what is unknown."""
    np.fill_diagonal(model.fate, 0)
    _check_shares(model, findings)
    _complete_rates(model, findings)
    findings.raise_faults()
    living, stated = ~model.has_role(DETRITUS), model.ecotrophic
    removed = (model.landings + model.discards).sum(axis=0) + model.accumulation + model.emigration - model.immigration
    if (unknown := living & np.isnan(model.biomass)).any():
        _solve_biomasses(model, unknown, removed, findings)
    findings.raise_faults()
    extra = np.nan_to_num(model.biomass) * np.array([model.accumulation_rate, model.emigration_rate])
    model.accumulation, model.emigration = model.accumulation + extra[0], model.emigration + extra[1]
    used = model.eaten.sum(axis=1) + removed + extra.sum(axis=0)
    with np.errstate(all="ignore"):
        model.production = np.where(
            living & np.isnan(model.production), used / (model.biomass * stated), model.production
        )
        model.ecotrophic = used / (model.biomass * model.production)
    for at in np.flatnonzero(living & ~(np.isfinite(model.production) & (model.production > 0))):
        findings.fault(model.places[at], f"the P/B of {model.groups[at]} cannot be solved for. Give it.")
    _check_efficiencies(model, stated, findings)
    findings.raise_faults()

    received, names = detritus_flows(model)[0], np.array(model.groups)
    lacks = ~living & ~(model.biomass > 0)
    findings.note("Detritus with no biomass, which gets its inflow over its P/B, 0.5 by default", names[lacks].tolist())
    turnover = np.where(model.production > 0, model.production, _DETRITUS_TURNOVER)
    model.biomass = np.where(lacks, received / turnover, model.biomass)
    for at in np.flatnonzero(model.biomass <= 0):
        findings.fault(model.places[at], f"{model.groups[at]} has neither a biomass nor an inflow. Give it one.")
    findings.raise_faults()
    findings.warn(
        "More of this detritus is eaten than comes in, so an inflow makes up the rest",
        names[~living & (used > received * (1 + _ROUNDING))].tolist(),
    )
    model.production = np.where(living, model.production, received / model.biomass)
    model.ecotrophic = np.where(living, model.ecotrophic, used / np.where(received > 0, received, np.nan))
