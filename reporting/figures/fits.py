"""A time series and the models that were fitted to it."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...engine.solver.integration import integrate
from ...parameterisation.formats.rates.fitted import fitted_model
from ..common.run_data import of_kind
from . import style
from .style import logarithmic, panels, plain, styled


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
