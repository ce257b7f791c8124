"""The figures of a whole run: biomass through time, and the phase portrait."""

from __future__ import annotations

import math
from collections import Counter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr

from ...engine.common.arrays import Floats
from ..common.run_data import NothingToShowError, has_average_year, one_run
from . import style
from .style import Legend, logarithmic, panels, plain, styled

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMED_SPECIES = 8  # in a larger web, the lines show only the role
_CROWDED_SPECIES = 400  # from this many, the lines are faint
_MOST_POINTS = 20_000  # of a line in a small web
_MOST_POINTS_IN_A_LARGE_WEB = 600
_FEWEST_YEARS_TO_AVERAGE = 10
_SMALLEST_DRAWN_SHARE = 1e-24  # of the highest biomass; the axis ends there
_NAME_SPACING = 0.045  # of the panel's height
_MOST_NAMED_CENSUSES = 6
_LABEL_SHIFT = 3  # points between a census's mark and its name


class Drawing(NamedTuple):
    """What the axes and the legend must know about the lines that `draw_trajectories` drew."""

    legend: Legend
    lowest: float  # biomass
    highest: float
    is_averaged: bool  # whether the lines are yearly means


def _thinned_series(run: xr.Dataset) -> tuple[Floats, Floats, bool]:
    """Return the times and the biomass (time, species) to draw, and whether they are yearly means.

    A long run of a large web is drawn as means, because the seasonal swings of so many lines would hide their trends.
    """
    times = run["time"].values
    biomass = run["biomass"].values
    samples_per_year = 1
    if run.sizes["census"]:
        samples_per_year = run.attrs["year_length"] / run.attrs["sample_every"]

    if run.sizes["species"] <= _MOST_NAMED_SPECIES:
        stride = math.ceil(len(times) / _MOST_POINTS)
    elif samples_per_year < 2 or len(times) < _FEWEST_YEARS_TO_AVERAGE * samples_per_year:
        stride = math.ceil(len(times) / _MOST_POINTS_IN_A_LARGE_WEB)
    else:
        mean_times, means = _yearly_means(times, biomass, samples_per_year)
        return mean_times, means, True
    return times[::stride], biomass[::stride], False


def _yearly_means(times: Floats, biomass: Floats, samples_per_year: float) -> tuple[Floats, Floats]:
    """Return the start of the run, followed by the mean time and biomass of each year, or of each block of years."""
    years_per_block = math.ceil(len(times) / round(_MOST_POINTS_IN_A_LARGE_WEB * samples_per_year))
    starts = np.arange(0, len(times) - 1, round(samples_per_year) * years_per_block)
    sizes = np.diff(starts, append=len(times))
    # np.add.reduceat sums each block, from its start to the start of the next.
    mean_times = np.add.reduceat(times, starts) / sizes
    means = np.add.reduceat(biomass, starts) / sizes[:, None]
    # A species that dies out within a block gets no mean there, so that its line ends at its cross.
    ends = np.minimum(starts + sizes, len(times) - 1)
    means[biomass[ends] == 0] = 0
    return np.append(times[0], mean_times), np.vstack([biomass[0], means])


def _extinction_threshold(run: xr.Dataset, species: int) -> float:
    """Return the biomass below which a species dies out: its own threshold, or else that of the run."""
    if "extinct_below" in run and not np.isnan(run["extinct_below"].values[species]):
        return float(run["extinct_below"].values[species])
    return float(run.attrs["extinction_threshold"])


def _lines_and_crosses(run: xr.Dataset, times: Floats, biomass: Floats) -> tuple[list[Floats], list[Floats]]:
    """Return each species' line (point, 2), and the points at which lines end in an extinction."""
    lines = []
    crosses = []
    for species, series in enumerate(biomass.T):
        is_alive = series > 0
        line = np.column_stack([times, np.where(is_alive, series, np.nan)])
        extinction_time = run["extinction_time"].values[species]
        if extinction_time >= times[0] and is_alive.any():
            last_alive = np.flatnonzero(is_alive)[-1]
            last_biomass = _extinction_threshold(run, species)
            if last_biomass == 0:  # without a threshold, only a scenario can have removed the species
                last_biomass = series[last_alive]
            cross = np.array([extinction_time, last_biomass])
            crosses.append(cross)
            line = np.vstack([line[: last_alive + 1], cross])
        lines.append(line)
    return lines, crosses


def _draw_named_lines(axes: Axes, run: xr.Dataset, lines: list[Floats]) -> Legend:
    """Draw the lines of a small web, with different dashes within each role, and return a legend of the species."""
    roles = run["role"].values.tolist()
    drawn_by_role: Counter[str] = Counter()
    dashes = []
    legend = {}
    for name, role in zip(run["species"].values, roles, strict=True):
        dash = style.DASHES[drawn_by_role[role] % len(style.DASHES)]
        drawn_by_role[role] += 1
        dashes.append(dash)
        legend[plain(name)] = {"color": style.ROLE_COLOURS[role], "linestyle": dash}
    _add_lines(axes, lines, roles, dashes, width=1.1, alpha=1, rasterized=False)
    return legend


def _draw_unnamed_lines(axes: Axes, run: xr.Dataset, lines: list[Floats]) -> Legend:
    """Draw the lines of a large web, thin and translucent, and return a legend of the roles."""
    roles = run["role"].values.tolist()
    alpha = 0.6 if len(roles) < _CROWDED_SPECIES else 0.2
    _add_lines(axes, lines, roles, dashes=["-"] * len(roles), width=0.7, alpha=alpha, rasterized=True)
    return {name: {"color": style.ROLE_COLOURS[role]} for role, name in style.ROLE_NAMES.items() if role in roles}


def _add_lines(
    axes: Axes,
    lines: list[Floats],
    roles: list[str],
    dashes: list[str],
    *,
    width: float,
    alpha: float,
    rasterized: bool,
) -> None:
    """Draw each species' line in the colour of its role, and with its own dashes."""
    from matplotlib.collections import LineCollection

    # The predators are drawn last, so that the many prey do not hide them.
    for role in reversed(style.ROLE_NAMES):
        members = [species for species in range(len(roles)) if roles[species] == role]
        if members:
            collection = LineCollection(
                [lines[species] for species in members],
                linestyles=[dashes[species] for species in members],
                colors=style.ROLE_COLOURS[role],
                linewidths=width,
                alpha=alpha,
                rasterized=rasterized,
            )
            axes.add_collection(collection)


def draw_trajectories(axes: Axes, run: xr.Dataset) -> Drawing:
    """Draw a line for each species and a cross for each extinction. The caller scales the vertical axis."""
    times, biomass, is_averaged = _thinned_series(run)
    lines, crosses = _lines_and_crosses(run, times, biomass)
    if run.sizes["species"] <= _MOST_NAMED_SPECIES:
        legend = _draw_named_lines(axes, run, lines)
    else:
        legend = _draw_unnamed_lines(axes, run, lines)
    if crosses:
        legend["extinction"] = {"color": style.INK, "marker": "x", "linestyle": "", "markersize": 5}
        axes.plot(*np.transpose(crosses), **legend["extinction"])
    axes.set_xlim(run["time"].values[0], run["time"].values[-1])
    axes.xaxis.set_major_formatter(style.tick_text)

    drawn_biomass = np.concatenate(lines)[:, 1]
    if not (drawn_biomass > 0).any():
        return Drawing(legend=legend, lowest=1, highest=1, is_averaged=is_averaged)
    highest = np.nanmax(drawn_biomass)
    lowest = max(np.nanmin(drawn_biomass), highest * _SMALLEST_DRAWN_SHARE)
    return Drawing(legend=legend, lowest=lowest, highest=highest, is_averaged=is_averaged)


def trajectory_labels(run: xr.Dataset, *, averaged: bool) -> tuple[str, str]:
    """Return the labels of the horizontal and of the vertical axis."""
    quantity = "Yearly mean biomass" if averaged else "Biomass"
    return f"Time ({plain(run.attrs['time_unit'])})", f"{quantity} ({plain(run.attrs['biomass_unit'])})"


def _name_line_ends(axes: Axes, run: xr.Dataset) -> None:
    """Write each survivor's name beside the end of its line, since dashes do not show on a line that swings yearly."""
    biomass = run["biomass"].values
    last_samples = max(len(biomass) // 50, 1)
    final_levels = biomass[-last_samples:].mean(axis=0)
    log_bottom, log_top = np.log(axes.get_ylim())
    lowest_free_height = 0.0
    for species in np.argsort(final_levels):
        if biomass[-1, species] > 0:
            line_height = (np.log(final_levels[species]) - log_bottom) / (log_top - log_bottom)
            height = max(line_height, lowest_free_height)
            axes.text(
                1.01, height, plain(run["species"].values[species]), transform=axes.transAxes, va="center", size=8
            )
            lowest_free_height = height + _NAME_SPACING


@styled
def long_run(result: xr.Dataset) -> Figure:
    """Draw the biomass of every species through the whole run, with a cross at each extinction.

    A run of ten years or more of a web with more than eight species is drawn as yearly means.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate`, or one variant of a result of `compare`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the result is not that of one run.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("meadow"), years=5)
    >>> sw.figures.long_run(result).savefig("long_run.png")
    """
    run = one_run(result)
    figure, (axes,) = panels(width=style.PAGE_WIDTH, height=3.8)
    drawing = draw_trajectories(axes, run)
    logarithmic(axes, "y", drawing.lowest, drawing.highest)
    x_label, y_label = trajectory_labels(run, averaged=drawing.is_averaged)
    axes.set(xlabel=x_label, ylabel=y_label)
    style.add_legend(figure, drawing.legend, columns=5)
    if 2 < run.sizes["species"] <= _MOST_NAMED_SPECIES:
        _name_line_ends(axes, run)
    return figure


@styled
def phase_portrait(result: xr.Dataset) -> Figure:
    """Draw the total biomass of the predators against that of the prey, through the whole run.

    In a web of consumers and producers, the consumers are drawn against the producers.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate`, or one variant of a result of `compare`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the result is not that of one run, or if the two roles are never both present.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("meadow"), years=5)
    >>> sw.figures.phase_portrait(result).savefig("phase_portrait.png")
    """
    run = one_run(result)
    eater_role, food_role = run["trophic_role"].values[:2]
    eaters = style.ROLE_NAMES[eater_role]
    foods = style.ROLE_NAMES[food_role]
    membership = run["role"].values[:, None] == np.array([food_role, eater_role])  # (species, 2)
    path = run["biomass"].values @ membership  # (time, 2)
    has_both = (path > 0).all(axis=1)
    if not has_both.any():
        raise NothingToShowError(f"There is no phase portrait: it needs both {eaters} and {foods}.")
    path[~has_both] = np.nan

    figure, (axes,) = panels(height=3.6)
    legend: Legend = {
        "whole run": {"color": "#b5b5b5", "linewidth": 0.7},
        "last part": {"color": style.INK, "linewidth": 1.3},
        "start": {"color": style.INK, "marker": "s", "fillstyle": "none", "linestyle": ""},
    }
    stride = math.ceil(len(path) / _MOST_POINTS)
    last_part = path[run["time"].values >= run["averaged_since"].item()]
    axes.plot(*path[::stride].T, **legend["whole run"])
    axes.plot(*last_part[-_MOST_POINTS:].T, **legend["last part"])
    axes.plot(*path[0], **legend["start"])
    axes.plot(*path[-1], color=style.INK, marker=".")  # at a steady state, the last part has no length to show
    if has_average_year(run) and run.sizes["census"] <= _MOST_NAMED_CENSUSES and run["dynamics"].item() != "steady":
        _mark_censuses(axes, run["census"].values, run["census_biomass"].values @ membership)

    for which, totals in zip("xy", path[has_both].T, strict=True):
        room_for_labels = (totals.max() / totals.min()) ** 0.08
        logarithmic(axes, which, totals.min() / room_for_labels, totals.max() * room_for_labels)
    unit = plain(run.attrs["biomass_unit"])
    axes.set(xlabel=f"All {foods} ({unit})", ylabel=f"All {eaters} ({unit})")
    style.add_legend(figure, legend)
    return figure


def _mark_censuses(axes: Axes, censuses: np.ndarray, points: Floats) -> None:
    """Mark the censuses at `points` (census, 2). Each name stands outside the loop, where no line runs through it."""
    centre_x, centre_y = points.mean(axis=0)
    for census, (x, y) in zip(censuses, points, strict=True):
        if x == 0 or y == 0:
            continue
        axes.plot(x, y, color=style.INK, marker="o", markersize=4)
        side: dict[str, Any] = {"ha": "right", "va": "top"}
        x_shift = -_LABEL_SHIFT
        y_shift = -_LABEL_SHIFT
        if x > centre_x:
            side["ha"] = "left"
            x_shift = _LABEL_SHIFT
        if y > centre_y:
            side["va"] = "bottom"
            y_shift = _LABEL_SHIFT
        axes.annotate(plain(census), (x, y), (x_shift, y_shift), textcoords="offset points", size=8, **side)
