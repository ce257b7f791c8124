"""The result of `annual_cycle`: its sentences, tables and figures."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...engine.common.errors import listing
from ..common.formatting import number
from ..common.run_data import NothingToShowError, of_kind
from ..figures import style
from ..figures.style import MOST_BARS, bar_panels, panels, plain, styled
from ..page.elements import Grid
from .common.descriptions import FEW_SPECIES, describe_run
from .common.study import StudySummary, study_kind

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def outsiders(result: xr.Dataset) -> np.ndarray:
    """The species that are not in the cycle, from the lowest invasion rate up."""
    rates = result["invasion_rate"].values
    return np.argsort(rates)[: np.count_nonzero(~np.isnan(rates))]


def _verdict(result: xr.Dataset) -> list[str]:
    verdict, unit = result["verdict"].item(), result.attrs["time_unit"]
    if verdict.startswith("no "):
        advice = "Look at a run: the web may swing irregularly, cycle over several years, or need longer to settle."
        return ["No species survives." if verdict == "no survivors" else f"{verdict.capitalize()}. {advice}"]
    sentences = [f"{int(result['in_cycle'].sum())} species form a{'n' * verdict.startswith('u')} {verdict}."]
    if result.sizes["mode"]:
        real, imaginary = result["eigenvalue_real"].values[0], abs(result["eigenvalue_imaginary"].values[0])
        eigenvalue = f"{real:.4g}" + (f" ± {imaginary:.4g}i" if imaginary else "")
        leading = (
            f"largest Floquet multiplier has the modulus {result['floquet_modulus'].values[0]:.4g}"
            if "cycle" in verdict
            else f"leading eigenvalue is {eigenvalue} per {unit}"
        )
        returns = (
            f", so the slowest disturbance shrinks by a factor e in {number(result['return_time'].item())} {unit}s"
            * verdict.startswith("stable")
        )
        sentences.append(f"The {leading}{returns}.")
    if verdict.startswith("unstable"):
        sentences.append(
            "A run does not stay on it, so growth rates when rare, which are averaged over it, are only a guide."
        )
    return sentences


def summarise(result: xr.Dataset) -> StudySummary:
    names, unit, findings = result["species"].values, result.attrs["time_unit"], _verdict(result)
    rates, losses, died = (result[name].values for name in ("invasion_rate", "predation_loss", "extinction_time"))
    is_unstable = result["verdict"].item().startswith("unstable")
    if result["declining"].any():
        findings.append(
            "Surviving the run but unable to grow when rare, and so left out: "
            f"{listing(names[result['declining'].values], 8)}."
        )
    if lost := np.count_nonzero(~np.isnan(died + rates)):
        could = names[~np.isnan(died) & (rates > 0)]
        back = f" {listing(could, 8)} died on the way, and could come back." if len(could) else ""
        findings.append(f"{lost - len(could)} of the {lost} lost species cannot grow when rare.{back}")
    rows = [
        [
            "species",
            "fate",
            "main predators, with the loss to each",
            "own growth",
            "loss to predators",
            "growth when rare",
        ]
    ]
    for at in outsiders(result):
        links = np.flatnonzero((result["link_prey"].values == names[at]) & (losses > 0))
        main = listing(
            f"{result['link_predator'].values[link]} {number(losses[link])}"
            for link in links[np.argsort(-losses[links])][:2]
        )
        fate = (
            "declining"
            if result["declining"].values[at]
            else ("left out" if is_unstable else "absent")
            if np.isnan(died[at])
            else f"lost at {number(died[at])}"
        )
        rows.append(
            [
                str(names[at]),
                fate,
                main,
                *map(number, (result["own_growth"].values[at], losses[links].sum(), rates[at])),
            ]
        )
    tables = [Grid(f"{'Those outside it' if is_unstable else 'Why they die'} (rates per {unit})", rows, 3)] * (
        len(rows) > 1
    )
    if len(names) <= FEW_SPECIES and result["in_cycle"].any():
        biomass = result["biomass"].values[: max(result.sizes["time"] - 1, 1)]
        levels = [
            [str(name), *(number(value, ".5g") for value in (own.mean(), own.min(), own.max()))]
            for name, own in zip(names, biomass.T, strict=True)
        ]
        width = 4 if "cycle" in result["verdict"].item() else 2
        tables.append(
            Grid(
                f"Biomass ({result.attrs['biomass_unit']})",
                [row[:width] for row in [["species", "mean", "lowest", "highest"], *levels]],
            )
        )
    return StudySummary("Stability", f"After {describe_run(result)}", findings, tables)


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
        style.few_ticks(axes.xaxis)
    axes.plot(points.real, points.imag, "o", color=style.INK, markersize=4, alpha=0.6)
    return figure


@styled
def invasion_rates(result: xr.Dataset) -> Figure:
    """Of `annual_cycle`: for the species outside the cycle, own growth against the loss to predators."""
    shown = outsiders(of_kind(result, "cycle"))[-MOST_BARS:]
    if not len(shown):
        raise NothingToShowError("No species is left out of the cycle.")
    own, net = result["own_growth"].values[shown], result["invasion_rate"].values[shown]
    figure, (axes,) = bar_panels(result["species"].values[shown], 5.5)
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


KIND = study_kind(
    summarise,
    {
        multipliers: "A disturbance dies away if all lie inside the circle; for an equilibrium, left of the line.",
        invasion_rates: "A species outside the cycle could come back only if the sum were above 0.",
    },
)
