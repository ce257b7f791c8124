"""The structure metrics of a web, as tables for the report and for the terminal."""

import math

import numpy as np
import xarray as xr

from ...engine.common.arrays import Floats
from ..common.formatting import aligned, number
from ..page.elements import Grid
from .common.printing import footnote

_BREADTH_NOTE = (
    "Generality is the effective number of a consumer's foods, and vulnerability that of a food's consumers, "
    "each relative to the number available."
)
_SIMILARITY_NOTE = (
    "Both similarities are 1 if the seasons are alike. Jaccard counts the links, and Bray–Curtis weighs them by flux."
)


def structure_tables(metrics: xr.Dataset) -> list[Grid]:
    """Return a table with a row for each season and, if there are several, one that compares each pair of them."""

    def column(variable: str, form: str) -> list[str]:
        return [number(value, form) for value in metrics[variable].values]

    by_season = {
        "Season": metrics["season"].values.tolist(),
        "Links": column("links", ","),
        "Taxa with a link": column("linked_taxa", ","),
        "Connectance": column("connectance", ".3f"),
        "Links/taxa²": column("directed_connectance", ".3f"),
        "Top trophic level": [number(np.fmax.reduce(levels), ".2f") for levels in metrics["trophic_level"].values],
        "Median generality": [_median_text(values) for values in metrics["generality"].values],
        "Median vulnerability": [_median_text(values) for values in metrics["vulnerability"].values],
    }
    tables = [Grid("Structure", _as_rows(by_season), note=_BREADTH_NOTE)]
    if metrics.sizes["pair"]:
        by_pair = {
            "Seasons": metrics["pair"].values.tolist(),
            "Links in both": column("shared_links", ","),
            "Jaccard similarity": column("web_jaccard", ".2f"),
            "Bray–Curtis similarity": column("web_bray_curtis", ".2f"),
        }
        tables.append(Grid("From season to season", _as_rows(by_pair), note=_SIMILARITY_NOTE))
    return tables


def _median_text(values: Floats) -> str:
    if not np.isfinite(values).any():
        return number(math.nan)
    return number(np.nanmedian(values), ".2f")


def _as_rows(columns: dict[str, list[str]]) -> list[list[str]]:
    """Turn columns under their headers into rows, of which the first is the header."""
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return [list(columns), *rows]


def structure_summary(metrics: xr.Dataset) -> str:
    """Return the text that the command `structure` prints."""
    lines = [f"{metrics.attrs['title']}, from {metrics.attrs['basis']}"]
    for table in structure_tables(metrics):
        lines += ["", *aligned(table.rows), footnote(table.note)]
    return "\n".join(lines)
