"""The sentences, the tables and the figures for the result of `annual_cycle`.

The result holds the yearly cycle, or the equilibrium, that the web approaches. Both are called the cycle here. The
invasion rate of a species outside the cycle is its mean growth rate when it is rare.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...engine.common.arrays import Indices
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

_MOST_NAMED = 8
_MOST_NAMED_PREDATORS = 2


def summarise(result: xr.Dataset) -> StudySummary:
    """Return whether the cycle is stable, and why the species outside it cannot come back."""
    tables = []
    if len(_outsiders(result)):
        tables.append(_outsider_table(result))
    if result.sizes["species"] <= FEW_SPECIES and result["in_cycle"].any():
        tables.append(_biomass_table(result))
    return StudySummary(
        title="Stability",
        setting=f"After {describe_run(result)}",
        findings=_stability_findings(result) + _outsider_findings(result),
        tables=tables,
    )


def _outsiders(result: xr.Dataset) -> Indices:
    """Return the indices of the species that are not in the cycle, from the lowest invasion rate up."""
    rates = result["invasion_rate"].values  # NaN for the species in the cycle, which are sorted last
    return np.argsort(rates)[: np.count_nonzero(~np.isnan(rates))]


def _is_unstable(result: xr.Dataset) -> bool:
    return bool(result["verdict"].item().startswith("unstable"))


def _is_periodic(result: xr.Dataset) -> bool:
    """Return whether the verdict is about a yearly cycle, and not about an equilibrium."""
    return "cycle" in result["verdict"].item()


def _stability_findings(result: xr.Dataset) -> list[str]:
    """Say whether a cycle or an equilibrium was found, and how stable it is."""
    verdict = result["verdict"].item()
    if verdict == "no survivors":
        return ["No species survives."]
    if verdict.startswith("no "):
        advice = "Look at a run: the web may swing irregularly, cycle over several years, or need longer to settle."
        return [f"{verdict.capitalize()}. {advice}"]

    article = "an" if _is_unstable(result) else "a"
    residents = int(result["in_cycle"].sum())
    verb = "forms" if residents == 1 else "form"
    findings = [f"{residents} species {verb} {article} {verdict}."]
    if result.sizes["mode"]:
        findings.append(_describe_slowest_mode(result))
    if _is_unstable(result):
        findings.append(
            "A run does not stay on it. "
            "The growth rates of rare species are averaged over it, so they are only a guide."
        )
    return findings


def _describe_slowest_mode(result: xr.Dataset) -> str:
    """Return how fast the web recovers from a disturbance, with the multiplier or eigenvalue that says so."""
    unit = result.attrs["time_unit"]
    if _is_periodic(result):
        modulus = result["floquet_modulus"].values[0]
        text = f"The largest Floquet multiplier has the modulus {modulus:.4g} (below 1 is stable)."
    else:
        eigenvalue = f"{result['eigenvalue_real'].values[0]:.4g}"
        imaginary = abs(result["eigenvalue_imaginary"].values[0])
        if imaginary:
            eigenvalue += f" ± {imaginary:.4g}i"
        text = f"The leading eigenvalue is {eigenvalue} per {unit} (a negative real part is stable)."
    if result["verdict"].item().startswith("stable"):
        return_time = number(result["return_time"].item())
        text += f" The longest-lasting disturbance shrinks to 37 % (1/e) of its size in {return_time} {unit}s."
    return text


def _outsider_findings(result: xr.Dataset) -> list[str]:
    """Say which species are outside the cycle, and whether they could come back."""
    names = result["species"].values
    findings = []
    if result["declining"].any():
        declining = listing(names[result["declining"].values], _MOST_NAMED)
        findings.append(
            "These species survive the run, but are left out of the cycle since they cannot grow when rare: "
            f"{declining}."
        )

    rates = result["invasion_rate"].values
    died_out = ~np.isnan(result["extinction_time"].values) & ~np.isnan(rates)
    if died_out.any():
        could_return = died_out & (rates > 0)
        text = (
            f"Of the {died_out.sum()} species that died out, {(died_out & ~could_return).sum()} cannot grow when rare."
        )
        if could_return.any():
            text += f" These could come back if they were reintroduced: {listing(names[could_return], _MOST_NAMED)}."
        findings.append(text)
    return findings


def _outsider_table(result: xr.Dataset) -> Grid:
    """Return a row for each species outside the cycle, with its growth and what its predators take."""
    link_losses = result["predation_loss"].values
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
    for species in _outsiders(result):
        name = result["species"].values[species]
        links = np.flatnonzero((result["link_prey"].values == name) & (link_losses > 0))
        main_links = links[np.argsort(-link_losses[links])][:_MOST_NAMED_PREDATORS]
        predators = [f"{result['link_predator'].values[link]} {number(link_losses[link])}" for link in main_links]
        rows.append(
            [
                str(name),
                _describe_fate(result, species),
                listing(predators),
                number(result["own_growth"].values[species]),
                number(link_losses[links].sum()),
                number(result["invasion_rate"].values[species]),
            ]
        )
    subject = "The species that are left out" if _is_unstable(result) else "Why species die out"
    return Grid(
        f"{subject} (rates per {result.attrs['time_unit']})",
        rows,
        text_columns=3,
        note="Own growth is the growth rate of a rare species before predators take their share. "
        "The species can come back only if its growth when rare is above 0.",
    )


def _describe_fate(result: xr.Dataset, species: int) -> str:
    """Return in a few words why a species is outside the cycle."""
    extinction_time = result["extinction_time"].values[species]
    if result["declining"].values[species]:
        return "declining"
    if not np.isnan(extinction_time):
        return f"lost in {result.attrs['time_unit']} {number(extinction_time)}"
    if _is_unstable(result):
        return "left out"
    return "absent"


def _biomass_table(result: xr.Dataset) -> Grid:
    """Return each species' biomass at the equilibrium, or its mean, lowest and highest over the cycle."""
    biomass = result["biomass"].values  # (time, species)
    if len(biomass) > 1:
        biomass = biomass[:-1]  # the end of the cycle repeats its start
    statistics: dict[str, Any] = {"mean": np.mean}
    if _is_periodic(result):
        statistics |= {"lowest": np.min, "highest": np.max}

    rows = [["species", *statistics]]
    for name, series in zip(result["species"].values, biomass.T, strict=True):
        rows.append([str(name), *(number(statistic(series), ".5g") for statistic in statistics.values())])
    return Grid(f"Biomass ({result.attrs['biomass_unit']})", rows)


@styled
def multipliers(result: xr.Dataset) -> Figure:
    """Draw the Floquet multipliers of a yearly cycle, or the eigenvalues of an equilibrium.

    A cycle is stable if all multipliers lie inside the shaded unit circle. An equilibrium is stable if all
    eigenvalues lie to the left of 0.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `annual_cycle`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the result is of another kind, or if neither a cycle nor an equilibrium was found.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.annual_cycle(sw.read_model("meadow"), years=20)
    >>> sw.figures.multipliers(result).savefig("multipliers.png")
    """
    if not of_kind(result, "cycle").sizes["mode"]:
        raise NothingToShowError("There are no multipliers, since no cycle was found.")
    figure, (axes,) = panels(height=3.8)
    if _is_periodic(result):
        points = result["floquet_modulus"].values * np.exp(1j * result["floquet_angle"].values)
        unit_circle = np.exp(1j * np.linspace(0, 2 * np.pi, 200))
        axes.fill(unit_circle.real, unit_circle.imag, color=style.SHADE)
        axes.set(aspect="equal", xlabel="Multiplier, real part", ylabel="Imaginary part")
    else:
        points = result["eigenvalue_real"].values + 1j * result["eigenvalue_imaginary"].values
        unit = plain(result.attrs["time_unit"])
        axes.axvline(0, color=style.GREY, linewidth=0.8)
        axes.set(xlabel=f"Eigenvalue, real part (1/{unit})", ylabel=f"Imaginary part (1/{unit})")
        style.few_ticks(axes.xaxis)
    axes.plot(points.real, points.imag, "o", color=style.INK, markersize=4, alpha=0.6)
    return figure


@styled
def invasion_rates(result: xr.Dataset) -> Figure:
    """Draw the growth rate when rare of each species outside the cycle.

    The rate is split into the species' own growth and its loss to predators. Of more than 30 species, those that are
    closest to coming back are shown.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `annual_cycle`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the result is of another kind, or if every species is in the cycle.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.annual_cycle(sw.read_model("demo"), years=30)
    >>> sw.figures.invasion_rates(result).savefig("invasion_rates.png")
    """
    shown = _outsiders(of_kind(result, "cycle"))[-MOST_BARS:]
    if len(shown) == 0:
        raise NothingToShowError("No species is left out of the cycle.")
    growth = result["own_growth"].values[shown]
    net_growth = result["invasion_rate"].values[shown]
    growth_colour = style.ROLE_COLOURS["prey"]
    loss_colour = style.ROLE_COLOURS["predator"]
    net_mark: dict[str, Any] = {"color": style.INK, "marker": "D", "markersize": 3.5, "linestyle": ""}

    figure, (axes,) = bar_panels(result["species"].values[shown], width=5.5)
    rows = range(len(shown))
    axes.barh(rows, growth, color=growth_colour)
    # The loss to predators is negative. Its bar starts at 0, or at the end of a negative own growth.
    axes.barh(rows, net_growth - growth, left=np.minimum(growth, 0), color=loss_colour)
    axes.plot(net_growth, rows, **net_mark)
    axes.set_xlabel(f"Growth when rare (1/{plain(result.attrs['time_unit'])})")
    legend: dict[str, dict[str, Any]] = {
        "own growth": {"color": growth_colour, "linewidth": 6},
        "loss to predators": {"color": loss_colour, "linewidth": 6},
        "their sum": net_mark,
    }
    style.add_legend(figure, legend)
    return figure


KIND = study_kind(
    summarise,
    {
        multipliers: "Each mark shows how one kind of disturbance grows or shrinks. A cycle is stable if all marks lie "
        "inside the circle, and an equilibrium if all lie to the left of the line.",
        invasion_rates: "The growth of each species outside the cycle when it is rare, and its loss to predators. "
        "The species could come back only if their sum were above 0.",
    },
)
