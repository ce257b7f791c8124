"""The structure metrics of a web, as tables."""

import math

import numpy as np
import xarray as xr

from ..common.formatting import aligned, number


def structure_tables(metrics: xr.Dataset) -> dict[str, list[list[str]]]:
    def median(name: str) -> list[str]:
        return [
            number(np.nanmedian(row) if np.isfinite(row).any() else math.nan, ".2f") for row in metrics[name].values
        ]

    def shown(name: str, form: str) -> list[str]:
        return [number(value, form) for value in metrics[name].values]

    seasons = {
        "Season": metrics["season"].values.tolist(),
        "Links": shown("links", ","),
        "Taxa with a link": shown("linked_taxa", ","),
        "Connectance": shown("connectance", ".3f"),
        "Links/taxa²": shown("directed_connectance", ".3f"),
        "Top level": [number(np.fmax.reduce(row), ".2f") for row in metrics["trophic_level"].values],
        "Median generality": median("generality"),
        "Median vulnerability": median("vulnerability"),
    }
    pairs = {
        "Seasons": metrics["pair"].values.tolist(),
        "Links in both": shown("shared_links", ","),
        "Jaccard similarity": shown("web_jaccard", ".2f"),
        "Bray–Curtis similarity": shown("web_bray_curtis", ".2f"),
    }
    tables = {"Structure": seasons, "From season to season": pairs} if metrics.sizes["pair"] else {"Structure": seasons}
    return {title: [list(own), *map(list, zip(*own.values(), strict=True))] for title, own in tables.items()}


def structure_summary(metrics: xr.Dataset) -> str:
    tables = ("\n".join(aligned(rows)) for rows in structure_tables(metrics).values())
    return "\n\n".join([f"{metrics.attrs['title']}, from {metrics.attrs['basis']}", *tables])
