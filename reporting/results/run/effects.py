"""Which species gain and which lose under a scenario.

The baseline is the same model run without its scenario. An effect is the relative change of mean biomass from the
baseline to the scenario, so that -0.5 is a halving.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr

from ....analysis.running.effects import relative_change
from ....engine.common.arrays import Floats, Indices
from ....engine.common.errors import SimulationError, listing
from ....engine.model.likeness import runs_alike
from ....engine.model.scenarios.calibrated import unharvested_baseline_warnings, warn_of_unharvested_baseline
from ....engine.model.settings import with_settings
from ....engine.results.netcdf import require_result
from ....engine.results.stored_model import calendar_from_result, model_from_result
from ....engine.simulation import run_model
from ...common.formatting import signed_percent
from ...common.run_data import DoesNotApplyError, NothingToShowError, main_variant, survives, variant_runs
from ...figures import style
from ...figures.style import MOST_BARS, bar_panels, plain, styled
from ...page.elements import Block, Items, Plot
from ..common.descriptions import FEW_SPECIES, NOTICEABLE_CHANGE, REMNANT_SHARE, join_phrases
from .outcome import describe_averaged_span, has_averages

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NO_EFFECT = "No species' mean biomass changes by as much as 1 %."
_MOST_NAMED_EFFECTS = 5
_MOST_NAMED_FATES = 10
# An effect holds "all year" if its seasons differ by less than this share of it.
_EVEN_SPREAD = 0.1

_SEASON_MARKERS = "o^sDvP"
_GAIN_COLOUR = "#8fbcdb"
_LOSS_COLOUR = "#eab08a"
_LARGEST_LINEAR_GAIN = 500  # %; with a larger gain, the axis is logarithmic beyond 100 %


class Effects(NamedTuple):
    """The effects of a scenario on each species, or on each group."""

    names: np.ndarray
    change: Floats  # (name,), over the whole year
    seasons: tuple[str, ...]  # empty if the web has only one
    seasonal_change: Floats  # (season, name)

    def largest(self) -> Indices:
        """Return the indices of the noticeable effects, the largest first."""
        order = np.argsort(-np.abs(np.nan_to_num(self.change)), kind="stable")
        return order[np.abs(self.change[order]) >= NOTICEABLE_CHANGE]

    def describe(self, index: int) -> str:
        """Return one effect with its strongest season, such as 'hare −20 % (most in winter, −31 %)'."""
        change = self.change[index]
        seasonal = self.seasonal_change[:, index]
        text = f"{self.names[index]} {signed_percent(change)} %"
        if not self.seasons or np.isnan(seasonal).all():
            return text
        if np.nanmax(seasonal) - np.nanmin(seasonal) < _EVEN_SPREAD * abs(change):
            return f"{text} (all year)"
        strongest = int(np.nanargmax(seasonal * np.sign(change)))
        return f"{text} (most in {self.seasons[strongest]}, {signed_percent(seasonal[strongest])} %)"


def main_run(result: xr.Dataset) -> xr.Dataset:
    """Return the result itself if it is one run. Of a comparison, return the variant that is shown in detail."""
    require_result(result, needs="annual_biomass")
    if "variant" in result.dims:
        return variant_runs(result)[main_variant(result, None)]
    return result


def baseline_of(result: xr.Dataset, run: xr.Dataset) -> xr.Dataset | None:
    """Return the baseline of `run`. It is simulated, unless `result` is a comparison that holds it as a variant.

    Returns None if the run has no scenario or no averages, or if the web cannot be simulated without the scenario.
    """
    if not run["scenario_events"].item() or not has_averages(run):
        return None
    model = replace(model_from_result(run), scenario="")
    if "variant" in result.dims:
        for variant in variant_runs(result).values():
            if not variant["scenario_events"].item() and runs_alike(model_from_result(variant), model):
                return variant
    try:
        # Only the averages are needed, so the trajectory is not sampled.
        return run_model(with_settings(model, sample_every=model.settings.duration))
    except SimulationError:
        return None


def _mean_biomasses(run: xr.Dataset) -> Floats:
    """Return mean biomasses (period, species). The periods are the year, then each season if there are several.

    A species counts as 0 if it has died out, and in a season in which it is away.
    """
    calendar = calendar_from_result(run)
    means = [run["mean_biomass"].values]
    if len(calendar.seasons) > 1:
        season_of_week = calendar.season_at(run["week"].values)
        for season in range(len(calendar.seasons)):
            weekly = run["annual_biomass"].values[season_of_week == season]
            mean = weekly.sum(axis=0) / max(len(weekly), 1)
            if "away" in run:
                is_present = run["away"].values[season] == 0
                mean = mean * is_present
            means.append(mean)
    return np.asarray(np.array(means) * survives(run))


def _effects(run: xr.Dataset, names: np.ndarray, scenario_means: Floats, baseline_means: Floats) -> Effects:
    """Return the effects that two tables of mean biomass (period, name) imply."""
    change = relative_change(scenario_means, baseline_means)
    seasons = ()
    if len(change) > 1:
        seasons = tuple(run["season"].values.tolist())
    return Effects(names=names, change=change[0], seasons=seasons, seasonal_change=change[1:])


def _species_effects(run: xr.Dataset, baseline: xr.Dataset) -> Effects:
    """Return the scenario's effect on each species."""
    baseline_means = _mean_biomasses(baseline)
    # A species that dwindles away in the baseline would give a huge ratio that says little, so it gets none.
    yearly_mean = baseline_means[0]
    is_established = yearly_mean >= REMNANT_SHARE * run["initial_biomass"].values
    return _effects(run, run["species"].values, _mean_biomasses(run), baseline_means * is_established)


def _group_effects(run: xr.Dataset, baseline: xr.Dataset) -> Effects:
    """Return the scenario's effect on the total biomass of each group."""
    groups = np.unique(run["group"].values)
    membership = run["group"].values[:, None] == groups  # (species, group)
    return _effects(run, groups, _mean_biomasses(run) @ membership, _mean_biomasses(baseline) @ membership)


def effect_findings(run: xr.Dataset, baseline: xr.Dataset) -> list[str]:
    """Return sentences that name who gains, who loses, and whose survival depends on the scenario."""
    findings = []
    species_count = run.sizes["species"]
    if species_count > FEW_SPECIES and 2 < len(set(run["group"].values)) < species_count:
        findings += _winners_and_losers("Groups", _group_effects(run, baseline))
    effects = _species_effects(run, baseline)
    findings += _winners_and_losers("Species", effects)

    survives_scenario = survives(run)
    survives_baseline = survives(baseline)
    dwindles_in_baseline = survives_baseline & np.isnan(effects.change)
    thrives = survives_scenario & (run["mean_biomass"].values >= REMNANT_SHARE * run["initial_biomass"].values)
    fates = {
        "Species that die out only under the scenario": survives_baseline & ~survives_scenario,
        "Species that survive only under the scenario": survives_scenario & ~survives_baseline,
        "Species that the scenario saves from dwindling away": dwindles_in_baseline & thrives,
    }
    for opening, has_fate in fates.items():
        if has_fate.any():
            findings.append(f"{opening}: {listing(run['species'].values[has_fate], _MOST_NAMED_FATES)}.")
    return findings or [_NO_EFFECT]


def _winners_and_losers(subject: str, effects: Effects) -> list[str]:
    """Return a sentence on those that gain and one on those that lose. `subject` opens each, as "Species" does."""
    findings = []
    for verb, is_affected in (("gain", effects.change > 0), ("lose", effects.change < 0)):
        phrases = [effects.describe(index) for index in effects.largest() if is_affected[index]]
        if phrases:
            findings.append(f"{subject} that {verb}: {join_phrases(phrases, _MOST_NAMED_EFFECTS)}.")
    return findings


def effect_title(run: xr.Dataset) -> str:
    """Return the heading of the findings, which says what is compared with what."""
    name = str(run["scenario"].item())
    if name == "scenario":  # the user gave it no name
        name = "the scenario"
    return f"Mean biomass {describe_averaged_span(run)}, with {name} against the baseline without it"


def effect_blocks(result: xr.Dataset, run: xr.Dataset) -> list[Block]:
    """Return the report's findings and figure on the scenario of `run`, which is `result` or one of its variants."""
    baseline = baseline_of(result, run)
    if baseline is None:
        return []
    findings = [*unharvested_baseline_warnings(model_from_result(run)), *effect_findings(run, baseline)]
    caption = (
        "The species whose mean biomass changes most. A bar shows the change over the whole year, and a mark the "
        "change in one season. The seasons have the dates that they have without the scenario."
    )
    figure = Plot(name="gains_and_losses", draw=lambda: _draw_effects(_species_effects(run, baseline)), caption=caption)
    return [Items(findings, effect_title(run)), figure]


@styled
def gains_and_losses(result: xr.Dataset) -> Figure:
    """Draw the species whose mean biomass a scenario changes most.

    Bars show the change over the year, in % of the same model without its scenario. Marks show each season.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate` or `compare`. Of a comparison, the variant that its report shows in detail is drawn.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If there is no scenario, the run is shorter than a year, or no species changes by 1 %.

    Examples
    --------
    >>> import seasonweb as sw
    >>> model = sw.read_model("meadow")
    >>> scenario = {"harvest": [{"species": "Brown hare", "rate": 1.2}]}
    >>> result = sw.simulate(model, years=10, scenario=scenario)
    >>> sw.figures.gains_and_losses(result).savefig("gains_and_losses.png")
    """
    run = main_run(result)
    baseline = baseline_of(result, run)
    if baseline is None:
        raise DoesNotApplyError("There is no effect to show. That needs a scenario, and a run of a year or more.")
    warn_of_unharvested_baseline(model_from_result(run))
    return _draw_effects(_species_effects(run, baseline))


@styled
def _draw_effects(effects: Effects) -> Figure:
    """Draw the largest effects as bars, with a mark for the effect in each season."""
    shown = effects.largest()[:MOST_BARS]
    if len(shown) == 0:
        raise NothingToShowError(_NO_EFFECT)
    shown = shown[np.argsort(effects.change[shown])]
    rows = range(len(shown))
    percentages = 100 * effects.change[shown]

    figure, (axes,) = bar_panels(effects.names[shown], width=6.6)
    axes.barh(rows, percentages, height=0.7, color=np.where(percentages > 0, _GAIN_COLOUR, _LOSS_COLOUR))
    axes.axvline(0, color=style.GREY, linewidth=0.8)
    legend: dict[str, dict[str, Any]] = {}
    for season, change, marker in zip(effects.seasons, effects.seasonal_change, _SEASON_MARKERS, strict=False):
        mark = {"marker": marker, "linestyle": "", "color": style.INK, "markerfacecolor": "none", "markersize": 4}
        axes.plot(100 * change[shown], rows, **mark)
        legend[plain(season)] = mark
    if percentages.max() > _LARGEST_LINEAR_GAIN:
        axes.set_xscale("symlog", linthresh=100)
        axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.set_xlabel("Change of mean biomass against the baseline (%)")
    if legend:
        style.add_legend(figure, legend)
    return figure
