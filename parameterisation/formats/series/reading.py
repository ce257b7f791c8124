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
from .columns import read_samples
from .series import PAIR, Series


def read_series(source: Any, columns: Mapping[str, str | None]) -> Series:
    """`columns` has the headers of "time", "prey" and "predator", where they are not those words."""
    about: dict[str, str] = {}
    if isinstance(source, str) and source in bundled_series() and not Path(source).is_file():
        source = bundled_series()[source]
        about = tomllib.loads(source.with_suffix(".toml").read_text(encoding="utf-8"))
    prey, predator = (columns.get(role) or about.get(role, role) for role in PAIR)
    findings = Findings()
    if header_key(prey) == header_key(predator):
        raise InputError(f"'{prey}' is named as both the prey and the predator. Name two species.")
    expected = [columns.get("time") or "time", "date", "year", "month", prey, predator]
    table = read_single_table(source, expected, findings)
    times, biomass, has_dates = read_samples(table, columns.get("time"), (prey, predator))
    if not about:
        table.note_unread()

    remarks = [(at, "A 0 has no logarithm, and counts as a gap at") for at in times[(biomass == 0).any(axis=1)]]
    counted = biomass > 0
    moments, moment_of = np.unique(times, return_inverse=True)
    logs, counts = np.zeros((2, len(moments), 2))
    np.add.at(logs, moment_of, np.log(np.where(counted, biomass, 1)))
    np.add.at(counts, moment_of, counted)
    joined = moments[(counts > 1).any(axis=1)]
    remarks += [(at, "Samples with one time were joined in their geometric mean at") for at in joined]
    kept = counts.any(axis=1)
    if not kept.any():
        raise InputError(f"{table.source}: has no biomass above 0. Fill in the columns {prey} and {predator}.")
    provenance = Provenance(
        Path(source).stem if isinstance(source, str | Path) else "series",
        about.get("description", ""),
        about.get("credit", ""),
    )
    means = np.exp(logs / np.where(counts > 0, counts, np.nan))
    return Series(
        provenance,
        table.source,
        (prey, predator),
        moments[kept],
        means[kept],
        has_dates,
        about.get("biomass_unit", "as given"),
        tuple(remarks),
        findings.notes,
    )
