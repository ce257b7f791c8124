"""The figures of the web by trophic level, and of who affects whom."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...analysis.structure.fishing import fishing_of
from ...analysis.structure.flows import Flows
from ...analysis.structure.trophic import diet_shares, trophic_levels
from ...analysis.structure.trophic import trophic_impacts as impacts_of
from ...engine.common.arrays import Floats
from ...engine.results.stored_model import model_from_result
from ..common.run_data import NothingToShowError, one_run, web_flows
from . import style
from .style import panels, plain, styled
from .web import season_index

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_TAXA = 200
_MOST_IN_A_ROW = 9
_MOST_IN_A_ROOMY_ROW = 6
_WIDEST_ROW = 0.3  # trophic levels
_MOST_IMPACTS = 30
# In a web with more than _FEW_LINKS links, only those above this share of a diet are drawn.
_LEAST_DIET_SHARE = 0.1
_FEW_LINKS = 60


def _require_drawable(flows: Flows, season: int) -> None:
    if len(flows.taxa) > _MOST_TAXA:
        raise NothingToShowError(f"The web has over {_MOST_TAXA} taxa, too many to draw one by one.")
    if not flows.flux[season].any():
        raise NothingToShowError("Nothing is eaten, so there are no trophic levels to draw.")


def _season_title(flows: Flows, season: int) -> str:
    if len(flows.seasons) == 1:
        return ""
    return plain(flows.seasons[season])


def _rows_by_level(levels: Floats) -> list[list[int]]:
    """Return rows of taxa of about one trophic level, the lowest first. A row has room for all its names."""
    # Rounding keeps taxa of equal level in their given order. Taxa without a level are sorted last, and left out.
    order = np.argsort(levels.round(9), kind="stable")
    ascending = order[: np.isfinite(levels).sum()]
    rows: list[list[int]] = []
    for taxon in ascending.tolist():
        if rows and _fits_in_row(taxon, rows[-1], levels):
            rows[-1].append(taxon)
        else:
            rows.append([taxon])
    return rows


def _fits_in_row(taxon: int, row: list[int], levels: Floats) -> bool:
    """Return whether a row has room for a taxon, and starts at about the taxon's trophic level."""
    lowest_level = levels[row[0]]
    return len(row) < _MOST_IN_A_ROW and bool(levels[taxon] <= lowest_level + _WIDEST_ROW)


def _positions(flows: Flows, rows: list[list[int]], shares: Floats) -> Floats:
    """Return x and y (taxon, 2). Each taxon stands as nearly above its foods as it can, which untangles the links."""
    positions = np.full((len(flows.taxa), 2), np.nan)
    for height, row in enumerate(rows):
        food_x = np.nan_to_num(positions[flows.prey, 0], nan=0.5)  # a food without a place yet counts as central
        mean_food_x = np.bincount(flows.predator, weights=shares * food_x, minlength=len(flows.taxa))
        stagger = 0.2 * (height % 2 - 0.5)  # so that links do not run straight through the row between
        for rank, taxon in enumerate(sorted(row, key=mean_food_x.__getitem__)):
            positions[taxon] = ((rank + 0.5 + stagger) / len(row), height)
    return positions


def _mark_diameters(biomass: Floats) -> Floats:
    """Return diameters from 5 to 14 points, which grow with the logarithm of the biomass."""
    logs = np.log(np.where(biomass > 0, biomass, np.nan))
    log_range = max(np.nanmax(logs) - np.nanmin(logs), 1)
    return np.asarray(5 + 9 * np.nan_to_num((logs - np.nanmin(logs)) / log_range))


def _draw_links(axes: Axes, flows: Flows, positions: Floats, shares: Floats) -> str:
    """Draw the links, the thicker the larger their `shares` of a diet, and return their label for the legend."""
    from matplotlib.collections import LineCollection

    label = "link"
    is_drawn = shares > 0
    if is_drawn.sum() > _FEW_LINKS:
        label = f"link of over {100 * _LEAST_DIET_SHARE:.0f} % of a diet"
        is_drawn = shares > _LEAST_DIET_SHARE
    lines: Any = np.stack([positions[flows.prey[is_drawn]], positions[flows.predator[is_drawn]]], axis=1)
    axes.add_collection(LineCollection(lines, colors=style.GREY, linewidths=0.2 + 1.6 * shares[is_drawn], alpha=0.45))
    return label


def _draw_taxa(axes: Axes, flows: Flows, rows: list[list[int]], positions: Floats, diameters: Floats) -> None:
    """Draw a disc for each taxon, with its name below it. The diameters are in points."""
    colours = [style.ROLE_COLOURS[role] for role in flows.role]
    axes.scatter(positions[:, 0], positions[:, 1], s=diameters**2, c=colours, zorder=3, linewidths=0)
    font_size = 6.5 if max(map(len, rows)) > _MOST_IN_A_ROOMY_ROW else 8
    for row in rows:
        for taxon in row:
            axes.annotate(
                plain(flows.taxa[taxon], width=17),
                xy=positions[taxon],
                xytext=(0, -1 - diameters[taxon] / 2),
                textcoords="offset points",
                ha="center",
                va="top",
                size=font_size,
                bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5},
            )


def _level_range(levels: Floats) -> str:
    """Return the range of a row's trophic levels, which are in rising order, as text such as '2.00–2.15'."""
    lowest = f"{levels[0]:.2f}"
    highest = f"{levels[-1]:.2f}"
    if lowest == highest:
        return lowest
    return f"{lowest}–{highest}"


@styled
def trophic_web(result: xr.Dataset, season: str | None = None) -> Figure:
    """Draw every taxon at its trophic level in one season, with the main links of its diet.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate`, or one variant of a result of `compare`.
    season : str, optional
        The name of the season. The default is the first season.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If there is no such season, nothing is eaten in it, or the web has more than 200 taxa.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("lagoon"), years=5)
    >>> sw.figures.trophic_web(result).savefig("trophic_web.png")
    """
    flows = web_flows(one_run(result)).without_imports()
    index = season_index(flows, season)
    _require_drawable(flows, index)
    levels = trophic_levels(flows)[0][index]
    shares = diet_shares(flows)[index]
    rows = _rows_by_level(levels)
    positions = _positions(flows, rows, shares)

    figure, (axes,) = panels(width=style.PAGE_WIDTH, height=0.7 + 0.62 * len(rows))
    link_label = _draw_links(axes, flows, positions, shares)
    _draw_taxa(axes, flows, rows, positions, _mark_diameters(flows.biomass[index]))
    axes.set_yticks(range(len(rows)), [_level_range(levels[row]) for row in rows])
    axes.set(xlim=(0, 1), ylim=(-0.7, len(rows) - 0.6), xticks=[])
    axes.set(ylabel="Trophic level", title=_season_title(flows, index))
    axes.spines[["left", "bottom"]].set_visible(False)
    legend = {name: mark | {"marker": "o"} for name, mark in style.role_legend(flows.role).items()}
    legend[link_label] = {"color": style.GREY}
    style.add_legend(figure, legend)
    return figure


@styled
def trophic_impacts(result: xr.Dataset, season: str | None = None) -> Figure:
    """Draw the mixed trophic impacts in one season, among the 30 taxa and fleets with the largest.

    A cell shows how a little more of the taxon in its row affects the taxon in its column, directly and through the
    web. Blue is a gain, and red a loss.

    Parameters
    ----------
    result : xarray.Dataset
        A result of `simulate`, or one variant of a result of `compare`.
    season : str, optional
        The name of the season. The default is the first season.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which its method `savefig` writes to a file.

    Raises
    ------
    InputError
        If there is no such season, nothing is eaten in it, or the web has more than 200 taxa.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("lagoon"), years=5)
    >>> sw.figures.trophic_impacts(result).savefig("trophic_impacts.png")
    """
    flows_with_imports = web_flows(one_run(result))
    index = season_index(flows_with_imports, season)
    _require_drawable(flows_with_imports, index)
    fishing = fishing_of(model_from_result(result), flows_with_imports)
    impacts = np.nan_to_num(impacts_of(flows_with_imports, fishing)[index])  # (cause, affected), taxa before fleets

    flows = flows_with_imports.without_imports()
    labels = [*flows.taxa, *(f"{fleet} (fleet)" for fleet in fishing.fleets)]
    fleet_levels = np.full(len(fishing.fleets), np.inf)  # which puts the fleets on top
    levels = np.append(trophic_levels(flows)[0][index], fleet_levels)
    impacts_on_others = impacts - np.diag(impacts.diagonal())
    strongest = np.argsort(-np.linalg.norm(impacts_on_others, axis=1), kind="stable")[:_MOST_IMPACTS]
    shown = strongest[np.argsort(-levels[strongest], kind="stable")]
    names = [plain(labels[taxon]) for taxon in shown]

    figure, (axes,) = panels(width=3.6 + 0.18 * len(shown), height=2.4 + 0.18 * len(shown))
    image = axes.imshow(impacts[np.ix_(shown, shown)], cmap="RdBu", vmin=-1, vmax=1)
    axes.set_xticks(range(len(shown)), names, rotation=90, size=7)
    axes.set_yticks(range(len(shown)), names, size=7)
    axes.set(xlabel="… does this to", ylabel="A little more of …", title=_season_title(flows, index))
    figure.colorbar(image, shrink=0.6, label="Mixed trophic impact")
    return figure
