"""The yield curve of a scan, its maximum, and what that costs the other species.

A "take" is the catch of one species by one fleet or harvest.
"""

import numpy as np

from ...engine.common.arrays import Flags, Floats
from ...engine.common.errors import warn
from ...engine.model.takes import Takes, takes_of
from ...engine.results.variables import Variables, variable
from ..running.checkpoints import Chunk
from ..running.effects import lasting_biomass, relative_change
from .highest_yield import highest_yield
from .sweeps import Sweep

# A yield has settled if it changes by no more than this share between the halves of the last part of the run.
SETTLED = 2e-3


def describe_drift(drift: float) -> str:
    """Return the warning that the highest yield has not settled, but still changes by this share."""
    return (
        f"The highest yield still changes by {100 * drift:+.2g} % within the last part of the run. "
        "If the stock is still settling, the yield may not last and its rate may be too high: scan with a longer run. "
        "If the years differ, as with a driver or a cycle, it is only the mean of those few years."
    )


def _scanned_takes(sweep: Sweep, takes: Takes) -> Flags:
    """Return whether each take counts in the yield. Those do that the scan moves, or all if it moves a season."""
    factor = sweep.factor
    if factor is None:
        return np.ones(len(takes.species), bool)
    is_scanned = np.zeros(len(takes.species), bool)
    if factor.quantity == "harvest":
        is_scanned[takes.of_harvest[factor.targets]] = True
    else:
        is_scanned[takes.of_transfer[np.isin(takes.transfers, factor.targets)]] = True
    return is_scanned


def _biomass_left(runs: Chunk) -> Floats:
    """Return the mean biomass (run, species) in the last part of each run, with 0 for a species that ends dead."""
    return lasting_biomass(runs["mean_biomass"], runs["end_log_biomass"])


def _maximum_variables(sweep: Sweep, best_value: float, is_scanned: Flags, reference_biomass: Floats) -> Variables:
    """Run the model where its yield is highest, and describe that run. Nothing is returned if it has no catch."""
    best_run = sweep.run(np.array([best_value]))
    best_yield = best_run["catch"][0, is_scanned].sum()
    if best_yield <= 0 or np.isnan(best_yield):
        return {}
    drift = best_run["catch_drift"][0, is_scanned].sum() / best_yield
    has_settled = abs(drift) <= SETTLED
    if not has_settled:
        warn(describe_drift(drift))
    change = relative_change(_biomass_left(best_run)[0], reference_biomass)
    return {
        "best_drift": variable("", drift, "relative change of that yield between the halves of the last part"),
        "best_factor": variable("", best_value, "where the yield is highest"),
        "best_yield": variable("", best_yield, "that yield", sweep.model.biomass_unit),
        "best_change": variable("species", change, "the change there"),
    }


def yield_variables(sweep: Sweep, values: Floats, runs: Chunk) -> Variables:
    """Return each species' gain or loss along a scan, and its yields. A scan of an ordinary rate has neither."""
    if sweep.reference is None:
        return {}
    model = sweep.model
    reference_biomass = _biomass_left(sweep.run(np.array([sweep.reference])))[0]
    change = relative_change(_biomass_left(runs), reference_biomass)
    variables = {
        "reference_factor": variable("", sweep.reference, "no harvest or effort, or the season's own length"),
        "change": variable("factor species", change, "mean biomass over that at reference_factor, less 1"),
    }
    takes = takes_of(model)
    if takes is None:
        return variables

    is_scanned = _scanned_takes(sweep, takes)
    scanned_catches = runs["catch"][:, is_scanned]
    catch_by_species = takes.by_fleet(runs["catch"], len(model.species)).sum(axis=1)
    variables["catch"] = variable("factor species", catch_by_species, "yearly catch of all fleets", model.biomass_unit)
    meaning = "yearly catch of what is scanned, in the last part of the run"
    variables["yield"] = variable("factor", scanned_catches.sum(axis=1), meaning, model.biomass_unit)

    def catches_at(more_values: Floats) -> Floats:
        return sweep.run(more_values)["catch"][:, is_scanned]

    best_value = highest_yield(catches_at, values, scanned_catches, is_effort=sweep.factor is not None)
    return variables | _maximum_variables(sweep, best_value, is_scanned, reference_biomass)
