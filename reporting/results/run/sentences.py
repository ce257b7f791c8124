"""What a run found, in plain sentences."""

import numpy as np
import xarray as xr

from ....engine.common.errors import listing
from ...common.formatting import number
from ...common.run_data import fit_pairs, fit_shares, worst_ratios
from ..common.descriptions import describe_shares, is_calibrated
from .summary import (
    AT_REST,
    accuracy_warning,
    against_constant,
    describe_persistence,
    dynamics_of,
    has_observations,
    losses,
    rests,
)

_NAMED = 6


def _losses(run: xr.Dataset) -> str:
    lost, unit = losses(run), run.attrs["time_unit"]
    if not lost:
        return "No species is lost."
    named = listing((f"{name} ({unit} {number(time)})" for name, time in lost), _NAMED)
    return (
        f"Lost: {named}."
        if len(lost) <= _NAMED
        else f"Lost, from the first on: {named}, the last in {unit} {number(lost[-1][1])}."
    )


def _period(run: xr.Dataset) -> str:
    kind, names, kinds = dynamics_of(run), run["species"].values, run["species_dynamics"].values
    sentence = {
        "annual": "The web settles into a cycle that repeats every year.",
        "steady": "The web settles to a steady state.",
        "not settled": "The web has not settled by the end of the run.",
        "extinct": "Nothing is left to cycle.",
    }.get(kind, f"The web settles into a {kind}.")
    for label, words in (("declining", "Still declining"), ("not settled", "Still changing")):
        if (kinds == label).any():
            sentence += f" {words}: {listing(names[kinds == label], _NAMED)}."
    return sentence


def _fit(run: xr.Dataset) -> str:
    observations, shares = fit_shares(run)
    if np.isnan(run["averaged_since"].item()):
        return "The fit to the field data needs a run of a year or more."
    if rests(run):
        return f"{AT_REST}."
    if not observations:
        return "No observation can be compared with the simulation."
    sentence = f"The run has {describe_shares(observations, shares)}."
    if shares["fit_all_within_factor_2"] < shares["fit_constant_within_factor_2"]:
        sentence += " So it fits worse than constant biomasses do." + " Calibrate it before you trust a scenario." * (
            not is_calibrated(run)
        )
    if not run["fit_compared"].item():
        return sentence
    ratios = worst_ratios(fit_pairs(run))
    worst = int(np.nanargmax(np.abs(ratios)))
    return (
        f"{sentence} Among the survivors, the typical miss (root mean square) is a factor of "
        f"{number(10 ** run['fit_rms'].item(), '.2g')}{against_constant(run, as_factor=True)}. "
        f"The worst is {run['species'].values[worst]}, "
        f"{number(10 ** abs(ratios[worst]))} times too {'high' if ratios[worst] > 0 else 'low'}."
    )


def run_findings(run: xr.Dataset) -> list[str]:
    return [
        f"{describe_persistence(run)}.",
        _losses(run),
        _period(run),
        *accuracy_warning(run),
        *([_fit(run)] if has_observations(run) else []),
    ]
