"""The average year."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...engine.common.arrays import Flags, Floats
from ...engine.common.errors import require_choice
from ...engine.common.names import name_key
from ...engine.model.seasons import DAYS_PER_YEAR, Calendar
from ...engine.results.diagnostics.abundance import away_at_censuses
from ...engine.results.stored_model import calendar_from_result, observations_from_result
from ..common.run_data import NothingToShowError, away_in_weeks, has_average_year, one_run, survives
from . import style
from .style import calendar_axis, from_zero, panels, plain, styled

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_MOST_GROUPS = 16
_COUNTED: dict[str, Any] = {"color": style.INK, "marker": "o", "fillstyle": "none", "linestyle": ""}
_MEAN: dict[str, Any] = {"color": style.INK, "linestyle": "--", "linewidth": 0.8}
_AWAY = "#b9b9c9"
_MOST_NAMED_ROWS = 160


def _year_of(result: xr.Dataset) -> tuple[xr.Dataset, Calendar, Floats]:
    """The run, its calendar, and the calendar day of each week."""
    run = one_run(result)
    if not has_average_year(run):
        raise NothingToShowError("There is no average year: the run is under a year long, or the model has no seasons.")
    if not run["annual_biomass"].values.any():
        raise NothingToShowError("There is no average year to show: every species was extinct by then.")
    calendar = calendar_from_result(run)
    return run, calendar, calendar.days_into_year(run["week"].values)


def _plot_cycle(axes: Axes, days: Floats, biomass: Floats, colour: str, width: float = 2, dashes: str = "-") -> None:
    order = np.argsort(days)
    around = np.concatenate([days[order] + shift for shift in (-DAYS_PER_YEAR, 0, DAYS_PER_YEAR)])
    axes.plot(around, np.tile(biomass[order], 3), color=colour, linewidth=width, linestyle=dashes)


def _plot_total(axes: Axes, run: xr.Dataset, days: Floats, chosen: Flags, colour: str) -> float:
    """Of those that are there; and dotted, with those that are away. Returns the highest."""
    biomass, is_away = run["annual_biomass"].values[:, chosen], away_in_weeks(run)[:, chosen]
    if is_away.any():
        _plot_cycle(axes, days, biomass.sum(axis=1), colour, 1, ":")
    _plot_cycle(axes, days, (biomass * ~is_away).sum(axis=1), colour)
    return float(biomass.sum(axis=1).max())


def _observed_totals(run: xr.Dataset, chosen: Flags) -> Floats:
    """(census). A species that was not counted then enters at its typical biomass; NaN if none was."""
    observed = observations_from_result(run)
    counts, is_away = (
        observed.census_biomass[:, chosen],
        away_at_censuses(calendar_from_result(run), observed)[:, chosen],
    )
    totals = (np.where(np.isnan(counts), run["typical_biomass"].values[chosen], counts) * ~is_away).sum(axis=1)
    return np.where(~np.isnan(counts).all(axis=1), totals, np.nan)


def _away_key(run: xr.Dataset) -> dict[str, dict[str, Any]]:
    return (
        {"with those that are away": {"color": style.INK, "linestyle": ":", "linewidth": 1}}
        if away_in_weeks(run).any()
        else {}
    )


def _biomass_label(run: xr.Dataset) -> str:
    return f"Biomass ({plain(run.attrs['biomass_unit'])})"


@styled
def year_by_role(result: xr.Dataset) -> Figure:
    """The total biomass of each role in the average year."""
    run, calendar, days = _year_of(result)
    roles = [role for role in style.ROLE_NAMES if role in run["role"].values]
    figure, grid = panels(len(roles), 3 if len(roles) == 3 else 2, style.PAGE_WIDTH, 2.6)
    for axes, role in zip(grid, roles, strict=True):
        from_zero(axes, _plot_total(axes, run, days, run["role"].values == role, style.ROLE_COLOURS[role]))
        calendar_axis(axes, calendar)
        axes.set(title=f"All {style.ROLE_NAMES[role]}", xlabel="Month", ylabel=_biomass_label(run))
    if entries := _away_key(run):
        style.add_legend(figure, entries)
    return figure


@styled
def year_by_group(result: xr.Dataset) -> Figure:
    """Each group's total biomass in the average year, for up to the 16 with the most biomass."""
    run, calendar, days = _year_of(result)
    groups, alive = run["group"].values, survives(run)
    totals = {group: run["annual_biomass"].values @ (groups == group) for group in dict.fromkeys(groups)}
    shown = sorted((group for group in totals if totals[group].any()), key=lambda group: -totals[group].sum())[
        :_MOST_GROUPS
    ]
    colours = style.group_colours(groups.tolist(), run["role"].values.tolist())
    figure, grid = panels(len(shown), 3 if len(shown) in (5, 6, 9) else 4, style.PAGE_WIDTH, 1.75)
    entries: dict[str, dict[str, Any]] = {}
    for axes, group in zip(grid, shown, strict=True):
        highest, observed = (
            _plot_total(axes, run, days, groups == group, colours[group]),
            _observed_totals(run, groups == group),
        )
        axes.plot(calendar.days_into_year(run["census_time"].values), observed, clip_on=False, markersize=4, **_COUNTED)
        mean = run["observed_mean_biomass"].values[groups == group].sum() if np.isnan(observed).all() else np.nan
        if not np.isnan(mean):
            axes.axhline(mean, **_MEAN)
            entries["observed yearly mean"] = _MEAN
        from_zero(axes, np.nanmax([highest, *observed, mean]))
        calendar_axis(axes, calendar, named=False)
        axes.set_title(f"{plain(group, 17)} ({alive[groups == group].sum()}/{(groups == group).sum()})", size=8.5)
        axes.tick_params(labelsize=7)
    figure.supxlabel("Month")
    figure.supylabel(_biomass_label(run))
    is_observed = not np.isnan(_observed_totals(run, np.ones(len(groups), bool))).all()
    if entries := ({"observed": _COUNTED} if is_observed else {}) | entries | _away_key(run):
        style.add_legend(figure, entries)
    return figure


@styled
def heat_map(result: xr.Dataset) -> Figure:
    """Each survivor's biomass in each week, over its own yearly mean."""
    run, calendar, days = _year_of(result)
    annual, groups = run["annual_biomass"].values, run["group"].values
    order = np.lexsort((run["peak_day"].values, groups, run["role"].values))
    order = order[(survives(run) & (annual > 0).all(axis=0))[order]]
    if not len(order):
        raise NothingToShowError("There is no heat map: no species survives.")
    doublings = np.log2(annual[:, order] / annual[:, order].mean(axis=0))[np.argsort(days)].T
    doublings[away_in_weeks(run)[np.argsort(days)][:, order].T] = np.nan
    named = len(order) <= _MOST_NAMED_ROWS
    row_height = 0.24 if len(order) <= 25 else 0.1
    figure, (axes,) = panels(1, 1, style.PAGE_WIDTH, 1.2 + row_height * len(order) if named else 8)
    limit = int(np.clip(np.ceil(np.quantile(np.abs(np.nan_to_num(doublings)), 0.95)), 1, 4))
    first = days.min() - DAYS_PER_YEAR / len(days) * 1.5
    wrapped = np.hstack([doublings[:, -1:], doublings, doublings[:, :1]])
    extent = (first, first + DAYS_PER_YEAR * (len(days) + 2) / len(days), len(order) - 0.5, -0.5)
    image = axes.imshow(wrapped, "BrBG", aspect="auto", vmin=-limit, vmax=limit, extent=extent, interpolation="nearest")
    axes.set_facecolor(_AWAY)
    style.month_ticks(axes)
    axes.set_xlabel("Month")
    axes.tick_params(axis="x", labeltop=len(order) > 25)
    axes.set_yticks(range(len(order) * named), [plain(name) for name in run["species"].values[order] if named])
    axes.tick_params(axis="y", length=0, labelsize=8 if len(order) <= 25 else 6)

    starts = np.flatnonzero(np.append(True, groups[order][1:] != groups[order][:-1]))
    for start, end in zip(starts, np.append(starts[1:], len(order)), strict=True):
        if named or end - start > len(order) / 70:
            axes.axhline(start - 0.5, color=style.INK, linewidth=0.5)
            label = plain(groups[order[start]])
            axes.text(
                DAYS_PER_YEAR + 3,
                (start + end - 1) / 2,
                label,
                va="center",
                size=7 if end - start == 1 and len(order) > 25 else 8,
            )
    for _, first_day, _ in style.season_spans(calendar) if len(calendar.seasons) > 1 else []:
        axes.axvline(first_day, color=style.INK, linewidth=0.6, linestyle=":")
    bar = figure.colorbar(
        image,
        location="top",
        shrink=0.45,
        aspect=30,
        pad=0.01,
        extend="both",
        label="Biomass over the species' yearly mean" + "; grey is away" * bool(np.isnan(doublings).any()),
    )
    bar.set_ticks(
        list(range(-limit, limit + 1)),
        labels=[f"1/{2**-step}" if step < 0 else f"{2**step}" for step in range(-limit, limit + 1)],
    )
    return figure


@styled
def species_year(result: xr.Dataset, species: str) -> Figure:
    """One species' average year, with its observations."""
    run, calendar, days = _year_of(result)
    names = {name_key(name): name for name in run["species"].values.tolist()}
    own = run.sel(species=names.get(name_key(str(species))) or require_choice("species", species, list(names.values())))
    figure, (axes,) = panels(height=2.8)
    colour, observed = style.ROLE_COLOURS[own["role"].item()], own["observed_biomass"].values
    _plot_cycle(axes, days, own["annual_biomass"].values, colour)
    axes.plot(calendar.days_into_year(run["census_time"].values), observed, clip_on=False, **_COUNTED)
    entries = {"simulated": {"color": colour}, "observed": _COUNTED}
    is_away = observations_from_result(run).away[:, run["species"].values == own["species"].item()]
    for _, first, last in (span for span in style.season_spans(calendar) if is_away[span[0]].any()):
        axes.axvspan(first, last, color=_AWAY, alpha=0.75, linewidth=0, zorder=2.5)
        entries["away"] = {"color": _AWAY, "linewidth": 8, "solid_capstyle": "butt"}
    if not np.isnan(mean := own["observed_mean_biomass"].item()):
        axes.axhline(mean, color=style.INK, linestyle="--", linewidth=0.8)
        entries["observed mean"] = {"color": style.INK, "linestyle": "--"}
    from_zero(axes, np.nanmax([*own["annual_biomass"].values, *observed, mean]))
    calendar_axis(axes, calendar)
    axes.set(title=plain(own["species"].item()), xlabel="Month", ylabel=_biomass_label(run))
    style.add_legend(figure, entries)
    return figure
