"""The figures that compare a run with the field data."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...engine.common.arrays import Floats
from ..common.run_data import FitPairs, NothingToShowError, fit_pairs, has_average_year, one_run, worst_ratios
from . import style
from .style import Legend, logarithmic, panels, plain, styled

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_WORST_SPECIES = 15
_FEWEST_RANKED_SPECIES = 3
# With more marks than this, they are drawn small and as pixels, which keeps an SVG or PDF file light.
_MANY_MARKS = 400
_BAND_LEGEND: Legend = {"within a factor of 10": {"color": style.SHADE, "linewidth": 8, "solid_capstyle": "butt"}}
_OBSERVED_RANK_MARK: dict[str, Any] = {
    "color": style.INK,
    "marker": "o",
    "markersize": 3,
    "fillstyle": "none",
    "linestyle": "",
    "markeredgewidth": 0.6,
}


def _require_observations(result: xr.Dataset) -> tuple[xr.Dataset, FitPairs]:
    """Return the run with its simulated and observed biomasses, or raise if none can be compared."""
    run = one_run(result)
    if not run["fit_compared"].item():
        raise NothingToShowError("There is nothing to compare: no surviving species has an observed biomass.")
    return run, fit_pairs(run)


def scatter_by_role(axes: Axes, roles: Any, x: Floats, y: Floats) -> None:
    """Draw a mark at each point, in the colour and shape of its role. Predators are drawn last, on top."""
    size = 5 if len(roles) < _MANY_MARKS else 2.5
    for role in reversed(style.ROLE_NAMES):
        has_role = roles == role
        axes.plot(
            x[has_role],
            y[has_role],
            markersize=size,
            markeredgewidth=0,
            alpha=0.7,
            rasterized=len(roles) > _MANY_MARKS,
            **style.role_mark(role),
        )


def draw_diagonal(axes: Axes, low: float, high: float) -> Floats:
    """Give both axes the same logarithmic range, draw the line y = x, and return the two ends of the range."""
    logarithmic(axes, "x", low, high)
    logarithmic(axes, "y", low, high)
    ends = np.array(axes.get_xlim())
    axes.plot(ends, ends, color=style.GREY, linewidth=0.8)
    return ends


@styled
def fit(result: xr.Dataset) -> Figure:
    """Draw the simulated against the observed biomass of each survivor, with a panel for each census.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate`, or one variant of a result of `compare`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If no surviving species has an observed biomass.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("meadow"), years=5)
    >>> sw.figures.fit(result).savefig("fit.png")
    """
    run, pairs = _require_observations(result)
    is_compared = ~np.isnan(pairs.log_ratio)  # (census, species)
    censuses = np.flatnonzero(is_compared.any(axis=1))
    biomasses = np.concatenate([pairs.simulated[is_compared], pairs.observed[is_compared]])

    columns = 3 if len(censuses) in (1, 2, 3, 5, 6, 9) else 4  # whichever leaves fewer gaps
    width = min(3.6 * len(censuses), style.PAGE_WIDTH)
    figure, grid = panels(len(censuses), columns, width=width, height=10 / columns - 0.5, sharex=True, sharey=True)
    for axes, census in zip(grid, censuses, strict=True):
        ends = draw_diagonal(axes, biomasses.min() / 3, biomasses.max() * 3)
        axes.fill_between(ends, ends / 10, ends * 10, color=style.SHADE, linewidth=0, zorder=0)
        observed = np.where(is_compared[census], pairs.observed[census], np.nan)
        scatter_by_role(axes, run["role"].values, observed, pairs.simulated[census])
        axes.set_title(f"{plain(pairs.labels[census], width=16)} (n = {is_compared[census].sum()})")
    unit = plain(run.attrs["biomass_unit"])
    figure.supxlabel(f"Observed biomass ({unit})")
    figure.supylabel(f"Simulated biomass ({unit})")
    style.add_legend(figure, style.role_legend(run["role"].values.tolist()) | _BAND_LEGEND)
    return figure


@styled
def breeding_growth(result: xr.Dataset) -> Figure:
    """Draw the simulated against the observed growth of each survivor over the breeding season.

    Growth is the biomass at the post-breeding census divided by that at the first census. A species that was not
    counted after breeding uses the last earlier census at which it was.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate`, or one variant of a result of `compare`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If no surviving species was observed both before and after breeding.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("meadow"), years=5)
    >>> sw.figures.breeding_growth(result).savefig("breeding_growth.png")
    """
    run, pairs = _require_observations(result)
    post_breeding = 0
    if run.attrs["post_breeding_census"]:
        post_breeding = pairs.labels.index(run.attrs["post_breeding_census"])
    is_compared = ~np.isnan(pairs.log_ratio[: post_breeding + 1])  # (census, species)
    species = np.flatnonzero(is_compared[0] & is_compared[1:].any(axis=0))
    if len(species) == 0:
        raise NothingToShowError(
            "Growth over breeding is not compared: no survivor was observed both before and after."
        )
    last_census = [np.flatnonzero(is_compared[:, index])[-1] for index in species]
    observed = pairs.observed[last_census, species] / pairs.observed[0, species]
    simulated = pairs.simulated[last_census, species] / pairs.simulated[0, species]

    figure, (axes,) = panels(height=3.9)
    draw_diagonal(axes, min(observed.min(), simulated.min(), 1), max(observed.max(), simulated.max(), 1))
    scatter_by_role(axes, run["role"].values[species], observed, simulated)
    ratio = f"after breeding / {plain(pairs.labels[0])}"
    axes.set(xlabel=f"Observed biomass, {ratio}", ylabel=f"Simulated biomass, {ratio}")
    style.add_legend(figure, style.role_legend(run["role"].values.tolist()))
    return figure


@styled
def worst_fit(result: xr.Dataset) -> Figure:
    """Draw the 15 survivors that are furthest from an observation, with a mark for each census.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate`, or one variant of a result of `compare`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If no surviving species has an observed biomass.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("meadow"), years=5)
    >>> sw.figures.worst_fit(result).savefig("worst_fit.png")
    """
    run, pairs = _require_observations(result)
    largest_miss = np.abs(worst_ratios(pairs))
    row_count = min(_MOST_WORST_SPECIES, int(np.count_nonzero(~np.isnan(largest_miss))))
    shown = np.argsort(-largest_miss)[:row_count]
    ratios = 10 ** pairs.log_ratio[:, shown]  # (census, species)
    role_of_mark = np.tile(run["role"].values[shown], len(ratios))
    row_of_mark = np.tile(np.arange(row_count, dtype=float), len(ratios))

    figure, (axes,) = panels(height=1.1 + 0.187 * row_count)
    axes.axvspan(0.1, 10, color=style.SHADE, linewidth=0)
    axes.axvline(1, color=style.GREY, linewidth=0.8)
    scatter_by_role(axes, role_of_mark, ratios.ravel(), row_of_mark)
    # The axis always shows the whole band.
    logarithmic(axes, "x", min(np.nanmin(ratios), 0.08), max(np.nanmax(ratios), 12))
    axes.set_yticks(range(row_count), [plain(name) for name in run["species"].values[shown]])
    axes.set(ylim=(row_count - 0.5, -0.5), xlabel="Simulated / observed biomass")
    axes.grid(axis="y", color="#dddddd", linewidth=0.5)
    axes.set_axisbelow(True)
    style.add_legend(figure, style.role_legend(run["role"].values.tolist()) | _BAND_LEGEND)
    return figure


@styled
def abundance(result: xr.Dataset) -> Figure:
    """Draw the species abundance distributions, as biomass against rank, for each role and census.

    Each panel gives the Kolmogorov-Smirnov distance between the simulated and the observed distribution.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate`, or one variant of a result of `compare`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If the run has no average year, or if no role has three survivors at a census.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("demo"), years=3)
    >>> sw.figures.abundance(result).savefig("abundance.png")
    """
    run = one_run(result)
    # Older results have no distributions that leave out the species that are away.
    prefix = "present_sad" if "present_sad_species" in run else "sad"
    simulated_counts, observed_counts = run[f"{prefix}_species"].values.astype(int)  # each (role, census)
    has_observations = observed_counts.any()
    counts = observed_counts if has_observations else simulated_counts
    shown = np.argwhere(counts >= _FEWEST_RANKED_SPECIES)
    if not has_average_year(run) or len(shown) == 0:
        raise NothingToShowError(
            "There is no abundance distribution: it needs three survivors of one role at a census."
        )

    width = min(3.6 * len(shown), style.PAGE_WIDTH)
    figure, grid = panels(len(shown), style.columns_for_small_panels(len(shown)), width=width, height=2.2)
    legend: Legend = {}
    for axes, (role_index, census) in zip(grid, shown, strict=True):
        role = run["trophic_role"].values[role_index]
        species_count = simulated_counts[role_index, census]
        simulated, observed = run[f"{prefix}_biomass"].values[:, role_index, census, :species_count]
        _draw_ranks(axes, simulated, observed, style.ROLE_COLOURS[role])
        axes.set_title(f"{style.ROLE_NAMES[role]}, {plain(run['census'].values[census], width=12)}")
        distance = run["sad_distance"].values[role_index, census]
        if not np.isnan(distance):
            axes.text(0.97, 0.95, f"distance {distance:.2f}", transform=axes.transAxes, ha="right", va="top", size=8)
        legend[f"simulated {style.ROLE_NAMES[role]}"] = {"color": style.ROLE_COLOURS[role]}
    if has_observations:
        legend["observed"] = _OBSERVED_RANK_MARK
    figure.supxlabel("Rank")
    figure.supylabel(f"Biomass ({plain(run.attrs['biomass_unit'])})")
    style.add_legend(figure, legend)
    return figure


def _draw_ranks(axes: Axes, simulated: Floats, observed: Floats, colour: str) -> None:
    """Draw two series of biomass that are each sorted from the highest down."""
    ranks = np.arange(1, len(simulated) + 1)
    axes.plot(ranks, simulated, color=colour, linewidth=2, zorder=3)
    axes.plot(ranks, observed, rasterized=len(ranks) > _MANY_MARKS, **_OBSERVED_RANK_MARK)
    logarithmic(axes, "y", np.nanmin([simulated, observed]), np.nanmax([simulated, observed]))
    style.few_ticks(axes.xaxis, integer=True)
