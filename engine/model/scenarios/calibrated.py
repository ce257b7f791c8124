"""The harvests under which a model was calibrated, and warnings for a run that goes without them."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...common.errors import as_list, listing, warn
from ...common.notes import WARNING
from ..model import Model
from ..selection import Selector
from .events import read_harvest
from .parts import Harvest, Scenario

MADE_UNDER = "The calibration was made under "


def describe_harvest(entry: Mapping[str, Any]) -> str:
    """`entry` is as a run file gives it."""
    words = f"the harvest of {listing(as_list(entry['species']))} at the rate {entry['rate']}"
    if "seasons" in entry:
        words += f" in {listing(as_list(entry['seasons']))}"
    for key in ("from", "until"):
        if key in entry:
            words += f" {key} {entry[key]}"
    return words


def calibrated_harvests(model: Model) -> list[Mapping[str, Any]]:
    """As a run file gives them. A model that is not calibrated has none."""
    return list(json.loads(model.calibration or "{}").get("harvests", []))


def _is_in(scenario: Scenario, wanted: Harvest, start_time: float) -> bool:
    taken = np.empty(0, np.intp)
    for harvest in scenario.harvests:
        if harvest.start <= start_time and harvest.rate == wanted.rate and harvest.seasons == wanted.seasons:
            taken = np.append(taken, harvest.species)
    return bool(np.isin(wanted.species, taken).all())


def dropped_harvest_notes(model: Model, scenario: Scenario) -> list[str]:
    """A warning if a calibrated model is given a scenario that lacks a harvest of its calibrated year."""
    dropped = []
    for entry in calibrated_harvests(model):
        if not _is_in(scenario, read_harvest(model, Selector(model), entry), model.start_time):
            dropped.append(describe_harvest(entry))
    if not dropped:
        return []
    return [
        f"{WARNING}{MADE_UNDER}{'; '.join(dropped)}. This run goes without that, because a new scenario replaces the "
        "old one, so the web will move away from its censuses. To keep a harvest, repeat it in the new scenario."
    ]


def warn_of_unharvested_baseline(model: Model) -> None:
    """For a study that sets a scenario against the web with no scenario."""
    if harvests := calibrated_harvests(model):
        warn(
            f"{MADE_UNDER}{'; '.join(map(describe_harvest, harvests))}. The baseline has no harvest at all, so the "
            "effects are measured against an unharvested web, and not against the web that was counted."
        )
