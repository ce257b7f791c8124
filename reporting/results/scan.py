"""The result of `scan`: its sentences, tables and figures."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...analysis.scanning.yields import SETTLED, describe_drift
from ...engine.common.arrays import Floats
from ...engine.common.errors import listing
from ..common.formatting import count, number, percent, signed_percent
from ..common.run_data import DoesNotApplyError, of_kind
from ..figures import style
from ..figures.style import logarithmic, panels, plain, styled
from ..page.elements import Grid
from .common.descriptions import describe_run
from .common.study import StudySummary, describe_failures, study_kind

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_VERBS = {"factor": "is scaled by {} factors", "rate": "takes {} rates", "days": "takes {} lengths"}


def _scanned(result: xr.Dataset) -> str:
    return str(result.attrs.get("scanned", "factor"))


def _axis_label(result: xr.Dataset) -> str:
    parameter = plain(result.attrs["parameter"], 60)
    name = parameter.partition(":")[2]
    labels = {"rate": f"Harvest rate on {name} (per {result.attrs['time_unit']})", "days": f"Days of {name}"}
    return labels.get(_scanned(result), f"Factor on {parameter}")


def _changes(result: xr.Dataset, change: Floats) -> str:
    order = np.argsort(-np.abs(np.nan_to_num(change)), kind="stable")
    named = (
        f"{result['species'].values[at]} {signed_percent(change[at])} %" for at in order if abs(change[at]) >= 0.01
    )
    return listing(named, 8) or (
        "not known, since the run is under a year" if np.isnan(change).all() else "no species changes by 1 %"
    )


def _yield_findings(result: xr.Dataset) -> list[str]:
    if "change" not in result:
        return []
    factors, what, reference = result["factor"].values, _scanned(result), result["reference_factor"].item()
    against = f"{reference:g} days" if what == "days" else "none of it"
    findings = [
        f"At {factors[at]:g} days, against {against}: {_changes(result, result['change'].values[at])}."
        for at in (0, -1)
        if what == "days"
    ]
    if "best_factor" not in result:
        return findings + ["Nothing is caught in the last part of the runs, so there is no yield."] * (
            "yield" in result
        )
    best, span = (
        result["best_factor"].item(),
        "year" if not np.isnan(result.attrs["year_length"]) else result.attrs["time_unit"],
    )
    where = f"{best:.4g} days" if what == "days" else f"the {what} {best:.4g}"
    edge = " That is the end of the range, so the maximum may lie beyond it." * bool(
        np.isclose(best, factors[[0, -1]]).any()
    )
    if not edge and best < factors[-2] and result["yield"].values[-1] > result["yield"].values[-2]:
        edge = " The yield rises again at the end of the range, so a higher one may lie beyond it."
    return [
        *findings,
        f"The highest yield is {result['best_yield'].item():.4g} {result.attrs['biomass_unit']} a {span}, at "
        f"{where}.{edge}",
        *[describe_drift(drift := result["best_drift"].item())] * (not abs(drift) <= SETTLED),
        f"Mean biomass there, against {against}: {_changes(result, result['best_change'].values)}.",
    ]


@styled
def yield_curve(result: xr.Dataset) -> Figure:
    """Of a scan of a harvest, an effort or a season: the yield with its maximum, and the species that change most."""
    if "change" not in of_kind(result, "scan"):
        raise DoesNotApplyError("Only a scan of a harvest, an effort or a season's days has a yield curve.")
    factors, change = result["factor"].values, 100 * result["change"].values
    figure, grid = panels(1 + ("yield" in result), 2, style.PAGE_WIDTH, 3)
    if "yield" in result:
        curve = result["yield"].to_series()
        if "best_factor" in result:  # its hump may lie between two points
            curve.loc[result["best_factor"].item()] = result["best_yield"].item()
        curve = curve.sort_index()
        grid[0].plot(curve.index, curve.values, color=style.INK)
        grid[0].set_ylabel(f"Yearly catch ({plain(result.attrs['biomass_unit'])})")
        style.from_zero(grid[0], curve.max())
    if "best_factor" in result:
        grid[0].plot(result["best_factor"], result["best_yield"], "o", color=style.INK)
        for axes in grid:
            axes.axvline(result["best_factor"].item(), color=style.GREY, linestyle=":")
    entries, size = {}, np.nan_to_num(np.fmax.reduce(np.abs(change)))
    for rank, at in enumerate(np.argsort(-size, kind="stable")[:8]):
        entries[plain(result["species"].values[at], 24)] = {"color": f"C{rank}"}
        grid[-1].plot(factors, change[:, at], color=f"C{rank}")
    grid[-1].axhline(0, color=style.GREY, linewidth=0.8)
    grid[-1].set(ylabel="Change of mean biomass (%)", ylim=(None, min(grid[-1].get_ylim()[1], 300)))
    grid[-1].set_ylim(bottom=max(grid[-1].get_ylim()[0], -105))
    figure.supxlabel(_axis_label(result))
    style.key(figure, entries)
    return figure


def summarise(result: xr.Dataset) -> StudySummary:
    factors, shares = result["factor"].values, result["persistence"].dropna("factor").values
    findings = [
        f"{result.attrs['parameter']} {_VERBS[_scanned(result)].format(len(factors))} from {factors[0]:g} to "
        f"{factors[-1]:g}.",
        *_yield_findings(result),
        *describe_failures(result, "run"),
    ]
    if len(shares):
        findings.append(
            f"Persistence is {percent(shares[0])} throughout."
            if np.ptp(shares) == 0
            else f"Persistence is from {percent(shares.min())} to {percent(shares.max())}."
        )
    findings.append(f"{count(result.sizes['threshold'], 'threshold')} in this range.")
    if not any(result["verdict"].values) and "change" not in result:
        findings.append(
            "Stability is not followed: that takes a model of up to 30 species, with no scenario but lasting harvests."
        )
    columns = (result[f"threshold_{name}"].values for name in ("change", "factor", "error", "value"))
    rows = [
        [str(what), f"{factor:.6g}", f"± {error:.0e}", number(value, ".6g")]
        for what, factor, error, value in zip(*columns, strict=True)
    ]
    header = ["change", _scanned(result), "", "value"][: 3 if "change" in result else 4]
    return StudySummary(
        "The scan",
        describe_run(result),
        findings,
        [Grid("Thresholds", [header, *(row[: len(header)] for row in rows)])] * bool(rows),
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
        if factors[0] > 0 and "change" not in result:
            logarithmic(axes, "x", factors[0], factors[-1])
        style.from_zero(axes, np.fmax.reduce(high))
        axes.set_title(plain(name, 30))
    figure.supxlabel(_axis_label(result))
    figure.supylabel(f"Biomass ({plain(result.attrs['biomass_unit'])})")
    style.key(figure, entries)
    return figure


KIND = study_kind(
    summarise,
    {
        yield_curve: "The yield, and the species that change most, over the last part of each run.",
        bifurcation: "The range of biomass in the last part of each run, with the thresholds.",
    },
)
