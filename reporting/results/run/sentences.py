"""The findings with which the report of a run opens."""

import numpy as np
import xarray as xr

from ....engine.common.errors import listing
from ...common.formatting import number
from ...common.run_data import fit_pairs, fit_shares, worst_ratios
from ..common.descriptions import describe_shares, is_calibrated
from . import outcome

_MOST_NAMED = 6


def run_findings(run: xr.Dataset) -> list[str]:
    """Return short paragraphs on who survives, what the web settles into, and how well it fits the field data."""
    findings = [f"{outcome.describe_persistence(run)}.", _describe_extinctions(run), _describe_settling(run)]
    findings += outcome.accuracy_warnings(run)
    if outcome.has_observations(run):
        findings.append(_describe_fit(run))
    return findings


def _describe_extinctions(run: xr.Dataset) -> str:
    """Say which species die out, and when."""
    extinctions = outcome.extinctions(run)
    if not extinctions:
        return "No species dies out."
    unit = run.attrs["time_unit"]
    named = listing((f"{name} ({unit} {number(time)})" for name, time in extinctions), _MOST_NAMED)
    text = f"Species that die out, the earliest first: {named}."
    if len(extinctions) > _MOST_NAMED:
        _, last_time = extinctions[-1]
        text += f" The last one dies out in {unit} {number(last_time)}."
    return text


def _describe_settling(run: xr.Dataset) -> str:
    """Say what the web settles into, and which species have not settled."""
    sentences = [outcome.describe_dynamics(run)]
    for dynamics, opening in (
        ("declining", "Still declining"),
        ("not settled", "Still changing"),
    ):
        names = run["species"].values[run["species_dynamics"].values == dynamics]
        if len(names):
            sentences.append(f"{opening}: {listing(names, _MOST_NAMED)}.")
    return " ".join(sentences)


def _describe_fit(run: xr.Dataset) -> str:
    """Say how well the run matches the field data, or why that cannot be told."""
    if not outcome.has_averages(run):
        return "The fit to the field data needs a run of a year or more."
    if outcome.is_at_rest(run):
        return outcome.AT_REST
    observations, shares = fit_shares(run)
    if not observations:
        return "No observation can be compared with the simulation."

    sentences = [describe_shares(observations, shares)]
    if shares["fit_all_within_factor_2"] < shares["fit_constant_within_factor_2"]:
        sentences.append("So the run fits worse than constant biomasses do.")
        if not is_calibrated(run):
            sentences.append("Calibrate the model before you trust a scenario.")
    if run["fit_compared"].item():
        sentences += _describe_misses(run)
    return " ".join(sentences)


def _describe_misses(run: xr.Dataset) -> list[str]:
    """Return sentences on the typical and on the largest difference between survivors and their observations."""
    typical_factor = number(10 ** run["fit_rms"].item(), ".2g")
    sentences = [f"Among the survivors, the run typically misses by a factor of {typical_factor} (root mean square)."]
    constant_rms = outcome.similar_constant_rms(run)
    if constant_rms is not None:
        sentences.append(outcome.describe_no_better_than_constant(number(10**constant_rms, ".2g")))

    log_ratios = worst_ratios(fit_pairs(run))
    worst = int(np.nanargmax(np.abs(log_ratios)))
    direction = "high" if log_ratios[worst] > 0 else "low"
    sentences.append(
        f"The largest miss is for {run['species'].values[worst]}, whose simulated biomass is "
        f"{number(10 ** abs(log_ratios[worst]))} times too {direction}."
    )
    return sentences
