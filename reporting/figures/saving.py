"""A figure as the bytes of a file."""

import io
import warnings
from typing import TYPE_CHECKING, Any

from .style import own_settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure_bytes(figure: "Figure", kind: str, dpi: int = 300) -> bytes:
    """No date is stored, so the same figure gives the same file."""
    content = io.BytesIO()
    metadata: dict[str, Any] = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}.get(kind, {})
    with own_settings(), warnings.catch_warnings():
        # In SVG, the reader's own fonts draw them; for the others, `export_figures` says it once.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(content, format=kind, dpi=dpi, metadata=metadata)
    return content.getvalue()
