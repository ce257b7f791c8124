"""`sensitivity`: Sobol indices, by SciPy."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..engine.common.arrays import Floats
from ..engine.common.errors import InputError, require_count, require_seed
from ..engine.common.files import PathLike
from ..engine.model.model import Model, require_model
from ..engine.model.scenarios.checking import as_json
from ..engine.results.variables import texts, variable
from .running.checkpoints import Chunk
from .running.jobs import Job, Resources, rows_of, run_job
from .running.overrides import warn_of_overridden
from .running.summaries import persistence_of, study_dataset, warn_of_failures
from .running.variation import factors_of
from .simulation import checked_settings

CONFIDENCE, _RESAMPLES = 0.95, 300


class Indices(NamedTuple):
    """(first or total order, output, parameter)"""

    estimate: Floats
    low: Floats
    high: Floats


def design(low: Floats, high: Floats, samples: int, seed: int) -> Floats:
    """Saltelli's points (block, sample, parameter): A, B, then A with each column in turn from B."""
    from scipy.stats import qmc

    first, second = np.split(qmc.Sobol(2 * len(low), seed=seed).random(samples), 2, axis=1)
    mixed = [np.where(np.arange(len(low)) == column, second, first) for column in range(len(low))]
    return np.asarray(low + (high - low) * np.array([first, second, *mixed]))


def indices(outputs: Floats, seed: int) -> Indices:
    """From outputs (block, output, sample) at the points of `design`, with percentile bootstrap intervals."""
    from scipy.stats import bootstrap, sobol_indices

    blocks, count, samples = outputs.shape

    def estimate(chosen: Any) -> Floats:
        # The last output stands twice: with only one, or one parameter, SciPy drops the axis and then fails.
        own = outputs[:, [*range(count), -1]][:, :, chosen]
        found = sobol_indices(func={"f_A": own[0], "f_B": own[1], "f_AB": own[2:]}, n=samples)
        return np.reshape([found.first_order, found.total_order], (2, count + 1, blocks - 2))[:, :count]

    everyone, rng = np.arange(samples), np.random.default_rng(seed)
    with np.errstate(invalid="ignore", divide="ignore"):  # a resample of a rare outcome may not vary
        spread = bootstrap(
            [everyone],
            estimate,
            n_resamples=_RESAMPLES,
            vectorized=False,
            method="percentile",
            confidence_level=CONFIDENCE,
            rng=rng,
        )
        return Indices(estimate(everyone), *spread.confidence_interval)


def _outputs(model: Model, runs: Chunk) -> dict[str, Floats]:
    mean, roles, groups = runs["mean_biomass"], np.array(model.role), np.array(model.group)
    outputs = {"persistence": persistence_of(runs)}
    for labels in (roles, groups):
        for label in dict.fromkeys(labels):
            if (labels == label).sum() > 1:
                outputs[f"mean_biomass:{label}"] = mean[:, labels == label].sum(axis=1)
    for name in ("mean_biomass", "minimum_biomass"):
        outputs |= {f"{name}:{species}": runs[name][:, at] for at, species in enumerate(model.species)}
    for at in np.flatnonzero(~np.isnan(model.max_growth_rate)):
        outputs |= {
            f"{name}:{model.species[at]}": runs[name][:, at] for name in ("growth_excess", "time_above_max_growth")
        }
    return outputs


def sensitivity(
    model: Model,
    vary: Mapping[str, Any],
    samples: int = 256,
    seed: int = 1,
    years: float | None = None,
    *,
    threads: int | None = None,
    dask: Any = None,
    checkpoint: PathLike | None = None,
    **settings: Any,
) -> xr.Dataset:
    """First-order and total Sobol indices, with 95 % confidence intervals.

    Each key of `vary` is one factor, uniform in its range, on all that the key names. It takes `samples` × (keys + 2)
    runs; `samples` is rounded up to a power of 2. The outputs are persistence, biomasses and the plausibility criteria.
    One that does not vary has NaN for its indices, and its `status` says so. The rest is as in `ensemble`.
    """
    model = checked_settings(require_model(model), years, settings)
    factors, seed = factors_of(model, vary, shared=True), require_seed(seed)
    if unfit := [factor.key for factor in factors if factor.grid or factor.ends_only]:
        raise InputError(
            f"vary, {unfit[0]}: Sobol indices need a range. Give a number such as 0.1, or two factors between."
        )
    warn_of_overridden(model, factors)
    samples = 1 << (require_count("samples", samples, 8, 2**20) - 1).bit_length()
    low, high = np.array([(factor.low, factor.high) for factor in factors]).T
    points = design(low, high, samples, seed).reshape(-1, len(factors))
    runs = run_job(Job(model, factors, len(points), rows_of(points)), Resources(threads, dask, checkpoint))
    warn_of_failures(runs)
    named = _outputs(model, runs)
    outputs = np.array(list(named.values())).reshape(len(named), -1, samples).swapaxes(0, 1)
    mean, deviation = outputs[:2].mean(axis=(0, 2)), outputs[:2].std(axis=(0, 2))
    # Less than this is the integrator's own noise.
    varies, is_known = deviation > 10 * model.settings.rtol * np.abs(mean), ~np.isnan(outputs).any(axis=(0, 2))
    found = np.full((3, 2, len(named), len(factors)), np.nan)
    if (usable := varies & is_known).any():
        found[:, :, usable] = indices(outputs[:, usable] / deviation[usable, None], seed)

    status = np.where(is_known, np.where(varies, "varies", "does not vary"), "missing in some runs")
    variables = {
        "status": variable("output", status, "why an output has no indices"),
        "output_mean": variable("output", mean, "mean of the output, in its own unit"),
        "output_deviation": variable("output", deviation, "its standard deviation"),
    }
    for order, (name, meaning) in enumerate((("first_order", "alone"), ("total_order", "with its interactions"))):
        variables[name] = variable(
            "output parameter", found[0, order], f"share of the variance due to the factor {meaning}"
        )
        for end, side in ((1, "low"), (2, "high")):
            variables[f"{name}_{side}"] = variable(
                "output parameter", found[end, order], f"{side} end of its 95 % interval"
            )
    coordinates = {
        "output": variable("output", texts(list(named)), "output"),
        "parameter": variable("parameter", texts([factor.key for factor in factors]), "factor"),
    }
    return study_dataset(
        model, "sensitivity", variables, coordinates, seed=seed, samples=samples, vary=json.dumps(vary, default=as_json)
    )
