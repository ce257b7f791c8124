"""What a calibration found, in sentences.

The result holds most of its measures at two stages, before and after the calibration. The shift of a diet is the
share of it that differs from the diet table.
"""

import numpy as np
import xarray as xr

from ....analysis.calibration.notes import CALIBRATED, HELD_BACK, INCLUDES_HARVESTS, LEAVES_OUT
from ....engine.common.errors import listing
from ....engine.common.notes import WARNING
from ...common.formatting import count, number, percent
from .changes import NO_CHANGE, describe_change, largest_changes

_MOST_DESCRIBED_CHANGES = 5


def calibration_findings(result: xr.Dataset) -> list[str]:
    """Return who survives, how well the censuses and diets are met, and what the largest changes mean."""
    conditions = _condition_notes(result)
    descriptions = [describe_change(result, change) for change in largest_changes(result)[:_MOST_DESCRIBED_CHANGES]]
    changes = list(dict.fromkeys(descriptions))  # the two swings of one rate share a sentence
    if not changes and not any(note.startswith(HELD_BACK) for note in conditions):
        changes = [NO_CHANGE]
    return [
        *_survival_findings(result),
        *conditions,
        _describe_census_fit(result),
        *_diet_findings(result),
        _describe_validation(result),
        *changes,
    ]


def _survival_findings(result: xr.Dataset) -> list[str]:
    """Say how many species survive before and after the calibration, and which could not be held on a cycle."""
    started = int(((result["initial_biomass"] > 0) & (result["role"] != "detritus")).sum())
    survivors = (result["persistence"] * started).round()
    before = number(survivors.sel(stage="before").item(), ".0f")
    after = number(survivors.sel(stage="after").item(), ".0f")
    problems = result["problem"].values

    text = f"{after} of {started} species survive"
    if not any(problems):
        text += f", on a stable cycle whose largest multiplier is {result['largest_multiplier'].item():.3f}"
    findings = [f"{text}. Before the calibration, {before} did."]
    for problem in dict.fromkeys(problems):
        if problem:
            names = listing(result["species"].values[problems == problem], most=8)
            findings.append(f"These species could not be held on a stable cycle, since {problem}: {names}.")
    return findings


def _condition_notes(result: xr.Dataset) -> list[str]:
    """Return the latest calibration's notes on the scenario's part in the fit, and on changes that were held back."""
    conditions: list[str] = []
    for line in result["notes"].item().splitlines():
        note = line.removeprefix(WARNING)
        if note.startswith(CALIBRATED):
            conditions = []  # those so far belong to an earlier calibration
        elif note.startswith((INCLUDES_HARVESTS, LEAVES_OUT, HELD_BACK)):
            conditions.append(note)
    return conditions


def _describe_census_fit(result: xr.Dataset) -> str:
    """Say what share of the observations is matched after the calibration, before it, and by a constant."""
    before_2, after_2 = result["fit_all_within_factor_2"].values
    before_10, after_10 = result["fit_all_within_factor_10"].values
    constant_2 = result["fit_constant_within_factor_2"].item()
    constant_10 = result["fit_constant_within_factor_10"].item()
    return (
        f"Of the {count(result.sizes['observation'], 'observation')}, the calibrated model meets {percent(after_2)} to "
        f"within a factor of 2, and {percent(after_10)} to within a factor of 10. Before, it met {percent(before_2)} "
        f"and {percent(before_10)}. A constant biomass for each species would meet {percent(constant_2)} and "
        f"{percent(constant_10)}."
    )


def _diet_findings(result: xr.Dataset) -> list[str]:
    """Say how far the simulated diets are from their table, or nothing if the web has no diets."""
    before, after = result["diet_shift"].values  # each (season, species)
    if np.isnan(after).all():
        return []
    sentences = [f"In the median diet, {percent(np.nanmedian(after))} of the food differs from the table."]
    if not np.isnan(before).all():
        sentences.append(f"Before, it was {percent(np.nanmedian(before))}.")
    season, consumer = np.unravel_index(np.nanargmax(after), after.shape)
    sentences.append(
        f"The largest difference is {percent(after[season, consumer])}, for {result['species'].values[consumer]} in "
        f"{result['season'].values[season]}."
    )
    return [" ".join(sentences)]


def count_left_out(result: xr.Dataset) -> int:
    """Return how many observations the cross-validation left out and predicted, which is 0 if there was none."""
    if "predictor" not in result.dims:
        return 0
    return int(result["validation_log_ratio"].isel(predictor=0).notnull().sum())


def _describe_validation(result: xr.Dataset) -> str:
    """Say how well the observations that were left out of the fit are predicted."""
    if "predictor" not in result.dims:
        return "The model was fitted to these same data. To learn how well it predicts others, use cross-validation."
    if count_left_out(result) == 0:
        return "Nothing could be left out for cross-validation: no species has two observations."

    miss_factors = 10 ** result["validation_median_miss"]
    calibrated = miss_factors.sel(predictor="calibrated").item()
    uncalibrated = miss_factors.sel(predictor="uncalibrated").item()
    constant = miss_factors.sel(predictor="constant").item()
    text = (
        f"Left out in turn, {count(count_left_out(result), 'observation')} were predicted from the others. The median "
        f"miss is {_describe_miss(calibrated)} for the calibrated model, {_describe_miss(uncalibrated)} for the "
        f"uncalibrated one, and {_describe_miss(constant)} for a constant biomass."
    )
    if calibrated < min(uncalibrated, constant):
        return text
    rival = "a constant" if constant < uncalibrated else "the uncalibrated one"
    return f"{text} So the calibrated model predicts no better than {rival}."


def _describe_miss(factor: float) -> str:
    if np.isfinite(factor):
        return f"a factor of {factor:.2f}"
    return "an extinction"
