"""The figures of the web in each season: the diagram of its fluxes, and its structure.

The flux diagram has a column of foods and a column of predators, joined by ribbons. A node of a column is one taxon
or, in a large web, one group. All its vertical lengths are in inches.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple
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

_MOST_PREDATORS = 25
_MOST_FOODS = 14
_FEWEST_NODES_AT_FULL_SCALE = 8  # a smaller diagram has thinner ribbons
# Lengths in inches.
_LABEL_HEIGHT = 0.13
_NODE_GAP = 0.04
_FULL_THICKNESS = 2.2  # of all the ribbons together, in the season with the largest flux
_RIBBON_LENGTH = 1.75
_LEAST_FOOD_LABEL_WIDTH = 1.45
_LEAST_PREDATOR_LABEL_WIDTH = 2.0

_LETTER_WIDTH = 0.56  # as a share of the font size
_POINTS_PER_INCH = 72
_LETTERS_OF_A_TOTAL = 9  # the number in brackets behind each name


class _Nodes(NamedTuple):
    """The foods or the predators of the flux diagram, from the largest yearly flux down."""

    names: list[str]
    colours: list[str]
    of_link: Indices  # (link,), the node at which each link ends


class _Side(NamedTuple):
    """Where one column of the flux diagram stands."""

    heading: str
    x: int  # the ribbons run from 0 to 1
    outward: int  # the direction in which the labels lie
    alignment: str


_FOOD_SIDE = _Side(heading="Foods", x=0, outward=-1, alignment="right")
_PREDATOR_SIDE = _Side(heading="Predators", x=1, outward=1, alignment="left")


def season_index(flows: Flows, season: str | None) -> int:
    """Return the index of the season that a user named, or of the first season if they named none."""
    if season is None:
        return 0
    return flows.seasons.index(match_name("season", season, flows.seasons))


def _nodes(flows: Flows, taxon_of_link: Indices, most: int) -> _Nodes:
    """Return up to `most` nodes for one end of the links: the taxa if they fit, and otherwise their groups.

    If there are still too many, the last node stands for all the smallest.
    """
    # In a budget whose groups are only its roles, two or three nodes would show nothing.
    groups_are_roles = flows.group == flows.role and "consumer" in flows.role
    by_group = len(set(taxon_of_link.tolist())) > most and not groups_are_roles
    if by_group:
        labels = flows.group
        noun = "groups"
    else:
        labels = flows.taxa
        noun = "pools"
    label_of_link = np.array(labels, object)[taxon_of_link]

    palette = style.group_colours(flows.group, flows.role)
    totals: Counter[str] = Counter()
    colour_of_label = {}
    for label, taxon, flux in zip(label_of_link, taxon_of_link, flows.flux.sum(axis=0), strict=True):
        totals[label] += flux
        colour_of_label[label] = palette[flows.group[taxon]]
    names = [label for label, _ in totals.most_common()]
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} other {noun}"]

    node_of_label = {name: node for node, name in enumerate(names)}
    return _Nodes(
        names=names,
        colours=[colour_of_label.get(name, style.GREY) for name in names],
        of_link=np.array([node_of_label.get(label, len(names) - 1) for label in label_of_link], np.intp),
    )


def _font_size(names: Sequence[str]) -> int:
    """Return the size of a column's labels in points, which is larger if they are few and short."""
    if len(names) < 7 and max(map(len, names)) < 15:
        return 9
    return 7


def _label_width(names: Sequence[str]) -> float:
    """Return the width in inches that a column's labels need. A Chinese letter is as wide as two."""
    lengths = [len(name) + sum(east_asian_width(letter) == "W" for letter in name) for name in names]
    return 0.15 + (max(lengths) + _LETTERS_OF_A_TOTAL) * _LETTER_WIDTH * _font_size(names) / _POINTS_PER_INCH


def _column_height(thicknesses: Floats) -> float:
    """Return the height that a column needs in its fullest season, from its nodes' `thicknesses` (season, node)."""
    return float((np.maximum(thicknesses, _LABEL_HEIGHT) + _NODE_GAP).sum(axis=1).max())


def _node_tops(thicknesses: Floats, height: float) -> Floats:
    """Return the top of each node, with the nodes spread evenly over the height so that no labels meet."""
    slots = np.maximum(thicknesses, _LABEL_HEIGHT)
    gap = (height - slots.sum()) / len(thicknesses)
    middles = np.cumsum(slots + gap) - (slots + gap) / 2
    return np.asarray(middles - thicknesses / 2)


def _predator_order(yearly_flux: Floats) -> Indices:
    """Return an order in which predators stand near their main foods, from the flux (food, predator)."""
    food_positions = np.arange(len(yearly_flux))
    mean_food_position = food_positions @ yearly_flux / np.maximum(yearly_flux.sum(axis=0), np.finfo(float).tiny)
    return np.argsort(mean_food_position, kind="stable")


def _draw_column(
    axes: Axes, side: _Side, nodes: _Nodes, shown: Indices, *, totals: Floats, tops: Floats, scale: float
) -> None:
    """Draw a bar and a label for each node in `shown`. `scale` is the thickness of one unit of flux."""
    label_x = side.x + 0.05 * side.outward
    for node, total, top in zip(shown, totals, tops, strict=True):
        thickness = total * scale
        # The bar overlaps its ribbons a little, so that even a tiny flux is visible.
        axes.fill_between(
            [side.x, side.x + 0.03 * side.outward],
            top - 0.004,
            top + thickness + 0.004,
            color=nodes.colours[node],
            linewidth=0,
            clip_on=False,
        )
        label = f"{plain(nodes.names[node], width=200)} ({number(total)})"
        axes.text(label_x, top + thickness / 2, label, ha=side.alignment, va="center", size=_font_size(nodes.names))
    axes.text(label_x, -0.02, side.heading, ha=side.alignment, va="bottom", size=8, weight="bold")


def _draw_ribbons(
    axes: Axes, thicknesses: Floats, food_tops: Floats, predator_tops: Floats, colours: list[str]
) -> None:
    """Draw an S-shaped ribbon for each of the `thicknesses` (food, predator), in the colour of its food."""
    x = np.linspace(0, 1, 25)
    bend = (1 - np.cos(np.pi * x)) / 2
    # At both ends, the ribbons of a node lie one below the other.
    starts = food_tops[:, None] + thicknesses.cumsum(axis=1) - thicknesses
    ends = predator_tops + thicknesses.cumsum(axis=0) - thicknesses
    for food, predator in np.argwhere(thicknesses > 0):
        top = starts[food, predator] + bend * (ends[food, predator] - starts[food, predator])
        axes.fill_between(x, top, top + thicknesses[food, predator], color=colours[food], alpha=0.65, linewidth=0.15)


def _empty_diagram(foods: _Nodes, predators: _Nodes, height: float, title: str) -> tuple[Figure, Axes]:
    """Return a figure whose axes span the ribbons, with room for the labels on both sides and the title above."""
    left_margin = max(_label_width(foods.names), _LEAST_FOOD_LABEL_WIDTH)
    right_margin = max(_label_width(predators.names), _LEAST_PREDATOR_LABEL_WIDTH)
    width = left_margin + _RIBBON_LENGTH + right_margin
    figure, (axes,) = panels(width=width, height=height + 0.2)
    figure.set_layout_engine("none")
    full_height = figure.get_figheight()
    axes.set_position((left_margin / width, 0.05 / full_height, _RIBBON_LENGTH / width, height / full_height))
    axes.set(xlim=(0, 1), ylim=(height, 0))
    axes.set_axis_off()
    figure.suptitle(title, y=1 - 0.06 / full_height, size=10)
    return figure, axes


@styled
def flux_diagram(result: xr.Dataset, season: str | None = None) -> Figure:
    """Draw the biomass that flows from the foods to the predators in one season.

    The fluxes are the observed ones if the web has diet data, and otherwise the simulated ones. All seasons are drawn
    on one scale. A large web is drawn by group.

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
        If there is no such season, or if nothing is eaten in it.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("meadow"), years=5)
    >>> sw.figures.flux_diagram(result, "winter").savefig("flux_diagram.png")
    """
    flows = web_flows(one_run(result)).without_imports()
    index = season_index(flows, season)
    is_seasonal = len(flows.seasons) > 1
    if not flows.flux[index].any():
        if is_seasonal:
            raise NothingToShowError(f"Nothing is eaten in {flows.seasons[index]}.")
        raise NothingToShowError(f"Nothing is eaten in {flows.basis}.")
    foods = _nodes(flows, flows.prey, _MOST_FOODS)
    predators = _nodes(flows, flows.predator, _MOST_PREDATORS)
    predators = predators._replace(colours=[style.ROLE_COLOURS["predator"]] * len(predators.names))
    fluxes = np.zeros((len(flows.seasons), len(foods.names), len(predators.names)))  # (season, food, predator)
    np.add.at(fluxes.transpose(1, 2, 0), (foods.of_link, predators.of_link), flows.flux.T)

    # The scale, the height and the order come from all seasons, so that their diagrams can be compared.
    fullness = min(1, (len(foods.names) + len(predators.names)) / _FEWEST_NODES_AT_FULL_SCALE)
    scale = _FULL_THICKNESS * fullness / fluxes.sum(axis=(1, 2)).max()
    height = max(_column_height(fluxes.sum(axis=1) * scale), _column_height(fluxes.sum(axis=2) * scale))
    order = _predator_order(fluxes.sum(axis=0))

    is_feeding = fluxes[index].any(axis=0)
    shown_predators = order[is_feeding[order]]
    shown_foods = np.flatnonzero(fluxes[index].any(axis=1))
    flux = fluxes[index][np.ix_(shown_foods, shown_predators)]
    eaten = flux.sum(axis=1)
    intakes = flux.sum(axis=0)
    food_tops = _node_tops(eaten * scale, height)
    predator_tops = _node_tops(intakes * scale, height)

    title = f"{number(flux.sum())} {plain(flows.flux_unit)}"
    if is_seasonal:
        title = f"{plain(flows.seasons[index], width=20)}: {title}"
    figure, axes = _empty_diagram(foods, predators, height, title)
    _draw_column(axes, _FOOD_SIDE, foods, shown_foods, totals=eaten, tops=food_tops, scale=scale)
    _draw_column(axes, _PREDATOR_SIDE, predators, shown_predators, totals=intakes, tops=predator_tops, scale=scale)
    _draw_ribbons(axes, flux * scale, food_tops, predator_tops, [foods.colours[food] for food in shown_foods])
    return figure


@styled
def structure(result: xr.Dataset) -> Figure:
    """Draw how the links of each taxon change between the seasons.

    The first panel shows how seasonal each taxon's predation is. The other two show how similar and how broad its
    links are in the first two seasons.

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
        If the web has only one season, or if nothing is eaten.

    Examples
    --------
    >>> import seasonweb as sw
    >>> result = sw.simulate(sw.read_model("meadow"), years=5)
    >>> sw.figures.structure(result).savefig("structure.png")
    """
    flows = web_flows(one_run(result)).without_imports()
    if len(flows.seasons) < 2 or not flows.flux.any():
        raise NothingToShowError("Seasons are not compared: that needs two seasons and a flux.")
    metrics = structure_of(flows)
    # Each taxon has two marks: one as a predator, and one as a food.
    sides = np.repeat(["predator", "prey"], len(flows.taxa))

    figure, (seasonality, similarity, breadth) = panels(3, columns=3, width=style.PAGE_WIDTH, height=3.0)
    _draw_seasonality(seasonality, metrics, sides)
    _draw_similarity(similarity, metrics, sides)
    _draw_breadth(breadth, metrics, sides)
    style.add_legend(figure, {"as a predator": style.role_mark("predator"), "as a food": style.role_mark("prey")})
    return figure


def _draw_seasonality(axes: Axes, metrics: xr.Dataset, sides: np.ndarray) -> None:
    """Draw how unevenly each taxon's fluxes fall on the seasons, against its rank among the eaters or the foods."""
    descending = -np.sort(-metrics["predation_seasonality"].values, axis=1)  # (side, taxon), with NaN last
    taxon_counts = np.isfinite(descending).sum(axis=1, keepdims=True)
    relative_ranks = (np.arange(descending.shape[1]) + 0.5) / taxon_counts
    scatter_by_role(axes, sides, 100 * relative_ranks.ravel(), descending.ravel())
    axes.set(
        title="Predation seasonality",
        xlabel="Taxa, most seasonal first (%)",
        ylabel="0.31 is even; 1 is in one season",
        xlim=(-4, 104),
        ylim=(0.25, 1.04),
    )


def _draw_similarity(axes: Axes, metrics: xr.Dataset, sides: np.ndarray) -> None:
    """Draw how alike each taxon's links are in the first two seasons, by their number and by their fluxes."""
    first_pair = metrics.isel(pair=0)
    scatter_by_role(axes, sides, first_pair["jaccard"].values.ravel(), first_pair["bray_curtis"].values.ravel())
    axes.set(
        title="Similarity between seasons",
        xlabel="Of links (Jaccard)",
        ylabel="Of fluxes (Bray–Curtis)",
        xlim=(-0.04, 1.04),
        ylim=(-0.04, 1.04),
    )


def _draw_breadth(axes: Axes, metrics: xr.Dataset, sides: np.ndarray) -> None:
    """Draw each eater's generality and each food's vulnerability, in the second season against the first."""
    breadths = np.hstack([metrics["generality"].values, metrics["vulnerability"].values])  # (season, mark)
    scatter_by_role(axes, sides, breadths[0], breadths[1])
    axes.axline((0, 0), slope=1, color=style.GREY, linewidth=0.8)
    seasons = metrics["season"].values
    axes.set(
        title="Generality and vulnerability",
        xlabel=f"Proportional, in {plain(seasons[0], width=14)}",
        ylabel=f"Proportional, in {plain(seasons[1], width=14)}",
    )
