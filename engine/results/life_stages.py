"""The warning that a web's life stages are not linked.

An import names them in a note, which every stored form of the web, its rates and its results keeps.
"""

import json
import re

import xarray as xr

from ..common.errors import warn
from ..common.notes import LIFE_STAGES

# All that some stored imports from Rpath say of their stages.
_UNREAD_STANZAS = re.compile(r"Not read, so life stages do not age .*: .*stanza", re.IGNORECASE)


def _named_stages(notes: list[str]) -> str:
    for note in notes:
        if note.startswith(LIFE_STAGES):
            return note.removeprefix(f"{LIFE_STAGES}: ")
    if any(map(_UNREAD_STANZAS.search, notes)):
        return "those in Rpath's table of stanzas."
    return ""


def _asks_what_if(result: xr.Dataset) -> bool:
    if result.attrs["result_kind"] in ("scan", "removals"):
        return True
    if "scenario_events" in result and any(result["scenario_events"].values.flat):
        return True
    return any(key.startswith("effort") for key in json.loads(result.attrs.get("vary", "{}")))


def stage_warning(result: xr.Dataset) -> str:
    """Empty unless the result has life stages, and reports how they respond to a change."""
    if "notes" not in result:
        return ""
    stages = _named_stages([note for text in result["notes"].values.flat for note in str(text).splitlines()])
    if not stages or not _asks_what_if(result):
        return ""
    return (
        "Life stages are not linked here: the young do not grow up, and the adults do not breed. Fishing out the "
        "adults of a stock can therefore raise its juveniles, and its yield can be too high. Do not rely on the "
        f"changes in these pools: {stages}"
    )


def warn_of_stages(result: xr.Dataset) -> None:
    if warning := stage_warning(result):
        warn(warning)
