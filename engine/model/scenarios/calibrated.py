"""The harvests under which a model was calibrated, and warnings for a run that goes without them."""

import json

import numpy as np

from ...common.errors import warn
from ...common.notes import WARNING
from ..model import Model
from ..selection import Selector
from .kinds.harvest import Harvest
from .parts import Entry, Reading
from .scenario import Scenario

MADE_UNDER = "The calibration was made under "


def describe_harvest(entry: Entry) -> str:
    """Return the words by which a message names the entry of a harvest."""
    return Harvest.describe(entry)


def calibrated_harvests(model: Model) -> list[Entry]:
    """Return the entries of the harvests of the calibrated year. A model that is not calibrated has none."""
    return list(json.loads(model.calibration or "{}").get("harvests", []))


def _has_harvest(scenario: Scenario, wanted: Harvest, start_time: float) -> bool:
    """Say whether the scenario takes all the species of `wanted`, at its rate and in its seasons, from the start."""
    taken = np.empty(0, np.intp)
    for harvest in scenario.harvests:
        if harvest.start <= start_time and harvest.rate == wanted.rate and harvest.seasons == wanted.seasons:
            taken = np.append(taken, harvest.species)
    return bool(np.isin(wanted.species, taken).all())


def dropped_harvest_notes(model: Model, scenario: Scenario) -> list[str]:
    """Return a warning if a calibrated model is given a scenario that lacks a harvest of its calibrated year."""
    dropped = []
    for number, entry in enumerate(calibrated_harvests(model), 1):
        reading = Reading(model=model, selector=Selector(model), number=number, earlier_parts=(), notes=[])
        if not _has_harvest(scenario, Harvest.read(entry, reading), model.start_time):
            dropped.append(describe_harvest(entry))
    if not dropped:
        return []
    return [
        f"{WARNING}{MADE_UNDER}{'; '.join(dropped)}. This run goes without that, because a new scenario replaces the "
        "old one, so the web will move away from its censuses. To keep a harvest, repeat it in the new scenario."
    ]


def unharvested_baseline_warnings(model: Model) -> list[str]:
    """Return a warning for a comparison of a scenario with no scenario, if the model was calibrated under a harvest."""
    harvests = calibrated_harvests(model)
    if not harvests:
        return []
    return [
        f"{MADE_UNDER}{'; '.join(map(describe_harvest, harvests))}. The baseline has no harvest at all, so the "
        "effects are measured against an unharvested web, and not against the web that was counted."
    ]


def warn_of_unharvested_baseline(model: Model) -> None:
    """Warn a study that compares a scenario with no scenario, if the model was calibrated under a harvest."""
    for warning in unharvested_baseline_warnings(model):
        warn(warning)
