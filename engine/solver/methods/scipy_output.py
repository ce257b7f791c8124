"""Writing a run's samples and catches from the steps of SciPy's solvers, as `kernel/output/` does for its own."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...common.arrays import Floats, Indices
from ...kernel.compiler.vector import WIDTH
from ...kernel.output.catches import MOST_CHANGE, MOST_PANELS
from ...model.population import LOG_TINY
from ..packed_run import PackedRun

# SciPy's interpolation within one step: the log biomass (free species, time) at any times.
StepCurve = Callable[[Any], Floats]

_GAUSS_NODES = 4  # in each panel
_PANELS_PER_SEGMENT = 4  # at least, where the rates change within a segment of the year


def record_until(run: PackedRun, free_species: Indices, curve: StepCurve | None, end: float) -> None:
    """Write the samples and catches from the run's time up to `end`, and move its time there.

    `curve` follows the `free_species`, and is None if there are none. All other species keep their biomass.
    """
    samples = run.samples
    first = run.progress["next_sample"]
    stop = max(samples.times.searchsorted(end), first)
    if stop > first:
        samples.biomass[samples.rows[first:stop], 0] = _biomass_at(run, free_species, curve, samples.times[first:stop])
    run.progress["next_sample"] = stop
    if len(samples.catches.slot):
        _add_catches(run, free_species, curve, end)
    run.progress["time"] = end


def _biomass_at(run: PackedRun, free_species: Indices, curve: StepCurve | None, times: Floats) -> Floats:
    """Return the biomass (time, species) at times within a step."""
    biomass = np.tile(run.population.biomass[0], (len(times), 1))
    if curve is not None:
        log_biomass = curve(times).T
        with_offset = np.where(log_biomass > LOG_TINY, np.exp(log_biomass), 0)
        biomass[:, free_species] = np.maximum(with_offset - run.offsets[0, free_species], 0)
    return biomass


def _add_catches(run: PackedRun, free_species: Indices, curve: StepCurve | None, end: float) -> None:
    """Add ∫ rate × X dt, from the run's time to `end`, to the catch of each take."""
    catches = run.samples.catches
    times, weights = _gauss_rule(run, curve, end)
    biomass_by_slot = np.zeros((len(times), run.layout.size))
    biomass_by_slot[:, run.samples.species_slot] = _biomass_at(run, free_species, curve, times)
    caught = weights[:, None] * _catch_rates(run, times) * biomass_by_slot[:, catches.slot]
    period = catches.edges[1:-1].searchsorted(times)
    np.add.at(catches.amounts[:, 0], period, caught)


def _gauss_rule(run: PackedRun, curve: StepCurve | None, end: float) -> tuple[Floats, Floats]:
    """Return the times and weights of Gauss's rule, on panels in which neither biomasses nor rates change much."""
    start = float(run.progress["time"])
    panels = 0.0
    if curve is not None:
        panels += np.abs(curve(end) - curve(start)).max() / MOST_CHANGE
    if run.system.drifts:
        panels += _PANELS_PER_SEGMENT * (end - start) / run.system.wave[1]
    panel_count = int(min(panels, MOST_PANELS)) + 1
    period_edges = run.samples.catches.edges.clip(start, end)
    edges = np.union1d(np.linspace(start, end, panel_count + 1), period_edges)
    lengths = np.diff(edges)
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_NODES)  # on the interval from −1 to 1
    times = edges[:-1, None] + lengths[:, None] * (nodes + 1) / 2
    return times.ravel(), np.outer(lengths, weights / 2).ravel()


def _catch_rates(run: PackedRun, times: Floats) -> Floats:
    """Return the rate (time, take) at which each take catches its species."""
    catches = run.samples.catches
    blocks = catches.rates.reshape(-1, 2, WIDTH)  # (block of takes, value or change, lane)
    start_rate = blocks[:, 0].ravel()[: len(catches.slot)]
    change = blocks[:, 1].ravel()[: len(catches.slot)]
    forcing_weight = np.zeros(len(times))
    if run.system.drifts:
        segment_start, segment_length = run.system.wave
        forcing_weight = (1 - np.cos(np.pi * (times - segment_start) / segment_length)) / 2
    return start_rate + forcing_weight[:, None] * change
