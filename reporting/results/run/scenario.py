"""Who gains and who loses under a scenario, and what is caught."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from ....analysis.running.effects import relative_change
from ....engine.common.arrays import Floats
from ....engine.common.errors import SimulationError, listing
from ....engine.model.likeness import runs_alike
from ....engine.model.settings import with_settings
from ....engine.results.netcdf import require_result
from ....engine.results.stored_model import calendar_from_result, model_from_result
from ....engine.simulation import run_model
from ...common.formatting import count, number, signed_percent
from ...common.run_data import DoesNotApplyError, NothingToShowError, main_variant, survives, variant_runs
from ...figures import style
from ...figures.style import MOST_BARS, bar_panels, plain, styled
from ...page.elements import Block, Grid, Items, Plot, plot
from ..common.descriptions import FEW_SPECIES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NOTICEABLE, _NAMED = 0.01, 5
# A species that its baseline leaves under this share of its start is dying there, and its ratio says little.
_REMNANT = 0.01
_MARKS = "o^sDvP"


class Effects(NamedTuple):
    names: np.ndarray
    change: Floats
    seasons: tuple[str, ...]  # empty where there is one
    by_season: Floats  # (season, name)

    def largest(self) -> np.ndarray:
        order = np.argsort(-np.abs(np.nan_to_num(self.change)), kind="stable")
        return order[np.abs(self.change[order]) >= _NOTICEABLE]

    def describe(self, at: int) -> str:
        text, seasonal = f"{self.names[at]} {signed_percent(self.change[at])} %", self.by_season[:, at]
        if not self.seasons or np.isnan(seasonal).all():
            return text
        if np.nanmax(seasonal) - np.nanmin(seasonal) < 0.1 * abs(self.change[at]):
            return f"{text} (all year)"
        most = int(np.nanargmax(seasonal * np.sign(self.change[at])))
        return f"{text} (most in {self.seasons[most]}, {signed_percent(seasonal[most])} %)"


def baseline_of(result: xr.Dataset, run: xr.Dataset) -> xr.Dataset | None:
    """The run without its scenario: a variant of the result if one is just that, and otherwise a new run.

    None if there is no scenario, or if the web fails without it.
    """
    if not run["scenario_events"].item() or np.isnan(run["averaged_since"].item()):
        return None
    model = replace(model_from_result(run), scenario="")
    if "variant" in result.dims:
        for other in variant_runs(result).values():
            if not other["scenario_events"].item() and runs_alike(model_from_result(other), model):
                return other
    try:
        return run_model(with_settings(model, sample_every=model.settings.duration))
    except SimulationError:
        return None


def _levels(run: xr.Dataset) -> Floats:
    """(the year, then each season if there are several; species). The dead, and in a season those that are away, are
    0."""
    calendar, levels = calendar_from_result(run), [run["mean_biomass"].values]
    for at in range(len(calendar.seasons) if len(calendar.seasons) > 1 else 0):
        weeks = run["annual_biomass"].values[calendar.season_at(run["week"].values) == at]
        levels.append(weeks.sum(axis=0) / max(len(weeks), 1) * (run["away"].values[at] == 0 if "away" in run else 1))
    return np.asarray(np.array(levels) * survives(run))


def effects_of(run: xr.Dataset, baseline: xr.Dataset, *, by_group: bool = False) -> Effects:
    levels, names = np.array([_levels(run), _levels(baseline)]), run["species"].values
    if by_group:
        names = np.unique(run["group"].values)
        levels = levels @ (run["group"].values[:, None] == names)
    else:
        levels[1] *= levels[1, 0] >= _REMNANT * run["initial_biomass"].values
    change = relative_change(*levels)
    return Effects(names, change[0], tuple(run["season"].values.tolist()) * (len(change) > 1), change[1:])


def effect_findings(run: xr.Dataset, baseline: xr.Dataset) -> list[str]:
    findings, species = [], effects_of(run, baseline)
    has_groups = run.sizes["species"] > FEW_SPECIES and 2 < len(set(run["group"].values)) < run.sizes["species"]
    for effects, noun in [(effects_of(run, baseline, by_group=True), "Groups")] * has_groups + [(species, "Species")]:
        for sign, verb in ((1, "gain"), (-1, "lose")):
            chosen = [at for at in effects.largest() if sign * effects.change[at] > 0]
            more = f"; and {len(chosen) - _NAMED} more" * (len(chosen) > _NAMED)
            findings += [f"{noun} that {verb}: {'; '.join(map(effects.describe, chosen[:_NAMED]))}{more}."] * bool(
                chosen
            )
    lives, lived, names = survives(run), survives(baseline), run["species"].values
    is_remnant = lives & lived & np.isnan(species.change)
    for chosen_ones, words in (
        (lived & ~lives, "Lost only under the scenario"),
        (lives & ~lived, "Alive only under the scenario"),
        (
            is_remnant & (run["mean_biomass"].values >= _REMNANT * run["initial_biomass"].values),
            "Saved from dwindling away",
        ),
    ):
        findings += [f"{words}: {listing(names[chosen_ones], 2 * _NAMED)}."] * bool(chosen_ones.any())
    return findings or ["No species' mean biomass changes by as much as 1 %."]


def effect_title(run: xr.Dataset) -> str:
    since = f"{run.attrs['time_unit']} {run['averaged_since'].item():,.10g}"
    name = str(run["scenario"].item())
    return f"Against the baseline, with {'the ' * (name == 'scenario')}{name}: mean biomass from {since} on"


def _draw(effects: Effects) -> Figure:
    shown = effects.largest()[:MOST_BARS]
    if not len(shown):
        raise NothingToShowError("No species' mean biomass changes by as much as 1 %.")
    shown = shown[np.argsort(effects.change[shown])]
    figure, (axes,) = bar_panels(effects.names[shown], 6.6)
    rows, change = range(len(shown)), 100 * effects.change[shown]
    axes.barh(rows, change, 0.7, color=np.where(change > 0, "#8fbcdb", "#eab08a"))
    axes.axvline(0, color=style.GREY, linewidth=0.8)
    entries = {}
    for season, own, mark in zip(effects.seasons, effects.by_season, _MARKS, strict=False):
        entries[plain(season)] = {
            "marker": mark,
            "linestyle": "",
            "color": style.INK,
            "markerfacecolor": "none",
            "markersize": 4,
        }
        axes.plot(100 * own[shown], rows, **entries[plain(season)])
    if change.max() > 500:
        axes.set_xscale("symlog", linthresh=100)
        axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.set_xlabel("Change of mean biomass against the baseline (%)")
    if entries:
        style.key(figure, entries)
    return figure


@styled
def gains_and_losses(result: xr.Dataset) -> Figure:
    """Of a run or a comparison with a scenario: the species that change most against the baseline, also by season."""
    is_comparison = "variant" in require_result(result, needs="annual_biomass").dims
    run = variant_runs(result)[main_variant(result, None)] if is_comparison else result
    if (baseline := baseline_of(result, run)) is None:
        raise DoesNotApplyError("There is no scenario with a baseline of a year or more, and so no effect to show.")
    return _draw(effects_of(run, baseline))


def effect_blocks(result: xr.Dataset, run: xr.Dataset) -> list[Block]:
    if (baseline := baseline_of(result, run)) is None:
        return []
    caption = "The species that change most. A bar is the whole year, and a mark one season, on the web's own dates."
    figure = Plot("gains_and_losses", lambda: styled(_draw)(effects_of(run, baseline)), caption)
    return [Items(effect_findings(run, baseline), effect_title(run)), figure]


def catch_rows(run: xr.Dataset) -> tuple[str, list[list[str]]]:
    """A title, and each take's yearly mean over the last ten whole years; no rows if there is none."""
    if "fleet_catch" not in run:
        return "", []
    period = 1 if np.isnan(run.attrs["year_length"]) else run.attrs["year_length"]
    start, years = run.attrs["start_time"] / period, run["year"].values
    whole = np.flatnonzero((years >= start - 1e-9) & (years + 1 <= start + run.attrs["duration"] / period + 1e-9))[-10:]
    catch = run["fleet_catch"].values[whole].mean(axis=0) if len(whole) else run["fleet_catch"].values.sum(axis=0)
    fleet, species = np.unravel_index(
        np.argsort(-catch, axis=None, kind="stable")[: min((catch > 0).sum(), FEW_SPECIES)], catch.shape
    )
    rows = [
        [str(run["fleet"].values[one]), str(run["species"].values[other]), number(catch[one, other])]
        for one, other in zip(fleet, species, strict=True)
    ]
    noun = run.attrs["time_unit"] if np.isnan(run.attrs["year_length"]) else "year"
    span = f"a {noun}, over the last {count(len(whole), noun)}" if len(whole) else "in the whole run"
    return f"Catch, {run.attrs['biomass_unit']} {span}", [
        ["by", "species", "catch"],
        *rows,
        ["all", "", number(catch.sum())],
    ] * bool(rows)


@styled
def catches(result: xr.Dataset) -> Figure:
    """The catch of each fleet or harvest, year by year."""
    is_comparison = "variant" in require_result(result, needs="annual_biomass").dims
    run = variant_runs(result)[main_variant(result, None)] if is_comparison else result
    if "fleet_catch" not in run:
        raise DoesNotApplyError("The run has no harvest and no fleet, and so no catch.")
    totals = run["fleet_catch"].sum("species").values
    figure, (axes,) = style.panels(1, 1, style.PAGE_WIDTH, 2.6)
    entries = {}
    for rank, at in enumerate(np.argsort(-totals.sum(axis=0))[:8]):
        entries[plain(run["fleet"].values[at])] = {"color": f"C{rank}"}
        axes.stairs(
            totals[:, at],
            np.append(run["year"].values, run["year"].values[-1] + 1),
            baseline=None,
            color=f"C{rank}",
            linewidth=1.5,
        )
    style.from_zero(axes, totals.max())
    axes.set(xlabel="Year", ylabel=f"Catch ({plain(run.attrs['biomass_unit'])})")
    style.key(figure, entries)
    return figure


def catch_blocks(run: xr.Dataset) -> list[Block]:
    title, rows = catch_rows(run)
    return [plot(catches, run, "The catch of each year."), Grid(title, rows, 2)] if rows else []
