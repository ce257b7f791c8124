"""Warning that the life stages of an imported web, such as juvenile and adult cod, are not linked.

The import lists the stages in a note. That note is kept in the stored web, in its rates and in its results.
"""

import json
import re

import xarray as xr

from ..common.errors import warn
from ..common.notes import LIFE_STAGES

# Some stored imports from Rpath have only this note, which does not name the stages.
_UNREAD_STANZAS = re.compile(r"Not read, so life stages do not age .*: .*stanza", re.IGNORECASE)


def _named_stages(notes: list[str]) -> str:
    """Return the end of a sentence that names the life stages, or "" if the notes mention none."""
    for note in notes:
        if note.startswith(LIFE_STAGES):
            return note.removeprefix(f"{LIFE_STAGES}: ")
    if any(map(_UNREAD_STANZAS.search, notes)):
        return "those in Rpath's table of stanzas."
    return ""


def _asks_what_if(result: xr.Dataset) -> bool:
    """Return whether the result shows how the web responds to a change, such as a harvest or a removal."""
    if result.attrs["result_kind"] in ("scan", "removals"):
        return True
    if "scenario_events" in result and any(result["scenario_events"].values.flat):
        return True
    varied_quantities = json.loads(result.attrs.get("vary", "{}"))
    return any(quantity.startswith("effort") for quantity in varied_quantities)


def stage_warning(result: xr.Dataset) -> str:
    """Return the warning if the result shows how a web with life stages responds to a change, or else no text."""
    if "notes" not in result:
        return ""
    notes = []
    for notes_of_variant in result["notes"].values.flat:
        notes += str(notes_of_variant).splitlines()
    stages = _named_stages(notes)
    if not stages or not _asks_what_if(result):
        return ""
    return (
        "Life stages are not linked here: the young do not grow up, and the adults do not breed. Fishing out the "
        "adults of a stock can therefore raise its juveniles, and its yield can be too high. Do not rely on the "
        f"changes in these pools: {stages}"
    )


def warn_of_stages(result: xr.Dataset) -> None:
    """Show the user the warning about life stages, if it applies to this result."""
    warning = stage_warning(result)
    if warning:
        warn(warning)
