"""The sentences, the table and the figure for the result of `removals`.

A secondary extinction is the loss of a species that would survive without the removal. A species is rescued if it
survives only with the removal.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from ...engine.common.errors import listing
from ..common.formatting import count
from ..common.run_data import NothingToShowError, of_kind
from ..figures import style
from ..figures.style import MOST_BARS, bar_panels, styled
from ..page.elements import Grid
from .common.descriptions import describe_run
from .common.study import StudySummary, describe_failures, study_kind

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def summarise(result: xr.Dataset) -> StudySummary:
    """Return what the removals do, with those that cause the most extinctions first."""
    names = result["species"].values
    removed = result["removed"].values
    is_lost = result["lost"].values  # (removed, species)
    is_rescued = result["rescued"].values  # (removed, species)
    lost_counts = is_lost.sum(axis=1)
    rescued_counts = is_rescued.sum(axis=1)
    order = np.lexsort((-rescued_counts, -lost_counts))  # by the species lost, and then by those rescued

    findings = [
        f"Of {count(len(order), 'removal')}, {np.count_nonzero(lost_counts)} cause another species to die out, and "
        f"{np.count_nonzero(rescued_counts)} rescue a species that would otherwise die out."
    ]
    if is_lost.any():
        worst = order[0]
        findings.append(f"Removing {removed[worst]} causes the most secondary extinctions: {lost_counts[worst]}.")
    findings += describe_failures(result, "run")

    rows = []
    for removal in order:
        if lost_counts[removal] or rescued_counts[removal]:
            rows.append(
                [
                    str(removed[removal]),
                    listing(names[is_lost[removal]], most=3),
                    listing(names[is_rescued[removal]], most=2),
                    str(lost_counts[removal]),
                    str(rescued_counts[removal]),
                ]
            )
    tables = []
    if rows:
        header = ["removed", "lost", "rescued", "number lost", "number rescued"]
        tables.append(Grid("Removals that change which other species survive", [header, *rows], text_columns=3))
    return StudySummary(title="Removals", setting=describe_run(result), findings=findings, tables=tables)


@styled
def secondary_extinctions(result: xr.Dataset) -> Figure:
    """Draw how many other species die out, and how many are rescued, when each species is removed.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `removals`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the result is of another kind, or if no removal changes which other species survive.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.removals(sw.read_model("demo"), species="owls", years=20)
    >>> sw.figures.secondary_extinctions(result).savefig("secondary_extinctions.png")
    """
    of_kind(result, "removals")
    lost_counts = result["lost"].values.sum(axis=1)
    rescued_counts = result["rescued"].values.sum(axis=1)
    changed_counts = lost_counts + rescued_counts
    bar_count = min(int(np.count_nonzero(changed_counts)), MOST_BARS)
    if bar_count == 0:
        raise NothingToShowError("No removal changes which other species survive.")
    shown = np.argsort(-changed_counts, kind="stable")[:bar_count]
    removed = result["removed"].values[shown]
    colours = [style.ROLE_COLOURS[role] for role in result["role"].sel(species=removed).values]

    figure, grid = bar_panels(removed, columns=2)
    counts_by_label = {"Secondary extinctions": lost_counts, "Species rescued": rescued_counts}
    for axes, (label, counts) in zip(grid, counts_by_label.items(), strict=True):
        axes.barh(range(bar_count), counts[shown], color=colours)
        axes.set(xlabel=label, xlim=(0, 1.05 * max(lost_counts.max(), rescued_counts.max())))
        style.few_ticks(axes.xaxis, most=10, integer=True)
    roles = style.role_legend(result["role"].values.tolist())
    style.add_legend(figure, {f"removed {role}": mark | {"marker": "s"} for role, mark in roles.items()})
    return figure


KIND = study_kind(
    summarise,
    {secondary_extinctions: "How many other species die out, or are rescued, when the species on the left is removed."},
)
