"""The result of `scan`: its sentences, tables and figures."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ..common.formatting import count, number, percent
from ..common.run_data import of_kind
from ..figures import style
from ..figures.style import logarithmic, panels, plain, styled
from ..page.elements import Grid
from .common.descriptions import describe_run
from .common.study import StudySummary, describe_failures, study_kind

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def summarise(result: xr.Dataset) -> StudySummary:
    factors, shares = result["factor"].values, result["persistence"].dropna("factor").values
    findings = [
        f"{result.attrs['parameter']} is scaled by {len(factors)} factors from {factors[0]:g} to {factors[-1]:g}.",
        *describe_failures(result, "run"),
    ]
    if len(shares):
        findings.append(
            f"Persistence is {percent(shares[0])} throughout."
            if np.ptp(shares) == 0
            else f"Persistence is from {percent(shares.min())} to {percent(shares.max())}."
        )
    findings.append(f"{count(result.sizes['threshold'], 'threshold')} in this range.")
    if not any(result["verdict"].values):
        findings.append("Stability is not followed: that takes a model of up to 30 species with no scenario.")
    columns = (result[f"threshold_{name}"].values for name in ("change", "factor", "error", "value"))
    rows = [
        [str(what), f"{factor:.6g}", f"± {error:.0e}", number(value, ".6g")]
        for what, factor, error, value in zip(*columns, strict=True)
    ]
    return StudySummary(
        "The scan",
        describe_run(result),
        findings,
        [Grid("Thresholds", [["change", "factor", "", "value"], *rows])] * bool(rows),
    )


@styled
def bifurcation(result: xr.Dataset) -> Figure:
    """Of `scan`: the range of biomass at each factor, for up to nine species, those that change most first."""
    factors, mean = of_kind(result, "scan")["factor"].values, result["mean_biomass"].values
    change = np.nan_to_num(np.fmax.reduce(mean) - np.fmin.reduce(mean)) / np.fmax(np.fmax.reduce(mean), 1e-300)
    shown = (
        np.arange(len(change))
        if len(change) <= 9
        else np.argsort(-change * (np.fmax.reduce(mean) > 1e-3), kind="stable")[:9]
    )
    figure, grid = panels(
        len(shown), 2 if len(shown) in (2, 4) else 3, style.PAGE_WIDTH, 2.6 if len(shown) < 5 else 2.1
    )
    verdicts = result["verdict"].values.astype(str)
    entries: dict[str, dict[str, Any]] = {"lowest to highest in a run": {"color": "#bbbbbb", "linewidth": 8}}
    branches = {"stable equilibrium": "-", "unstable equilibrium": "--"}
    entries |= {name: {"color": style.INK, "linestyle": dash} for name, dash in branches.items() if name in verdicts}
    entries["threshold"] = {"color": style.GREY, "linestyle": ":"}
    changes, places = result["threshold_change"].values.astype(str), result["threshold_factor"].values
    for axes, at in zip(grid, shown, strict=True):
        name, colour = result["species"].values[at], style.ROLE_COLOURS[result["role"].values[at]]
        low, high = result["minimum_biomass"].values[:, at], result["maximum_biomass"].values[:, at]
        axes.fill_between(factors, low, high, color=colour, alpha=0.3, linewidth=0)
        axes.plot(factors, low, factors, high, color=colour, marker=".", markersize=3, linewidth=0.8)
        for verdict, dash in branches.items():
            axes.plot(
                factors,
                np.where(verdicts == verdict, result["attractor_biomass"].values[:, at], np.nan),
                dash,
                color=style.INK,
            )
        for place in (
            places
            if len(places) < 6
            else places[np.char.startswith(changes, f"{name} ") | (result["threshold_kind"].values == "stability")]
        ):
            axes.axvline(place, **entries["threshold"])
        if factors[0] > 0:
            logarithmic(axes, "x", factors[0], factors[-1])
        style.from_zero(axes, np.fmax.reduce(high))
        axes.set_title(plain(name, 30))
    figure.supxlabel(f"Factor on {plain(result.attrs['parameter'], 60)}")
    figure.supylabel(f"Biomass ({plain(result.attrs['biomass_unit'])})")
    style.key(figure, entries)
    return figure


KIND = study_kind(
    summarise,
    {
        bifurcation: "The range of biomass in the last part of each run, with the thresholds.",
    },
)
