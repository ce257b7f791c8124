"""The tables in the summary and the report of a calibration.

The shift of a diet is the share of it that differs from the diet table.
"""

import numpy as np
import xarray as xr

from ....analysis.calibration.diets import diet_shares
from ....engine.common.arrays import Floats
from ....engine.results.stored_model import model_from_result
from ...common.formatting import number, percent
from ...page.elements import Grid
from .changes import largest_changes
from .sentences import count_left_out

_MOST_DIETS = 10
_SLIGHT_SHIFT = 0.05  # of a diet
_NO_VALUE = "–"
_KIND_NAMES = {
    "growth_rate": "growth rate",
    "conversion_efficiency": "conversion efficiency",
    "self_regulation": "self-regulation",
    "exposure": "exposure to predators",
    "mortality": "mortality",
    "seasonal_swing": "seasonal swing of self-regulation",
    "seasonal_shift": "timing of the swing of self-regulation",
    "transfer": "losses to other pools",
    "inflow": "inflow",
    "efficiency_swing": "seasonal swing of efficiency",
    "efficiency_shift": "timing of the swing of efficiency",
}


def calibration_tables(result: xr.Dataset) -> list[Grid]:
    """Return those tables that have something to show for this calibration."""
    tables = []
    if result["diet_shift"].notnull().any():
        tables.append(_fit_table(result))
    if count_left_out(result):
        tables.append(_validation_table(result))
    if "diet_share" in result:
        tables.append(_shifted_diets_table(result))
    tables += [_changes_by_kind_table(result), _largest_changes_table(result)]
    return [table for table in tables if len(table.rows) > 1]


def observed_diet_shares(result: xr.Dataset) -> Floats:
    """Return each link's share of its consumer's diet in the table, as (season, link)."""
    model = model_from_result(result)
    return diet_shares(model, model.observations.intake)


def quantile_text(shares: Floats, quantile: float) -> str:
    """Return a quantile of the shares that are not NaN, as a percentage."""
    if np.isnan(shares).all():
        return _NO_VALUE
    return percent(float(np.nanquantile(shares, quantile)))


def _within_factor_2_text(ratios: Floats) -> str:
    """Return the percentage of the ratios that lie between 1/2 and 2, of those that are not NaN."""
    known = ratios[~np.isnan(ratios)]
    if len(known) == 0:
        return _NO_VALUE
    return percent(float(np.mean((known >= 1 / 2) & (known <= 2))))


def _fit_table(result: xr.Dataset) -> Grid:
    """Return how well the censuses, the intakes and the diets are met before and after the calibration."""
    rows = [
        ["data", "before", "after"],
        ["censuses within a factor of 2", *map(percent, result["fit_all_within_factor_2"].values)],
    ]
    if "intake_ratio" in result:  # older results lack it
        rows.append(["intakes within a factor of 2", *map(_within_factor_2_text, result["intake_ratio"].values)])
    for name, quantile in (("median", 0.5), ("90th percentile", 0.9), ("worst", 1.0)):
        cells = [quantile_text(shifts, quantile) for shifts in result["diet_shift"].values]
        rows.append([f"other food in a diet, {name}", *cells])
    return Grid("Censuses and diets", rows)


def _validation_table(result: xr.Dataset) -> Grid:
    """Return how well each predictor matches the observations that were left out of the fit."""
    rows = [["predictor", "median miss, log10", "within a factor of 2"]]
    for index, predictor in enumerate(result["predictor"].values):
        miss = result["validation_median_miss"].values[index]
        rows.append([str(predictor), f"{miss:.3f}", percent(result["validation_within_factor_2"].values[index])])
    note = ""
    never_left_out = result.sizes["observation"] - count_left_out(result)
    if never_left_out:
        note = f"A species' only observation cannot be left out. That applies to {never_left_out} of the observations."
    return Grid("Cross-validation", rows, note=note)


def _shifted_diets_table(result: xr.Dataset) -> Grid:
    """Return the diets with the largest shift, each with the food whose share has grown most."""
    after = result.sel(stage="after")
    shifts = np.nan_to_num(after["diet_shift"].values)  # (season, species)
    observed = observed_diet_shares(result)
    simulated = after["diet_share"].values  # (season, link)

    rows = [["eater", "season", "food that gains most", "in the table", "simulated", "other food", "intake"]]
    largest_first = np.argsort(-shifts, axis=None, kind="stable")  # over all seasons and species at once
    for flat_index in largest_first[:_MOST_DIETS]:
        season, consumer = np.unravel_index(flat_index, shifts.shape)
        if shifts[season, consumer] < _SLIGHT_SHIFT:
            break
        name = str(result["species"].values[consumer])
        links = np.flatnonzero(result["link_predator"].values == name)
        link = links[np.argmax(simulated[season, links] - observed[season, links])]
        food = _NO_VALUE
        if simulated[season, link] > 0:
            food = str(result["link_prey"].values[link])
        rows.append(
            [
                name,
                str(result["season"].values[season]),
                food,
                percent(observed[season, link]),
                percent(simulated[season, link]),
                percent(shifts[season, consumer]),
                f"× {after['intake_ratio'].values[season, consumer]:.2f}",
            ]
        )
    note = (
        "The first two numbers are that food's share of the diet. 'Other food' is the share of the whole diet that "
        "differs from the table, and 'intake' is the simulated total over the table's."
    )
    return Grid("The diets that are furthest from their table", rows, text_columns=3, note=note)


def _changes_by_kind_table(result: xr.Dataset) -> Grid:
    """Return the median and the largest factor by which each kind of rate was changed."""
    sizes = np.exp(np.abs(np.log(result["factor"].values)))  # so a halving counts as 2
    kinds = result["parameter_kind"].values
    rows = [["kind", "rates", "median", "largest"]]
    for kind in dict.fromkeys(kinds):
        sizes_of_kind = sizes[kinds == kind]
        rows.append(
            [_KIND_NAMES[kind], str(len(sizes_of_kind)), f"{np.median(sizes_of_kind):.2f}", number(sizes_of_kind.max())]
        )
    return Grid("Changes by kind, as factors up or down", rows)


def _largest_changes_table(result: xr.Dataset) -> Grid:
    """Return the rates that changed most, each with its factor and that factor's 90 % interval."""
    rows = [["species", "rate", "factor", "from", "to"]]
    for change in largest_changes(result):
        cells = [_factor_text(factor) for factor in (change.factor, change.low, change.high)]
        rows.append([change.taxon, _KIND_NAMES[change.kind], *cells])
    return Grid("The largest changes, with 90 % intervals", rows, text_columns=2)


def _factor_text(factor: float) -> str:
    if factor < 10:
        return number(factor, ".2g")
    return number(factor, ",.0f")
