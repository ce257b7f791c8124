"""The result of `ensemble`: its sentences, tables and figures."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from ...engine.common.arrays import Floats
from ...engine.common.errors import listing
from ..common.formatting import count, number, percent, signed_percent
from ..common.run_data import DoesNotApplyError, NothingToShowError, of_kind
from ..figures import style
from ..figures.style import MOST_BARS, bar_panels, panels, plain, styled
from ..page.elements import Grid
from .common.descriptions import FEW_SPECIES, criteria_rows, describe_run
from .common.study import StudySummary, describe_failures, describe_variation, study_kind

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _grid_table(result: xr.Dataset) -> list[Grid]:
    vary = json.loads(result.attrs["vary"])
    keys = [key for key, given in vary.items() if isinstance(given, list)] if isinstance(vary, dict) else []
    per_point = int(result.attrs["members"])
    points, means = (
        result["factor"].sel(draw=keys).values[::per_point],
        result["persistence"].coarsen(member=per_point).mean().values,
    )
    rows = [[*(f"× {factor:g}" for factor in point), percent(mean)] for point, mean in zip(points, means, strict=True)]
    return [Grid("The grid", [[*keys, "mean persistence"], *rows], 0)] if keys else []


def _effects(result: xr.Dataset, name: str) -> list[tuple[str, Floats]]:
    """Each label with the 5, 50 and 95 % quantiles of its change, the largest first."""
    band = result[name]
    own = zip(band[band.dims[-1]].values.tolist(), band.values[::2].T, strict=True)
    return sorted((entry for entry in own if not np.isnan(entry[1][1])), key=lambda entry: -abs(entry[1][1]))


def _by_season(result: xr.Dataset) -> list[str]:
    """The species that change most, each with the season in which it does so most."""
    if result.sizes["season"] < 2 or "season_change_band" not in result:
        return []
    band, names, findings = result["season_change_band"].values[2], result["species"].values.tolist(), []
    for sign, verb in ((1, "Gaining"), (-1, "Losing")):
        named = []
        for name, (low, middle, high) in _effects(result, "change_band"):
            if (
                min(sign * low, sign * high) > 0
                and abs(middle) >= 0.01
                and not np.isnan(own := band[:, names.index(name)]).all()
            ):
                most = int(np.nanargmax(sign * own))
                named.append(
                    f"{name} {signed_percent(middle)} % ({signed_percent(own[most])} % in "
                    f"{result['season'].values[most]})"
                )
        more = f"; and {len(named) - 4} more" * (len(named) > 4)
        findings += [
            f"{verb} in at least 19 members of 20, with the season of most change: {'; '.join(named[:4])}{more}."
        ] * bool(named)
    return findings


def _at_risk(result: xr.Dataset) -> np.ndarray:
    """The species that ever fall, those that do so most often first."""
    if "risk" not in result or not result.sizes["year"]:
        return np.empty(0, int)
    so_far = result["risk_so_far"].values
    return np.lexsort((-so_far.sum(axis=0), -so_far[-1]))[: np.count_nonzero(so_far[-1])]


def _risk_findings(result: xr.Dataset) -> list[str]:
    if "risk" not in result or not result.sizes["year"]:
        return []
    share, chosen = percent(result.attrs["risk_below"]), _at_risk(result)
    named = (f"{result['species'].values[at]} {percent(result['risk_so_far'].values[-1, at])}" for at in chosen)
    return [f"Risk of a year under {share} of the baseline: {listing(named, 6) or 'none for any species'}."]


def _catch_findings(result: xr.Dataset) -> list[str]:
    totals = result["mean_catch"].dropna("member").sum("species").values if "mean_catch" in result else np.zeros(0)
    low, middle, high = map(number, np.quantile(totals, [0.05, 0.5, 0.95]) if totals.any() else np.zeros(3))
    return [f"The yearly catch is {middle} {result.attrs['biomass_unit']} ({low} to {high})."] * bool(totals.any())


@styled
def risk_curves(result: xr.Dataset) -> Figure:
    """Of an ensemble with a scenario: the risk of a year far under the baseline, for up to nine species."""
    if "risk" not in of_kind(result, "ensemble"):
        raise DoesNotApplyError("There is no scenario, and so no risk to show.")
    if not len(shown := _at_risk(result)[:9]):
        raise NothingToShowError("No species falls so far under its baseline.")
    figure, grid = panels(len(shown), min(len(shown), 3), min(2 + 2 * len(shown), style.PAGE_WIDTH), 2.2, sharey=True)
    entries = {"in that year": {"color": style.GREY}, "by then": {"color": style.INK}}
    for axes, at in zip(grid, shown, strict=True):
        for name, line in zip(("risk", "risk_so_far"), entries.values(), strict=True):
            axes.plot(result["year"].values, 100 * result[name].values[:, at], color=line["color"])
        axes.set(ylim=(0, 103), title=plain(result["species"].values[at], 24))
    figure.supxlabel(f"Year; under {percent(result.attrs['risk_below'])} of the baseline")
    figure.supylabel("Members (%)")
    style.key(figure, entries)
    return figure


def _effect_findings(result: xr.Dataset) -> list[str]:
    if "change_band" not in result:
        return []
    effects = _effects(result, "change_band" if result.sizes["species"] <= FEW_SPECIES else "group_change_band")
    named = [
        f"{label} {signed_percent(middle)} % ({signed_percent(low)} to {signed_percent(high)})"
        for at, (label, (low, middle, high)) in enumerate(effects[:6])
        if at == 0 or max(-low, high) >= 0.01
    ]
    findings = [f"Mean biomass against each member's own baseline, with 90 % intervals: {'; '.join(named)}."] * bool(
        named
    )
    findings += _by_season(result)
    if len(
        absent := result["species"].values[
            result["change"].isnull().any("member").values & (result["initial_biomass"].values > 0)
        ]
    ):
        findings.append(f"Some baselines lack {listing(absent, 6)}, whose changes are those of the other members.")
    return findings


def _dwindling(result: xr.Dataset) -> list[str]:
    is_low = (result["end_log_biomass"] > -np.inf) & (result["mean_biomass"] < result["initial_biomass"] / 100)
    names = result["species"].values[(is_low.mean("member") > 0.05).values]
    return [f"Surviving at under 1 % of the start, in over a twentieth of the members: {listing(names, 6)}."] * bool(
        len(names)
    )


def _effect_tables(result: xr.Dataset) -> list[Grid]:
    tables = []
    for name, label in (("group_change_band", "group"), ("change_band", "species"))[
        result.sizes["species"] <= FEW_SPECIES :
    ]:
        if name in result:
            rows = [[own, *map(signed_percent, band[[1, 0, 2]])] for own, band in _effects(result, name)]
            tables.append(
                Grid(f"Change against the baseline by {label}, in %", [[label, "median", "5 %", "95 %"], *rows])
            )
    return tables


@styled
def scenario_effects(result: xr.Dataset) -> Figure:
    """Of an ensemble with a scenario: the species that change most against their baselines, with 90 % intervals."""
    if "change_band" not in of_kind(result, "ensemble"):
        raise DoesNotApplyError("There is no scenario, and so no effect to show.")
    effects = sorted(_effects(result, "change_band")[:MOST_BARS], key=lambda entry: entry[1][1])
    if not effects:
        raise NothingToShowError("No species lives in the baselines.")
    figure, (axes,) = bar_panels([label for label, _ in effects], 6.6)
    low, middle, high = 100 * np.transpose([band for _, band in effects])
    axes.axvline(0, color=style.GREY, linewidth=0.8)
    axes.hlines(range(len(effects)), low, high, style.INK, linewidth=1.2)
    axes.plot(middle, range(len(effects)), "o", color=style.INK, markersize=4)
    axes.set(xlabel="Change of mean biomass (%)", xlim=(None, min(axes.get_xlim()[1], 3 * np.abs(middle).max() + 20)))
    return figure


def summarise(result: xr.Dataset) -> StudySummary:
    shares, chances = result["persistence"].dropna("member").values, result["persistence_probability"].values
    living = chances[result["role"].values != "detritus"]
    findings, uncertain = (
        [
            *_effect_findings(result),
            *_risk_findings(result),
            *_catch_findings(result),
            *_dwindling(result),
            describe_variation(result),
            *describe_failures(result, "member"),
        ],
        (chances > 0) & (chances < 1),
    )
    if len(shares):
        low, middle, high = np.quantile(shares, [0.05, 0.5, 0.95])
        findings.append(
            f"Persistence has the median {percent(middle)}, and is from {percent(low)} to {percent(high)} in "
            "nine members of ten."
        )
        findings.append(
            f"{(living == 1).sum()} species always survive, {(living == 0).sum()} never, and "
            f"{uncertain.sum()} sometimes."
        )
    order, band = np.lexsort((chances, ~uncertain)), result["mean_band"].values
    header = ["species", "survives", f"mean biomass ({result.attrs['biomass_unit']}): 5 %", "median", "95 %"]
    rows = [[str(result["species"].values[at]), percent(chances[at]), *map(number, band[::2, at])] for at in order]
    tables = [*_effect_tables(result), *_grid_table(result), Grid("Species, the uncertain first", [header, *rows])]
    if criteria := criteria_rows(
        result[["mean_biomass", "minimum_biomass", "growth_excess", "time_above_max_growth"]].mean("member"), result
    ):
        tables.append(Grid("Plausibility criteria, averaged over the members", criteria))
    return StudySummary(
        "The ensemble",
        f"{count(result.sizes['member'], 'member')}, seed {result.attrs['seed']}; {describe_run(result)}",
        findings,
        tables,
    )


@styled
def persistence_chances(result: xr.Dataset) -> Figure:
    """Of an ensemble: the species that survive in only some members."""
    chances = of_kind(result, "ensemble")["persistence_probability"].values
    uncertain = np.flatnonzero((chances > 0) & (chances < 1))
    if not len(uncertain):
        raise NothingToShowError("Every species has the same fate in all members.")
    shown = uncertain[np.argsort(np.abs(chances[uncertain] - 0.5))][:MOST_BARS]
    shown = shown[np.argsort(chances[shown])]
    figure, (axes,) = bar_panels(result["species"].values[shown], 5.5)
    axes.barh(
        range(len(shown)),
        100 * chances[shown],
        color=[style.ROLE_COLOURS[role] for role in result["role"].values[shown]],
    )
    axes.set(xlim=(0, 100), xlabel="Members in which it survives (%)")
    return figure


@styled
def biomass_bands(result: xr.Dataset) -> Figure:
    """Of an ensemble: the spread of biomass at each census, for each species or, if they are many, each group."""
    ran = of_kind(result, "ensemble")["failure"].values == ""
    values = (
        result["census_biomass"].values[ran] if result.sizes["census"] else result["mean_biomass"].values[ran, None]
    )
    if not len(values) or np.isnan(values).all():
        raise NothingToShowError("There are no bands: they need a finished run of a year or more.")
    labels = result["species" if result.sizes["species"] <= FEW_SPECIES else "group"].values
    shown = list(dict.fromkeys(labels))[:16]
    colours = style.group_colours(result["group"].values.tolist(), result["role"].values.tolist())
    figure, grid = panels(len(shown), 3 if len(shown) in (5, 6, 9) else 4, min(3 * len(shown), style.PAGE_WIDTH), 1.9)
    places = np.arange(values.shape[1])
    for axes, label in zip(grid, shown, strict=True):
        lowest, low, middle, high, highest = np.quantile(
            values[:, :, labels == label].sum(axis=2), result["quantile"].values, axis=0
        )
        colour = colours[result["group"].values[np.argmax(labels == label)]]
        axes.vlines(places, lowest, highest, colour, linewidth=1.5)
        axes.vlines(places, low, high, colour, linewidth=7)
        axes.plot(places, middle, "_", color=style.INK, markersize=10)
        axes.set_xticks(
            places,
            [plain(name, 7) for name in result["census"].values] or ["mean"],
            rotation=45 * (len(places) > 2),
            size=7,
        )
        axes.set(xlim=(-0.5, len(places) - 0.5), title=plain(label, 20))
        style.from_zero(axes, highest.max())
    figure.supylabel(f"Biomass ({plain(result.attrs['biomass_unit'])})")
    return figure


KIND = study_kind(
    summarise,
    {
        scenario_effects: "The effect of the scenario: the median over the members, and the middle nine tenths.",
        risk_curves: "The risk that a species' yearly mean falls far under that of its baseline.",
        biomass_bands: "Biomass over the members: the median, the middle half, and the middle nine tenths.",
        persistence_chances: "The species whose fate is least certain.",
    },
)
