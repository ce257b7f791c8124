"""The sentences, the tables and the figures for the result of `ensemble`.

A member is one run of the ensemble. With a scenario, each member also has a baseline, which is the same member run
without the scenario. A band holds the 5, 25, 50, 75 and 95 % quantiles over the members.
"""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from ...engine.common.arrays import Indices
from ...engine.common.errors import listing
from ..common.formatting import count, number, percent, signed_percent
from ..common.run_data import DoesNotApplyError, NothingToShowError, of_kind
from ..figures import style
from ..figures.style import MOST_BARS, bar_panels, panels, plain, styled
from ..page.elements import Grid
from .common.descriptions import (
    CRITERIA_HEADER,
    CRITERIA_NOTE,
    CRITERIA_VARIABLES,
    FEW_SPECIES,
    NOTICEABLE_CHANGE,
    REMNANT_SHARE,
    criteria_rows,
    describe_run,
    join_phrases,
)
from .common.study import StudySummary, describe_failures, describe_variation, study_kind

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LOW_MEDIAN_HIGH = [0.05, 0.5, 0.95]  # the median, and the quantiles that enclose 90 % of the members
_NOTABLE_SHARE_OF_MEMBERS = 0.05
_MOST_NAMED = 6
_MOST_NAMED_WITH_SEASON = 4
_MOST_RISK_PANELS = 9
_MOST_BAND_PANELS = 16


class _Effect(NamedTuple):
    """The relative change of one species or group from its baseline: the 5, 50 and 95 % quantiles over the members."""

    name: str
    low: float
    median: float
    high: float


def summarise(result: xr.Dataset) -> StudySummary:
    """Return the effects and the risks of the scenario, if there is one, and how surely each species survives."""
    findings = [
        *_effect_findings(result),
        *_risk_findings(result),
        *_catch_findings(result),
        *_dwindling_findings(result),
        describe_variation(result),
        *describe_failures(result, "member"),
        *_persistence_findings(result),
    ]
    tables = [*_effect_tables(result), *_grid_tables(result), _species_table(result)]
    criteria = criteria_rows(result[CRITERIA_VARIABLES].mean("member"), result)
    if criteria:
        title = "Plausibility criteria, averaged over the members"
        tables.append(Grid(title, [CRITERIA_HEADER, *criteria], note=CRITERIA_NOTE))
    setting = f"{count(result.sizes['member'], 'member')}, seed {result.attrs['seed']}; {describe_run(result)}"
    return StudySummary(title="The ensemble", setting=setting, findings=findings, tables=tables)


def _effects(band: xr.DataArray) -> list[_Effect]:
    """Return the effects in a band (quantile, species or group), the largest first, without the unknown ones."""
    names = band[band.dims[-1]].values.tolist()
    effects = []
    for name, (low, median, high) in zip(names, band.sel(quantile=_LOW_MEDIAN_HIGH).values.T, strict=True):
        if not np.isnan(median):
            effects.append(_Effect(name=name, low=low, median=median, high=high))
    return sorted(effects, key=lambda effect: -abs(effect.median))


def _effect_findings(result: xr.Dataset) -> list[str]:
    """Say how the scenario changes the species or, in a large web, the groups."""
    if "change_band" not in result:
        return []
    band = result["change_band"]
    if result.sizes["species"] > FEW_SPECIES:
        band = result["group_change_band"]
    phrases: list[str] = []
    for effect in _effects(band)[:_MOST_NAMED]:
        # The largest effect is named even if it is tiny.
        if not phrases or max(-effect.low, effect.high) >= NOTICEABLE_CHANGE:
            interval = f"{signed_percent(effect.low)} to {signed_percent(effect.high)}"
            phrases.append(f"{effect.name} {signed_percent(effect.median)} % ({interval})")

    findings = []
    if phrases:
        findings.append(
            "The scenario changes mean biomass as follows (the median, and the range of 90 % of the members): "
            f"{'; '.join(phrases)}."
        )
    findings += _seasonal_effect_findings(result)
    lacks_a_baseline = result["change"].isnull().any("member").values & (result["initial_biomass"].values > 0)
    if lacks_a_baseline.any():
        names = listing(result["species"].values[lacks_a_baseline], _MOST_NAMED)
        findings.append(
            f"In some members, these species are missing even without the scenario: {names}. "
            "Their changes are taken from the other members."
        )
    return findings


def _seasonal_effect_findings(result: xr.Dataset) -> list[str]:
    """Return the species that gain or lose in nearly all members, each with the season of its largest change."""
    if result.sizes["season"] < 2 or "season_change_band" not in result:
        return []
    medians = result["season_change_band"].sel(quantile=0.5).values  # (season, species)
    names = result["species"].values.tolist()
    findings = []
    for sign, verb in ((1, "gain"), (-1, "lose")):
        phrases = []
        for effect in _effects(result["change_band"]):
            seasonal = medians[:, names.index(effect.name)]
            is_consistent = min(sign * effect.low, sign * effect.high) > 0
            if not is_consistent or abs(effect.median) < NOTICEABLE_CHANGE or np.isnan(seasonal).all():
                continue
            strongest = int(np.nanargmax(sign * seasonal))
            in_season = f"most in {result['season'].values[strongest]}, {signed_percent(seasonal[strongest])} %"
            phrases.append(f"{effect.name} {signed_percent(effect.median)} % ({in_season})")
        if phrases:
            named = join_phrases(phrases, _MOST_NAMED_WITH_SEASON)
            findings.append(f"Species that {verb} in at least 95 % of the members: {named}.")
    return findings


def _has_risks(result: xr.Dataset) -> bool:
    return "risk" in result and result.sizes["year"] > 0


def _species_at_risk(result: xr.Dataset) -> Indices:
    """Return the indices of the species that ever fall far below their baseline, from the highest risk down."""
    if not _has_risks(result):
        return np.empty(0, np.intp)
    cumulative_risk = result["risk_so_far"].values  # (year, species)
    final_risk = cumulative_risk[-1]
    # Of species with the same final risk, the one that falls earlier comes first.
    order = np.lexsort((-cumulative_risk.sum(axis=0), -final_risk))  # by final risk, and then the earliest first
    return order[: np.count_nonzero(final_risk)]


def _risk_findings(result: xr.Dataset) -> list[str]:
    """Say which species risk a year far below their baseline, which is the same member without the scenario."""
    if not _has_risks(result):
        return []
    limit = percent(result.attrs["risk_below"])
    final_risk = result["risk_so_far"].values[-1]
    names = result["species"].values
    phrases = [f"{names[species]} {percent(final_risk[species])}" for species in _species_at_risk(result)]
    if not phrases:
        return [f"Under the scenario, no species has a year below {limit} of its baseline biomass."]
    return [
        f"Under the scenario, the risk of at least one year below {limit} of the baseline biomass is: "
        f"{listing(phrases, _MOST_NAMED)}."
    ]


def _catch_findings(result: xr.Dataset) -> list[str]:
    """Say how large the yearly catch is, or nothing if nothing is caught."""
    if "mean_catch" not in result:
        return []
    totals = result["mean_catch"].dropna("member").sum("species").values
    if not totals.any():
        return []
    low, median, high = np.quantile(totals, _LOW_MEDIAN_HIGH)
    return [
        f"The yearly catch is {number(median)} {result.attrs['biomass_unit']} "
        f"({number(low)} to {number(high)} in 90 % of the members)."
    ]


def _dwindling_findings(result: xr.Dataset) -> list[str]:
    """Name the species that often survive only as a remnant of their starting biomass."""
    is_alive = result["end_log_biomass"] > -np.inf  # an extinct species has ln 0
    is_remnant = is_alive & (result["mean_biomass"] < REMNANT_SHARE * result["initial_biomass"])
    share_of_members = is_remnant.mean("member").values
    names = result["species"].values[share_of_members > _NOTABLE_SHARE_OF_MEMBERS]
    if len(names) == 0:
        return []
    return [
        "In more than 5 % of the members, these species survive at less than 1 % of their starting biomass: "
        f"{listing(names, _MOST_NAMED)}."
    ]


def _persistence_findings(result: xr.Dataset) -> list[str]:
    """Say what share of the species survives, and how many do so in all, none or some of the members."""
    shares = result["persistence"].dropna("member").values
    if len(shares) == 0:
        return []
    low, median, high = np.quantile(shares, _LOW_MEDIAN_HIGH)
    chances = result["persistence_probability"].values
    living_chances = chances[result["role"].values != "detritus"]
    is_uncertain = (chances > 0) & (chances < 1)
    return [
        f"In the median member, {percent(median)} of the species survive "
        f"({percent(low)} to {percent(high)} in 90 % of the members).",
        f"{(living_chances == 1).sum()} species always survive, {(living_chances == 0).sum()} never, and "
        f"{is_uncertain.sum()} sometimes.",
    ]


def _effect_tables(result: xr.Dataset) -> list[Grid]:
    """Return the table of effects by species, after one by group if the web is large."""
    variables = {"group": "group_change_band", "species": "change_band"}
    if result.sizes["species"] <= FEW_SPECIES:
        del variables["group"]
    tables = []
    for level, variable in variables.items():
        if variable not in result:
            continue
        rows = [[level, "median", "5 % quantile", "95 % quantile"]]
        for effect in _effects(result[variable]):
            rows.append([effect.name, *map(signed_percent, (effect.median, effect.low, effect.high))])
        tables.append(Grid(f"Change of mean biomass under the scenario (%), by {level}", rows))
    return tables


def _grid_tables(result: xr.Dataset) -> list[Grid]:
    """Return a table with a row for each combination of the factors that the user listed, if any were listed."""
    vary = json.loads(result.attrs["vary"])
    if not isinstance(vary, dict):
        return []
    parameters = [name for name, variation in vary.items() if isinstance(variation, list)]
    if not parameters:
        return []
    members_per_row = int(result.attrs["members"])
    combinations = result["factor"].sel(draw=parameters).values[::members_per_row]
    persistences = result["persistence"].coarsen(member=members_per_row).mean().values

    rows = [[*parameters, "species that survive"]]
    for factors, persistence in zip(combinations, persistences, strict=True):
        rows.append([*(f"× {factor:g}" for factor in factors), percent(persistence)])
    return [Grid("The mean of the members at each combination of factors", rows, text_columns=0)]


def _species_table(result: xr.Dataset) -> Grid:
    """Return each species' chance of survival, and the range of its mean biomass over the members."""
    chances = result["persistence_probability"].values
    is_uncertain = (chances > 0) & (chances < 1)
    quantiles = result["mean_band"].sel(quantile=_LOW_MEDIAN_HIGH).values  # (quantile, species)
    rows = [["species", "chance of survival", "5 % quantile", "median", "95 % quantile"]]
    uncertain_first_then_by_chance = np.lexsort((chances, ~is_uncertain))
    for species in uncertain_first_then_by_chance:
        name = str(result["species"].values[species])
        rows.append([name, percent(chances[species]), *map(number, quantiles[:, species])])
    return Grid(f"Survival and mean biomass ({result.attrs['biomass_unit']}), with uncertain survivors first", rows)


@styled
def scenario_effects(result: xr.Dataset) -> Figure:
    """Draw the species whose mean biomass a scenario changes most, across an ensemble.

    Each member is compared with itself without the scenario. A mark is the median change in %, and its line covers
    90 % of the members.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `ensemble`, for a model with a scenario.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the result is of another kind or has no scenario, or if no species survives without the scenario.

    Examples
    --------
    >>> import seasonweb as sw
    >>> model = sw.read_model("meadow")
    >>> scenario = {"harvest": [{"species": "Brown hare", "rate": 1.2}]}
    >>> result = sw.ensemble(model, {"discovery_rate": 0.2}, members=8, years=10, scenario=scenario)
    >>> sw.figures.scenario_effects(result).savefig("scenario_effects.png")
    """
    if "change_band" not in of_kind(result, "ensemble"):
        raise DoesNotApplyError("There is no scenario, and so no effect to show.")
    effects = sorted(_effects(result["change_band"])[:MOST_BARS], key=lambda effect: effect.median)
    if not effects:
        raise NothingToShowError("No species survives without the scenario, so there is nothing to compare with.")
    lows = [100 * effect.low for effect in effects]
    medians = [100 * effect.median for effect in effects]
    highs = [100 * effect.high for effect in effects]

    figure, (axes,) = bar_panels([effect.name for effect in effects], width=6.6)
    rows = range(len(effects))
    axes.axvline(0, color=style.GREY, linewidth=0.8)
    axes.hlines(rows, lows, highs, colors=style.INK, linewidth=1.2)
    axes.plot(medians, rows, "o", color=style.INK, markersize=4)
    # One very long interval is cut off, so that it does not squeeze all the others.
    furthest_right = 3 * np.abs(medians).max() + 20
    _, right = axes.get_xlim()
    axes.set(xlabel="Change of mean biomass (%)", xlim=(None, min(right, furthest_right)))
    return figure


@styled
def risk_curves(result: xr.Dataset) -> Figure:
    """Draw the risk, year by year, that a scenario brings a species far below its baseline.

    The risk is the share of the members in which the yearly mean is below `risk_below` times that of the same member
    without the scenario. The nine species at the highest risk are drawn.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `ensemble`, for a model with a scenario.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the result is of another kind or has no scenario, or if no species is at risk.

    Examples
    --------
    >>> import seasonweb as sw
    >>> model = sw.read_model("meadow")
    >>> scenario = {"harvest": [{"species": "Brown hare", "rate": 1.2}]}
    >>> result = sw.ensemble(model, {"discovery_rate": 0.2}, members=8, years=10, scenario=scenario)
    >>> sw.figures.risk_curves(result).savefig("risk_curves.png")
    """
    if "risk" not in of_kind(result, "ensemble"):
        raise DoesNotApplyError("There is no scenario, and so no risk to show.")
    shown = _species_at_risk(result)[:_MOST_RISK_PANELS]
    if len(shown) == 0:
        raise NothingToShowError("Under the scenario, no species falls far below its baseline biomass.")

    width = min(2 + 2 * len(shown), style.PAGE_WIDTH)
    figure, grid = panels(len(shown), columns=3, width=width, height=2.2, sharey=True)
    years = result["year"].values
    for axes, species in zip(grid, shown, strict=True):
        axes.plot(years, 100 * result["risk"].values[:, species], color=style.GREY)
        axes.plot(years, 100 * result["risk_so_far"].values[:, species], color=style.INK)
        axes.set(ylim=(0, 103), title=plain(result["species"].values[species], width=24))
    figure.supxlabel(f"Year; under {percent(result.attrs['risk_below'])} of the baseline")
    figure.supylabel("Members (%)")
    style.add_legend(figure, {"in that year": {"color": style.GREY}, "by then": {"color": style.INK}})
    return figure


@styled
def persistence_chances(result: xr.Dataset) -> Figure:
    """Draw the chance of survival of the species that survive in only some members of an ensemble.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `ensemble`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the result is of another kind, or if the same species survive in all members.

    Examples
    --------
    >>> import seasonweb as sw
    >>> model = sw.read_model("demo")
    >>> result = sw.ensemble(model, {"discovery_rate": 0.5}, members=4, years=15)
    >>> sw.figures.persistence_chances(result).savefig("persistence_chances.png")
    """
    chances = of_kind(result, "ensemble")["persistence_probability"].values
    uncertain = np.flatnonzero((chances > 0) & (chances < 1))
    if len(uncertain) == 0:
        raise NothingToShowError("The same species survive in all members.")
    distance_from_even_odds = np.abs(chances[uncertain] - 0.5)
    least_certain = uncertain[np.argsort(distance_from_even_odds)][:MOST_BARS]
    shown = least_certain[np.argsort(chances[least_certain])]
    colours = [style.ROLE_COLOURS[role] for role in result["role"].values[shown]]

    figure, (axes,) = bar_panels(result["species"].values[shown], width=5.5)
    axes.barh(range(len(shown)), 100 * chances[shown], color=colours)
    axes.set(xlim=(0, 100), xlabel="Members in which it survives (%)")
    return figure


@styled
def biomass_bands(result: xr.Dataset) -> Figure:
    """Draw how much the biomass at each census differs between the members of an ensemble.

    A dash is the median, the thick bar covers half of the members, and the thin one 90 %. There is a panel for each
    species or, in a web of more than 12 species, for each of up to 16 groups.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `ensemble`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the result is of another kind, or if no member ran for a year or more.

    Examples
    --------
    >>> import seasonweb as sw
    >>> model = sw.read_model("meadow")
    >>> result = sw.ensemble(model, {"discovery_rate": 0.2}, members=8, years=5)
    >>> sw.figures.biomass_bands(result).savefig("biomass_bands.png")
    """
    has_run = of_kind(result, "ensemble")["failure"].values == ""
    if result.sizes["census"]:
        biomass = result["census_biomass"].values[has_run]  # (member, census, species)
        census_labels = [plain(name, width=7) for name in result["census"].values]
    else:
        biomass = result["mean_biomass"].values[has_run, None]
        census_labels = ["mean"]
    if np.isnan(biomass).all():
        raise NothingToShowError("There are no bands: they need a finished run of a year or more.")

    panel_of_species = result["species" if result.sizes["species"] <= FEW_SPECIES else "group"].values
    titles = list(dict.fromkeys(panel_of_species))[:_MOST_BAND_PANELS]
    groups = result["group"].values
    colours = style.group_colours(groups.tolist(), result["role"].values.tolist())
    positions = np.arange(len(census_labels))
    rotation = 45 if len(positions) > 2 else 0

    columns = style.columns_for_small_panels(len(titles))
    figure, grid = panels(len(titles), columns, width=min(3 * len(titles), style.PAGE_WIDTH), height=1.9)
    for axes, title in zip(grid, titles, strict=True):
        is_included = panel_of_species == title
        totals = biomass[:, :, is_included].sum(axis=2)
        lowest, low, median, high, highest = np.quantile(totals, result["quantile"].values, axis=0)
        colour = colours[groups[is_included][0]]
        axes.vlines(positions, lowest, highest, colors=colour, linewidth=1.5)
        axes.vlines(positions, low, high, colors=colour, linewidth=7)
        axes.plot(positions, median, "_", color=style.INK, markersize=10)
        axes.set_xticks(positions, census_labels, rotation=rotation, size=7)
        axes.set(xlim=(-0.5, len(positions) - 0.5), title=plain(title, width=20))
        style.from_zero(axes, highest.max())
    figure.supylabel(f"Biomass ({plain(result.attrs['biomass_unit'])})")
    return figure


KIND = study_kind(
    summarise,
    {
        scenario_effects: "How the scenario changes each species' mean biomass. A mark is the median of the members, "
        "and its line covers 90 % of them.",
        risk_curves: "The share of the members in which a species' yearly mean falls far below its baseline, which is "
        "the same member without the scenario.",
        biomass_bands: "How biomass differs between the members. A dash is the median, the thick bar covers half of "
        "the members, and the thin one 90 %.",
        persistence_chances: "The species whose survival is least certain.",
    },
)
