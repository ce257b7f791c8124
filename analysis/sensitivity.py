"""The function `sensitivity`, which estimates Sobol indices with SciPy.

An "output" is one number that summarises a run, such as a species' mean biomass. Saltelli's design runs the model on
"blocks" of samples: two independent ones, A and B, and then A with each parameter in turn taken from B.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..engine.common.arrays import Floats, Indices
from ..engine.common.errors import InputError, require_count, require_seed
from ..engine.common.files import PathLike
from ..engine.model.model import Model, require_model
from ..engine.model.scenarios.checking import as_json
from ..engine.results.variables import Variables, texts, variable
from .running.checkpoints import Chunk
from .running.jobs import Job, Resources, rows_of, run_job
from .running.overrides import warn_of_overridden
from .running.summaries import persistence_of, study_dataset, warn_of_failures
from .running.variation import Factor, read_factors
from .simulation import checked_settings

_CONFIDENCE = 0.95
_RESAMPLES = 300
_FEWEST_SAMPLES = 8
_MOST_SAMPLES = 2**20
_INDEPENDENT_BLOCKS = 2  # A and B
# An output whose relative spread is below this many times `rtol` varies only by the noise of the integrator.
_NOISE_IN_TOLERANCES = 10
# The two kinds of index, each with the end of its description.
_ORDERS = {"first_order": "alone", "total_order": "with its interactions"}


class SobolIndices(NamedTuple):
    """The indices and the ends of their intervals, each with the shape (first or total order, output, parameter)."""

    estimate: Floats
    low: Floats
    high: Floats


def saltelli_design(low: Floats, high: Floats, samples: int, seed: int) -> Floats:
    """Return the points (block, sample, parameter) of Saltelli's design, between these bounds of the parameters."""
    from scipy.stats import qmc

    parameter_count = len(low)
    block_a, block_b = np.split(qmc.Sobol(2 * parameter_count, seed=seed).random(samples), 2, axis=1)
    blocks = [block_a, block_b]
    for parameter in range(parameter_count):
        mixed = block_a.copy()
        mixed[:, parameter] = block_b[:, parameter]
        blocks.append(mixed)
    return np.asarray(low + (high - low) * np.array(blocks))


def estimate_indices(outputs: Floats, seed: int) -> SobolIndices:
    """Return the Sobol indices of outputs (block, output, sample), with percentile bootstrap intervals."""
    from scipy.stats import bootstrap, sobol_indices

    block_count, output_count, samples = outputs.shape
    parameter_count = block_count - _INDEPENDENT_BLOCKS
    # The last output is given twice, since with only one output, or one parameter, SciPy drops an axis and then fails.
    padded_outputs = outputs[:, [*range(output_count), -1]]

    def indices_of(resample: Indices) -> Floats:
        blocks = padded_outputs[:, :, resample]
        by_block = {"f_A": blocks[0], "f_B": blocks[1], "f_AB": blocks[_INDEPENDENT_BLOCKS:]}
        sobol = sobol_indices(func=by_block, n=samples)
        both_orders = np.reshape([sobol.first_order, sobol.total_order], (2, output_count + 1, parameter_count))
        return both_orders[:, :output_count]

    all_samples = np.arange(samples)
    with np.errstate(invalid="ignore", divide="ignore"):  # a resample of a rare outcome may not vary
        interval = bootstrap(
            [all_samples],
            indices_of,
            n_resamples=_RESAMPLES,
            vectorized=False,
            method="percentile",
            confidence_level=_CONFIDENCE,
            rng=np.random.default_rng(seed),
        ).confidence_interval
        return SobolIndices(estimate=indices_of(all_samples), low=interval.low, high=interval.high)


def _collect_outputs(model: Model, runs: Chunk) -> dict[str, Floats]:
    """Return the value (run) of each output, by its name."""
    outputs = {"persistence": persistence_of(runs)}
    for labels in (model.role, model.group):
        for label in dict.fromkeys(labels):
            has_label = np.array(labels) == label
            if has_label.sum() > 1:  # a single species gets its own output below
                outputs[f"mean_biomass:{label}"] = runs["mean_biomass"][:, has_label].sum(axis=1)
    for summary in ("mean_biomass", "minimum_biomass"):
        for species, name in enumerate(model.species):
            outputs[f"{summary}:{name}"] = runs[summary][:, species]
    for species in np.flatnonzero(~np.isnan(model.max_growth_rate)).tolist():
        for summary in ("growth_excess", "time_above_max_growth"):
            outputs[f"{summary}:{model.species[species]}"] = runs[summary][:, species]
    return outputs


def _index_variables(outputs: Floats, rtol: float, seed: int) -> Variables:
    """Return the indices of outputs (block, output, sample). One that is constant or has gaps gets NaN."""
    block_count, output_count, _ = outputs.shape
    mean = outputs[:_INDEPENDENT_BLOCKS].mean(axis=(0, 2))
    deviation = outputs[:_INDEPENDENT_BLOCKS].std(axis=(0, 2))
    varies = deviation > _NOISE_IN_TOLERANCES * rtol * np.abs(mean)
    is_complete = ~np.isnan(outputs).any(axis=(0, 2))
    status = np.where(varies, "varies", "does not vary")
    status = np.where(is_complete, status, "missing in some runs")

    shape = (len(_ORDERS), output_count, block_count - _INDEPENDENT_BLOCKS)
    estimate = np.full(shape, np.nan)
    low = np.full(shape, np.nan)
    high = np.full(shape, np.nan)
    is_usable = varies & is_complete
    if is_usable.any():
        indices = estimate_indices(outputs[:, is_usable] / deviation[is_usable, None], seed)
        estimate[:, is_usable] = indices.estimate
        low[:, is_usable] = indices.low
        high[:, is_usable] = indices.high

    variables = {
        "status": variable("output", status, "why an output has no indices"),
        "output_mean": variable("output", mean, "mean of the output, in its own unit"),
        "output_deviation": variable("output", deviation, "its standard deviation"),
    }
    for order, (name, ending) in enumerate(_ORDERS.items()):
        meaning = f"share of the variance due to the factor {ending}"
        variables[name] = variable("output parameter", estimate[order], meaning)
        variables[f"{name}_low"] = variable("output parameter", low[order], "low end of its 95 % interval")
        variables[f"{name}_high"] = variable("output parameter", high[order], "high end of its 95 % interval")
    return variables


def _require_ranges(factors: Sequence[Factor]) -> None:
    """Refuse a factor that takes only a few values, since the indices need it to be uniform over a range."""
    for factor in factors:
        if factor.grid or factor.ends_only:
            raise InputError(
                f"vary, {factor.key}: Sobol indices need a range of factors. "
                'Give a number such as 0.1 for ±10 %, or the two ends as in {"between": [0.5, 2]}.'
            )


def _next_power_of_two(number: int) -> int:
    """Return the smallest power of 2 that is at least this number."""
    return 1 << (number - 1).bit_length()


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
    """Find which parameters the outcome depends on most, by their first-order and total Sobol indices.

    The outputs that are examined are the persistence, the biomasses and the criteria of plausible growth.

    Parameters
    ----------
    model : Model
        The model, from `read_model` or `parameterise`.
    vary : dict
        The parameters, with the keys of `vary` in `ensemble`. Each key is one factor on all that it names. The factor
        is uniform in its range, which is given as 0.1 for ±10 %, or as ``{"between": [0.5, 2]}``.
    samples : int, default 256
        The size of the sample, which is rounded up to a power of 2. The model is run `samples` × (keys + 2) times.
    seed : int, default 1
        The seed of the sample and of the bootstrap.
    years : float, optional
        The length of each run in years. The default is the model's, which is 100 for a web.
    threads : int, optional
        The number of threads. The default is one for each core.
    dask : distributed.Client or str, optional
        A Dask client, or the address of a scheduler, on whose workers the runs are made.
    checkpoint : str or path, optional
        A folder in which finished runs are kept. After Ctrl-C the same call always resumes, and with this folder it
        also does so in a new process.
    **settings
        The settings of `simulate`, which by default come from the model:

        - ``duration`` : the length of each run in the model's unit of time, in place of `years`.
        - ``sample_every`` : the time between samples, in the model's unit. It has no effect here.
        - ``rtol`` : the relative error allowed to each species in one step, by default 1e-5.
        - ``extinction_threshold`` : the biomass below which a species dies out, by default 1e-6 g/ha for diet tables.
        - ``method`` : "auto" (the default), "Adams", "Radau", "BDF" or "LSODA".
        - ``transient`` : the time that the diagnostics leave out of a run with no seasons, by default half of it.
        - ``scenario`` : a dict of harvests, events, drivers and random years.

    Returns
    -------
    xarray.Dataset
        The indices `first_order` and `total_order` by output and parameter, with the ends of their 95 % confidence
        intervals. An output that does not vary has NaN for its indices, and its `status` says so.

    Raises
    ------
    InputError
        If `vary` or a setting is not valid.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.sensitivity(sw.read_model("meadow"), {"mortality": 0.1, "growth_rate": 0.1}, samples=16, years=3)
    >>> result["total_order"].dims
    ('output', 'parameter')
    """
    model = checked_settings(require_model(model), years, settings)
    factors = read_factors(model, vary, shared=True)
    seed = require_seed(seed)
    _require_ranges(factors)
    warn_of_overridden(model, factors)
    samples = _next_power_of_two(require_count("samples", samples, _FEWEST_SAMPLES, _MOST_SAMPLES))

    low = np.array([factor.low for factor in factors])
    high = np.array([factor.high for factor in factors])
    points = saltelli_design(low, high, samples, seed).reshape(-1, len(factors))
    job = Job(model=model, factors=factors, count=len(points), draws=rows_of(points))
    runs = run_job(job, Resources(threads=threads, dask=dask, checkpoint=checkpoint))
    warn_of_failures(runs)

    outputs = _collect_outputs(model, runs)
    by_block = np.array(list(outputs.values())).reshape(len(outputs), -1, samples).swapaxes(0, 1)
    variables = _index_variables(by_block, model.settings.rtol, seed)
    coordinates = {
        "output": variable("output", texts(list(outputs)), "output"),
        "parameter": variable("parameter", texts([factor.key for factor in factors]), "factor"),
    }
    return study_dataset(
        model, "sensitivity", variables, coordinates, seed=seed, samples=samples, vary=json.dumps(vary, default=as_json)
    )
