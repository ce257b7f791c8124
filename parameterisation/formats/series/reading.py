"""Reading a time series of a prey and its predator."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ....data import bundled_series
from ....engine.common.errors import InputError
from ....engine.common.names import header_key
from ....engine.model.model import Provenance
from ...findings import Findings
from ...tables.table_sets import read_single_table
from .samples import Samples, read_samples
from .series import PAIR, Remark, Series


def read_series(source: Any, columns: Mapping[str, str | None]) -> Series:
    """Read a file, a DataFrame or a bundled series.

    `columns` gives the headers of "time", "prey" and "predator", where the table does not use those words.
    """
    about: dict[str, str] = {}  # a bundled series says what its columns are, and where it comes from
    if isinstance(source, str) and source in bundled_series() and not Path(source).is_file():
        source = bundled_series()[source]
        about = tomllib.loads(source.with_suffix(".toml").read_text(encoding="utf-8"))
    prey = columns.get("prey") or about.get("prey", "prey")
    predator = columns.get("predator") or about.get("predator", "predator")
    if header_key(prey) == header_key(predator):
        raise InputError(f"'{prey}' is named as both the prey and the predator. Name two species.")

    findings = Findings()
    expected_headers = [columns.get("time") or "time", "date", "year", "month", prey, predator]
    table = read_single_table(source, expected_headers, findings)
    samples = read_samples(table, columns.get("time"), (prey, predator))
    if not about:
        table.note_unread()
    if not (samples.biomass > 0).any():
        raise InputError(f"{table.source}: has no biomass above 0. Fill in the columns {prey} and {predator}.")
    joined, remarks = _one_sample_for_each_time(samples)

    name = "series"
    if isinstance(source, str | Path):
        name = Path(source).stem
    return Series(
        provenance=Provenance(name=name, description=about.get("description", ""), credit=about.get("credit", "")),
        place=table.source,
        columns=(prey, predator),
        times=joined.times,
        biomass=joined.biomass,
        has_dates=joined.has_dates,
        biomass_unit=about.get("biomass_unit", "as given"),
        remarks=tuple(remarks),
        table_notes=findings.notes,
    )


def _one_sample_for_each_time(samples: Samples) -> tuple[Samples, list[Remark]]:
    """Sort the samples, treat zeros as gaps, and join those of one time in their geometric mean. Remark on both."""
    is_positive = samples.biomass > 0
    times, time_of_row = np.unique(samples.times, return_inverse=True)
    log_sums = np.zeros((len(times), len(PAIR)))
    counts = np.zeros((len(times), len(PAIR)))
    np.add.at(log_sums, time_of_row, np.log(np.where(is_positive, samples.biomass, 1)))
    np.add.at(counts, time_of_row, is_positive)
    means = np.exp(log_sums / np.where(counts > 0, counts, np.nan))

    remarks = []
    for time in samples.times[(samples.biomass == 0).any(axis=1)]:
        remarks.append(Remark(time=time, text="A biomass of 0 has no logarithm, and counts as a gap at"))
    for time in times[(counts > 1).any(axis=1)]:
        remarks.append(Remark(time=time, text="Samples with the same time were replaced by their geometric mean at"))
    has_value = counts.any(axis=1)
    return samples._replace(times=times[has_value], biomass=means[has_value]), remarks
