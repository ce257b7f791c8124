"""The elements of a report. A page is a list of sections, and a section is a list of blocks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import xarray as xr

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str


@dataclass(frozen=True)
class Items:
    """A list with bullets."""

    items: Sequence[str]
    title: str = ""
    fold: bool = False  # whether a long item shows only its start until it is clicked


@dataclass(frozen=True)
class Grid:
    """A table of text, whose first row is its header."""

    title: str
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # the columns after these hold numbers, and align right
    note: str = ""  # stands under the table


@dataclass(frozen=True)
class Plot:
    """A figure with its caption. It is drawn only when it is needed."""

    name: str  # of its file, when exported
    draw: Callable[[], "Figure"]
    caption: str


@dataclass(frozen=True)
class SpeciesTable:
    """The table of species, which a reader can sort, search and click for details."""

    columns: Sequence[tuple[str, bool]]  # each is a header, and whether its column holds numbers
    rows: Sequence[Sequence[tuple[str, float | str]]]  # each cell is its text, and the value that it sorts by
    data: dict[str, Any]  # for the script templates/species_table.js, which draws the details


Block = Text | Items | Grid | Plot | SpeciesTable


@dataclass(frozen=True)
class Section:
    """A numbered part of the page."""

    title: str
    blocks: Sequence[Block]


def plot(draw: Callable[[xr.Dataset], "Figure"], result: xr.Dataset, caption: str) -> Plot:
    """Return the block for the figure `draw(result)`, named after the function that draws it."""
    return Plot(name=draw.__name__, draw=partial(draw, result), caption=caption)
