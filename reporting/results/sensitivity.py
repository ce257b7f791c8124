"""The sentences, the tables and the figure for the result of `sensitivity`.

A Sobol index is the share of an output's variance that is due to one parameter: alone (the first-order index), or
together with its interactions with the other parameters (the total index).
"""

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

_MOST_PANELS = 8
_MOST_WIDE_PANELS = 3
_REASONS_FOR_NO_INDEX = {
    "does not vary": "they are the same in every run",
    "missing in some runs": "they are missing in some runs",
}


def _main_outputs(result: xr.Dataset) -> xr.Dataset:
    """Return the result with the outputs worth showing. For a large web, single species' biomasses are left out."""
    if result.sizes["species"] <= FEW_SPECIES:
        return result
    species = set(result["species"].values)
    kept = []
    for output in result["output"].values.tolist():
        quantity, _, subject = output.partition(":")
        if not ("biomass" in quantity and subject in species):
            kept.append(output)
    return result.sel(output=kept)


def summarise(result: xr.Dataset) -> StudySummary:
    """Return which parameter matters most, and the tables of both indices."""
    outputs = _main_outputs(result)
    parameters = result["parameter"].values.tolist()
    findings = [describe_variation(result)]
    for status, reason in _REASONS_FOR_NO_INDEX.items():
        names = outputs["output"].values[outputs["status"] == status]
        if len(names):
            findings.append(f"These outputs have no indices, because {reason}: {listing(names, most=8)}.")

    tables = []
    varying = outputs.sel(output=outputs["status"] == "varies")
    if varying.sizes["output"]:
        outputs_led = np.bincount(varying["total_order"].values.argmax(axis=1), minlength=len(parameters))
        findings.append(
            f"{parameters[outputs_led.argmax()]} matters most (has the largest total index) for {outputs_led.max()} of "
            f"{count(varying.sizes['output'], 'output')}."
        )
        tables = [
            Grid(
                "Total indices, with 95 % intervals",
                _index_rows(varying, "total_order"),
                note="A total index is the share of an output's variance that involves the parameter, alone or "
                "together with others.",
            ),
            Grid(
                "First-order indices, with 95 % intervals",
                _index_rows(varying, "first_order"),
                note="A first-order index is the share of an output's variance that the parameter explains alone.",
            ),
        ]

    # Saltelli's design runs two base samples, and one mixture of them for each parameter.
    run_count = result.attrs["samples"] * (len(parameters) + 2)
    setting = f"{run_count:,} runs, seed {result.attrs['seed']}; {describe_run(result)}"
    return StudySummary(title="Sensitivity", setting=setting, findings=findings, tables=tables)


def _index_rows(result: xr.Dataset, variable: str) -> list[list[str]]:
    """Return a header and a row for each output, with one kind of index and its interval for each parameter."""
    rows = [["output", *result["parameter"].values.tolist()]]
    for output, name in enumerate(result["output"].values):
        indices = result[variable].values[output]
        lows = result[f"{variable}_low"].values[output]
        highs = result[f"{variable}_high"].values[output]
        row = [str(name)]
        for index, low, high in zip(indices, lows, highs, strict=True):
            row.append(f"{index:z.2f} ({low:z.2f}, {high:z.2f})")
        rows.append(row)
    return rows


@styled
def sobol_indices(result: xr.Dataset) -> Figure:
    """Draw the first-order and the total Sobol index of each parameter, with their 95 % intervals.

    There is a panel for each of the first eight parameters, and a row for each of up to 30 outputs.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `sensitivity`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the result is of another kind, or if no output varies.

    Examples
    --------
    >>> import seasonweb as sw
    >>> model = sw.read_model("meadow")
    >>> result = sw.sensitivity(model, {"mortality": 0.1, "growth_rate": 0.1}, samples=16, years=3)
    >>> sw.figures.sobol_indices(result).savefig("sobol_indices.png")
    """
    outputs = _main_outputs(of_kind(result, "sensitivity"))
    varying = outputs.sel(output=outputs["status"] == "varies")
    shown = varying.isel(output=slice(MOST_BARS), parameter=slice(_MOST_PANELS))
    if not shown.sizes["output"]:
        raise NothingToShowError("No output varies between the runs.")

    marks: dict[str, dict[str, Any]] = {
        "first_order": {"color": style.GREY, "marker": "o", "markersize": 4, "linestyle": ""},
        "total_order": {"color": style.INK, "marker": "s", "markersize": 4, "linestyle": ""},
    }
    row_shifts = {"first_order": -0.15, "total_order": 0.15}
    figure, grid = bar_panels(shown["output"].values, columns=shown.sizes["parameter"])
    for parameter, axes in enumerate(grid):
        indices = shown.isel(parameter=parameter)
        for variable, mark in marks.items():
            rows = np.arange(shown.sizes["output"]) + row_shifts[variable]
            lows = indices[f"{variable}_low"].values
            highs = indices[f"{variable}_high"].values
            axes.hlines(rows, lows, highs, colors=mark["color"], linewidth=1)
            axes.plot(indices[variable].values, rows, **mark)
        title = plain(indices["parameter"].item(), width=40).replace(":", ":\n")
        if len(grid) > _MOST_WIDE_PANELS:
            title = title.replace("_", "\n", 1)
        axes.set_title(title, size=7.5)
        axes.set(xlim=(-0.1, 1.15), xticks=[0, 0.5, 1])
        axes.grid(color="#e4e4e4", linewidth=0.5)
    figure.supxlabel("Share of the output's variance")
    style.add_legend(figure, {variable.replace("_", " "): mark for variable, mark in marks.items()})
    return figure


KIND = study_kind(
    summarise,
    {
        sobol_indices: "How much of each output's variance is due to each parameter. The first-order index counts the "
        "parameter alone. The total index adds its interactions with the others.",
    },
)
