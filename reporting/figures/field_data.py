"""The simulation against the field data."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...engine.common.arrays import Floats
from ..common.run_data import NothingToShowError, Pairs, fit_pairs, has_average_year, one_run, worst_ratios
from . import style
from .style import logarithmic, panels, plain, styled

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_WORST = 15
_BAND = {"within a factor of 10": {"color": style.SHADE, "linewidth": 8, "solid_capstyle": "butt"}}


def _compared(result: xr.Dataset) -> tuple[xr.Dataset, Pairs]:
    run = one_run(result)
    if not run["fit_compared"].item():
        raise NothingToShowError("There is nothing to compare: no surviving species has an observed biomass.")
    return run, fit_pairs(run)


def scatter_by_role(axes: Axes, roles: Any, across: Floats, up: Floats) -> None:
    for role in reversed(style.ROLE_NAMES):
        chosen = roles == role
        marks: dict[str, Any] = {
            "marker": style.ROLE_MARKERS[role],
            "color": style.ROLE_COLOURS[role],
            "markeredgewidth": 0,
        }
        axes.plot(
            across[chosen],
            up[chosen],
            linestyle="",
            markersize=5 if len(roles) < 400 else 2.5,
            alpha=0.7,
            rasterized=len(roles) > 400,
            **marks,
        )


def diagonal(axes: Axes, low: float, high: float) -> Floats:
    for which in "xy":
        logarithmic(axes, which, low, high)
    ends = np.array(axes.get_xlim())
    axes.plot(ends, ends, color=style.GREY, linewidth=0.8)
    return ends


@styled
def fit(result: xr.Dataset) -> Figure:
    """Simulated against observed biomass at each census."""
    run, pairs = _compared(result)
    compared = ~np.isnan(pairs.log_ratio)
    rows = np.flatnonzero(compared.any(axis=1))
    values = np.concatenate([pairs.simulated[compared], pairs.observed[compared]])
    columns = 4 if len(rows) in (4, 7, 8) or len(rows) > 9 else 3
    figure, grid = panels(
        len(rows), columns, min(3.6 * len(rows), style.PAGE_WIDTH), 10 / columns - 0.5, sharex=True, sharey=True
    )
    for axes, row in zip(grid, rows, strict=True):
        ends = diagonal(axes, values.min() / 3, values.max() * 3)
        axes.fill_between(ends, ends / 10, ends * 10, color=style.SHADE, linewidth=0, zorder=0)
        scatter_by_role(
            axes, run["role"].values, np.where(compared[row], pairs.observed[row], np.nan), pairs.simulated[row]
        )
        axes.set_title(f"{plain(pairs.labels[row], 16)} (n = {compared[row].sum()})")
    unit = plain(run.attrs["biomass_unit"])
    figure.supxlabel(f"Observed biomass ({unit})")
    figure.supylabel(f"Simulated biomass ({unit})")
    style.add_legend(figure, style.role_legend(run["role"].values.tolist()) | _BAND)
    return figure


@styled
def breeding_growth(result: xr.Dataset) -> Figure:
    """Growth from the first census to the post-breeding one, or to the last before it that a species has."""
    run, pairs = _compared(result)
    after = run.attrs["post_breeding_census"]
    last = pairs.labels.index(after) if after else 0
    compared = ~np.isnan(pairs.log_ratio[: last + 1])
    species = np.flatnonzero(compared[0] & compared[1:].any(axis=0))
    if not len(species):
        raise NothingToShowError(
            "Growth over breeding is not compared: no survivor was observed both before and after."
        )
    until = last - compared[::-1, species].argmax(axis=0)
    observed, simulated = (
        biomass[until, species] / biomass[0, species] for biomass in (pairs.observed, pairs.simulated)
    )
    figure, (axes,) = panels(height=3.9)
    diagonal(axes, min(observed.min(), simulated.min(), 1), max(observed.max(), simulated.max(), 1))
    scatter_by_role(axes, run["role"].values[species], observed, simulated)
    ratio = f"after breeding / {plain(pairs.labels[0])}"
    axes.set(xlabel=f"Observed biomass, {ratio}", ylabel=f"Simulated biomass, {ratio}")
    style.add_legend(figure, style.role_legend(run["role"].values.tolist()))
    return figure


@styled
def worst_fit(result: xr.Dataset) -> Figure:
    """The species whose simulated biomass is furthest from an observation, with a mark for each census."""
    run, pairs = _compared(result)
    furthest = np.abs(worst_ratios(pairs))
    worst = np.argsort(-furthest)[: min(_WORST, np.count_nonzero(~np.isnan(furthest)))]
    ratios = 10 ** pairs.log_ratio[:, worst]
    figure, (axes,) = panels(height=1.1 + 0.187 * len(worst))
    axes.axvspan(0.1, 10, color=style.SHADE, linewidth=0)
    axes.axvline(1, color=style.GREY, linewidth=0.8)
    scatter_by_role(
        axes,
        np.tile(run["role"].values[worst], len(ratios)),
        ratios.ravel(),
        np.tile(np.arange(len(worst), dtype=float), len(ratios)),
    )
    logarithmic(axes, "x", min(np.nanmin(ratios), 0.08), max(np.nanmax(ratios), 12))
    axes.set_yticks(range(len(worst)), [plain(name) for name in run["species"].values[worst]])
    axes.set(ylim=(len(worst) - 0.5, -0.5), xlabel="Simulated / observed biomass")
    axes.grid(axis="y", color="#dddddd", linewidth=0.5)
    axes.set_axisbelow(True)
    style.add_legend(figure, style.role_legend(run["role"].values.tolist()) | _BAND)
    return figure


@styled
def abundance(result: xr.Dataset) -> Figure:
    """Species abundance distributions: biomass by rank, for each role and census."""
    run = one_run(result)
    sad = "present_sad" if "present_sad_species" in run else "sad"
    counts, ranked = run[f"{sad}_species"].values.astype(int), run[f"{sad}_biomass"].values
    shown = np.argwhere(counts[1] > 2 if counts[1].any() else counts[0] > 2)
    if not has_average_year(run) or not len(shown):
        raise NothingToShowError(
            "There is no abundance distribution: it needs three survivors of one role at a census."
        )
    figure, grid = panels(len(shown), 3 if len(shown) in (5, 6, 9) else 4, min(3.6 * len(shown), style.PAGE_WIDTH), 2.2)
    observed: dict[str, Any] = {
        "color": style.INK,
        "marker": "o",
        "markersize": 3,
        "fillstyle": "none",
        "linestyle": "",
        "markeredgewidth": 0.6,
    }
    for axes, (role, census) in zip(grid, shown, strict=True):
        name, own = run["trophic_role"].values[role], ranked[:, role, census, : counts[0, role, census]]
        ranks = np.arange(1, own.shape[1] + 1)
        axes.plot(ranks, own[0], color=style.ROLE_COLOURS[name], linewidth=2, zorder=3)
        axes.plot(ranks, own[1], rasterized=len(ranks) > 400, **observed)
        logarithmic(axes, "y", np.nanmin(own), np.nanmax(own))
        style.few_ticks(axes.xaxis, integer=True)
        axes.set_title(f"{style.ROLE_NAMES[name]}, {plain(run['census'].values[census], 12)}")
        if not np.isnan(distance := run["sad_distance"].values[role, census]):
            axes.text(0.97, 0.95, f"distance {distance:.2f}", transform=axes.transAxes, ha="right", va="top", size=8)
    figure.supxlabel("Rank")
    figure.supylabel(f"Biomass ({plain(run.attrs['biomass_unit'])})")
    roles = dict.fromkeys(run["trophic_role"].values[shown[:, 0]])
    entries: dict[str, dict[str, Any]] = {
        f"simulated {style.ROLE_NAMES[role]}": {"color": style.ROLE_COLOURS[role]} for role in roles
    }
    style.add_legend(figure, entries | ({"observed": observed} if counts[1].any() else {}))
    return figure
