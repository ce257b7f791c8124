"""What a page is made of."""

import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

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


@dataclass(frozen=True)
class StudySummary:
    """What a study found. Both its printed summary and its page are made of this."""

    title: str
    setting: str  # what was run
    findings: list[str]
    tables: list[Grid]


def figure_bytes(figure: "Figure", kind: str, dpi: int = 300) -> bytes:
    """Lettering stays text in SVG and PDF, and no date is stored, so the same figure gives the same file."""
    import matplotlib as mpl  # only now: a printed summary uses the blocks too

    content = io.BytesIO()
    metadata: dict[str, Any] = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}.get(kind, {})
    with (
        mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "seasonweb", "pdf.fonttype": 42}),
        warnings.catch_warnings(),
    ):
        if kind == "svg":  # the reader's own fonts draw it
            warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(content, format=kind, dpi=dpi, metadata=metadata)
    return content.getvalue()
