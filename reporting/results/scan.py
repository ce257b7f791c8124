"""The sentences, the table and the figures for the result of `scan`.

A scan repeats a run at several values of one parameter. The result calls these values `factor`, whether they are
factors on a rate, harvest rates or the lengths of a season. A scan of a harvest, an effort or a season also holds the
`change` of each species from a reference run.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...analysis.scanning.yields import SETTLED, describe_drift
from ...engine.common.arrays import Floats, Indices
from ...engine.common.errors import listing
from ..common.formatting import count, number, percent, signed_percent
from ..common.run_data import DoesNotApplyError, of_kind
from ..figures import style
from ..figures.style import logarithmic, panels, plain, styled
from ..page.elements import Grid
from .common.descriptions import NOTICEABLE_CHANGE, describe_run
from .common.study import StudySummary, describe_failures, study_kind

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_SPECIES = 8  # that are named in a sentence, or drawn in one panel
_MOST_PANELS = 9
_MOST_THRESHOLDS_IN_EVERY_PANEL = 5
_NEGLIGIBLE_BIOMASS = 1e-3  # in the web's unit; a species that stays below it is the last to get a panel
_LOWEST_DRAWN_CHANGE = -105  # %
_HIGHEST_DRAWN_CHANGE = 300  # %
_BRANCH_DASHES = {"stable equilibrium": "-", "unstable equilibrium": "--"}
_THRESHOLD_LINE: dict[str, Any] = {"color": style.GREY, "linestyle": ":"}


def summarise(result: xr.Dataset) -> StudySummary:
    """Return what was scanned, the highest yield if there is one, and the thresholds."""
    findings = [_describe_range(result)]
    if not _scans_a_rate(result):
        findings += _season_findings(result) + _yield_findings(result)
    findings += describe_failures(result, "run")
    findings += _persistence_findings(result)

    tables = []
    if result.sizes["threshold"]:
        thresholds = count(result.sizes["threshold"], "threshold")
        findings.append(f"The range holds {thresholds} at which survival or stability changes.")
        tables.append(_threshold_table(result))
    else:
        findings.append("No threshold was found in this range.")
    if not any(result["verdict"].values) and _scans_a_rate(result):
        findings.append(
            "Stability was not tested. That needs a model of up to 30 species, whose scenario holds nothing but "
            "harvests that last the whole run."
        )
    return StudySummary(title="The scan", setting=describe_run(result), findings=findings, tables=tables)


def _scans_a_rate(result: xr.Dataset) -> bool:
    """Return whether the scan multiplies a rate. Only the other scans store each species' change from a reference."""
    return "change" not in result


def _scanned_quantity(result: xr.Dataset) -> str:
    """Return what the scanned values are: 'factor', 'rate' or 'days'."""
    return str(result.attrs.get("scanned", "factor"))


def _describe_range(result: xr.Dataset) -> str:
    """Say what the scan varies, and over which values."""
    values = result["factor"].values
    parameter = result.attrs["parameter"]
    span = f"from {values[0]:g} to {values[-1]:g}"
    sentences = {
        "factor": f"The scan multiplies {parameter} by {len(values)} factors {span}.",
        "rate": f"The scan tries {len(values)} rates of {parameter}, {span}.",
        "days": f"The scan tries {len(values)} lengths for {parameter}, {span} days.",
    }
    return sentences[_scanned_quantity(result)]


def _describe_reference(result: xr.Dataset) -> str:
    """Return the run from which changes are measured, in a few words."""
    if _scanned_quantity(result) == "days":
        return f"a season of {result['reference_factor'].item():g} days"
    return "a run without this catch"


def _describe_changes(result: xr.Dataset, change: Floats) -> str:
    """Return the species with the largest relative `change` (species,), each with its percentage."""
    if np.isnan(change).all():
        return "not known, since the run is shorter than a year"
    phrases = []
    for species in np.argsort(-np.abs(np.nan_to_num(change)), kind="stable"):
        if abs(change[species]) >= NOTICEABLE_CHANGE:
            phrases.append(f"{result['species'].values[species]} {signed_percent(change[species])} %")
    return listing(phrases, _MOST_SPECIES) or "no species changes by 1 %"


def _season_findings(result: xr.Dataset) -> list[str]:
    """Return the changes at the shortest and at the longest season, if the scan is of a season's length."""
    if _scanned_quantity(result) != "days":
        return []
    findings = []
    for end in (0, -1):
        days = result["factor"].values[end]
        changes = _describe_changes(result, result["change"].values[end])
        findings.append(f"Mean biomass at {days:g} days, compared with {_describe_reference(result)}: {changes}.")
    return findings


def _yield_findings(result: xr.Dataset) -> list[str]:
    """Say where the yield is highest, and how the species change there."""
    if "best_factor" not in result:
        if "yield" in result:
            return ["Nothing is caught in the last part of the runs, so there is no yield."]
        return []

    findings = [_describe_highest_yield(result)]
    drift = result["best_drift"].item()
    if np.isnan(drift) or abs(drift) > SETTLED:
        findings.append(describe_drift(drift))
    changes = _describe_changes(result, result["best_change"].values)
    findings.append(f"Mean biomass at the highest yield, compared with {_describe_reference(result)}: {changes}.")
    return findings


def _describe_highest_yield(result: xr.Dataset) -> str:
    """Say how high the highest yield is, and whether a higher one may lie beyond the scanned range."""
    values = result["factor"].values
    yields = result["yield"].values
    best = result["best_factor"].item()
    quantity = _scanned_quantity(result)
    place = f"{best:.4g} days" if quantity == "days" else f"the {quantity} {best:.4g}"
    period = "year"
    if np.isnan(result.attrs["year_length"]):
        period = result.attrs["time_unit"]

    text = (
        f"The highest yield is {result['best_yield'].item():.4g} {result.attrs['biomass_unit']} a {period}, at {place}."
    )
    if np.isclose(best, values[[0, -1]]).any():
        text += " That is the end of the range, so the maximum may lie beyond it."
    elif best < values[-2] and yields[-1] > yields[-2]:
        text += " The yield rises again at the end of the range, so a higher one may lie beyond it."
    return text


def _persistence_findings(result: xr.Dataset) -> list[str]:
    """Say what share of the species survives along the scan."""
    shares = result["persistence"].dropna("factor").values
    if len(shares) == 0:
        return []
    if shares.min() == shares.max():
        return [f"In every run, {percent(shares[0])} of the species survive."]
    return [f"Between {percent(shares.min())} and {percent(shares.max())} of the species survive."]


def _threshold_table(result: xr.Dataset) -> Grid:
    """Return a row for each scanned value at which survival or stability changes."""
    # Only a factor on a rate differs from the value that it gives the rate.
    has_values = _scans_a_rate(result)
    header = ["what changes", _scanned_quantity(result), "precision"]
    if has_values:
        header.append("value of the rate")

    rows = [header]
    for index in range(result.sizes["threshold"]):
        row = [
            str(result["threshold_change"].values[index]),
            f"{result['threshold_factor'].values[index]:.6g}",
            f"± {result['threshold_error'].values[index]:.0e}",
        ]
        if has_values:
            row.append(number(result["threshold_value"].values[index], ".6g"))
        rows.append(row)
    return Grid("Thresholds", rows)


def _axis_label(result: xr.Dataset) -> str:
    """Return the label of the axis of scanned values."""
    parameter = plain(result.attrs["parameter"])
    _, _, subject = parameter.partition(":")
    labels = {
        "factor": f"Factor on {parameter}",
        "rate": f"Harvest rate on {subject} (per {result.attrs['time_unit']})",
        "days": f"Days of {subject}",
    }
    return labels[_scanned_quantity(result)]


@styled
def yield_curve(result: xr.Dataset) -> Figure:
    """Draw the yield along a scan, with its maximum, and the eight species that change most.

    If nothing is harvested, only the changes of the species are drawn.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `scan`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the result is not a scan of a harvest, a fishing effort or the length of a season.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.scan(sw.read_model("meadow"), "harvest:Brown hare", points=4, years=10)
    >>> sw.figures.yield_curve(result).savefig("yield_curve.png")
    """
    if _scans_a_rate(of_kind(result, "scan")):
        raise DoesNotApplyError("Only a scan of a harvest, an effort or a season's days has a yield curve.")
    has_yield = "yield" in result
    figure, grid = panels(2 if has_yield else 1, columns=2, width=style.PAGE_WIDTH, height=3)
    if has_yield:
        _draw_yield(grid[0], result)
    if "best_factor" in result:
        for axes in grid:
            axes.axvline(result["best_factor"].item(), color=style.GREY, linestyle=":")
    legend = _draw_changes(grid[-1], result)
    figure.supxlabel(_axis_label(result))
    style.add_legend(figure, legend)
    return figure


def _draw_yield(axes: Axes, result: xr.Dataset) -> None:
    """Draw the yield along the scan, and mark its maximum."""
    curve = result["yield"].to_series()
    if "best_factor" in result:
        # The maximum may lie between two of the scanned values, and the line must pass through it.
        curve.loc[result["best_factor"].item()] = result["best_yield"].item()
    curve = curve.sort_index()
    axes.plot(curve.index, curve.values, color=style.INK)
    axes.set_ylabel(f"Yearly catch ({plain(result.attrs['biomass_unit'])})")
    style.from_zero(axes, curve.max())
    if "best_factor" in result:
        axes.plot(result["best_factor"], result["best_yield"], "o", color=style.INK)


def _draw_changes(axes: Axes, result: xr.Dataset) -> style.Legend:
    """Draw a line for each of the species that change most, and return their legend."""
    percentages = 100 * result["change"].values  # (factor, species)
    largest_change = np.nan_to_num(np.fmax.reduce(np.abs(percentages)))
    legend = {}
    for rank, species in enumerate(np.argsort(-largest_change, kind="stable")[:_MOST_SPECIES]):
        colour = f"C{rank}"
        axes.plot(result["factor"].values, percentages[:, species], color=colour)
        legend[plain(result["species"].values[species], width=24)] = {"color": colour}
    axes.axhline(0, color=style.GREY, linewidth=0.8)
    bottom, top = axes.get_ylim()
    axes.set_ylim(max(bottom, _LOWEST_DRAWN_CHANGE), min(top, _HIGHEST_DRAWN_CHANGE))
    axes.set_ylabel("Change of mean biomass (%)")
    return legend


@styled
def bifurcation(result: xr.Dataset) -> Figure:
    """Draw the range of each species' biomass along a scan, with the equilibria and the thresholds.

    Of a web with more than nine species, the nine that change most are drawn.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `scan`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the result is of another kind.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.scan(sw.read_model("meadow"), "harvest:Brown hare", points=4, years=10)
    >>> sw.figures.bifurcation(result).savefig("bifurcation.png")
    """
    shown = _species_to_draw(of_kind(result, "scan"))
    height = 2.6 if len(shown) < 5 else 2.1
    figure, grid = panels(len(shown), style.columns_for_large_panels(len(shown)), width=style.PAGE_WIDTH, height=height)
    for axes, species in zip(grid, shown, strict=True):
        _draw_biomass_range(axes, result, species)
    figure.supxlabel(_axis_label(result))
    figure.supylabel(f"Biomass ({plain(result.attrs['biomass_unit'])})")

    legend: style.Legend = {"lowest to highest in a run": {"color": "#bbbbbb", "linewidth": 8}}
    for verdict, dash in _BRANCH_DASHES.items():
        if verdict in result["verdict"].values.astype(str):
            legend[verdict] = {"color": style.INK, "linestyle": dash}
    legend["threshold"] = _THRESHOLD_LINE
    style.add_legend(figure, legend)
    return figure


def _species_to_draw(result: xr.Dataset) -> Indices:
    """Return the indices of all species if they fit, and otherwise of those whose mean biomass changes most."""
    if result.sizes["species"] <= _MOST_PANELS:
        return np.arange(result.sizes["species"])
    highest = np.fmax.reduce(result["mean_biomass"].values)
    lowest = np.fmin.reduce(result["mean_biomass"].values)
    is_present = highest > _NEGLIGIBLE_BIOMASS
    relative_range = np.divide(highest - lowest, highest, out=np.zeros_like(highest), where=is_present)
    return np.argsort(-relative_range, kind="stable")[:_MOST_PANELS]


def _draw_biomass_range(axes: Axes, result: xr.Dataset, species: int) -> None:
    """Draw one species' lowest and highest biomass along the scan, with its equilibria or cycles and thresholds."""
    values = result["factor"].values
    name = result["species"].values[species]
    colour = style.ROLE_COLOURS[result["role"].values[species]]
    lowest = result["minimum_biomass"].values[:, species]
    highest = result["maximum_biomass"].values[:, species]
    axes.fill_between(values, lowest, highest, color=colour, alpha=0.3, linewidth=0)
    axes.plot(values, lowest, values, highest, color=colour, marker=".", markersize=3, linewidth=0.8)

    for verdict, dash in _BRANCH_DASHES.items():
        is_on_branch = result["verdict"].values.astype(str) == verdict
        branch = np.where(is_on_branch, result["attractor_biomass"].values[:, species], np.nan)
        axes.plot(values, branch, dash, color=style.INK)

    thresholds = result["threshold_factor"].values
    if len(thresholds) > _MOST_THRESHOLDS_IN_EVERY_PANEL:
        concerns_species = np.char.startswith(result["threshold_change"].values.astype(str), f"{name} ")
        thresholds = thresholds[concerns_species | (result["threshold_kind"].values == "stability")]
    for threshold in thresholds:
        axes.axvline(threshold, **_THRESHOLD_LINE)

    if values[0] > 0 and _scans_a_rate(result):
        logarithmic(axes, "x", values[0], values[-1])
    style.from_zero(axes, np.fmax.reduce(highest))
    axes.set_title(plain(name, width=30))


KIND = study_kind(
    summarise,
    {
        yield_curve: "The yield, if anything is caught, and the species whose biomass changes most. "
        "Both are averaged over the last part of each run.",
        bifurcation: "The lowest and the highest biomass in the last part of each run. "
        "Dotted lines mark the thresholds.",
    },
)
