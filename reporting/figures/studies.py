"""Ensembles, stability, scans, removals and sensitivity."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..common.run_data import NothingToShowError, of_kind
from ..results.ensemble import main_outputs, outsiders
from ..results.run.summary import FEW_SPECIES
from . import style
from .style import logarithmic, panels, plain, styled

_MOST_BARS = 30


def _bars(labels: Any, width: float = style.PAGE_WIDTH, columns: int = 1) -> tuple[Figure, list[Any]]:
    """Panels with a row for each label, the first on top."""
    figure, grid = panels(columns, columns, width, 0.9 + 0.2 * len(labels), sharey=True)
    grid[0].set_yticks(range(len(labels)), [plain(label, 44) for label in labels])
    grid[0].set_ylim(len(labels) - 0.5, -0.5)
    return figure, grid


@styled
def persistence_chances(result: xr.Dataset) -> Figure:
    """Of an ensemble: the species that survive in only some members."""
    chances = of_kind(result, "ensemble")["persistence_probability"].values
    uncertain = np.flatnonzero((chances > 0) & (chances < 1))
    if not len(uncertain):
        raise NothingToShowError("Every species has the same fate in all members.")
    shown = uncertain[np.argsort(np.abs(chances[uncertain] - 0.5))][:_MOST_BARS]
    shown = shown[np.argsort(chances[shown])]
    figure, (axes,) = _bars(result["species"].values[shown], 5.5)
    axes.barh(
        range(len(shown)),
        100 * chances[shown],
        color=[style.ROLE_COLOURS[role] for role in result["role"].values[shown]],
    )
    axes.set(xlim=(0, 100), xlabel="Members in which it survives (%)")
    return figure


@styled
def biomass_bands(result: xr.Dataset) -> Figure:
    """Of an ensemble: the spread of biomass at each census, for each species or, if they are many, each group."""
    ran = of_kind(result, "ensemble")["failure"].values == ""
    values = (
        result["census_biomass"].values[ran] if result.sizes["census"] else result["mean_biomass"].values[ran, None]
    )
    if not len(values) or np.isnan(values).all():
        raise NothingToShowError("There are no bands: they need a finished run of a year or more.")
    labels = result["species" if result.sizes["species"] <= FEW_SPECIES else "group"].values
    shown = list(dict.fromkeys(labels))[:16]
    colours = style.group_colours(result["group"].values.tolist(), result["role"].values.tolist())
    figure, grid = panels(len(shown), 3 if len(shown) in (5, 6, 9) else 4, min(3 * len(shown), style.PAGE_WIDTH), 1.9)
    places = np.arange(values.shape[1])
    for axes, label in zip(grid, shown, strict=True):
        lowest, low, middle, high, highest = np.quantile(
            values[:, :, labels == label].sum(axis=2), result["quantile"].values, axis=0
        )
        colour = colours[result["group"].values[np.argmax(labels == label)]]
        axes.vlines(places, lowest, highest, colour, linewidth=1.5)
        axes.vlines(places, low, high, colour, linewidth=7)
        axes.plot(places, middle, "_", color=style.INK, markersize=10)
        axes.set_xticks(
            places,
            [plain(name, 7) for name in result["census"].values] or ["mean"],
            rotation=45 * (len(places) > 2),
            size=7,
        )
        axes.set(xlim=(-0.5, len(places) - 0.5), title=plain(label, 20))
        style.from_zero(axes, highest.max())
    figure.supylabel(f"Biomass ({plain(result.attrs['biomass_unit'])})")
    return figure


@styled
def multipliers(result: xr.Dataset) -> Figure:
    """Of `annual_cycle`: the Floquet multipliers in the unit circle, or an equilibrium's eigenvalues."""
    if not of_kind(result, "cycle").sizes["mode"]:
        raise NothingToShowError("There are no multipliers, since no cycle was found.")
    figure, (axes,) = panels(height=3.8)
    if "cycle" in result["verdict"].item():
        points, circle = (
            result["floquet_modulus"].values * np.exp(1j * result["floquet_angle"].values),
            np.exp(1j * np.linspace(0, 2 * np.pi, 200)),
        )
        axes.fill(circle.real, circle.imag, color=style.SHADE)
        axes.set(aspect="equal", xlabel="Multiplier, real part", ylabel="Imaginary part")
    else:
        points, unit = (
            result["eigenvalue_real"].values + 1j * result["eigenvalue_imaginary"].values,
            plain(result.attrs["time_unit"]),
        )
        axes.axvline(0, color=style.GREY, linewidth=0.8)
        axes.set(xlabel=f"Eigenvalue, real part (1/{unit})", ylabel=f"Imaginary part (1/{unit})")
        axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.plot(points.real, points.imag, "o", color=style.INK, markersize=4, alpha=0.6)
    return figure


@styled
def invasion_rates(result: xr.Dataset) -> Figure:
    """Of `annual_cycle`: for the species outside the cycle, own growth against the loss to predators."""
    shown = outsiders(of_kind(result, "cycle"))[-_MOST_BARS:]
    if not len(shown):
        raise NothingToShowError("No species is left out of the cycle.")
    own, net = result["own_growth"].values[shown], result["invasion_rate"].values[shown]
    figure, (axes,) = _bars(result["species"].values[shown], 5.5)
    axes.barh(range(len(shown)), own, color=style.ROLE_COLOURS["prey"])
    axes.barh(range(len(shown)), net - own, left=np.minimum(own, 0), color=style.ROLE_COLOURS["predator"])
    sums: dict[str, Any] = {"color": style.INK, "marker": "D", "markersize": 3.5, "linestyle": ""}
    axes.plot(net, range(len(shown)), **sums)
    axes.set_xlabel(f"Growth when rare (1/{plain(result.attrs['time_unit'])})")
    bars = {
        label: {"color": style.ROLE_COLOURS[role], "linewidth": 6}
        for label, role in (("own growth", "prey"), ("loss to predators", "predator"))
    }
    style.key(figure, {**bars, "their sum": sums})
    return figure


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
        axes.set_title(plain(name))
    figure.supxlabel(f"Factor on {plain(result.attrs['parameter'], 60)}")
    figure.supylabel(f"Biomass ({plain(result.attrs['biomass_unit'])})")
    style.key(figure, entries)
    return figure


@styled
def secondary_extinctions(result: xr.Dataset) -> Figure:
    """Of `removals`: how many other species are lost and rescued."""
    lost, rescued = (of_kind(result, "removals")[name].values.sum(axis=1) for name in ("lost", "rescued"))
    shown = np.argsort(-(lost + rescued), kind="stable")[: min(np.count_nonzero(lost + rescued), _MOST_BARS)]
    if not len(shown):
        raise NothingToShowError("No removal changes the fate of another species.")
    figure, grid = _bars(result["removed"].values[shown], columns=2)
    colours = [style.ROLE_COLOURS[role] for role in result["role"].sel(species=result["removed"].values[shown]).values]
    for axes, counts, label in zip(grid, (lost, rescued), ("Secondary extinctions", "Species rescued"), strict=True):
        axes.barh(range(len(shown)), counts[shown], color=colours)
        axes.set(xlabel=label, xlim=(0, 1.05 * max(lost.max(), rescued.max())))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.key(
        figure,
        {
            f"removed {label}": line | {"marker": "s"}
            for label, line in style.role_key(result["role"].values.tolist()).items()
        },
    )
    return figure


@styled
def sobol_indices(result: xr.Dataset) -> Figure:
    """Of `sensitivity`: the first-order and total index of each factor, with its confidence interval."""
    shown = of_kind(result, "sensitivity").sel(output=main_outputs(result))
    shown = shown.sel(output=shown["status"] == "varies").isel(output=slice(_MOST_BARS), parameter=slice(8))
    if not shown.sizes["output"]:
        raise NothingToShowError("No output varies.")
    figure, grid = _bars(shown["output"].values, columns=shown.sizes["parameter"])
    marks: dict[str, dict[str, Any]] = {
        "first_order": {"color": style.GREY, "marker": "o", "markersize": 4, "linestyle": ""},
        "total_order": {"color": style.INK, "marker": "s", "markersize": 4, "linestyle": ""},
    }
    for at, axes in enumerate(grid):
        for shift, (order, mark) in zip((-0.15, 0.15), marks.items(), strict=True):
            rows = np.arange(shown.sizes["output"]) + shift
            axes.hlines(
                rows,
                shown[f"{order}_low"].values[:, at],
                shown[f"{order}_high"].values[:, at],
                mark["color"],
                linewidth=1,
            )
            axes.plot(shown[order].values[:, at], rows, **mark)
        axes.set(xlim=(-0.1, 1.15), xticks=[0, 0.5, 1])
        axes.set_title(
            plain(shown["parameter"].values[at], 40)
            .replace("_", "\n" if len(grid) > 3 else "_", 1)
            .replace(":", ":\n"),
            size=7.5,
        )
        axes.grid(color="#e4e4e4", linewidth=0.5)
    figure.supxlabel("Share of the output's variance")
    style.key(figure, {order.replace("_", " "): mark for order, mark in marks.items()})
    return figure
