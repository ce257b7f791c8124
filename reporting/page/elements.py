"""What a page is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import xarray as xr

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Items:
    items: Sequence[str]
    title: str = ""
    fold: bool = False  # long lists of names open on a click


@dataclass(frozen=True)
class Grid:
    """A table of text, whose first row is its header."""

    title: str
    rows: Sequence[Sequence[str]]
    text_columns: int = 1
    note: str = ""


@dataclass(frozen=True)
class Plot:
    name: str  # of its file, when exported
    draw: Callable[[], "Figure"]
    caption: str


@dataclass(frozen=True)
class SpeciesTable:
    """The table of species, with what its script needs."""

    columns: Sequence[tuple[str, bool]]  # header, and whether it holds numbers
    rows: Sequence[Sequence[tuple[str, float | str]]]  # what is shown, and what it sorts by
    data: dict[str, Any]


Block = Text | Items | Grid | Plot | SpeciesTable


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def plot(draw: Callable[[xr.Dataset], "Figure"], result: xr.Dataset, caption: str) -> Plot:
    return Plot(draw.__name__, partial(draw, result), caption)
