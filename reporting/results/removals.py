"""The result of `removals`: its sentences, tables and figures."""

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
    lost, rescued, names = result["lost"].values, result["rescued"].values, result["species"].values
    order = np.lexsort((-rescued.sum(axis=1), -lost.sum(axis=1)))
    rows = [
        [
            str(result["removed"].values[at]),
            listing(names[lost[at]], 3),
            listing(names[rescued[at]], 2),
            str(lost[at].sum()),
            str(rescued[at].sum()),
        ]
        for at in order
        if lost[at].any() or rescued[at].any()
    ]
    findings = [
        f"Of {count(len(order), 'removal')}, {lost.any(axis=1).sum()} cause a secondary extinction, and "
        f"{rescued.any(axis=1).sum()} rescue a species."
    ]
    if lost.any():
        findings.append(f"The most are lost without {rows[0][0]}: {rows[0][3]}.")
    table = Grid(
        "Removals that change a fate", [["removed", "lost", "rescued", "number lost", "number rescued"], *rows], 3
    )
    return StudySummary(
        "Removals", describe_run(result), findings + describe_failures(result, "run"), [table] * bool(rows)
    )


@styled
def secondary_extinctions(result: xr.Dataset) -> Figure:
    """Of `removals`: how many other species are lost and rescued."""
    lost, rescued = (of_kind(result, "removals")[name].values.sum(axis=1) for name in ("lost", "rescued"))
    shown = np.argsort(-(lost + rescued), kind="stable")[: min(np.count_nonzero(lost + rescued), MOST_BARS)]
    if not len(shown):
        raise NothingToShowError("No removal changes the fate of another species.")
    figure, grid = bar_panels(result["removed"].values[shown], columns=2)
    colours = [style.ROLE_COLOURS[role] for role in result["role"].sel(species=result["removed"].values[shown]).values]
    for axes, counts, label in zip(grid, (lost, rescued), ("Secondary extinctions", "Species rescued"), strict=True):
        axes.barh(range(len(shown)), counts[shown], color=colours)
        axes.set(xlabel=label, xlim=(0, 1.05 * max(lost.max(), rescued.max())))
        style.few_ticks(axes.xaxis, 10, integer=True)
    style.key(
        figure,
        {
            f"removed {label}": line | {"marker": "s"}
            for label, line in style.role_key(result["role"].values.tolist()).items()
        },
    )
    return figure


KIND = study_kind(
    summarise,
    {
        secondary_extinctions: "What the removal of each species does to the fates of the others.",
    },
)
