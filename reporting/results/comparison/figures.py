"""The figures that set the variants of a comparison side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from ....engine.common.errors import InputError
from ....engine.results.netcdf import require_result
from ...common.run_data import NothingToShowError, fit_shares, variant_runs
from ...figures import style
from ...figures.style import logarithmic, panels, plain, styled
from ...figures.trajectories import draw_trajectories, trajectory_labels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 12


def _require_variants(result: xr.Dataset) -> dict[str, xr.Dataset]:
    if "variant" not in require_result(result).dims:
        raise InputError("This figure shows a comparison. Give a result of compare.")
    return variant_runs(result)


@styled
def variant_scores(result: xr.Dataset) -> Figure:
    """Draw the share of the species that survive in each variant, and the share of the observations that it meets.

    An observation is met if the simulation is within a factor of 2 of it. A dashed line shows the share that a
    constant biomass for each species would meet.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `compare`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the result is no comparison, or if it has no observations and as many species survive in every variant.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.compare("meadow", response=["type2", "type3"], self_regulation="model", years=5)
    >>> sw.figures.variant_scores(result).savefig("variant_scores.png")
    """
    runs = _require_variants(result)
    persistences = [100 * run["persistence"].item() for run in runs.values()]
    variant_shares = [shares for _, shares in map(fit_shares, runs.values())]
    fit_scores = [100 * shares["fit_all_within_factor_2"] for shares in variant_shares]
    has_fit = not np.isnan(fit_scores[0])
    if not has_fit and len(set(persistences)) == 1:
        raise NothingToShowError("The same share of the species survives in all variants.")

    scores = {"Species that survive (%)": persistences}
    if has_fit:
        scores["All observations within a factor of 2 (%);\nthe line is a constant's"] = fit_scores
    figure, grid = panels(len(scores), columns=2, width=style.PAGE_WIDTH, height=0.6 + 0.25 * len(runs), sharey=True)
    rows = range(len(runs))
    for axes, (label, percentages) in zip(grid, scores.items(), strict=True):
        bars = axes.barh(rows, percentages, height=0.6, color="#666666")
        axes.bar_label(bars, fmt="%.0f", padding=3, size=8)
        axes.set(xlabel=label, xlim=(0, 112))  # with room for the label of a full bar
    if has_fit:
        constant_score = 100 * variant_shares[0]["fit_constant_within_factor_2"]
        grid[1].axvline(constant_score, color=style.INK, linestyle="--", linewidth=1)
    grid[0].set_yticks(rows, [plain(name) for name in runs])
    grid[0].invert_yaxis()
    return figure


@styled
def variant_trajectories(result: xr.Dataset) -> Figure:
    """Draw the biomass of all species through the whole run, with a panel for each of up to 12 variants.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `compare`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the result is not a comparison.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.compare("meadow", response=["type2", "type3"], self_regulation="model", years=5)
    >>> sw.figures.variant_trajectories(result).savefig("variant_trajectories.png")
    """
    runs = _require_variants(result)
    names = list(runs)[:_MOST_PANELS]
    columns = style.columns_for_large_panels(len(names))
    figure, grid = panels(len(names), columns, width=style.PAGE_WIDTH, height=2.3, sharey=True)
    drawings = [draw_trajectories(axes, runs[name]) for axes, name in zip(grid, names, strict=True)]

    lowest = min(drawing.lowest for drawing in drawings)
    highest = max(drawing.highest for drawing in drawings)
    legend: style.Legend = {}
    for axes, name, drawing in zip(grid, names, drawings, strict=True):
        logarithmic(axes, "y", lowest, highest)
        axes.set_title(plain(name, width=34), size=8.5)
        legend |= drawing.legend
    x_label, y_label = trajectory_labels(runs[names[0]], averaged=drawings[0].is_averaged)
    figure.supxlabel(x_label)
    figure.supylabel(y_label)
    style.add_legend(figure, legend, columns=5)
    return figure
