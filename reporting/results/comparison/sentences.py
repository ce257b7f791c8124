"""What a comparison found across its variants, in sentences."""

import numpy as np
import xarray as xr

from ....engine.common.errors import listing
from ...common.formatting import percent
from ...common.run_data import fit_shares, variant_runs
from ..run.outcome import count_survivors, is_at_rest

_MOST_NAMED = 6
# The scores of a calibration, each with what is said of the variant that has the lowest.
_CALIBRATION_MERITS = {
    "calibration_change": "needs the least change of its rates",
    "validation_median_miss": "best predicts the observations that were left out",
}


def comparison_findings(result: xr.Dataset) -> list[str]:
    """Return the findings with which the report of a comparison opens."""
    runs = variant_runs(result)
    findings = [_describe_survivors(runs), *_fit_findings(runs), *resting_findings(result)]
    findings += calibration_findings(result)
    differing = result["species"].values[result["fate_differs"].values == 1]
    if len(differing):
        findings.append(
            f"The fate of {len(differing)} species depends on the variant: {listing(differing, _MOST_NAMED)}."
        )
    findings += _shared_error_findings(runs)
    failures = failure_reasons(result)
    if failures:
        findings.append(f"These variants did not run: {listing(failures)}.")
    return findings


def failure_reasons(result: xr.Dataset) -> dict[str, str]:
    """Return why each variant that did not run failed, by its name."""
    pairs = zip(result["variant"].values, result["failure"].values, strict=True)
    return {str(name): str(reason) for name, reason in pairs if reason}


def _lowest_and_highest(scores: dict[str, float]) -> tuple[str, str]:
    """Return the names of the variants with the lowest and with the highest score."""
    return min(scores, key=lambda name: scores[name]), max(scores, key=lambda name: scores[name])


def _describe_survivors(runs: dict[str, xr.Dataset]) -> str:
    """Say in which variants the fewest and the most species survive."""
    survivors: dict[str, float] = {}
    for name, run in runs.items():
        survivors[name], _ = count_survivors(run)
    fewest, most = _lowest_and_highest(survivors)
    if survivors[fewest] == survivors[most]:
        return f"In every variant, {survivors[most]} species survive."
    return f"The number of surviving species ranges from {survivors[fewest]} ({fewest}) to {survivors[most]} ({most})."


def _fit_findings(runs: dict[str, xr.Dataset]) -> list[str]:
    """Say which variants match the fewest and the most observations, or nothing if there are none."""
    shares = {}
    for name, run in runs.items():
        _, shares[name] = fit_shares(run)
    scores = {name: shares[name]["fit_all_within_factor_2"] for name in runs}
    if np.isnan(list(scores.values())).any():
        return []
    worst, best = _lowest_and_highest(scores)
    return [
        f"The variants meet between {percent(scores[worst])} ({worst}) and {percent(scores[best])} ({best}) of the "
        "observations to within a factor of 2. A constant biomass for each species would meet "
        f"{percent(shares[best]['fit_constant_within_factor_2'])}."
    ]


def _shared_error_findings(runs: dict[str, xr.Dataset]) -> list[str]:
    """Say how far the best and the worst variant miss the species that survive in all variants."""
    factors = {}
    for name, run in runs.items():
        if run["fit_common_compared"].item():
            factors[name] = 10 ** run["fit_common_rms"].item()
    if len(factors) < 2:
        return []
    best, worst = _lowest_and_highest(factors)
    return [
        "For the species that survive in every variant, the runs typically miss the field data by a factor of "
        f"{factors[best]:.2f} at best ({best}) and {factors[worst]:.2f} at worst ({worst})."
    ]


def resting_findings(result: xr.Dataset) -> list[str]:
    """Return an explanation if no variant moves from the observed biomasses, and otherwise nothing."""
    if not all(is_at_rest(run) for run in variant_runs(result).values()):
        return []
    return [
        "Every variant stays at the observed biomasses, because its rates were derived to balance there. "
        "To see how the variants differ, add a scenario."
    ]


def calibration_findings(result: xr.Dataset) -> list[str]:
    """Return which variant calibrates best, and where calibrating makes the predictions worse."""
    runs = variant_runs(result)
    findings = []
    for variable, merit in _CALIBRATION_MERITS.items():
        if variable not in result or result[variable].isnull().all():
            continue
        scores = {name: run[variable].item() for name, run in runs.items()}
        if len(set(scores.values())) > 1:
            best, _ = _lowest_and_highest(scores)
            findings.append(f"{best} {merit}.")

    if "validation_median_miss" in result:
        worsened = []
        for name, run in runs.items():
            if run["validation_median_miss"] > run["validation_median_miss_uncalibrated"]:
                worsened.append(name)
        if worsened:
            findings.append(
                f"For {listing(worsened)}, the uncalibrated model predicts the left-out observations better."
            )
    return findings
