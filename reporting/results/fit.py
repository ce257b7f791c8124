"""What a fit found."""

from itertools import product

import numpy as np
import xarray as xr

from ...engine.common.errors import listing
from ..common.formatting import count, number
from ..page.elements import Grid, StudySummary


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


def fit_digest(result: xr.Dataset) -> StudySummary:
    attributes, labels, (prey, predator) = result.attrs, result["time_label"].values, result["column"].values
    setting = (
        f"{predator} on {prey}: {count(len(labels), 'sample')} from {labels[0]} to {labels[-1]}; "
        f"{attributes['loss_kind']} loss, seed {attributes['seed']}"
    )
    findings = [_verdict(result)]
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
