"""Choosing one web where a source holds several."""

from collections.abc import Sequence

from ....engine.common.errors import InputError, listing, suggestion
from ....engine.common.names import header_key, name_key
from ...tables.table import Table

_WEB_COLUMNS = ("foodweb_name", "foodweb", "food_web", "web", "web_name", "network")
_MOST_WEBS_SHOWN = 20


def chosen_web(place: str, names: Sequence[str], wanted: object) -> str:
    """Return the one of `names` that the user asks for. `wanted` may be None if there is only one."""
    shown = listing(names, _MOST_WEBS_SHOWN)
    if wanted is None:
        if len(names) > 1:
            raise InputError(
                f"{place}: holds {len(names)} webs ({shown}). Import one of them with --web NAME (web in Python)."
            )
        return names[0]
    for key_of in (name_key, header_key):
        matches = [name for name in names if key_of(name) == key_of(str(wanted))]
        if len(matches) == 1:
            return matches[0]
    raise InputError(f"{place}: has no single web named '{wanted}'. {suggestion(str(wanted), names)}It holds: {shown}.")


def keep_one_web(table: Table, wanted: object) -> str:
    """Drop the rows of all other webs from a list of links, and return the web's name, or "" if no column names it."""
    column = table.first_present(_WEB_COLUMNS)
    if not column or all(row.cell(column) is None for row in table):
        return ""
    name_of_rows = [row.text(column) for row in table]
    names = [name for name in dict.fromkeys(name_of_rows) if name]
    chosen = chosen_web(table.source, names, wanted)
    if len(names) > 1:
        unnamed = [str(row.label) for row, name in zip(table, name_of_rows, strict=True) if not name]
        table.findings.warn(f"These rows of {table.name} name no web, and were left out", unnamed)
        table.rows = [row for row, name in zip(table, name_of_rows, strict=True) if name == chosen]
        table.findings.note_that(f"Of the {len(names)} webs in {table.name}, only {chosen} was read.")
    return chosen
