"""The web by trophic level, and who affects whom."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ...analysis.structure.fishing import fishing_of
from ...analysis.structure.flows import Flows
from ...analysis.structure.trophic import diet_shares, trophic_levels
from ...analysis.structure.trophic import trophic_impacts as impacts_of
from ...engine.common.arrays import Floats
from ...engine.common.names import match_name
from ...engine.results.stored_model import model_from_result
from ..common.run_data import NothingToShowError, one_run, web_flows
from . import style
from .style import panels, plain, styled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TAXA, _MOST_IN_A_ROW, _WIDEST_ROW, _MOST_IMPACTS = 200, 9, 0.3, 30
_LEAST_SHARE = 0.1  # of a diet, for a link to be drawn in a web with more than so many links:
_FEW_LINKS = 60


def _season(flows: Flows, season: str | None) -> tuple[int, str]:
    """Its index, and its name if there are several."""
    at = 0 if season is None else flows.seasons.index(match_name("season", season, flows.seasons))
    if len(flows.taxa) > _MOST_TAXA:
        raise NothingToShowError(f"The web has over {_MOST_TAXA} taxa, too many to draw one by one.")
    if not flows.flux[at].any():
        raise NothingToShowError("Nothing is eaten, so there are no trophic levels to draw.")
    return at, plain(flows.seasons[at]) * (len(flows.seasons) > 1)


def _rows(levels: Floats) -> list[list[int]]:
    """Taxa of about one level, the lowest first, and so few that each has room for its name."""
    rows: list[list[int]] = []
    for taxon in np.argsort(levels.round(9), kind="stable")[: np.isfinite(levels).sum()].tolist():
        if not rows or len(rows[-1]) == _MOST_IN_A_ROW or levels[taxon] > levels[rows[-1][0]] + _WIDEST_ROW:
            rows.append([])
        rows[-1].append(taxon)
    return rows


@styled
def trophic_web(result: xr.Dataset, season: str | None = None) -> Figure:
    """Every taxon by its trophic level in a season, by default the first, with the main links of its diet."""
    from matplotlib.collections import LineCollection

    flows = web_flows(one_run(result)).without_imports()
    at, title = _season(flows, season)
    levels, shares = trophic_levels(flows)[0][at], diet_shares(flows)[at]
    rows, places = _rows(levels), np.full((len(levels), 2), np.nan)
    for height, row in enumerate(rows):  # each above its foods, which untangles the links
        below = np.bincount(flows.predator, shares * np.nan_to_num(places[flows.prey, 0], nan=0.5), len(levels))
        for rank, taxon in enumerate(sorted(row, key=below.__getitem__)):
            places[taxon] = (rank + 0.5 + 0.2 * (height % 2 - 0.5)) / len(row), height
    figure, (axes,) = panels(width=style.PAGE_WIDTH, height=0.7 + 0.62 * len(rows))
    least = _LEAST_SHARE * ((shares > 0).sum() > _FEW_LINKS)
    drawn = np.flatnonzero(shares > least)
    lines: Any = np.stack([places[flows.prey[drawn]], places[flows.predator[drawn]]], axis=1)
    axes.add_collection(LineCollection(lines, colors=style.GREY, linewidths=0.2 + 1.6 * shares[drawn], alpha=0.45))
    logs = np.log(np.where(flows.biomass[at] > 0, flows.biomass[at], np.nan))
    sizes = 5 + 9 * np.nan_to_num((logs - np.nanmin(logs)) / max(np.nanmax(logs) - np.nanmin(logs), 1))
    axes.scatter(
        places[:, 0],
        places[:, 1],
        s=sizes**2,
        c=[style.ROLE_COLOURS[role] for role in flows.role],
        zorder=3,
        linewidths=0,
    )
    backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5}
    for taxon in (taxon for row in rows for taxon in row):
        name, offset = plain(flows.taxa[taxon], 17), (0, -1 - sizes[taxon] / 2)
        size = 6.5 if max(map(len, rows)) > 6 else 8
        axes.annotate(
            name, places[taxon], offset, textcoords="offset points", ha="center", va="top", size=size, bbox=backing
        )
    axes.set_yticks(
        range(len(rows)), ["–".join(dict.fromkeys(f"{own:.2f}" for own in levels[[row[0], row[-1]]])) for row in rows]
    )
    axes.set(xlim=(0, 1), ylim=(-0.7, len(rows) - 0.6), xticks=[], ylabel="Trophic level", title=title)
    axes.spines[["left", "bottom"]].set_visible(False)
    marks = {name: own | {"marker": "o"} for name, own in style.role_legend(flows.role).items()}
    style.add_legend(
        figure, marks | {f"link{f' of over {100 * least:.0f} % of a diet' * bool(least)}": {"color": style.GREY}}
    )
    return figure


@styled
def trophic_impacts(result: xr.Dataset, season: str | None = None) -> Figure:
    """Mixed trophic impacts in a season, among the 30 taxa and fleets that have the most."""
    flows = web_flows(one_run(result))
    at, title = _season(flows, season)
    fishing = fishing_of(model_from_result(result), flows)
    impacts = np.nan_to_num(impacts_of(flows, fishing)[at])
    flows = flows.without_imports()
    labels = [*flows.taxa, *(f"{fleet} (fleet)" for fleet in fishing.fleets)]
    levels = np.append(trophic_levels(flows)[0][at], np.full(len(fishing.fleets), np.inf))  # fleets come first
    shown = np.argsort(-np.linalg.norm(impacts - np.diag(impacts.diagonal()), axis=1), kind="stable")[:_MOST_IMPACTS]
    shown = shown[np.argsort(-levels[shown], kind="stable")]
    figure, (axes,) = panels(width=3.6 + 0.18 * len(shown), height=2.4 + 0.18 * len(shown))
    image, names = (
        axes.imshow(impacts[np.ix_(shown, shown)], "RdBu", vmin=-1, vmax=1),
        [plain(labels[index]) for index in shown],
    )
    axes.set_xticks(range(len(shown)), names, rotation=90, size=7)
    axes.set_yticks(range(len(shown)), names, size=7)
    axes.set(xlabel="… does this to", ylabel="A little more of …", title=title)
    figure.colorbar(image, shrink=0.6, label="Mixed trophic impact")
    return figure
