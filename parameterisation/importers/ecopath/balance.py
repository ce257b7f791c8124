"""Balancing an Ecopath model: solving for the parameters that its files leave unknown.

Each living group obeys Ecopath's master equation,

    B (P/B) EE = predation + catch + accumulation + emigration − immigration,

where B is its biomass, P/B its production per biomass, and EE its ecotrophic efficiency. Predation follows from the
eaters' diets and their consumption per biomass, Q/B. Of B, P/B and EE, one may be unknown.
"""

import numpy as np

from ....engine.common.arrays import Flags, Floats
from ....engine.common.errors import listing
from ...findings import Findings
from .model import CONSUMER, DETRITUS, PRODUCER, EcopathModel

_SHARE_TOLERANCE = 0.01  # by how much shares may miss a sum of 1
_ROUNDING = 1e-6
_EFFICIENCY_TOLERANCE = 0.02  # by how much a stated EE may differ from the one that follows from the rest
_SMALLEST_SUM_IN_PERCENT = 50  # diets that typically add up to more than this are in percent
_SINGULAR = 1e-12  # a singular value counts as 0 below this share of the largest rate
_DEFAULT_DETRITUS_TURNOVER = 0.5  # the P/B of a pool with no biomass
_DETRITUS_PASSES = 200  # how often surplus is passed on from pool to pool
_TAKERS_SHOWN = 3


def _names_where(model: EcopathModel, is_selected: Flags) -> list[str]:
    return [model.groups[group] for group in np.flatnonzero(is_selected)]


def _leave_out_empty_groups(model: EcopathModel) -> None:
    """Mark the living groups that play no part in the web, and turn them into detritus with no biomass or flows.

    Nothing takes from such a group, and it has a biomass of 0, or else neither a biomass nor a diet.
    """
    takes_from_others = model.diet.any(axis=0) | (model.imported_share > 0)
    eaten_by_others = (model.diet - np.diag(model.diet.diagonal())).any(axis=1)
    has_flows = (model.accumulation != 0) | (model.emigration > 0) | (model.immigration > 0)
    is_used = eaten_by_others | model.catches.any(axis=0) | has_flows
    is_empty = (model.biomass == 0) | (np.isnan(model.biomass) & ~takes_from_others)
    for group in np.flatnonzero(is_empty & ~is_used & ~model.has_role(DETRITUS)).tolist():
        model.roles[group] = DETRITUS
        model.stages.pop(group, None)


def _tidy_diets(model: EcopathModel, findings: Findings) -> None:
    """Keep only the consumers' diets, turn percentages into shares, and check that each diet adds up to 1."""
    is_consumer = model.has_role(CONSUMER)
    findings.warn(
        "These groups are producers, so their diets were ignored",
        _names_where(model, model.has_role(PRODUCER) & model.diet.any(axis=0)),
    )
    model.diet[:, ~is_consumer] = 0
    model.imported_share[~is_consumer] = 0
    totals = model.diet.sum(axis=0) + model.imported_share
    if is_consumer.any() and np.median(totals[is_consumer]) > _SMALLEST_SUM_IN_PERCENT:
        model.diet = model.diet / 100
        model.imported_share = model.imported_share / 100
        totals = totals / 100
    for group in np.flatnonzero(is_consumer & (abs(totals - 1) > _SHARE_TOLERANCE)):
        findings.fault(
            model.diet_places[group],
            f"the diet of {model.groups[group]} adds up to {totals[group]:.4g}. Make it add up to 1, imports included.",
        )


def _check_shares_of_dead_matter(model: EcopathModel, findings: Findings) -> None:
    """Record a fault where fates of detritus or discards add up to over 1, or a consumer assimilates nothing."""
    for group in np.flatnonzero(model.fate.sum(axis=1) > 1 + _SHARE_TOLERANCE):
        name = model.groups[group]
        findings.fault(model.places[group], f"the fates of {name}'s detritus add up to over 1. Lower them.")
    for fleet in np.flatnonzero(model.discard_fate.sum(axis=1) > 1 + _SHARE_TOLERANCE):
        findings.fault(model.name, f"the fates of the discards of {model.fleets[fleet]} add up to over 1. Lower them.")
    for group in np.flatnonzero(model.has_role(CONSUMER) & (model.unassimilated >= 1)):
        findings.fault(
            model.places[group],
            f"{model.groups[group]} assimilates nothing. Give its unassimilated share as a fraction, such as 0.2.",
        )


def _complete_rates(model: EcopathModel) -> None:
    """Work out a missing P/B or Q/B from the other one and P/Q."""
    efficiency = np.where(model.gross_efficiency > 0, model.gross_efficiency, np.nan)
    model.production = np.where(np.isnan(model.production), model.consumption * efficiency, model.production)
    consumption = np.where(model.consumption > 0, model.consumption, model.production / efficiency)
    model.consumption = np.where(model.has_role(CONSUMER), consumption, 0)


def _check_enough_is_known(model: EcopathModel, findings: Findings) -> None:
    """Record a fault for each living group that has too few parameters to solve for the rest."""
    parameters = {"biomass": model.biomass, "P/B": model.production, "EE": model.ecotrophic}
    for group in np.flatnonzero(~model.has_role(DETRITUS)):
        name = model.groups[group]
        place = model.places[group]
        lacking = [parameter for parameter, values in parameters.items() if np.isnan(values[group])]
        if len(lacking) > 1:
            findings.fault(
                place,
                f"{name} lacks {' and '.join(lacking)}, and only one can be solved for. "
                "Fill one in; for a life stage, take what Ecopath or Rpath worked out.",
            )
        elif np.isnan(model.consumption[group]):
            findings.fault(place, f"{name} lacks Q/B. Give it, or give both P/B and P/Q.")
        elif model.biomass[group] == 0 or model.production[group] == 0:
            findings.fault(place, f"{name} has a biomass or P/B of 0. Give a value above 0, or leave the cell empty.")


def _solve_biomasses(model: EcopathModel, fixed_losses: Floats, findings: Findings) -> None:
    """Solve the master equations, which are linear in the biomasses, for those of living groups that are unknown."""
    is_unknown = ~model.has_role(DETRITUS) & np.isnan(model.biomass)
    if not is_unknown.any():
        return
    # (group that loses, group whose biomass causes the loss)
    loss_per_biomass = model.diet * model.consumption + np.diag(model.accumulation_rate + model.emigration_rate)
    supply_per_biomass = model.production * model.ecotrophic
    matrix = np.diag(supply_per_biomass[is_unknown]) - loss_per_biomass[np.ix_(is_unknown, is_unknown)]
    known_losses = (loss_per_biomass @ np.nan_to_num(model.biomass) + fixed_losses)[is_unknown]

    # The equations do not determine a biomass that has a part in the matrix's null space.
    _, singular_values, directions = np.linalg.svd(matrix)
    largest_rate = max(singular_values[0], np.nanmax(model.production))
    null_space = directions[singular_values <= _SINGULAR * largest_rate]
    has_no_solution = (np.abs(null_space) > _ROUNDING).any(axis=0)
    biomasses = np.zeros(len(known_losses))
    if not has_no_solution.any():
        biomasses = np.asarray(np.linalg.solve(matrix, known_losses), float)
        has_no_solution = biomasses <= 0

    for group in np.flatnonzero(is_unknown)[has_no_solution]:
        findings.fault(
            model.places[group],
            f"the equations give no biomass above 0 for {model.groups[group]}: nothing of known biomass eats or "
            "catches it, or those of unknown biomass eat all that they produce. Give its biomass.",
        )
    model.biomass[is_unknown] = biomasses
    findings.note("The biomass was solved for in these groups", _names_where(model, is_unknown))


def _solve_production_and_efficiency(model: EcopathModel, used: Floats, findings: Findings) -> None:
    """Solve for each unknown P/B, and then work out every EE from the production that is `used`."""
    is_living = ~model.has_role(DETRITUS)
    with np.errstate(all="ignore"):
        needed_production = used / (model.biomass * model.ecotrophic)
        model.production = np.where(is_living & np.isnan(model.production), needed_production, model.production)
        model.ecotrophic = used / (model.biomass * model.production)
    is_valid = np.isfinite(model.production) & (model.production > 0)
    for group in np.flatnonzero(is_living & ~is_valid):
        findings.fault(model.places[group], f"the P/B of {model.groups[group]} cannot be solved for. Give it.")


def _describe_main_takers(model: EcopathModel, group: int) -> str:
    """List the eaters and fleets that take the most of a group, each with its share of the group's production."""
    takers = [*model.groups, *model.fleets]
    amounts = [*model.eaten[group], *model.catches[:, group]]
    taken_by = dict(zip(takers, amounts, strict=True))
    largest = sorted(taken_by, key=lambda taker: -taken_by[taker])[:_TAKERS_SHOWN]
    production = model.biomass[group] * model.production[group]
    shares = [f"{taker} ({100 * taken_by[taker] / production:.0f} %)" for taker in largest if taken_by[taker]]
    if not shares:  # nothing eats or catches it
        return "accumulation"
    return listing(shares)


def _check_efficiencies(model: EcopathModel, stated_efficiency: Floats, findings: Findings) -> None:
    """Check each ecotrophic efficiency (EE), the share of a group's production that the web or the fleets use.

    An EE above 1 is a fault. One that differs from the stated EE gets a warning, as does a negative respiration.
    """
    is_living = ~model.has_role(DETRITUS)
    for group in np.flatnonzero(is_living & (model.ecotrophic > 1 + _ROUNDING)):
        findings.fault(
            model.places[group],
            f"{model.groups[group]} has an EE of {model.ecotrophic[group]:.4g}: "
            f"more is taken than it produces, most by {_describe_main_takers(model, int(group))}. "
            "Raise its biomass or P/B, or lower its share of those diets.",
        )
    differs = np.abs(stated_efficiency - model.ecotrophic) > _EFFICIENCY_TOLERANCE
    findings.warn(
        "The stated EE does not follow from the rest, so check that the catches are imported too",
        _names_where(model, is_living & differs),
    )
    respiration = model.consumption * (1 - model.unassimilated) - model.production
    findings.warn(
        "These groups produce more than they assimilate",
        _names_where(model, model.has_role(CONSUMER) & (respiration < -_ROUNDING)),
    )


def dead_matter(model: EcopathModel) -> tuple[Floats, Floats]:
    """Return what each living group loses by deaths other than being eaten or caught, and what it leaves as waste."""
    deaths = model.biomass * model.production * np.maximum(1 - model.ecotrophic, 0)
    waste = model.biomass * model.consumption * model.unassimilated
    is_detritus = model.has_role(DETRITUS)
    return np.where(is_detritus, 0, deaths), np.where(is_detritus, 0, waste)


def detritus_flows(model: EcopathModel) -> tuple[Floats, Floats]:
    """Return what each detritus pool receives, and its surplus: the unused part, which follows the pool's own fate."""
    is_detritus = model.has_role(DETRITUS)
    deaths, waste = dead_matter(model)
    from_groups = (deaths + waste) @ model.fate
    from_fleets = model.discards.sum(axis=1) @ model.discard_fate
    direct_inflow = from_groups + from_fleets + model.detritus_import
    used = model.eaten.sum(axis=1) + model.accumulation + model.catches.sum(axis=0)
    received = direct_inflow
    for _ in range(_DETRITUS_PASSES):
        surplus = np.where(is_detritus, np.maximum(received - used, 0), 0)
        received = direct_inflow + surplus @ model.fate
    return received, surplus


def _balance_detritus(model: EcopathModel, used: Floats, findings: Findings) -> None:
    """Give each detritus pool a P/B and an EE from its inflow, and also a biomass if it has none."""
    is_detritus = model.has_role(DETRITUS)
    received, _ = detritus_flows(model)
    has_biomass = model.biomass > 0  # false also for NaN
    inflow = np.where(received > 0, received, used)  # what is eaten of a pool that receives nothing comes from outside
    model.left_out = is_detritus & ~has_biomass & (inflow <= 0)
    lacks_biomass = is_detritus & ~has_biomass & ~model.left_out
    findings.note(
        "Detritus with no biomass was given its inflow divided by its P/B, "
        f"which is {_DEFAULT_DETRITUS_TURNOVER} by default",
        _names_where(model, lacks_biomass),
    )
    turnover = np.where(model.production > 0, model.production, _DEFAULT_DETRITUS_TURNOVER)
    model.biomass = np.where(lacks_biomass, inflow / turnover, model.biomass)
    findings.warn(
        "These groups have no biomass and no flows, so they were left out. To keep one, give it a biomass above 0 "
        "and import again",
        _names_where(model, model.left_out),
    )
    findings.warn(
        "More of this detritus is eaten than comes in, so an inflow makes up the rest",
        _names_where(model, is_detritus & (used > received * (1 + _ROUNDING))),
    )
    model.biomass[model.left_out] = np.nan
    model.production = np.where(is_detritus, received / model.biomass, model.production)
    model.ecotrophic = np.where(is_detritus, used / np.where(received > 0, received, np.nan), model.ecotrophic)


def balance(model: EcopathModel, findings: Findings) -> None:
    """Fill in the model's unknown parameters, or raise an InputError if it cannot be balanced."""
    keeps_surplus = model.fate.diagonal() > 0
    np.fill_diagonal(model.fate, 0)  # no pool passes detritus to itself
    _leave_out_empty_groups(model)
    _tidy_diets(model, findings)
    _check_shares_of_dead_matter(model, findings)
    _complete_rates(model)
    _check_enough_is_known(model, findings)
    findings.raise_faults()

    # The losses that are given as amounts, and so depend on no biomass.
    fixed_losses = model.catches.sum(axis=0) + model.accumulation + model.emigration - model.immigration
    _solve_biomasses(model, fixed_losses, findings)
    findings.raise_faults()

    accumulation_from_rate = np.nan_to_num(model.biomass) * model.accumulation_rate
    emigration_from_rate = np.nan_to_num(model.biomass) * model.emigration_rate
    model.accumulation = model.accumulation + accumulation_from_rate
    model.emigration = model.emigration + emigration_from_rate
    # The right side of the master equation.
    used = model.eaten.sum(axis=1) + fixed_losses + (accumulation_from_rate + emigration_from_rate)

    stated_efficiency = model.ecotrophic
    _solve_production_and_efficiency(model, used, findings)
    _check_efficiencies(model, stated_efficiency, findings)
    findings.raise_faults()
    _balance_detritus(model, used, findings)
    _, surplus = detritus_flows(model)
    findings.warn(
        "The fate of this detritus is the pool itself, so its surplus accumulates in Ecopath. Here it does not, and is "
        "exported. To let it accumulate, change 'export' to 'accumulation' in its row of the table flows",
        _names_where(model, keeps_surplus & (surplus > 0)),
    )
