"""Numbers and tables as text."""

import math
import textwrap
from collections.abc import Sequence

WIDTH = 100


def count(how_many: float, noun: str) -> str:
    return f"{how_many:,.10g} {noun}{'' if how_many == 1 or noun.endswith('s') else 's'}"


def percent(share: float) -> str:
    """Never rounded to 0 % or 100 %, which would claim none or all."""
    if math.isnan(share):
        return "-"
    if 0 < share < 0.005 or 0.995 <= share < 1:
        return "under 1 %" if share < 0.5 else "over 99 %"
    return f"{100 * share:.0f} %"


def number(value: float, form: str = "") -> str:
    if math.isnan(value):
        return "-"
    return format(value, form or (",.0f" if 100 <= abs(value) < 1e7 else ".3g"))


def aligned(rows: Sequence[Sequence[str]], text_columns: int = 1) -> list[str]:
    """Rows as lines: the first `text_columns` flush left, the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  "
        + "  ".join(
            cell.ljust(width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def labelled(label: str, text: str) -> str:
    return textwrap.fill(text, WIDTH, initial_indent=f"{label:13}", subsequent_indent=" " * 13, break_on_hyphens=False)


def signed_percent(change: float) -> str:
    return "-" if math.isnan(change) else f"{100 * change:+z,.{0 if abs(change) >= 0.095 else 1}f}".replace("-", "−")
