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

# Okabe and Ito's colours for roles, and Paul Tol's muted ones for groups. Both sets are safe for colour-blind readers.
ROLE_COLOURS = {"predator": "#D55E00", "prey": "#0072B2", "resource": "#8a8a8a"}
ROLE_COLOURS |= {"consumer": "#D55E00", "producer": "#009E73", "detritus": "#7a5c3e"}
ROLE_MARKERS = {"predator": "^", "prey": "o", "consumer": "^", "producer": "o", "detritus": "s"}
ROLE_NAMES = {
    "predator": "predators",
    "prey": "prey",
    "consumer": "consumers",
    "producer": "producers",
    "detritus": "detritus",
}
_FOODS = ("prey", "consumer", "producer")
_GROUP_COLOURS = ("#44AA99", "#AA4499", "#DDCC77", "#332288", "#88CCEE", "#117733", "#882255", "#999933", "#CC6677")
INK, GREY, SHADE = "#222222", "#8a8a8a", "#ececec"
DASHES = ("-", "--", "-.", ":")
PAGE_WIDTH, HALF_WIDTH = 9.0, 4.4  # inches

MOST_BARS = 30
_LONGEST_LINE = 60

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


def own_settings() -> AbstractContextManager[None]:
    """A user's matplotlibrc may ask for LaTeX, or for pictures in files of their own: none of it holds here."""
    from matplotlib import style

    return style.context(["default", _STYLE])


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    @wraps(draw)
    def in_style(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Figure:
        with own_settings():
            shown: Any = [with_spaced_names(own) if isinstance(own, xr.Dataset) else own for own in arguments]
            figure = draw(*shown, **keywords)
            find_fonts(figure)
        return figure

    return in_style


def plain(text: object, width: int = _LONGEST_LINE) -> str:
    """A user's text as a label: whole, in lines of this width, and never read as mathematics."""
    lines = textwrap.wrap(str(text), max(width, len(str(text)) // 4 + 8), break_long_words=len(str(text)) > 2 * width)
    return "\n".join(lines).replace("$", r"\$")


def panels(
    count: int = 1, columns: int = 1, width: float = HALF_WIDTH, height: float = 3.3, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """`height` is that of one row."""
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


def group_colours(groups: Sequence[str], roles: Sequence[str]) -> dict[str, str]:
    """The prey groups with the most species have a colour of their own; any other has its role's, or grey."""
    ranked = Counter(group for group, role in zip(groups, roles, strict=True) if role in _FOODS and group != role)
    colours = {
        group: GREY if role in _FOODS and group != role else ROLE_COLOURS[role]
        for group, role in zip(groups, roles, strict=True)
    }
    return colours | dict(zip((group for group, _ in ranked.most_common()), _GROUP_COLOURS, strict=False))


def tick_text(value: float, position: object = None, *, short: bool = False) -> str:
    if value == 0 or 1e-3 <= abs(value) < (1e4 if short else 1e6):
        return f"{value:,.6g}"
    mantissa, exponent = f"{value:.2e}".split("e")
    factor = "" if float(mantissa) == 1 else f"{float(mantissa):g}×"
    return f"{factor}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def from_zero(axes: Axes, highest: float) -> None:
    axes.set_ylim(0, 1.12 * highest if highest > 0 else 1)
    few_ticks(axes.yaxis)
    axes.yaxis.set_major_formatter(tick_text)


def logarithmic(axes: Axes, which: str, low: float, high: float) -> None:
    """A log axis over these values, with room around them and plain labels."""
    from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

    margin = max(high / low, 2) ** 0.05 if high < 1e300 * low else 10
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low / margin, high * margin)})
    axis: Axis = getattr(axes, f"{which}axis")
    decades = math.log10(high) - math.log10(low)
    locator = (
        LogLocator(numticks=7 if which == "y" else 5)
        if decades > 2
        else LogLocator(subs=(1, 2, 5))
        if decades > 0.7
        else MaxNLocator(4)
    )
    axis.set_major_locator(locator)
    axis.set_major_formatter(partial(tick_text, short=decades > 2))
    axis.set_minor_formatter(NullFormatter())
    axes.tick_params(axis="x" if which == "x" else "y", which="minor", length=0)


def season_spans(calendar: Calendar) -> list[tuple[int, float, float]]:
    """Each season's index, first day and last day. One that passes the new year has two spans."""
    spans = []
    for index, (start, days) in enumerate(zip(calendar.days_into_year(calendar.starts), calendar.days, strict=True)):
        spans.append((index, start, min(start + days, DAYS_PER_YEAR)))
        if start + days > DAYS_PER_YEAR + 0.01:
            spans.append((index, 0, start + days - DAYS_PER_YEAR))
    return spans


def month_ticks(axes: Axes) -> None:
    axes.set_xlim(0, DAYS_PER_YEAR)
    axes.set_xticks((_MONTH_STARTS[1:] + _MONTH_STARTS[:-1]) / 2, list("JFMAMJJASOND"))
    axes.tick_params(axis="x", length=0)


def calendar_axis(axes: Axes, calendar: Calendar, *, named: bool = True) -> None:
    """January to December, with every second season shaded."""
    month_ticks(axes)
    for index, first, last in season_spans(calendar) if len(calendar.seasons) > 1 else []:
        if index % 2:
            axes.axvspan(first, last, color=SHADE, linewidth=0, zorder=0)
        if named and last - first > 24:
            label = plain(calendar.seasons[index], max(int((last - first) / 8), 4))
            axes.text(
                (first + last) / 2,
                0.99,
                label,
                transform=axes.get_xaxis_transform(),
                ha="center",
                va="top",
                color="#555555",
                size=8,
            )


def key(figure: Figure, entries: dict[str, dict[str, Any]], columns: int = 4) -> None:
    """A legend above the panels, from the properties of each entry's line."""
    from matplotlib.lines import Line2D

    handles = [Line2D([], [], **properties) for properties in entries.values()]
    # A label that starts with an underscore would be left out.
    figure.legend(
        handles,
        [f" {label}" for label in entries],
        loc="outside upper right",
        ncols=max(min(columns, int(13 * figure.get_figwidth()) // (max(map(len, entries), default=0) + 4)), 1),
        handletextpad=0.5,
        columnspacing=1.2,
    )


def role_key(roles: Sequence[str]) -> dict[str, dict[str, Any]]:
    present = [role for role in ROLE_MARKERS if role in roles]
    return {
        ROLE_NAMES[role]: {"color": ROLE_COLOURS[role], "marker": ROLE_MARKERS[role], "linestyle": ""}
        for role in present
    }


def bar_panels(labels: Any, width: float = PAGE_WIDTH, columns: int = 1) -> tuple[Figure, list[Any]]:
    """Panels with a row for each label, the first on top."""
    figure, grid = panels(columns, columns, width, 0.9 + 0.2 * len(labels), sharey=True)
    grid[0].set_yticks(range(len(labels)), [plain(label) for label in labels])
    grid[0].set_ylim(len(labels) - 0.5, -0.5)
    return figure, grid


def few_ticks(axis: Axis, most: int = 4, *, integer: bool = False) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(most, integer=integer))
