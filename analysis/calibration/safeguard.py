"""Whether a calibrated web is worse than the web that it was made from. Both are judged by their long runs."""

import numpy as np
import xarray as xr

from ...engine.common.arrays import Flags, Floats
from ...engine.common.errors import listing
from ...engine.model.model import Model
from ...engine.results.variables import texts
from .shooting import observed_logs

_RUN_ERROR = 1e-4  # in ln biomass: two runs of one web can differ by this much


def simulated_logs(model: Model, run: xr.Dataset | None) -> Floats:
    """Return a run's log biomasses as (census or mean, species): −inf for the dead, and for all if it failed."""
    if run is None:
        return np.full(observed_logs(model).shape, -np.inf)
    is_alive = np.isfinite(run["end_log_biomass"].values)
    simulated = np.vstack([run["census_biomass"].values, run["mean_biomass"].values]) * is_alive
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(simulated))


def survivors(run: xr.Dataset, duration: float = np.inf) -> Flags:
    """Mark the species that live to the end of the run, or at least for `duration`."""
    return np.asarray(np.isfinite(run["end_log_biomass"].values) | (run["extinction_time"].values > duration))


def lost_species(model: Model, before: xr.Dataset, after: xr.Dataset) -> Flags:
    """Mark the species that survive before and not after, in the long run or for the length of the model's own."""
    duration = model.settings.duration
    lost_in_the_end = survivors(before) & ~survivors(after)
    return np.asarray(lost_in_the_end | (survivors(before, duration) & ~survivors(after, duration)))


def census_misfit(model: Model, run: xr.Dataset, census_error: float) -> tuple[int, float]:
    """Return the number of censuses of species that die, and then the root mean square miss, weighted by the errors.

    That miss is infinite where a species dies. The share of the censuses that are missed by over a factor of 2 then
    stands in for it.
    """
    observed = observed_logs(model)
    is_datum = ~np.isnan(observed)
    misses = simulated_logs(model, run)[is_datum] - observed[is_datum]
    dead = int(np.isinf(misses).sum())
    if dead:
        return dead, float(np.mean(np.abs(misses) > np.log(2)))
    weights = np.nan_to_num(model.observations.error[is_datum], nan=census_error) ** -2
    return 0, float(np.sqrt(np.average(misses**2, weights=weights)))


def harm(model: Model, before: xr.Dataset | None, after: xr.Dataset | None, census_error: float) -> str:
    """Say how the run `after` is worse than the run `before`, in words that follow "would". Empty if it is not."""
    if before is None:
        return ""
    if after is None:
        return "make the run fail"
    lost = lost_species(model, before, after)
    if lost.any():
        return f"lose {listing(texts(model.species)[lost])}"
    dead_before, miss_before = census_misfit(model, before, census_error)
    dead_after, miss_after = census_misfit(model, after, census_error)
    misses_more = miss_after > miss_before + _RUN_ERROR
    if dead_after > dead_before or (dead_after == dead_before and misses_more):
        return "take the web further from its censuses"
    return ""
