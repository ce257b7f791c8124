"""The whole run."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...engine.common.arrays import Floats
from ..common.run_data import NothingToShowError, has_average_year, one_run
from . import style
from .style import logarithmic, panels, plain, styled

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


# Up to this many species are told apart by name.
FEW_SPECIES = 8
_MOST_POINTS = 20_000


def _thinned(run: xr.Dataset) -> tuple[Floats, Floats, bool]:
    """Times and biomasses to draw, and whether they are means: a seasonal swing would hide many species' trends."""
    times, biomass = run["time"].values, run["biomass"].values
    per_year = run.attrs["year_length"] / run.attrs["sample_every"] if run.sizes["census"] else 1
    if biomass.shape[1] <= FEW_SPECIES or per_year < 2 or len(times) < 10 * per_year:
        stride = -(-len(times) // (_MOST_POINTS if biomass.shape[1] <= FEW_SPECIES else 600))
        return times[::stride], biomass[::stride], False
    starts = np.arange(0, len(times) - 1, round(per_year) * -(-len(times) // round(600 * per_year)))
    sizes = np.diff(starts, append=len(times))
    means = np.add.reduceat(biomass, starts) / sizes[:, None]
    means[biomass[np.minimum(starts + sizes, len(times) - 1)] == 0] = 0  # a line ends at its cross instead
    return np.append(times[0], np.add.reduceat(times, starts) / sizes), np.vstack([biomass[0], means]), True


def draw_trajectories(axes: Axes, run: xr.Dataset) -> tuple[dict[str, dict[str, Any]], float, float, bool]:
    """Returns the legend, the lowest and highest biomass drawn, and whether the lines are means."""
    from matplotlib.collections import LineCollection

    times, biomass, averaged = _thinned(run)
    roles, died, few = run["role"].values.tolist(), run["extinction_time"].values, run.sizes["species"] <= FEW_SPECIES
    lines, crosses = [], []
    for at, column in enumerate(biomass.T):
        line = np.column_stack([times, np.where(column > 0, column, np.nan)])
        if died[at] >= times[0] and (column > 0).any():
            line = line[: np.flatnonzero(column > 0)[-1] + 1]
            # A species that a scenario removes drops from where it was.
            own = run["extinct_below"].values[at] if "extinct_below" in run else np.nan
            crosses.append((died[at], np.nan_to_num(own, nan=run.attrs["extinction_threshold"]) or line[-1, 1]))
            line = np.vstack([line, crosses[-1]])
        lines.append(line)
    dashes = [style.DASHES[roles[:at].count(role) % 4] if few else "-" for at, role in enumerate(roles)]
    colours = [style.ROLE_COLOURS[role] for role in roles]
    alpha = 1 if few else 0.6 if len(roles) < 400 else 0.2
    for role in (role for role in reversed(style.ROLE_NAMES) if role in roles):  # the few predators on top
        chosen = [at for at in range(len(roles)) if roles[at] == role]
        looks: dict[str, Any] = {"colors": style.ROLE_COLOURS[role], "linewidths": 1.1 if few else 0.7, "alpha": alpha}
        axes.add_collection(
            LineCollection(
                [lines[at] for at in chosen],
                linestyles=[dashes[at] for at in chosen] or "-",
                rasterized=not few,
                **looks,
            )
        )
    entries: dict[str, dict[str, Any]] = {
        name: {"color": style.ROLE_COLOURS[role]} for role, name in style.ROLE_NAMES.items() if role in roles
    }
    if few:
        entries = {
            plain(name): {"color": colour, "linestyle": dash}
            for name, colour, dash in zip(run["species"].values, colours, dashes, strict=True)
        }
    if crosses:
        entries["extinction"] = {"color": style.INK, "marker": "x", "linestyle": "", "markersize": 5}
        axes.plot(*np.transpose(crosses), **entries["extinction"])
    drawn = np.concatenate(lines)[:, 1]
    axes.set_xlim(*run["time"].values[[0, -1]])
    axes.xaxis.set_major_formatter(style.tick_text)
    low, high = (np.nanmin(drawn), np.nanmax(drawn)) if (drawn > 0).any() else (1, 1)
    return entries, max(low, high * 1e-24), high, averaged


def trajectory_labels(run: xr.Dataset, *, averaged: bool) -> tuple[str, str]:
    kind = "Yearly mean biomass" if averaged else "Biomass"
    return f"Time ({plain(run.attrs['time_unit'])})", f"{kind} ({plain(run.attrs['biomass_unit'])})"


def _name_lines(axes: Axes, run: xr.Dataset) -> None:
    """At their ends, because dashes do not show on a line that swings every year."""
    levels = run["biomass"].values[-max(run.sizes["time"] // 50, 1) :].mean(axis=0)
    low, high = np.log(axes.get_ylim())
    place = -1.0
    for at in np.argsort(levels):
        if run["biomass"].values[-1, at] > 0:
            place = max((np.log(levels[at]) - low) / (high - low), place + 0.045, 0)
            axes.text(1.01, place, plain(run["species"].values[at]), transform=axes.transAxes, va="center", size=8)


@styled
def long_run(result: xr.Dataset) -> Figure:
    """Every species through the whole run, with extinctions marked."""
    run = one_run(result)
    figure, (axes,) = panels(width=style.PAGE_WIDTH, height=3.8)
    entries, low, high, averaged = draw_trajectories(axes, run)
    logarithmic(axes, "y", low, high)
    across, up = trajectory_labels(run, averaged=averaged)
    axes.set(xlabel=across, ylabel=up)
    style.key(figure, entries, columns=5)
    if 2 < run.sizes["species"] <= FEW_SPECIES:
        _name_lines(axes, run)
    return figure


@styled
def phase_portrait(result: xr.Dataset) -> Figure:
    """The total biomass of predators against that of prey."""
    run = one_run(result)
    roles = run["trophic_role"].values[1::-1]
    in_role, (foods, eaters) = run["role"].values[:, None] == roles, map(style.ROLE_NAMES.get, roles)
    path, times = run["biomass"].values @ in_role, run["time"].values
    both = (path > 0).all(axis=1)
    if not both.any():
        raise NothingToShowError(f"There is no phase portrait: it needs both {eaters} and {foods}.")
    path[~both] = np.nan
    figure, (axes,) = panels(height=3.6)
    entries: dict[str, dict[str, Any]] = {
        "whole run": {"color": "#b5b5b5", "linewidth": 0.7},
        "last part": {"color": style.INK, "linewidth": 1.3},
        "start": {"color": style.INK, "marker": "s", "fillstyle": "none", "linestyle": ""},
    }
    late = path[times >= run["averaged_since"].item()]
    for part, properties in zip(
        (path[:: -(-len(path) // _MOST_POINTS)], late[-_MOST_POINTS:], path[:1]), entries.values(), strict=True
    ):
        axes.plot(*part.T, **properties)
    axes.plot(*path[-1], color=style.INK, marker=".")  # a steady state has no length to show
    if has_average_year(run) and run.sizes["census"] <= 6 and run["dynamics"].item() != "steady":
        points = run["census_biomass"].values @ in_role
        for census, point in zip(run["census"].values, points, strict=True):
            if point.all():
                axes.plot(*point, color=style.INK, marker="o", markersize=4)
                # Outside the loop, where no line runs through it.
                right, above = point > points.mean(axis=0)
                side: dict[str, Any] = {"ha": "left" if right else "right", "va": "bottom" if above else "top"}
                axes.annotate(
                    plain(census), point, (6 * right - 3, 6 * above - 3), textcoords="offset points", size=8, **side
                )
    for which, values in zip("xy", path[both].T, strict=True):
        room = (values.max() / values.min()) ** 0.08  # for the labels
        logarithmic(axes, which, values.min() / room, values.max() * room)
    unit = plain(run.attrs["biomass_unit"])
    axes.set(xlabel=f"All {foods} ({unit})", ylabel=f"All {eaters} ({unit})")
    style.key(figure, entries)
    return figure
