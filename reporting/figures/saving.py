"""A figure as the bytes of a file."""

import io
import warnings
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figure_bytes(figure: "Figure", kind: str, dpi: int = 300) -> bytes:
    """Lettering stays text in SVG and PDF, and no date is stored, so the same figure gives the same file."""
    import matplotlib as mpl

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
