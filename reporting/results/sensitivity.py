"""The result of `sensitivity`: its sentences, tables and figures."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...engine.common.errors import listing
from ..common.formatting import count
from ..common.run_data import NothingToShowError, of_kind
from ..figures import style
from ..figures.style import MOST_BARS, bar_panels, plain, styled
from ..page.elements import Grid
from .common.descriptions import FEW_SPECIES, describe_run
from .common.study import StudySummary, describe_variation, study_kind

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def main_outputs(result: xr.Dataset) -> list[str]:
    """All of them for a small model; for a large one, those that are not one species' biomass."""
    species = set(result["species"].values) if result.sizes["species"] > FEW_SPECIES else set()
    return [
        name
        for name in result["output"].values.tolist()
        if not ("biomass" in name.partition(":")[0] and name.partition(":")[2] in species)
    ]


def summarise(result: xr.Dataset) -> StudySummary:
    shown, parameters = result.sel(output=main_outputs(result)), result["parameter"].values.tolist()
    findings, varying = [describe_variation(result)], shown.sel(output=shown["status"] == "varies")
    for status in ("does not vary", "missing in some runs"):
        if len(names := shown["output"].values[shown["status"] == status]):
            findings.append(f"{status.capitalize()}, and so has no indices: {listing(names, 8)}.")
    if varying.sizes["output"]:
        leaders = np.bincount(varying["total_order"].values.argmax(axis=1), minlength=len(parameters))
        findings.append(
            f"{parameters[leaders.argmax()]} has the largest total index for {leaders.max()} of "
            f"{count(varying.sizes['output'], 'output')}."
        )

    def table(order: str, title: str) -> Grid:
        cells = np.stack([varying[order + end].values for end in ("", "_low", "_high")], axis=-1)
        rows = [
            [str(name), *("{:z.2f} ({:z.2f}, {:z.2f})".format(*cell) for cell in row)]
            for name, row in zip(varying["output"].values, cells, strict=True)
        ]
        return Grid(f"{title} indices, with 95 % intervals", [["output", *parameters], *rows])

    setting = (
        f"{result.attrs['samples'] * (len(parameters) + 2):,} runs, seed {result.attrs['seed']}; {describe_run(result)}"
    )
    tables = [table("total_order", "Total"), table("first_order", "First-order")] * bool(varying.sizes["output"])
    return StudySummary("Sensitivity", setting, findings, tables)


@styled
def sobol_indices(result: xr.Dataset) -> Figure:
    """Of `sensitivity`: the first-order and total index of each factor, with its confidence interval."""
    shown = of_kind(result, "sensitivity").sel(output=main_outputs(result))
    shown = shown.sel(output=shown["status"] == "varies").isel(output=slice(MOST_BARS), parameter=slice(8))
    if not shown.sizes["output"]:
        raise NothingToShowError("No output varies.")
    figure, grid = bar_panels(shown["output"].values, columns=shown.sizes["parameter"])
    marks: dict[str, dict[str, Any]] = {
        "first_order": {"color": style.GREY, "marker": "o", "markersize": 4, "linestyle": ""},
        "total_order": {"color": style.INK, "marker": "s", "markersize": 4, "linestyle": ""},
    }
    for at, axes in enumerate(grid):
        for shift, (order, mark) in zip((-0.15, 0.15), marks.items(), strict=True):
            rows = np.arange(shown.sizes["output"]) + shift
            axes.hlines(
                rows,
                shown[f"{order}_low"].values[:, at],
                shown[f"{order}_high"].values[:, at],
                mark["color"],
                linewidth=1,
            )
            axes.plot(shown[order].values[:, at], rows, **mark)
        axes.set(xlim=(-0.1, 1.15), xticks=[0, 0.5, 1])
        axes.set_title(
            plain(shown["parameter"].values[at], 40)
            .replace("_", "\n" if len(grid) > 3 else "_", 1)
            .replace(":", ":\n"),
            size=7.5,
        )
        axes.grid(color="#e4e4e4", linewidth=0.5)
    figure.supxlabel("Share of the output's variance")
    style.key(figure, {order.replace("_", " "): mark for order, mark in marks.items()})
    return figure


KIND = study_kind(
    summarise,
    {
        sobol_indices: "A gap between the two indices of a factor is its interaction with the others.",
    },
)
