"""The figures of the average year, which is the mean biomass in each week over the last years of a run."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...engine.common.arrays import Flags, Floats, Indices
from ...engine.common.errors import require_choice
from ...engine.common.names import name_key
from ...engine.model.seasons import DAYS_PER_YEAR, Calendar
from ...engine.results.diagnostics.abundance import away_at_censuses
from ...engine.results.stored_model import calendar_from_result, observations_from_result
from ..common.run_data import NothingToShowError, away_in_weeks, has_average_year, one_run, survives
from . import style
from .style import Legend, calendar_axis, from_zero, panels, plain, styled

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.image import AxesImage

_MOST_GROUPS = 16
_CENSUS_MARK: dict[str, Any] = {"color": style.INK, "marker": "o", "fillstyle": "none", "linestyle": ""}
_MEAN_LINE: dict[str, Any] = {"color": style.INK, "linestyle": "--", "linewidth": 0.8}
_AWAY_COLOUR = "#b9b9c9"

# Limits of the heat map.
_MOST_ROOMY_ROWS = 25
_MOST_NAMED_ROWS = 160
_MOST_GROUP_LABELS = 70  # where the rows are not named, a group needs its share of the height to get a label
_MOST_DOUBLINGS = 4  # on either side of the colour scale


def _require_average_year(result: xr.Dataset) -> tuple[xr.Dataset, Calendar, Floats]:
    """Return the run, its calendar and the day of the year of each week, or raise if there is no year to draw."""
    run = one_run(result)
    if not has_average_year(run):
        raise NothingToShowError(
            "There is no average year: the run is shorter than a year, or the model has no seasons."
        )
    if not run["annual_biomass"].values.any():
        raise NothingToShowError("There is no average year to show: every species was extinct by then.")
    calendar = calendar_from_result(run)
    return run, calendar, calendar.days_into_year(run["week"].values)


def _draw_cycle(axes: Axes, days: Floats, biomass: Floats, colour: str, width: float = 2, dashes: str = "-") -> None:
    """Draw a yearly curve. It is repeated before and after the year, so that it reaches both edges of the panel."""
    order = np.argsort(days)
    three_years = np.concatenate([days[order] + shift for shift in (-DAYS_PER_YEAR, 0, DAYS_PER_YEAR)])
    axes.plot(three_years, np.tile(biomass[order], 3), color=colour, linewidth=width, linestyle=dashes)


def _draw_total(axes: Axes, run: xr.Dataset, days: Floats, is_included: Flags, colour: str) -> float:
    """Draw the total biomass of some species, and return its highest value. A dotted line adds those that are away."""
    biomass = run["annual_biomass"].values[:, is_included]  # (week, species)
    is_away = away_in_weeks(run)[:, is_included]
    total = biomass.sum(axis=1)
    if is_away.any():
        _draw_cycle(axes, days, total, colour, width=1, dashes=":")
    _draw_cycle(axes, days, np.where(is_away, 0, biomass).sum(axis=1), colour)
    return float(total.max())


def _observed_totals(run: xr.Dataset, is_included: Flags) -> Floats:
    """Return the observed total of some species at each census, or NaN where none of them was counted.

    A species that was not counted at a census enters with its typical biomass, and one that is away does not enter.
    """
    observations = observations_from_result(run)
    counts = observations.census_biomass[:, is_included]  # (census, species)
    is_away = away_at_censuses(calendar_from_result(run), observations)[:, is_included]
    completed = np.where(np.isnan(counts), run["typical_biomass"].values[is_included], counts)
    totals = (completed * ~is_away).sum(axis=1)
    return np.where(np.isnan(counts).all(axis=1), np.nan, totals)


def _away_legend(run: xr.Dataset) -> Legend:
    if not away_in_weeks(run).any():
        return {}
    return {"with those that are away": {"color": style.INK, "linestyle": ":", "linewidth": 1}}


def _biomass_label(run: xr.Dataset) -> str:
    return f"Biomass ({plain(run.attrs['biomass_unit'])})"


@styled
def year_by_role(result: xr.Dataset) -> Figure:
    """Draw the total biomass of each role, such as predators and prey, through the average year.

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
        If the model has no seasons, the run is shorter than a year, or every species has died out.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("meadow"), years=5)
    >>> sw.figures.year_by_role(result).savefig("year_by_role.png")
    """
    run, calendar, days = _require_average_year(result)
    roles = [role for role in style.ROLE_NAMES if role in run["role"].values]
    columns = 3 if len(roles) == 3 else 2
    figure, grid = panels(len(roles), columns, width=style.PAGE_WIDTH, height=2.6)
    for axes, role in zip(grid, roles, strict=True):
        highest = _draw_total(axes, run, days, run["role"].values == role, style.ROLE_COLOURS[role])
        from_zero(axes, highest)
        calendar_axis(axes, calendar)
        axes.set(title=f"All {style.ROLE_NAMES[role]}", xlabel="Month", ylabel=_biomass_label(run))
    legend = _away_legend(run)
    if legend:
        style.add_legend(figure, legend)
    return figure


def _largest_groups(run: xr.Dataset) -> list[str]:
    """Return the groups with the most biomass in the average year, the largest first."""
    groups = run["group"].values
    totals = {}
    for group in dict.fromkeys(groups):
        is_member = groups == group
        totals[group] = run["annual_biomass"].values[:, is_member].sum()
    surviving = [group for group, total in totals.items() if total > 0]
    return sorted(surviving, key=lambda group: -totals[group])[:_MOST_GROUPS]


@styled
def year_by_group(result: xr.Dataset) -> Figure:
    """Draw the total biomass of each group through the average year, with its observations.

    The 16 groups with the most biomass are drawn. Each title says how many of the group's species survive.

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
        If the model has no seasons, the run is shorter than a year, or every species has died out.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("meadow"), years=5)
    >>> sw.figures.year_by_group(result).savefig("year_by_group.png")
    """
    run, calendar, days = _require_average_year(result)
    groups = run["group"].values
    shown = _largest_groups(run)
    colours = style.group_colours(groups.tolist(), run["role"].values.tolist())
    census_days = calendar.days_into_year(run["census_time"].values)
    legend: Legend = {}
    all_species = np.ones(len(groups), bool)
    if not np.isnan(_observed_totals(run, all_species)).all():
        legend["observed"] = _CENSUS_MARK

    figure, grid = panels(len(shown), style.columns_for_small_panels(len(shown)), width=style.PAGE_WIDTH, height=1.75)
    for axes, group in zip(grid, shown, strict=True):
        is_member = groups == group
        highest = _draw_total(axes, run, days, is_member, colours[group])
        observed = _observed_totals(run, is_member)
        axes.plot(census_days, observed, clip_on=False, markersize=4, **_CENSUS_MARK)
        observed_mean = run["observed_mean_biomass"].values[is_member].sum()
        if np.isnan(observed).all() and not np.isnan(observed_mean):
            axes.axhline(observed_mean, **_MEAN_LINE)
            legend["observed yearly mean"] = _MEAN_LINE
            highest = max(highest, observed_mean)
        from_zero(axes, np.nanmax([highest, *observed]))
        calendar_axis(axes, calendar, named=False)
        survivor_count = survives(run)[is_member].sum()
        axes.set_title(f"{plain(group, width=17)} ({survivor_count}/{is_member.sum()})", size=8.5)
        axes.tick_params(labelsize=7)
    figure.supxlabel("Month")
    figure.supylabel(_biomass_label(run))
    legend |= _away_legend(run)
    if legend:
        style.add_legend(figure, legend)
    return figure


@styled
def heat_map(result: xr.Dataset) -> Figure:
    """Draw each survivor's biomass in each week of the average year, relative to its yearly mean.

    There is a row for each species, sorted by role, by group and by the date of its peak.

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
        If the model has no seasons, the run is shorter than a year, or every species has died out.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("meadow"), years=5)
    >>> sw.figures.heat_map(result).savefig("heat_map.png")
    """
    run, calendar, days = _require_average_year(result)
    biomass = run["annual_biomass"].values  # (week, species)
    # The rows are sorted by role, then by group, and then by the day of the peak.
    order = np.lexsort((run["peak_day"].values, run["group"].values, run["role"].values))
    is_drawn = survives(run) & (biomass > 0).all(axis=0)
    shown = order[is_drawn[order]]
    if len(shown) == 0:
        raise NothingToShowError("There is no heat map: no species survives.")

    doublings = np.log2(biomass[:, shown] / biomass[:, shown].mean(axis=0))  # (week, species)
    doublings[away_in_weeks(run)[:, shown]] = np.nan
    figure, (axes,) = panels(width=style.PAGE_WIDTH, height=_heat_map_height(len(shown)))
    # The colour scale covers 95 % of the cells, in whole doublings.
    usual_extreme = np.quantile(np.abs(np.nan_to_num(doublings)), 0.95)
    limit = int(np.clip(np.ceil(usual_extreme), 1, _MOST_DOUBLINGS))
    image = _draw_weeks(axes, days, doublings, limit)
    _label_rows(axes, run, shown)
    if len(calendar.seasons) > 1:
        for _, first_day, _ in style.season_spans(calendar):
            axes.axvline(first_day, color=style.INK, linewidth=0.6, linestyle=":")

    label = "Biomass over the species' yearly mean"
    if np.isnan(doublings).any():
        label += "; grey is away"
    colour_bar = figure.colorbar(image, location="top", shrink=0.45, aspect=30, pad=0.01, extend="both", label=label)
    fractions = [f"1/{2**halvings}" for halvings in range(limit, 0, -1)]
    multiples = [f"{2**power}" for power in range(limit + 1)]
    colour_bar.set_ticks(list(range(-limit, limit + 1)), labels=fractions + multiples)
    return figure


def _heat_map_height(row_count: int) -> float:
    """Return the height of the heat map in inches."""
    margin = 1.2
    roomy_row = 0.24
    tight_row = 0.1
    whole_page = 8
    if row_count <= _MOST_ROOMY_ROWS:
        return margin + roomy_row * row_count
    if row_count <= _MOST_NAMED_ROWS:
        return margin + tight_row * row_count
    return whole_page


def _draw_weeks(axes: Axes, days: Floats, doublings: Floats, limit: int) -> AxesImage:
    """Colour a cell for each week and species, from `doublings` (week, species), on a scale from -limit to limit."""
    rows = doublings[np.argsort(days)].T
    # The last week is repeated before the first, and the first after the last, to cover the year to its edges.
    padded_rows = np.hstack([rows[:, -1:], rows, rows[:, :1]])
    week_length = DAYS_PER_YEAR / len(days)
    left = days.min() - week_length * 1.5  # half of the first week, and the repeated one before it
    right = left + DAYS_PER_YEAR * (len(days) + 2) / len(days)
    image = axes.imshow(
        padded_rows,
        cmap="BrBG",
        aspect="auto",
        vmin=-limit,
        vmax=limit,
        extent=(left, right, len(rows) - 0.5, -0.5),
        interpolation="nearest",
    )
    axes.set_facecolor(_AWAY_COLOUR)  # shows through the weeks that are NaN
    style.month_ticks(axes)
    axes.set_xlabel("Month")
    axes.tick_params(axis="x", labeltop=len(rows) > _MOST_ROOMY_ROWS)
    return image


def _label_rows(axes: Axes, run: xr.Dataset, shown: Indices) -> None:
    """Name the species on the left of the heat map and their groups on the right, as far as there is room."""
    is_crowded = len(shown) > _MOST_ROOMY_ROWS
    has_names = len(shown) <= _MOST_NAMED_ROWS
    names = []
    if has_names:
        names = [plain(name) for name in run["species"].values[shown]]
    axes.set_yticks(range(len(names)), names)
    axes.tick_params(axis="y", length=0, labelsize=6 if is_crowded else 8)

    groups = run["group"].values[shown]
    starts = np.flatnonzero(np.append(True, groups[1:] != groups[:-1]))
    ends = np.append(starts[1:], len(shown))
    for start, end in zip(starts, ends, strict=True):
        row_count = end - start
        if has_names or row_count > len(shown) / _MOST_GROUP_LABELS:
            axes.axhline(start - 0.5, color=style.INK, linewidth=0.5)
            size = 7 if is_crowded and row_count == 1 else 8
            axes.text(DAYS_PER_YEAR + 3, (start + end - 1) / 2, plain(groups[start]), va="center", size=size)


def _find_species(run: xr.Dataset, name: str) -> int:
    """Return the index of the species that a user named, however they spelled its case and spaces."""
    names = run["species"].values.tolist()
    indices = {name_key(known): index for index, known in enumerate(names)}
    if name_key(str(name)) in indices:
        return indices[name_key(str(name))]
    return int(names.index(require_choice("species", name, names)))


@styled
def species_year(result: xr.Dataset, species: str) -> Figure:
    """Draw the biomass of one species through the average year, with its observations.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate`, or one variant of a result of `compare`.
    species : str
        The name of the species.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If there is no such species, the model has no seasons, or the run is shorter than a year.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("meadow"), years=5)
    >>> sw.figures.species_year(result, "Field vole").savefig("species_year.png")
    """
    run, calendar, days = _require_average_year(result)
    index = _find_species(run, species)
    simulated = run["annual_biomass"].values[:, index]
    observed = run["observed_biomass"].values[:, index]
    observed_mean = run["observed_mean_biomass"].values[index]
    is_away = observations_from_result(run).away[:, index]  # (season,)
    colour = style.ROLE_COLOURS[run["role"].values[index]]

    figure, (axes,) = panels(height=2.8)
    _draw_cycle(axes, days, simulated, colour)
    axes.plot(calendar.days_into_year(run["census_time"].values), observed, clip_on=False, **_CENSUS_MARK)
    legend: Legend = {"simulated": {"color": colour}, "observed": _CENSUS_MARK}
    for season, first_day, last_day in style.season_spans(calendar):
        if is_away[season]:
            axes.axvspan(first_day, last_day, color=_AWAY_COLOUR, alpha=0.75, linewidth=0, zorder=2.5)
            legend["away"] = {"color": _AWAY_COLOUR, "linewidth": 8, "solid_capstyle": "butt"}
    if not np.isnan(observed_mean):
        axes.axhline(observed_mean, **_MEAN_LINE)
        legend["observed mean"] = {"color": style.INK, "linestyle": "--"}
    from_zero(axes, np.nanmax([*simulated, *observed, observed_mean]))
    calendar_axis(axes, calendar)
    axes.set(title=plain(run["species"].values[index]), xlabel="Month", ylabel=_biomass_label(run))
    style.add_legend(figure, legend)
    return figure
