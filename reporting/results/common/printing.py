"""Laying out paragraphs and tables for the terminal."""

import textwrap

from ...common.formatting import WIDTH, aligned
from ...page.elements import Grid


def paragraph(text: str, indent: str = "") -> str:
    """Return the text wrapped to the width of a summary, with its later lines indented further than its first."""
    return textwrap.fill(text, WIDTH, initial_indent=indent, subsequent_indent=indent + "  ", break_on_hyphens=False)


def footnote(text: str) -> str:
    """Return the text wrapped and indented, to stand under a table."""
    return textwrap.fill(text, WIDTH, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)


def table_lines(table: Grid, most_rows: int | None = None) -> list[str]:
    """Return a blank line, the table's title, up to `most_rows` of its rows under their header, and its note."""
    header, *rows = table.rows
    shown = rows[:most_rows]
    lines = ["", table.title, *aligned([header, *shown], table.text_columns)]
    if len(shown) < len(rows):
        lines.append(f"  and {len(rows) - len(shown):,} more, which are in the result and its report")
    if table.note:
        lines.append(footnote(table.note))
    return lines
