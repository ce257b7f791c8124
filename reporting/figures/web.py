"""The web in each season."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any
from unicodedata import east_asian_width

import numpy as np
import xarray as xr

from ...analysis.structure.flows import Flows
from ...analysis.structure.metrics import structure_of
from ...engine.common.arrays import Floats, Indices
from ...engine.common.names import match_name
from ..common.formatting import number
from ..common.run_data import NothingToShowError, one_run, web_flows
from . import style
from .field_data import scatter_by_role
from .style import panels, plain, styled

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_MOST_PREDATORS, _MOST_FOODS = 25, 14
# In inches: the room that a label needs, and the thickness of the largest season's whole flux.
_LABEL, _GAP, _WHOLE = 0.13, 0.04, 2.2
_RIBBON = 1.75  # its length


def _nodes(flows: Flows, taxa: Indices, most: int) -> tuple[list[str], Indices, list[int]]:
    """Labels, the node of each link, and a member of each node: taxa if they are few, or else their groups."""
    by_group = len(set(taxa.tolist())) > most and not (flows.group == flows.role and "consumer" in flows.role)
    labels = np.array(flows.group if by_group else flows.taxa, object)[taxa]
    totals: Counter[str] = Counter()
    for label, flux in zip(labels, flows.flux.sum(axis=0), strict=True):
        totals[label] += flux
    names = [label for label, _ in totals.most_common()]
    if len(names) > most:
        names[most - 1 :] = [f"{len(names) - most + 1} other {'groups' if by_group else 'pools'}"]
    index_of = {name: index for index, name in enumerate(names)}
    node = np.array([index_of.get(label, len(names) - 1) for label in labels], np.intp)
    return names, node, [int(taxa[np.argmax(node == index)]) for index in range(len(names))]


def _stack(sizes: Floats, height: float) -> Floats:
    """The top of each node, spread over the height so that no labels meet."""
    rooms = np.maximum(sizes, _LABEL)
    gap = (height - rooms.sum()) / len(sizes)
    return np.asarray(np.cumsum(rooms + gap) - (rooms + gap) / 2 - sizes / 2)


def _label_size(names: Sequence[str]) -> int:
    return 9 if len(names) < 7 and max(map(len, names)) < 15 else 7


def _room_for(names: Sequence[str]) -> float:
    """In inches, with the number behind each. A Chinese letter is as wide as two."""
    longest = max(sum(1 + (east_asian_width(letter) == "W") for letter in name) for name in names)
    return 0.15 + (longest + 9) * 0.56 * _label_size(names) / 72


def _draw_side(
    axes: Axes,
    side: int,
    names: Sequence[str],
    totals: Floats,
    tops: Floats,
    scale: float,
    colours: Sequence[str],
    lettering: int,
) -> None:
    outward = 2 * side - 1
    for name, total, top, colour in zip(names, totals, tops, colours, strict=True):
        size = total * scale
        axes.fill_between(
            [side, side + 0.03 * outward], top - 0.004, top + size + 0.004, color=colour, linewidth=0, clip_on=False
        )
        label = f"{plain(name, 200)} ({number(total)})"
        axes.text(
            side + 0.05 * outward,
            top + size / 2,
            label,
            ha="left" if side else "right",
            va="center",
            size=lettering,
        )


def draw_fluxes(flows: Flows, season: int) -> Figure:
    if not flows.flux[season].any():
        raise NothingToShowError(
            f"Nothing is eaten in {flows.seasons[season] if len(flows.seasons) > 1 else flows.basis}."
        )
    foods, food_of, food_members = _nodes(flows, flows.prey, _MOST_FOODS)
    predators, predator_of, _ = _nodes(flows, flows.predator, _MOST_PREDATORS)
    matrices = np.zeros((len(flows.seasons), len(foods), len(predators)))
    np.add.at(matrices.transpose(1, 2, 0), (food_of, predator_of), flows.flux.T)
    # Predators stand near their main foods, which untangles the ribbons, and in one order for all seasons.
    year = matrices.sum(axis=0)
    order = np.argsort(np.arange(len(foods)) @ year / np.maximum(year.sum(axis=0), 1e-300), kind="stable")
    scale = _WHOLE * min(1, (len(foods) + len(predators)) / 8) / matrices.sum(axis=(1, 2)).max()
    height = max(
        (np.maximum(sizes * scale, _LABEL) + _GAP).sum(axis=1).max()
        for sizes in (matrices.sum(axis=1), matrices.sum(axis=2))
    )
    eaten, order = np.flatnonzero(matrices[season].any(axis=1)), order[matrices[season].any(axis=0)[order]]
    matrix = matrices[season][np.ix_(eaten, order)]

    left_room, right_room = (max(_room_for(names), least) for names, least in ((foods, 1.45), (predators, 2.0)))
    width = left_room + _RIBBON + right_room
    figure, (axes,) = panels(width=width, height=height + 0.2)
    figure.set_layout_engine("none")
    axes.set_position((left_room / width, 0.05 / (height + 0.5), _RIBBON / width, height / (height + 0.5)))
    palette = style.group_colours(flows.group, flows.role)
    colours = [
        style.GREY if foods[at].endswith((" other groups", " other pools")) else palette[flows.group[food_members[at]]]
        for at in eaten
    ]
    left, right = _stack(matrix.sum(axis=1) * scale, height), _stack(matrix.sum(axis=0) * scale, height)
    _draw_side(axes, 0, [foods[at] for at in eaten], matrix.sum(axis=1), left, scale, colours, _label_size(foods))
    _draw_side(
        axes,
        1,
        [predators[at] for at in order],
        matrix.sum(axis=0),
        right,
        scale,
        [style.ROLE_COLOURS["predator"]] * len(order),
        _label_size(predators),
    )
    across = np.linspace(0, 1, 25)
    bend, widths = (1 - np.cos(np.pi * across)) / 2, matrix * scale
    starts, ends = left[:, None] + widths.cumsum(axis=1) - widths, right + widths.cumsum(axis=0) - widths
    for food, predator in np.argwhere(matrix > 0):
        top = starts[food, predator] + bend * (ends[food, predator] - starts[food, predator])
        axes.fill_between(across, top, top + widths[food, predator], color=colours[food], alpha=0.65, linewidth=0.15)
    axes.set(xlim=(0, 1), ylim=(height, 0))
    axes.set_axis_off()
    when = f"{plain(flows.seasons[season], 20)}: " if len(flows.seasons) > 1 else ""
    figure.suptitle(f"{when}{number(matrix.sum())} {plain(flows.flux_unit)}", y=1 - 0.06 / (height + 0.5), size=10)
    for side, text in enumerate(("Foods", "Predators")):
        axes.text(1.1 * side - 0.05, -0.02, text, ha="left" if side else "right", va="bottom", size=8, weight="bold")
    return figure


@styled
def flux_diagram(result: xr.Dataset, season: str | None = None) -> Figure:
    """What flows from foods to predators in a season, by default the first. All seasons have one scale."""
    flows = web_flows(one_run(result)).without_imports()
    return draw_fluxes(flows, 0 if season is None else flows.seasons.index(match_name("season", season, flows.seasons)))


@styled
def structure(result: xr.Dataset) -> Figure:
    """How seasonal each taxon's predation is, and how alike and how broad its links are in the first two seasons."""
    flows = web_flows(one_run(result)).without_imports()
    if len(flows.seasons) < 2 or not flows.flux.any():
        raise NothingToShowError("Seasons are not compared: that needs two seasons and a flux.")
    metrics = structure_of(flows)
    sides: Any = np.repeat(["predator", "prey"], len(flows.taxa))
    figure, (seasonality, similarity, breadth) = panels(3, 3, style.PAGE_WIDTH, 3.0)
    ranked = -np.sort(-metrics["predation_seasonality"].values, axis=1)
    place = (np.arange(ranked.shape[1]) + 0.5) / np.isfinite(ranked).sum(axis=1, keepdims=True)
    scatter_by_role(seasonality, sides, 100 * place.ravel(), ranked.ravel())
    seasonality.set(
        title="Predation seasonality",
        xlabel="Taxa, most seasonal first (%)",
        ylabel="0.31 is even; 1 is in one season",
        xlim=(-4, 104),
        ylim=(0.25, 1.04),
    )
    scatter_by_role(
        similarity, sides, metrics["jaccard"].values[:, 0].ravel(), metrics["bray_curtis"].values[:, 0].ravel()
    )
    similarity.set(
        title="Similarity between seasons",
        xlabel="Of links (Jaccard)",
        ylabel="Of fluxes (Bray–Curtis)",
        xlim=(-0.04, 1.04),
        ylim=(-0.04, 1.04),
    )
    widths = np.hstack([metrics["generality"].values, metrics["vulnerability"].values])
    scatter_by_role(breadth, sides, widths[0], widths[1])
    breadth.axline((0, 0), slope=1, color=style.GREY, linewidth=0.8)
    first, second = (plain(season, 14) for season in flows.seasons[:2])
    breadth.set(
        title="Generality and vulnerability", xlabel=f"Proportional, in {first}", ylabel=f"Proportional, in {second}"
    )
    style.add_legend(
        figure, dict(zip(("as a predator", "as a food"), style.role_legend(["predator", "prey"]).values(), strict=True))
    )
    return figure
