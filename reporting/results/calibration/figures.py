"""The figures of a calibration."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ....engine.common.arrays import Floats
from ...common.formatting import percent
from ...common.run_data import DoesNotApplyError, NothingToShowError, of_kind
from ...figures import style
from ...figures.field_data import draw_diagonal, scatter_by_role
from ...figures.style import MOST_BARS, bar_panels, logarithmic, panels, plain, styled
from .changes import NO_CHANGE, largest_changes
from .tables import observed_diet_shares, quantile_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EXTINCT_MARK: dict[str, Any] = {"color": style.INK, "marker": "x", "linestyle": "", "markersize": 4}
_EDGE_INSET = 1.3  # the factor by which a mark from beyond the axes is drawn inside them


def _against_observations(result: xr.Dataset, titles: list[str], log_ratios: Floats, quantity: str) -> Figure:
    """Draw a panel for each row of `log_ratios` (panel, observation), which are log10(modelled / observed).

    A species that has died out is a cross on the bottom edge.
    """
    observed = result["observation_biomass"].values
    roles = result["role"].sel(species=result["observation_species"].values).values
    height = 4.2 if len(titles) == 2 else 3.1
    figure, grid = panels(len(titles), len(titles), width=style.PAGE_WIDTH, height=height, sharex=True, sharey=True)
    for axes, title, log_ratio in zip(grid, titles, log_ratios, strict=True):
        ends = draw_diagonal(axes, observed.min() / 30, observed.max() * 10)
        axes.fill_between(ends, ends / 2, ends * 2, color=style.SHADE, linewidth=0, zorder=0)
        bottom = ends[0] * _EDGE_INSET
        top = ends[1] / _EDGE_INSET
        is_extinct = np.isinf(log_ratio)
        modelled = np.clip(observed * 10**log_ratio, bottom, top)
        scatter_by_role(axes, roles, observed, np.where(is_extinct, np.nan, modelled))
        axes.plot(observed[is_extinct], np.full(is_extinct.sum(), bottom), **_EXTINCT_MARK)
        is_close = np.abs(log_ratio[~np.isnan(log_ratio)]) <= np.log10(2)
        axes.set_title(f"{title}: {percent(np.mean(is_close))} within 2×")

    unit = plain(result.attrs["biomass_unit"])
    figure.supxlabel(f"Observed biomass ({unit})")
    figure.supylabel(f"{quantity} biomass ({unit})")
    legend = style.role_legend(roles.tolist())
    if np.isinf(log_ratios).any():
        legend["extinct"] = _EXTINCT_MARK
    style.add_legend(figure, legend)
    return figure


@styled
def calibration_fit(result: xr.Dataset) -> Figure:
    """Draw the simulated against the observed biomass, before and after a calibration.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `calibrate`.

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
    >>> result = sw.calibrate(sw.read_model("meadow"))
    >>> sw.figures.calibration_fit(result).savefig("calibration_fit.png")
    """
    log_ratios = of_kind(result, "calibration")["log_ratio"].values
    return _against_observations(result, ["Before", "After"], log_ratios, quantity="Simulated")


@styled
def calibration_diets(result: xr.Dataset) -> Figure:
    """Draw each food's simulated share of a diet against its share in the table, before and after a calibration.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `calibrate`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the result is of another kind, or if its web has no table of diets or flows.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.calibrate(sw.read_model("meadow"))
    >>> sw.figures.calibration_diets(result).savefig("calibration_diets.png")
    """
    if "diet_share" not in of_kind(result, "calibration") or result["diet_share"].isnull().all():
        raise DoesNotApplyError("This calibration holds no diets. Calibrate a web that has a table of diets or flows.")
    observed = 100 * observed_diet_shares(result)  # (season, link)
    link_roles = result["role"].sel(species=result["link_predator"].values).values
    roles = np.broadcast_to(link_roles, observed.shape).ravel()

    figure, grid = panels(2, columns=2, width=style.PAGE_WIDTH, height=4.2, sharex=True, sharey=True)
    for axes, stage in zip(grid, result["stage"].values, strict=True):
        simulated = 100 * result["diet_share"].sel(stage=stage).values
        axes.plot([0, 100], [0, 100], color=style.GREY, linewidth=0.8)
        scatter_by_role(axes, roles, observed.ravel(), simulated.ravel())
        median_shift = quantile_text(result["diet_shift"].sel(stage=stage).values, 0.5)
        axes.set_title(f"{stage.capitalize()}: {median_shift} other food in the median diet")
    figure.supxlabel("Share of the diet in the table (%)")
    figure.supylabel("Simulated share of the diet (%)")
    if len(set(roles)) > 1:
        style.add_legend(figure, style.role_legend(roles.tolist()))
    return figure


@styled
def calibration_changes(result: xr.Dataset) -> Figure:
    """Draw the largest factors by which a calibration multiplied the rates, with their 90 % intervals.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `calibrate`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the result is of another kind, or if no rate changed by more than 5 %.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.calibrate(sw.read_model("meadow"))
    >>> sw.figures.calibration_changes(result).savefig("calibration_changes.png")
    """
    changes = largest_changes(of_kind(result, "calibration"))[:MOST_BARS]
    if not changes:
        raise NothingToShowError(NO_CHANGE)
    lows = [change.low for change in changes]
    highs = [change.high for change in changes]

    figure, (axes,) = bar_panels([f"{change.taxon}: {change.kind.replace('_', ' ')}" for change in changes])
    rows = range(len(changes))
    axes.axvline(1, color=style.GREY, linewidth=0.8)
    axes.hlines(rows, lows, highs, colors=style.INK, linewidth=1.2)
    axes.plot([change.factor for change in changes], rows, "o", color=style.INK, markersize=4)
    logarithmic(axes, "x", min(*lows, 1), max(*highs, 1))
    axes.set_xlabel("Factor on the rate")
    return figure


@styled
def cross_validation(result: xr.Dataset) -> Figure:
    """Draw the predictions of the observations that were left out of a calibration.

    There is a panel each for the calibrated model, the uncalibrated model and a constant biomass.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `calibrate` with ``cross_validate=True``.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the result is of another kind, or if no observation was left out.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.calibrate(sw.read_model("meadow"), cross_validate=True)
    >>> sw.figures.cross_validation(result).savefig("cross_validation.png")
    """
    if "predictor" not in of_kind(result, "calibration").dims or result["validation_log_ratio"].isnull().all():
        raise DoesNotApplyError("No observation was left out. Calibrate with cross_validate=True.")
    titles = [predictor.capitalize() for predictor in result["predictor"].values]
    return _against_observations(result, titles, result["validation_log_ratio"].values, quantity="Predicted")
