"""What all figures share: colours, lettering and axes.

Matplotlib is imported when a figure is drawn, so that a printed summary does not wait for it.
"""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import partial, wraps
from typing import TYPE_CHECKING, Any, ParamSpec

import numpy as np
import xarray as xr

from ...engine.model.seasons import DAYS_PER_YEAR, Calendar
from ..common.run_data import with_spaced_names
from .fonts import find_fonts

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure


Arguments = ParamSpec("Arguments")
# The label of each entry of a legend, with the Matplotlib properties of its line or mark.
Legend = dict[str, dict[str, Any]]

# Okabe and Ito's colours for roles, and Paul Tol's muted ones for groups. Both sets are safe for colour-blind readers.
ROLE_COLOURS = {
    "predator": "#D55E00",
    "prey": "#0072B2",
    "resource": "#8a8a8a",
    "consumer": "#D55E00",
    "producer": "#009E73",
    "detritus": "#7a5c3e",
}
_GROUP_COLOURS = ("#44AA99", "#AA4499", "#DDCC77", "#332288", "#88CCEE", "#117733", "#882255", "#999933", "#CC6677")
ROLE_MARKERS = {"predator": "^", "prey": "o", "consumer": "^", "producer": "o", "detritus": "s"}
ROLE_NAMES = {
    "predator": "predators",
    "prey": "prey",
    "consumer": "consumers",
    "producer": "producers",
    "detritus": "detritus",
}
_FOOD_ROLES = ("prey", "consumer", "producer")
INK = "#222222"
GREY = "#8a8a8a"
SHADE = "#ececec"
DASHES = ("-", "--", "-.", ":")

PAGE_WIDTH = 9.0  # inches
HALF_WIDTH = 4.4  # inches
MOST_BARS = 30
_LONGEST_LINE = 60  # letters
_LEGEND_LETTERS_PER_INCH = 13
_LEGEND_HANDLE_WIDTH = 4  # letters
_MOST_LOG_TICKS = {"x": 5, "y": 7}
_SHORTEST_NAMED_SEASON = 24  # days
_DAYS_PER_LETTER = 8  # on an axis that spans a year

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "font.family": ["sans-serif"],
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.labelsize": 9,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "savefig.dpi": 300,
    # Lettering stays text in SVG and PDF.
    "svg.fonttype": "none",
    "svg.hashsalt": "seasonweb",
    "pdf.fonttype": 42,
}
_MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def matplotlib_settings() -> AbstractContextManager[None]:
    """Return a context in which seasonweb's style replaces the user's, which may ask for LaTeX or for linked images."""
    from matplotlib import style

    return style.context(["default", _STYLE])


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Decorate a figure's function, so that it uses our style, names without underscores and fonts with all letters."""

    @wraps(draw)
    def draw_in_style(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Figure:
        shown_arguments: Any = []
        for argument in arguments:
            if isinstance(argument, xr.Dataset):
                shown_arguments.append(with_spaced_names(argument))
            else:
                shown_arguments.append(argument)
        with matplotlib_settings():
            figure = draw(*shown_arguments, **keywords)
            find_fonts(figure)
        return figure

    return draw_in_style


def plain(text: object, width: int = _LONGEST_LINE) -> str:
    """Return a user's text as a label, in lines of about `width` letters, that is never read as mathematics."""
    label = str(text)
    # A very long text gets longer lines, so that it needs no more than about four.
    line_length = max(width, len(label) // 4 + 8)
    lines = textwrap.wrap(label, line_length, break_long_words=len(label) > 2 * width)
    return "\n".join(lines).replace("$", r"\$")


def panels(
    count: int = 1, columns: int = 1, width: float = HALF_WIDTH, height: float = 3.3, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """Return a new figure and its panels, row by row. The figure's `width` and one row's `height` are in inches."""
    from matplotlib.figure import Figure

    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(width, height * rows + 0.3), layout="constrained")
    grid = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for axes in grid:
        axes.tick_params(labelsize=8, labelbottom=True)
    for axes in grid[count:]:
        axes.remove()
    return figure, grid[:count]


def bar_panels(labels: Any, width: float = PAGE_WIDTH, columns: int = 1) -> tuple[Figure, list[Any]]:
    """Return a new figure and its panels, side by side, which share a row for each label. The first row is on top."""
    figure, grid = panels(columns, columns, width=width, height=0.9 + 0.2 * len(labels), sharey=True)
    grid[0].set_yticks(range(len(labels)), [plain(label) for label in labels])
    grid[0].set_ylim(len(labels) - 0.5, -0.5)
    return figure, grid


def columns_for_large_panels(count: int) -> int:
    """Return two or three columns, whichever leaves fewer gaps among `count` panels."""
    if count in (2, 4):
        return 2
    return 3


def columns_for_small_panels(count: int) -> int:
    """Return three or four columns, whichever leaves fewer gaps among `count` panels."""
    if count in (5, 6, 9):
        return 3
    return 4


def group_colours(groups: Sequence[str], roles: Sequence[str]) -> dict[str, str]:
    """Return a colour for each group, from the group and the role of each species.

    The groups of foods with the most species get a colour each, and the remaining ones are grey. A group of predators,
    or one that is only named after its role, has the colour of the role.
    """
    colours = {}
    food_group_sizes: Counter[str] = Counter()
    for group, role in zip(groups, roles, strict=True):
        if role in _FOOD_ROLES and group != role:
            colours[group] = GREY
            food_group_sizes[group] += 1
        else:
            colours[group] = ROLE_COLOURS[role]
    for (group, _), colour in zip(food_group_sizes.most_common(), _GROUP_COLOURS, strict=False):
        colours[group] = colour
    return colours


def tick_text(value: float, position: object = None, *, short: bool = False) -> str:
    """Return the label of a tick, with a power of ten if it is very small or large. Matplotlib passes `position`."""
    first_power = 1e6
    if short:
        first_power = 1e4
    if value == 0 or 1e-3 <= abs(value) < first_power:
        return f"{value:,.6g}"
    mantissa, exponent = f"{value:.2e}".split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    if float(mantissa) == 1:
        return power
    return f"{float(mantissa):g}×{power}"


def few_ticks(axis: Axis, most: int = 4, *, integer: bool = False) -> None:
    """Divide an axis into at most `most` intervals."""
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(most, integer=integer))


def from_zero(axes: Axes, highest: float) -> None:
    """Let the vertical axis run from 0 to a little above `highest`."""
    if highest > 0:
        axes.set_ylim(0, 1.12 * highest)
    else:
        axes.set_ylim(0, 1)
    few_ticks(axes.yaxis)
    axes.yaxis.set_major_formatter(tick_text)


def logarithmic(axes: Axes, which: str, low: float, high: float) -> None:
    """Make the axis `which` ('x' or 'y') logarithmic, from a little below `low` to a little above `high`."""
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

    margin = 10.0
    if high < 1e300 * low:  # otherwise their ratio would overflow
        margin = max(high / low, 2) ** 0.05
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low / margin, high * margin)})

    axis: Axis = getattr(axes, f"{which}axis")
    decades = math.log10(high) - math.log10(low)
    if decades > 2:
        axis.set_major_locator(LogLocator(numticks=_MOST_LOG_TICKS[which]))
    elif decades > 0.7:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    else:
        axis.set_major_locator(MaxNLocator(4))
    axis.set_major_formatter(partial(tick_text, short=decades > 2))
    axis.set_minor_formatter(NullFormatter())
    axis.set_tick_params(which="minor", length=0)


def season_spans(calendar: Calendar) -> list[tuple[int, float, float]]:
    """Return the index, the first day and the last day of each season. One that passes the new year has two spans."""
    spans = []
    first_days = calendar.days_into_year(calendar.starts)
    for season, (first_day, length) in enumerate(zip(first_days, calendar.days, strict=True)):
        last_day = first_day + length
        spans.append((season, first_day, min(last_day, DAYS_PER_YEAR)))
        if last_day > DAYS_PER_YEAR + 0.01:  # by more than a rounding error
            spans.append((season, 0, last_day - DAYS_PER_YEAR))
    return spans


def month_ticks(axes: Axes) -> None:
    """Let the horizontal axis span the days of a year, labelled with the initials of the months."""
    axes.set_xlim(0, DAYS_PER_YEAR)
    month_middles = (_MONTH_STARTS[1:] + _MONTH_STARTS[:-1]) / 2
    axes.set_xticks(month_middles, list("JFMAMJJASOND"))
    axes.tick_params(axis="x", length=0)


def calendar_axis(axes: Axes, calendar: Calendar, *, named: bool = True) -> None:
    """Let the horizontal axis run from January to December, shade every second season, and name the seasons."""
    month_ticks(axes)
    if len(calendar.seasons) < 2:
        return
    for season, first_day, last_day in season_spans(calendar):
        if season % 2:
            axes.axvspan(first_day, last_day, color=SHADE, linewidth=0, zorder=0)
        length = last_day - first_day
        if named and length > _SHORTEST_NAMED_SEASON:
            axes.text(
                x=(first_day + last_day) / 2,
                y=0.99,
                s=plain(calendar.seasons[season], width=max(int(length / _DAYS_PER_LETTER), 4)),
                transform=axes.get_xaxis_transform(),
                ha="center",
                va="top",
                color="#555555",
                size=8,
            )


def add_legend(figure: Figure, legend: Legend, columns: int = 4) -> None:
    """Put a legend above the panels, in as many columns as fit, up to `columns`."""
    from matplotlib.lines import Line2D

    handles = [Line2D([], [], **properties) for properties in legend.values()]
    # Without the space, Matplotlib would leave out a label that starts with an underscore.
    labels = [f" {label}" for label in legend]
    entry_width = max(map(len, legend), default=0) + _LEGEND_HANDLE_WIDTH
    columns_that_fit = int(_LEGEND_LETTERS_PER_INCH * figure.get_figwidth()) // entry_width
    figure.legend(
        handles,
        labels,
        loc="outside upper right",
        ncols=max(min(columns, columns_that_fit), 1),
        handletextpad=0.5,
        columnspacing=1.2,
    )


def role_mark(role: str) -> dict[str, Any]:
    """Return the Matplotlib properties of the mark for a species with this role."""
    return {"color": ROLE_COLOURS[role], "marker": ROLE_MARKERS[role], "linestyle": ""}


def role_legend(roles: Sequence[str]) -> Legend:
    """Return a legend with the mark of each role that occurs in `roles`."""
    return {name: role_mark(role) for role, name in ROLE_NAMES.items() if role in roles}
