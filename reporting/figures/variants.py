"""The variants of a comparison."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ...engine.common.errors import InputError
from ...engine.results.netcdf import require_result
from ..common.run_data import NothingToShowError, variant_runs
from . import style
from .style import logarithmic, panels, plain, styled
from .trajectories import draw_trajectories, trajectory_labels

_MOST_PANELS = 12


def _runs(result: xr.Dataset) -> dict[str, xr.Dataset]:
    if "variant" not in require_result(result).dims:
        raise InputError("This figure is of a comparison. Give a result of compare.")
    return variant_runs(result)


@styled
def variant_scores(result: xr.Dataset) -> Figure:
    """Persistence and fit of each variant."""
    runs = _runs(result)
    scores = {"Species that survive (%)": [100 * run["persistence"].item() for run in runs.values()]}
    if any(run["fit_common_compared"].item() for run in runs.values()):
        scores["RMS of log10(simulated/observed),\ncommon survivors"] = [
            run["fit_common_rms"].item() for run in runs.values()
        ]
    if len(scores) == 1 and len(set(*scores.values())) == 1:
        raise NothingToShowError("Persistence is the same in all variants.")
    figure, grid = panels(len(scores), 2, style.PAGE_WIDTH, 0.6 + 0.25 * len(runs), sharey=True)
    for axes, (label, values), digits in zip(grid, scores.items(), (0, 2), strict=False):
        axes.bar_label(axes.barh(range(len(runs)), values, 0.6, color="#666666"), fmt=f"%.{digits}f", padding=3, size=8)
        axes.set(xlabel=label, xlim=(0, 1.12 * (np.nanmax([*values, 0.01]) if digits else 100)))
    grid[0].set_yticks(range(len(runs)), [plain(name, 40) for name in runs])
    grid[0].invert_yaxis()
    return figure


@styled
def variant_trajectories(result: xr.Dataset) -> Figure:
    """The whole run of each variant, up to 12, on the same axes."""
    runs = dict(list(_runs(result).items())[:_MOST_PANELS])
    figure, grid = panels(len(runs), 2 if len(runs) in (2, 4) else 3, style.PAGE_WIDTH, 2.3, sharey=True)
    entries, lows, highs, averaged = zip(*map(draw_trajectories, grid, runs.values()), strict=True)
    for axes, name in zip(grid, runs, strict=True):
        logarithmic(axes, "y", min(lows), max(highs))
        axes.set_title(plain(name), size=8.5)
    across, up = trajectory_labels(next(iter(runs.values())), averaged=averaged[0])
    figure.supxlabel(across)
    figure.supylabel(up)
    style.key(figure, {label: line for own in entries for label, line in own.items()}, columns=5)
    return figure
