"""Saving a figure as the bytes of a PNG, SVG or PDF file."""

import io
import warnings
from typing import TYPE_CHECKING, Any

from .style import matplotlib_settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


# The metadata that would differ between two files of the same figure, by format.
_OMITTED_METADATA: dict[str, dict[str, Any]] = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}


def figure_bytes(figure: "Figure", kind: str, dpi: int = 300) -> bytes:
    """Return the figure as a file of the format `kind`. It holds no date, so the same figure gives the same bytes."""
    content = io.BytesIO()
    with matplotlib_settings(), warnings.catch_warnings():
        # In SVG, the reader's fonts draw the missing letters. For other formats, `export_figures` warns of them once.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(content, format=kind, dpi=dpi, metadata=dict(_OMITTED_METADATA.get(kind, {})))
    return content.getvalue()
