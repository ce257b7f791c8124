"""The sentences, the tables and the figures for the result of `fit`.

Each functional response is fitted to a time series under one or two kinds of error. With observation error, one
trajectory is fitted to all samples. With process error, each sample is predicted from an earlier one.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...engine.common.errors import listing
from ...engine.solver.integration import integrate
from ...parameterisation.formats.rates.fitted import fitted_model
from ..common.formatting import count, number
from ..common.run_data import of_kind
from ..figures import style
from ..figures.style import logarithmic, panels, plain, styled
from ..page.elements import Grid
from .common.study import StudySummary, study_kind

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# A fit explains next to nothing if it lowers the loss of a constant by less than this share.
_LEAST_USEFUL_GAIN = 0.1
_TRAJECTORY_POINTS = 600


def summarise(result: xr.Dataset) -> StudySummary:
    """Return which functional response the time series supports, and the tables of fits and parameters."""
    dates = result["time_label"].values
    prey, predator = result["column"].values
    setting = (
        f"{predator} on {prey}: {count(len(dates), 'sample')} from {dates[0]} to {dates[-1]}; "
        f"{result.attrs['loss_kind']} loss, seed {result.attrs['seed']}"
    )
    findings = [_describe_selection(result), *_doubts(result)]
    if "process" in result["error"]:
        findings.append(f"The process-error fit predicts {count(int(result.attrs['lag']), 'sample')} ahead.")
    findings.append(_describe_typical_miss(result))

    tables = [_fits_table(result)]
    tables += [_parameter_table(result, error) for error in result["error"].values]
    return StudySummary(title="The fits", setting=setting, findings=findings, tables=tables)


def _describe_selection(result: xr.Dataset) -> str:
    """Say which functional response the series supports, and what each kind of error prefers."""
    selected = result.attrs["selected"]
    if result.sizes["response"] == 1:
        return f"Only {selected} was fitted, so nothing is compared."
    preferences = []
    for error, preferred in zip(result["error"].values, result["preferred"].values, strict=True):
        if preferred == "ambiguous":
            preferences.append(f"the {error}-error fit prefers none")
        else:
            preferences.append(f"the {error}-error fit prefers {preferred}")
    reasons = ", and ".join(preferences)
    if selected == "ambiguous":
        return f"The verdict is ambiguous: {reasons}."
    return f"The series selects the {selected} response: {reasons}."


def _doubts(result: xr.Dataset) -> list[str]:
    """Return the reasons, if any, not to trust the selection."""
    if "constant_loss" not in result:  # older results hold neither it nor whether the search converged
        return []
    doubts = []
    if not result["converged"].all():
        doubts.append("The search has not converged, so the verdict may change with the seed.")
    constant_loss = result["constant_loss"].where(result["constant_loss"] > 0)
    gains = 1 - result["loss"].min("response") / constant_loss
    for error, gain in gains.to_series().items():
        if np.isnan(gain) or gain < _LEAST_USEFUL_GAIN:
            doubts.append(
                f"With {error} error, the model explains next to nothing: no fit is {100 * _LEAST_USEFUL_GAIN:g} % "
                "better than a constant biomass."
            )
    return doubts


def _describe_typical_miss(result: xr.Dataset) -> str:
    """Say by what factor the best fit misses the data (root mean square), for each kind of error."""
    mean_squares = (result["residual"] ** 2).mean(["time", "species"])
    best_rms = mean_squares.min("response") ** 0.5
    factors = [f"{np.exp(rms):.3g} with {error} error" for error, rms in best_rms.to_series().items()]
    return f"The best fit typically misses the data by a factor of {listing(factors)}."


def _fits_table(result: xr.Dataset) -> Grid:
    """Return a row for each kind of error and each response, and for a constant biomass as a yardstick."""
    header = ["error", "response", "dynamics", "loss", "AICc over the best"]
    if result.attrs["bootstrap"]:
        header.append("prediction error")

    rows = [header]
    for error in result["error"].values:
        fits = result.sel(error=error)
        for response in result["response"].values:
            fit = fits.sel(response=response)
            aicc_excess = fit["aicc"].item() - fits["aicc"].min().item()
            row = [error, response, fit["dynamics"].item(), f"{fit['loss'].item():.4g}", f"{aicc_excess:.1f}"]
            if result.attrs["bootstrap"]:
                row.append(f"{fit['prediction_error'].item():.3g} ± {fit['prediction_error_deviation'].item():.2g}")
            rows.append(row)
        if "constant_loss" in result:
            row = [error, "a constant", "", f"{fits['constant_loss'].item():.4g}"]
            rows.append(row + [""] * (len(header) - len(row)))
    note = "The loss measures the misfit, so lower is better. AICc also charges for the number of parameters."
    return Grid("Fits", rows, text_columns=3, note=note)


def _parameter_table(result: xr.Dataset, error: str) -> Grid:
    """Return the estimates under one kind of error, with a column for each response."""
    fits = result.sel(error=error).dropna("parameter", how="all", subset=["estimate"])
    responses = fits["response"].values
    rows = [["parameter", *responses]]
    for parameter in fits["parameter"].values:
        estimates = [_estimate_text(fits.sel(parameter=parameter, response=response)) for response in responses]
        rows.append([parameter, *estimates])
    note = ""
    if fits["on_bound"].any() or fits["undetermined"].any():
        note = "'!' marks an estimate that lies on a bound of the search, and '?' one that the data do not determine."
    return Grid(f"Parameters with {error} error (rates per {result.attrs['time_unit']})", rows, note=note)


def _estimate_text(parameter: xr.Dataset) -> str:
    """Return one estimate, followed by its interval and its marks of caution if it has them."""
    text = number(parameter["estimate"].item(), ".3g")
    if not np.isnan(parameter["estimate_low"].item()):
        text += f" ({parameter['estimate_low'].item():.3g}, {parameter['estimate_high'].item():.3g})"
    if parameter["lower_bound"] == parameter["upper_bound"]:
        text += " fixed"
    if parameter["on_bound"]:
        text += " !"
    if parameter["undetermined"]:
        text += " ?"
    return text


def _panel_for_each_fit(result: xr.Dataset) -> tuple[Figure, list[tuple[Axes, xr.Dataset]]]:
    """Return a figure with a row for each response and a column for each kind of error, and each panel with its fit."""
    fits = []
    for response in of_kind(result, "fit")["response"].values:
        fits += [result.sel(response=response, error=error) for error in result["error"].values]
    figure, grid = panels(len(fits), columns=result.sizes["error"], width=style.PAGE_WIDTH, height=2.3, sharey=True)
    for axes, fit in zip(grid, fits, strict=True):
        axes.set_title(f"{fit['response'].item()}, {fit['error'].item()} error (loss {fit['loss'].item():.3g})")
    figure.supxlabel(f"Time from {plain(result['time_label'].values[0])} ({plain(result.attrs['time_unit'])})")
    return figure, list(zip(grid, fits, strict=True))


def _species_marks(result: xr.Dataset) -> style.Legend:
    """Return the marks of the prey and of the predator, under the names of their columns in the data."""
    marks = {}
    for role, column in zip(result["species"].values, result["column"].values, strict=True):
        marks[plain(column)] = style.role_mark(role) | {"markersize": 4}
    return marks


@styled
def fitted_series(result: xr.Dataset) -> Figure:
    """Draw a time series of prey and predator together with each fit to it.

    An observation-error fit is drawn as a trajectory. A process-error fit is drawn as a dash for each prediction
    from an earlier sample.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `fit`.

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
    >>> result = sw.fit("lake-geneva", response=["type2"], window=1990)
    >>> sw.figures.fitted_series(result).savefig("fitted_series.png")
    """
    figure, panels_with_fits = _panel_for_each_fit(result)
    times = result["time"].values
    observed = result["observed_biomass"].values  # (time, species)
    marks = _species_marks(result)
    fine_times = np.linspace(0, times[-1], _TRAJECTORY_POINTS)

    for axes, fit in panels_with_fits:
        is_trajectory = fit["error"].item() == "observation"
        if is_trajectory:
            model = fitted_model(result, f"{fit['response'].item()}/observation")
            fitted = integrate(model, fine_times).biomass[0]
        else:
            fitted = observed / np.exp(fit["residual"].values)
        for species, mark in enumerate(marks.values()):
            colour = mark["color"]
            axes.plot(times, observed[:, species], **mark)
            if is_trajectory:
                axes.plot(fine_times, fitted[:, species], color=colour, linewidth=1.2)
            else:
                axes.vlines(times, observed[:, species], fitted[:, species], colors=colour, linewidth=0.6)
                axes.plot(times, fitted[:, species], "_", color=colour, markersize=8)
        logarithmic(axes, "y", np.nanmin(observed) / 2, np.nanmax(observed) * 2)
    figure.supylabel(f"Biomass ({plain(result.attrs['biomass_unit'])})")
    style.add_legend(figure, marks | {"fitted": {"color": style.INK}})
    return figure


@styled
def fit_residuals(result: xr.Dataset) -> Figure:
    """Draw the residuals of each fit through time, as ln(observed / fitted).

    Parameters
    ----------
    result : xarray.Dataset
        A result of `fit`.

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
    >>> result = sw.fit("lake-geneva", response=["type2"], window=1990)
    >>> sw.figures.fit_residuals(result).savefig("fit_residuals.png")
    """
    figure, panels_with_fits = _panel_for_each_fit(result)
    marks = _species_marks(result)
    for axes, fit in panels_with_fits:
        axes.axhline(0, color=style.GREY, linewidth=0.8)
        for residuals, mark in zip(fit["residual"].values.T, marks.values(), strict=True):
            joined_marks: dict[str, Any] = mark | {"linestyle": "-", "linewidth": 0.5}
            axes.plot(result["time"].values, residuals, **joined_marks)
    figure.supylabel("ln(observed / fitted)")
    style.add_legend(figure, marks)
    return figure


KIND = study_kind(
    summarise,
    {
        fitted_series: "The marks are the data. Lines are fitted trajectories, and dashes are predictions from an "
        "earlier sample.",
        fit_residuals: "How far the data lie above or below each fit. A long stretch on one side of 0 points to "
        "something that the model lacks.",
    },
    has_model=False,
)
