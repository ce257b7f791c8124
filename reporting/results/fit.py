"""The result of `fit`: its sentences, tables and figures."""

from __future__ import annotations

from itertools import product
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

_LITTLE = 0.1


def _verdict(result: xr.Dataset) -> str:
    if result.sizes["response"] == 1:
        return f"Only {result.attrs['selected']} was fitted, so nothing is compared."
    preferences = zip(result["error"].values, result["preferred"].values, strict=True)
    reasons = listing(
        f"the {error}-error fit prefers {'none' if own == 'ambiguous' else own}" for error, own in preferences
    )
    verdict = (
        "The verdict is ambiguous"
        if result.attrs["selected"] == "ambiguous"
        else f"The series selects {result.attrs['selected']}"
    )
    return f"{verdict}: {reasons}."


def _doubts(result: xr.Dataset) -> list[str]:
    if "constant_loss" not in result:  # an older file
        return []
    doubts = ["The search has not converged, so the verdict may change with the seed."] * (
        not result["converged"].all()
    )
    explained = 1 - result["loss"].min("response") / result["constant_loss"].where(result["constant_loss"] > 0)
    for error, share in explained.to_series().items():
        if not share >= _LITTLE:
            doubts.append(
                f"By {error} error, no fit is {100 * _LITTLE:g} % better than a constant: it explains next to nothing."
            )
    return doubts


def _estimate(own: xr.Dataset) -> str:
    text = number(own["estimate"].item(), ".3g")
    if not np.isnan(own["estimate_low"].item()):
        text += f" ({own['estimate_low'].item():.3g}, {own['estimate_high'].item():.3g})"
    return (
        text
        + " fixed" * bool(own["lower_bound"] == own["upper_bound"])
        + " !" * bool(own["on_bound"])
        + " ?" * bool(own["undetermined"])
    )


def summarise(result: xr.Dataset) -> StudySummary:
    attributes, labels, (prey, predator) = result.attrs, result["time_label"].values, result["column"].values
    setting = (
        f"{predator} on {prey}: {count(len(labels), 'sample')} from {labels[0]} to {labels[-1]}; "
        f"{attributes['loss_kind']} loss, seed {attributes['seed']}"
    )
    findings = [_verdict(result), *_doubts(result)]
    if "process" in result["error"]:
        findings.append(f"The process-error fit predicts {count(int(attributes['lag']), 'sample')} ahead.")
    best = (result["residual"] ** 2).mean(["time", "species"]).min("response") ** 0.5
    findings.append(
        "The typical miss of the best fit is a factor of "
        f"{listing(f'{np.exp(miss):.3g} by {error} error' for error, miss in best.to_series().items())}."
    )
    rows = [
        [
            "error",
            "response",
            "dynamics",
            "loss",
            "AICc over the best",
            *["prediction error"] * bool(attributes["bootstrap"]),
        ]
    ]
    for error, response in product(result["error"].values, result["response"].values):
        own = result.sel(response=response, error=error)
        rows.append(
            [
                error,
                response,
                own["dynamics"].item(),
                f"{own['loss'].item():.4g}",
                f"{own['aicc'].item() - result['aicc'].sel(error=error).min().item():.1f}",
            ]
        )
        rows[-1] += [f"{own['prediction_error'].item():.3g} ± {own['prediction_error_deviation'].item():.2g}"] * bool(
            attributes["bootstrap"]
        )
    for error in result["error"].values if "constant_loss" in result else ():
        rows.append([error, "a constant", "", f"{result['constant_loss'].sel(error=error).item():.4g}"])
        rows[-1] += [""] * (len(rows[0]) - 4)
    rows[1:] = sorted(rows[1:], key=lambda row: result["error"].values.tolist().index(row[0]))
    tables = [Grid("Fits", rows, 3)]
    for error in result["error"].values:
        own = result.sel(error=error).dropna("parameter", how="all", subset=["estimate"])
        lines = [
            [name, *(_estimate(own.sel(parameter=name, response=each)) for each in own["response"].values)]
            for name in own["parameter"].values
        ]
        note = "! on a bound; ? not determined by the data." * bool(own["on_bound"].any() or own["undetermined"].any())
        tables.append(
            Grid(
                f"Parameters by {error} error (rates per {attributes['time_unit']})",
                [["parameter", *own["response"].values], *lines],
                note=note,
            )
        )
    return StudySummary("The fits", setting, findings, tables)


def _grid(result: xr.Dataset) -> tuple[Figure, list[tuple[Axes, xr.Dataset]]]:
    """A row for each response and a column for each kind of error."""
    fits = [
        result.sel(response=response, error=error)
        for response in of_kind(result, "fit")["response"].values
        for error in result["error"].values
    ]
    figure, grid = panels(len(fits), result.sizes["error"], style.PAGE_WIDTH, 2.3, sharey=True)
    for axes, own in zip(grid, fits, strict=True):
        axes.set_title(f"{own['response'].item()}, {own['error'].item()} error (loss {own['loss'].item():.3g})")
    figure.supxlabel(f"Time from {plain(result['time_label'].values[0])} ({plain(result.attrs['time_unit'])})")
    return figure, list(zip(grid, fits, strict=True))


def _marks(result: xr.Dataset) -> dict[str, dict[str, Any]]:
    """For prey and predator, by their columns."""
    pairs = zip(result["species"].values, result["column"].values, strict=True)
    return {
        plain(column): {
            "color": style.ROLE_COLOURS[role],
            "marker": style.ROLE_MARKERS[role],
            "markersize": 4,
            "linestyle": "",
        }
        for role, column in pairs
    }


@styled
def fitted_series(result: xr.Dataset) -> Figure:
    """Of `fit`: the data, with each fitted trajectory or each prediction from an earlier sample."""
    figure, cells = _grid(result)
    times, observed, marks = result["time"].values, result["observed_biomass"].values, _marks(result)
    smooth = np.linspace(0, times[-1], 600)
    for axes, own in cells:
        is_trajectory = own["error"].item() == "observation"
        if is_trajectory:
            fitted = integrate(fitted_model(result, own["response"].item() + "/observation"), smooth).biomass[0]
        else:
            fitted = observed / np.exp(own["residual"].values)
        for at, mark in enumerate(marks.values()):
            axes.plot(times, observed[:, at], **mark)
            if is_trajectory:
                axes.plot(smooth, fitted[:, at], color=mark["color"], linewidth=1.2)
            else:
                axes.vlines(times, observed[:, at], fitted[:, at], mark["color"], linewidth=0.6)
                axes.plot(times, fitted[:, at], "_", color=mark["color"], markersize=8)
        logarithmic(axes, "y", np.nanmin(observed) / 2, np.nanmax(observed) * 2)
    figure.supylabel(f"Biomass ({plain(result.attrs['biomass_unit'])})")
    style.key(figure, marks | {"fitted": {"color": style.INK}})
    return figure


@styled
def fit_residuals(result: xr.Dataset) -> Figure:
    """Of `fit`: the residuals through time."""
    figure, cells = _grid(result)
    for axes, own in cells:
        axes.axhline(0, color=style.GREY, linewidth=0.8)
        for residuals, mark in zip(own["residual"].values.T, _marks(result).values(), strict=True):
            axes.plot(result["time"].values, residuals, **mark)[0].set(linestyle="-", linewidth=0.5)
    figure.supylabel("ln(observed / fitted)")
    style.key(figure, _marks(result))
    return figure


KIND = study_kind(
    summarise,
    {
        fitted_series: "Marks are the data. Lines are fitted trajectories; "
        "dashes are predictions from an earlier sample.",
        fit_residuals: "A run of residuals on one side shows something that the model lacks.",
    },
    has_model=False,
)
