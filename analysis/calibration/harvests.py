"""Which parts of a scenario belong to the calibrated year: the harvests that last the whole run, and no others."""

import json
from collections.abc import Sequence
from dataclasses import replace

from ...engine.model.model import Model
from ...engine.model.scenarios.checking import scenario_of
from ...engine.model.scenarios.entries import Entry, entries_of, parts_left_out


def _harvests(model: Model, *, lasting: bool) -> list[Entry]:
    """Return the entries of the harvests that last the whole run, or of all the others if `lasting` is false."""
    chosen = []
    for entry, harvest in zip(entries_of(model, "harvest"), scenario_of(model).harvests, strict=True):
        lasts_the_run = harvest.is_alike_in_every_year(model.start_time, model.end_time)
        if lasts_the_run == lasting:
            chosen.append(entry)
    return chosen


def lasting_harvests(model: Model) -> list[Entry]:
    """Return the harvests of the whole run, without their dates, since a calibration's runs have other lengths."""
    return [
        {key: value for key, value in entry.items() if key not in ("from", "until")}
        for entry in _harvests(model, lasting=True)
    ]


def under_harvests(model: Model, harvests: Sequence[Entry]) -> Model:
    """Return the model from its own start, with these harvests as its whole scenario."""
    scenario = ""
    if harvests:
        scenario = json.dumps({"harvest": harvests}, ensure_ascii=False)
    return replace(model, scenario=scenario, continues=None)


def left_out_parts(model: Model) -> list[str]:
    """Describe the parts of the scenario that a calibration leaves out: all but the harvests of the whole run."""
    lasting = _harvests(model, lasting=True)
    return parts_left_out(model, lambda key, entry: key == "harvest" and entry in lasting)
