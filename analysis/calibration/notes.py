"""What a calibration says of itself in the notes of its model."""

from typing import TYPE_CHECKING

import numpy as np

from ...engine.common.arrays import Floats
from ...engine.common.errors import listing
from ...engine.common.notes import WARNING
from ...engine.model.model import Model
from ...engine.model.scenarios.calibrated import MADE_UNDER, describe_harvest
from ...engine.model.scenarios.checking import SCENARIO_NOTES
from ...engine.results.diagnostics.fit import observed_rows
from ...engine.results.variables import texts
from .harvests import lasting_harvests, left_out_parts

if TYPE_CHECKING:  # a report reads the notes without loading the solver
    from .search import Solution
    from .shooting import Errors

# How the notes start that a report repeats.
CALIBRATED = "Calibrated to the censuses"
INCLUDES_HARVESTS = "The calibrated year includes"
LEAVES_OUT = "Only a harvest that lasts the whole run can be part of the calibrated year"
HELD_BACK = "The changes that the search found"
_MOVED = 0.5  # of a diet


def data_notes(model: Model, errors: "Errors") -> list[str]:
    """Return the notes on the errors that were assumed, and on species with one observation or none."""
    notes = [f"{CALIBRATED}, with a census error of {errors.census:g} where the table gives none."]
    if errors.diet is not None:
        notes.append(f"The diets and intakes are fitted too, with a diet error of {errors.diet:g}.")
    observed = observed_rows(model.observations.census_biomass, model.observations.mean_biomass)
    counts = (observed > 0).sum(axis=0)
    for count, text in (
        (1, "One observation fixes the level, and not the seasons, of"),
        (0, "No observation is given, so only the censuses of other species bear on"),
    ):
        few = texts(model.species)[(counts == count) & (model.initial_biomass > 0)]
        if len(few):
            notes.append(f"{text}: {listing(few)}.")
    return notes


def solution_notes(model: Model, solution: "Solution") -> list[str]:
    """Return the notes on where the calibration departed from the best fit, and why."""
    notes = []
    if solution.stabilised.any():
        notes.append(
            "Given more self-regulation than its fit needs, so that the web keeps to its cycle: "
            f"{listing(texts(model.species)[solution.stabilised])}."
        )
    if solution.harm_avoided:
        outcome = "the rates are left as they were"
        if solution.share_applied > 0:
            outcome = f"only {100 * solution.share_applied:.0f} % of each change, in ln, is applied"
        notes.append(
            f"{WARNING}{HELD_BACK} would {solution.harm_avoided}, so {outcome}. Check the "
            "censuses that are missed most, or allow a larger diet error, since the diets may conflict with them."
        )
    for reason in dict.fromkeys(solution.problems.values()):
        names = [model.species[species] for species, problem in solution.problems.items() if problem == reason]
        notes.append(f"{WARNING}Not held on a stable cycle, since {reason}: {listing(names)}.")
    if not solution.has_converged:
        notes.append(
            f"{WARNING}The calibration was still improving after {solution.iterations} steps, so smaller changes "
            "may serve."
        )
    return notes


def earlier_notes(model: Model) -> list[str]:
    """Return the model's notes, with each warning about the estimated rates turned into a plain note on the past."""
    notes = []
    for note in model.notes:
        if note.startswith(WARNING + MADE_UNDER):  # it is about a calibration that this one replaces
            continue
        if note.startswith(WARNING) and not note.startswith(SCENARIO_NOTES):
            note = f"Before calibration: {note.removeprefix(WARNING)}"
        notes.append(note)
    return notes


def scenario_notes(model: Model) -> list[str]:
    """Say what the calibration does with each part of the model's scenario."""
    notes = []
    if harvests := lasting_harvests(model):
        notes.append(f"{INCLUDES_HARVESTS} {'; '.join(map(describe_harvest, harvests))}.")
    if parts := left_out_parts(model):
        notes.append(
            f"{WARNING}{LEAVES_OUT}. These parts of the scenario are left out of the fit, and apply afterwards: "
            f"{'; '.join(dict.fromkeys(parts))}."
        )
    return notes


def diet_notes(model: Model, shifts: Floats) -> list[str]:
    """Warn of diets that the calibration moved far. `shifts` are the shares of other food, (stage, season, species)."""
    before, after = np.nan_to_num(shifts).max(axis=1)
    moved = texts(model.species)[(after > _MOVED) & (after > before)]
    if len(moved) == 0:
        return []
    return [
        f"{WARNING}The calibration leaves over half of a diet as other food than the table says, so be careful with "
        f"scenarios that depend on: {listing(moved)}. A smaller diet error holds the diets closer."
    ]
