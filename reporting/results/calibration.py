"""The result of `calibrate`: its sentences, tables and figures."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from ...analysis.calibration.diets import diet_shares
from ...analysis.calibration.factors import KINDS, SWINGS, in_seasons
from ...analysis.calibration.notes import CALIBRATED, HELD_BACK, INCLUDES_HARVESTS, LEAVES_OUT
from ...engine.common.arrays import Floats
from ...engine.common.errors import listing
from ...engine.common.notes import WARNING
from ...engine.results.stored_model import calendar_from_result, model_from_result
from ..common.formatting import count, number, percent
from ..common.run_data import DoesNotApplyError, NothingToShowError, of_kind
from ..figures import style
from ..figures.field_data import draw_diagonal, scatter_by_role
from ..figures.style import MOST_BARS, bar_panels, logarithmic, panels, plain, styled
from ..page.elements import Grid
from .common.descriptions import describe_run
from .common.study import StudySummary, study_kind

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TOLD = 5  # changes, in sentences
_LISTED = 60  # changes, in the table
_SLIGHT = 1.05  # a factor
_DIETS_LISTED = 10
_SLIGHT_SHIFT = 0.05  # of a diet
_NO_VALUE = "–"
_KINDS = {
    "growth_rate": "growth rate",
    "conversion_efficiency": "conversion efficiency",
    "self_regulation": "self-regulation",
    "exposure": "exposure to predators",
    "mortality": "mortality",
    "seasonal_swing": "seasonal swing of self-regulation",
    "seasonal_shift": "the same swing, a quarter of a year later",
    "transfer": "losses to other pools",
    "inflow": "inflow",
    "efficiency_swing": "seasonal swing of efficiency",
    "efficiency_shift": "that swing, a quarter of a year later",
}


def _largest(result: xr.Dataset) -> list[xr.Dataset]:
    """The factors that are more than slight, the furthest from 1 first."""
    sizes, own = np.abs(np.log(result["factor"].values)), result[["factor", "factor_low", "factor_high"]]
    return [own.isel(parameter=at) for at in np.argsort(-sizes, kind="stable")[:_LISTED] if sizes[at] > np.log(_SLIGHT)]


def _times(factor: float, more: str, less: str) -> str:
    return f"{max(factor, 1 / factor):,.{int(0.1 < factor < 10)}f} times {more if factor > 1 else less}"


def _eaters(result: xr.Dataset, food: str) -> str:
    """The one that takes most, by the diet table."""
    links = np.flatnonzero(result["link_prey"].values == food)
    hunters = result[["typical_biomass", "body_mass"]].sel(species=result["link_predator"].values[links])
    eaten = (
        result["observed_intake"].values[:, links].sum(axis=0)
        * (hunters["typical_biomass"] / hunters["body_mass"]).values
    )
    return str(hunters["species"].values[np.argmax(np.nan_to_num(eaten))]) + " and others" * (len(links) > 1)


def _swing(result: xr.Dataset, name: str, rate: str) -> str:
    """Both of a species' swings, as its best season against its worst."""
    calendar, own = calendar_from_result(result), result["factor"][result["parameter_taxon"].values == name]
    pairs = zip(own["parameter_kind"].values, np.log(own.values), strict=True)
    logs = np.sum(
        [log * in_seasons(kind, calendar) for kind, log in pairs if kind in SWINGS and KINDS[kind].rate == rate], axis=0
    )
    logs, words = (-logs, "have {} room") if rate == "self_regulation" else (logs, "make {} of what it takes in")
    return (
        f"{name} must {words.format(_times(np.exp(np.ptp(logs)), 'more', ''))} in "
        f"{calendar.seasons[logs.argmax()]} than "
        f"in {calendar.seasons[logs.argmin()]}, against what the tables give: its food comes and goes, it "
        "moves, or its "
        "censuses differ in method."
    )


def _exposure(result: xr.Dataset, change: xr.Dataset) -> str:
    name = change["parameter_taxon"].item()
    factor = change["factor"].item()
    taken = result["taken"].sel(parameter=change["parameter"]).item()
    if factor < 1 and 0 < taken < 1 / _SLIGHT:
        amount = f"can take only {percent(taken)} of"
    elif factor > 1 and taken > _SLIGHT:
        amount = f"must take {taken:.1f} times"
    else:
        return f"{name} must be {_times(factor, 'easier', 'harder')} to find: check its shares, or the census."
    return (
        f"{_eaters(result, name)} {amount} the {name} that the tables imply (exposure × {factor:.2g}): check that "
        "share, or the census."
    )


def _change(result: xr.Dataset, change: xr.Dataset) -> str:
    """What a factor means, and what to check in the field data."""
    kind = change["parameter_kind"].item()
    name = change["parameter_taxon"].item()
    if kind == "exposure":
        return _exposure(result, change)
    if kind in SWINGS:
        return _swing(result, name, KINDS[kind].rate)
    factor = change["factor"].item()
    faster = _times(factor, "faster", "slower")
    more = _times(factor, "more", "less")
    must = {
        "growth_rate": f"grow {faster} than its life history gives: check that, or whether it moves in and out",
        "conversion_efficiency": f"make {more} of its food: check its intake and body mass",
        "self_regulation": f"limit itself {more} strongly: check its highest biomass, and its losses to predators",
        "mortality": f"die {faster}: check its longevity, or its losses",
        "transfer": f"lose {more} to other pools: check those flows",
        "inflow": f"get {more} from outside: check its imports",
    }
    return f"{name} must {must[kind]}."


def _holding(result: xr.Dataset) -> list[str]:
    problems, names = result["problem"].values, result["species"].values
    started = int(((result["initial_biomass"] > 0) & (result["role"] != "detritus")).sum())
    before, after = (number(np.round(share * started), ".0f") for share in result["persistence"].values)
    held = f", on a stable cycle whose largest multiplier is {result['largest_multiplier'].item():.3f}" * (
        not any(problems)
    )
    reasons = [
        f"Not held, since {reason}: {listing(names[problems == reason], 8)}."
        for reason in dict.fromkeys(problems)
        if reason
    ]
    return [f"{after} of {started} species survive{held}. Before, {before} did.", *reasons]


def _fit(result: xr.Dataset) -> str:
    (was_2, is_2), (was_10, is_10) = (
        map(percent, result[f"fit_all_within_factor_{factor}"].values) for factor in (2, 10)
    )
    constant = " and ".join(percent(result[f"fit_constant_within_factor_{factor}"].item()) for factor in (2, 10))
    return (
        f"Of all {count(result.sizes['observation'], 'observation')}, {is_2} are met within a factor of 2 and "
        f"{is_10} within 10. "
        f"Before, it was {was_2} and {was_10}; a constant for each species gets {constant}."
    )


def _validation(result: xr.Dataset) -> tuple[list[str], list[Grid]]:
    if "predictor" not in result.dims:
        return ["These are the data that it was fitted to. Cross-validation tells how well it predicts others."], []
    tested = int(result["validation_log_ratio"][0].notnull().sum())
    if not tested:
        return ["Nothing could be left out for cross-validation: no species has two observations."], []
    misses = 10 ** result["validation_median_miss"].values
    shown = [f"a factor of {miss:.2f}" if np.isfinite(miss) else "extinction" for miss in misses]
    verdict = (
        ""
        if misses[0] < min(misses[1:])
        else f" So it predicts no better than {('the uncalibrated model', 'the constant')[misses[1:].argmin()]}."
    )
    sentence = (
        f"Left out in turn, {count(tested, 'observation')} are missed by {shown[0]} in the median; uncalibrated by "
        f"{shown[1]}, and with a constant by {shown[2]}.{verdict}"
    )
    rows = zip(
        result["predictor"].values,
        result["validation_median_miss"].values,
        result["validation_within_factor_2"].values,
        strict=True,
    )
    table = [
        ["predictor", "median miss, log10", "within a factor of 2"],
        *([str(name), f"{miss:.3f}", percent(share)] for name, miss, share in rows),
    ]
    note = (
        f"A species' only observation cannot be left out, which holds for {result.sizes['observation'] - tested}."
        * (tested < result.sizes["observation"])
    )
    return [sentence], [Grid("Cross-validation", table, note=note)]


def _diet_fit(result: xr.Dataset) -> list[str]:
    before, after = result["diet_shift"].values
    if np.isnan(after).all():
        return []
    season, eater = np.unravel_index(np.nanargmax(after), after.shape)
    sentences = [f"In the median diet, {percent(np.nanmedian(after))} is other food than the table says."]
    if not np.isnan(before).all():
        sentences.append(f"Before, it was {percent(np.nanmedian(before))}.")
    sentences.append(
        f"The most is {percent(after[season, eater])}, for {result['species'].values[eater]} in "
        f"{result['season'].values[season]}."
    )
    return [" ".join(sentences)]


def _within_factor_2(ratios: Floats) -> str:
    """Of the ratios that are not NaN."""
    ratios = ratios[~np.isnan(ratios)]
    if len(ratios) == 0:
        return _NO_VALUE
    return percent(float(np.mean((ratios >= 1 / 2) & (ratios <= 2))))


def _quantile(shares: Floats, quantile: float) -> str:
    if np.isnan(shares).all():
        return _NO_VALUE
    return percent(float(np.nanquantile(shares, quantile)))


def _fit_table(result: xr.Dataset) -> list[Grid]:
    """The diets beside the censuses. A calibration that was stored without its intakes has no row for them."""
    shifts = result["diet_shift"].values
    if np.isnan(shifts).all():
        return []
    rows = [
        ["data", "before", "after"],
        ["censuses within a factor of 2", *map(percent, result["fit_all_within_factor_2"].values)],
    ]
    if "intake_ratio" in result:
        rows.append(["intakes within a factor of 2", *map(_within_factor_2, result["intake_ratio"].values)])
    for name, quantile in (("median", 0.5), ("90th percentile", 0.9), ("worst", 1.0)):
        rows.append([f"other food in a diet, {name}", *(_quantile(of_stage, quantile) for of_stage in shifts)])
    return [Grid("Censuses and diets", rows)]


def _observed_shares(result: xr.Dataset) -> Floats:
    """(season, link)"""
    model = model_from_result(result)
    return diet_shares(model, model.observations.intake)


def _moved_diets_table(result: xr.Dataset) -> list[Grid]:
    if "diet_share" not in result:
        return []
    after = result.sel(stage="after")
    shifts = np.nan_to_num(after["diet_shift"].values)
    furthest = np.argsort(-shifts, axis=None, kind="stable")[:_DIETS_LISTED]
    observed = _observed_shares(result)
    simulated = after["diet_share"].values
    rows = [["eater", "season", "food that gains most", "in the table", "simulated", "other food", "intake"]]
    for season, eater in zip(*np.unravel_index(furthest, shifts.shape), strict=True):
        if shifts[season, eater] < _SLIGHT_SHIFT:
            break
        name = str(result["species"].values[eater])
        links = np.flatnonzero(result["link_predator"].values == name)
        link = links[np.argmax(simulated[season, links] - observed[season, links])]
        rows.append(
            [
                name,
                str(result["season"].values[season]),
                str(result["link_prey"].values[link]) if simulated[season, link] > 0 else _NO_VALUE,
                percent(observed[season, link]),
                percent(simulated[season, link]),
                percent(shifts[season, eater]),
                f"× {after['intake_ratio'].values[season, eater]:.2f}",
            ]
        )
    return [Grid("The diets that are furthest from their table", rows, text_columns=3)]


def _changes_by_kind(result: xr.Dataset) -> Grid:
    sizes = np.exp(np.abs(np.log(result["factor"].values)))
    kinds = result["parameter_kind"].values
    rows = [["kind", "rates", "median", "largest"]]
    for kind in dict.fromkeys(kinds):
        chosen = sizes[kinds == kind]
        rows.append([_KINDS[kind], str(len(chosen)), f"{np.median(chosen):.2f}", number(chosen.max())])
    return Grid("Changes by kind, as factors up or down", rows)


def _largest_changes(largest: list[xr.Dataset]) -> Grid:
    rows = [["species", "rate", "factor", "from", "to"]]
    for change in largest:
        factors = [change[name].item() for name in ("factor", "factor_low", "factor_high")]
        shown = [number(factor, ".2g" if factor < 10 else ",.0f") for factor in factors]
        rows.append([change["parameter_taxon"].item(), _KINDS[change["parameter_kind"].item()], *shown])
    return Grid("The largest changes, with 90 % intervals", rows, text_columns=2)


def _setting(result: xr.Dataset) -> str:
    setting = f"{describe_run(result).partition('; ')[2]}; census error {result.attrs['census_error']:g}"
    if "diet_error" in result.attrs:
        setting += f", diet error {result.attrs['diet_error']:g}"
    return setting


def _conditions(result: xr.Dataset) -> list[str]:
    """The notes on the scenario's part in the fit, and on changes that were held back."""
    notes = [note.removeprefix(WARNING) for note in result["notes"].item().splitlines()]
    latest = max((place for place, note in enumerate(notes) if note.startswith(CALIBRATED)), default=0)
    return [note for note in notes[latest:] if note.startswith((INCLUDES_HARVESTS, LEAVES_OUT, HELD_BACK))]


def summarise(result: xr.Dataset) -> StudySummary:
    largest = _largest(result)
    validation, validation_table = _validation(result)
    changes = list(dict.fromkeys(_change(result, change) for change in largest[:_TOLD]))
    conditions = _conditions(result)
    if not changes and not any(note.startswith(HELD_BACK) for note in conditions):
        changes = ["No rate had to change by over 5 %."]
    tables = [
        *_fit_table(result),
        *validation_table,
        *_moved_diets_table(result),
        _changes_by_kind(result),
        _largest_changes(largest),
    ]
    return StudySummary(
        title="The calibration",
        setting=_setting(result),
        findings=[*_holding(result), *conditions, _fit(result), *_diet_fit(result), *validation, *changes],
        tables=[table for table in tables if len(table.rows) > 1],
    )


def _against_the_field(result: xr.Dataset, titles: list[str], ratios: np.ndarray, up: str) -> Figure:
    """A panel for each row of log10 ratios. The extinct stand as crosses along the bottom."""
    observed, roles = (
        result["observation_biomass"].values,
        result["role"].sel(species=result["observation_species"].values).values,
    )
    figure, grid = panels(
        len(titles), len(titles), style.PAGE_WIDTH, 4.2 if len(titles) == 2 else 3.1, sharex=True, sharey=True
    )
    lost = {"color": style.INK, "marker": "x", "linestyle": "", "markersize": 4}
    for axes, title, own in zip(grid, titles, ratios, strict=True):
        ends = draw_diagonal(axes, observed.min() / 30, observed.max() * 10)
        axes.fill_between(ends, ends / 2, ends * 2, color=style.SHADE, linewidth=0, zorder=0)
        scatter_by_role(
            axes,
            roles,
            observed,
            np.where(np.isinf(own), np.nan, np.clip(observed * 10**own, ends[0] * 1.3, ends[1] / 1.3)),
        )
        axes.plot(observed[np.isinf(own)], np.full(np.isinf(own).sum(), ends[0] * 1.3), **lost)  # type: ignore[arg-type]
        axes.set_title(f"{title}: {percent(np.mean(np.abs(own[~np.isnan(own)]) <= np.log10(2)))} within 2×")
    unit = plain(result.attrs["biomass_unit"])
    figure.supxlabel(f"Observed biomass ({unit})")
    figure.supylabel(f"{up} biomass ({unit})")
    style.add_legend(figure, style.role_legend(roles.tolist()) | ({"extinct": lost} if np.isinf(ratios).any() else {}))
    return figure


@styled
def calibration_fit(result: xr.Dataset) -> Figure:
    """Of `calibrate`: simulated against observed biomass, before and after."""
    return _against_the_field(
        result, ["Before", "After"], of_kind(result, "calibration")["log_ratio"].values, "Simulated"
    )


@styled
def calibration_diets(result: xr.Dataset) -> Figure:
    """Of `calibrate`: each food's simulated share of a diet against its share in the table, before and after."""
    if "diet_share" not in of_kind(result, "calibration") or result["diet_share"].isnull().all():
        raise DoesNotApplyError("This calibration holds no diets. Calibrate a web that has a table of diets or flows.")
    observed = 100 * _observed_shares(result)
    roles = result["role"].sel(species=result["link_predator"].values).values
    roles = np.broadcast_to(roles, observed.shape).ravel()
    figure, grid = panels(2, 2, style.PAGE_WIDTH, 4.2, sharex=True, sharey=True)
    for axes, stage in zip(grid, result["stage"].values, strict=True):
        at_stage = result.sel(stage=stage)
        axes.plot([0, 100], [0, 100], color=style.GREY, linewidth=0.8)
        scatter_by_role(axes, roles, observed.ravel(), 100 * at_stage["diet_share"].values.ravel())
        median = _quantile(at_stage["diet_shift"].values, 0.5)
        axes.set_title(f"{stage.capitalize()}: {median} other food in the median diet")
    figure.supxlabel("Share of the diet in the table (%)")
    figure.supylabel("Simulated share of the diet (%)")
    if len(set(roles)) > 1:
        style.add_legend(figure, style.role_legend(roles.tolist()))
    return figure


@styled
def calibration_changes(result: xr.Dataset) -> Figure:
    """Of `calibrate`: the largest factors, with their 90 % intervals."""
    largest = _largest(of_kind(result, "calibration"))[:MOST_BARS]
    if not largest:
        raise NothingToShowError("No rate had to change by over 5 %.")
    labels = [f"{own['parameter_taxon'].item()}: {own['parameter_kind'].item().replace('_', ' ')}" for own in largest]
    figure, (axes,) = bar_panels(labels)
    factor, low, high = np.transpose([[own[name].item() for name in own.data_vars] for own in largest])
    axes.axvline(1, color=style.GREY, linewidth=0.8)
    axes.hlines(range(len(labels)), low, high, style.INK, linewidth=1.2)
    axes.plot(factor, range(len(labels)), "o", color=style.INK, markersize=4)
    logarithmic(axes, "x", min(low.min(), 1), max(high.max(), 1))
    axes.set_xlabel("Factor on the rate")
    return figure


@styled
def cross_validation(result: xr.Dataset) -> Figure:
    """Of `calibrate`: predictions of the observations that were left out."""
    if "predictor" not in of_kind(result, "calibration").dims or result["validation_log_ratio"].isnull().all():
        raise DoesNotApplyError("No observation was left out. Calibrate with cross_validate=True.")
    titles = [name.capitalize() for name in result["predictor"].values]
    return _against_the_field(result, titles, result["validation_log_ratio"].values, "Predicted")


KIND = study_kind(
    summarise,
    {
        calibration_fit: "Each observation against a long run from the web's start. The band is a factor of 2; marks "
        "beyond the "
        "axes stand at their edge.",
        calibration_diets: "Each mark is one food of one eater in one season, in the same runs. A mark above the line "
        "is a food that the eater takes more of than its table says.",
        calibration_changes: "What had to change most. A large change whose interval is far from 1 is a doubt "
        "about the "
        "field data.",
        cross_validation: "Each observation against a web that was made without it.",
    },
)
