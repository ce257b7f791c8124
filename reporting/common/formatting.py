"""Writing numbers and tables as text. A missing number (NaN) is written as a dash."""

import math
import textwrap
from collections.abc import Sequence

WIDTH = 100  # characters in a line of a summary
_LABEL_WIDTH = 13  # characters
_MISSING = "-"
_COLUMN_GAP = "  "


def count(how_many: float, noun: str) -> str:
    """Return a number with its noun, as in "1 link", "1,200 links" or "3 species"."""
    if how_many != 1 and not noun.endswith("s"):
        noun += "s"
    return f"{how_many:,.10g} {noun}"


def percent(share: float) -> str:
    """Return a share as a whole percentage. It is never rounded to 0 % or 100 %, which would claim none or all."""
    if math.isnan(share):
        return _MISSING
    if 0 < share < 0.005:
        return "under 1 %"
    if 0.995 <= share < 1:
        return "over 99 %"
    return f"{100 * share:.0f} %"


def number(value: float, form: str = "") -> str:
    """Return a number in the format `form`.

    With no format, a number from 100 to ten million is written whole, and any other with three significant digits.
    """
    if math.isnan(value):
        return _MISSING
    if form:
        return format(value, form)
    if 100 <= abs(value) < 1e7:
        return f"{value:,.0f}"
    return f"{value:.3g}"


def aligned(rows: Sequence[Sequence[str]], text_columns: int = 1) -> list[str]:
    """Return the rows of a table as indented lines. The first `text_columns` align left, and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = []
        for column, cell in enumerate(row):
            if column < text_columns:
                cells.append(cell.ljust(widths[column]))
            else:
                cells.append(cell.rjust(widths[column]))
        lines.append("  " + _COLUMN_GAP.join(cells).rstrip())
    return lines


def labelled(label: str, text: str) -> str:
    """Return a wrapped paragraph with a label in its left margin."""
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=label.ljust(_LABEL_WIDTH),
        subsequent_indent=" " * _LABEL_WIDTH,
        break_on_hyphens=False,
    )


def signed_percent(change: float) -> str:
    """Return a relative change as a signed number of percent, as in "+25" or "−3.1", with no percent sign."""
    if math.isnan(change):
        return _MISSING
    decimals = 0 if abs(change) >= 0.095 else 1  # what rounds to 10 % or more needs no decimal
    return f"{100 * change:+z,.{decimals}f}".replace("-", "−")
