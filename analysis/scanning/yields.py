"""The yield curve of a scan, its maximum, and what that costs the other species."""

import numpy as np

from ...engine.common.arrays import Flags, Floats
from ...engine.common.errors import warn
from ...engine.model.takes import Takes, takes_of
from ...engine.results.variables import Variables, variable
from ..running.checkpoints import Chunk
from ..running.effects import relative_change
from .highest_yield import highest_yield
from .sweeps import Sweep

SETTLED = 2e-3


def describe_drift(drift: float) -> str:
    return (
        f"The highest yield still changes by {100 * drift:+.2g} % within the last part of the run. If the stock is "
        "still settling, the yield may not last and its rate may be too high: scan with a longer run. If the years "
        "differ, as with a driver or a cycle, it is only the mean of those few years."
    )


def _is_scanned(sweep: Sweep, takes: Takes) -> Flags:
    """(take): of the fleets or harvests that the scan moves, or else of all."""
    is_own, factor = np.zeros(len(takes.species), bool), sweep.factor
    if factor is not None:
        is_harvest = factor.quantity == "harvest"
        is_own[
            takes.of_harvest[factor.targets]
            if is_harvest
            else takes.of_transfer[np.isin(takes.transfers, factor.targets)]
        ] = True
    return np.asarray(is_own | (factor is None))


def _means(runs: Chunk) -> Floats:
    return np.asarray(runs["mean_biomass"] * ~np.isinf(runs["end_log_biomass"]))


def yield_variables(sweep: Sweep, values: Floats, runs: Chunk) -> Variables:
    """None for a scan of an ordinary rate."""
    if sweep.reference is None:
        return {}
    model, unit, takes = sweep.model, sweep.model.biomass_unit, takes_of(sweep.model)
    reference = _means(sweep.runs(np.array([sweep.reference])))[0]
    variables = {
        "reference_factor": variable("", sweep.reference, "no harvest or effort, or the season's own length"),
        "change": variable(
            "factor species",
            relative_change(_means(runs), reference),
            "mean biomass over that at reference_factor, less 1",
        ),
    }
    if takes is None:
        return variables
    yields = runs["catch"][:, is_own := _is_scanned(sweep, takes)].sum(axis=1)
    variables |= {
        "catch": variable(
            "factor species",
            takes.by_fleet(runs["catch"], len(model.species)).sum(axis=1),
            "yearly catch of all fleets",
            unit,
        ),
        "yield": variable("factor", yields, "yearly catch of what is scanned, in the last part of the run", unit),
    }
    best = highest_yield(
        lambda more: sweep.runs(more)["catch"][:, is_own],
        values,
        runs["catch"][:, is_own],
        is_effort=sweep.factor is not None,
    )
    at_best = sweep.runs(np.array([best]))
    if not at_best["catch"][0, is_own].sum() > 0:
        return variables
    drift = at_best["catch_drift"][0, is_own].sum() / at_best["catch"][0, is_own].sum()
    if not abs(drift) <= SETTLED:
        warn(describe_drift(drift))
    return variables | {
        "best_drift": variable("", drift, "relative change of that yield between the halves of the last part"),
        "best_factor": variable("", best, "where the yield is highest"),
        "best_yield": variable("", at_best["catch"][0, is_own].sum(), "that yield", unit),
        "best_change": variable("species", relative_change(_means(at_best)[0], reference), "the change there"),
    }
