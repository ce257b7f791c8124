"""What a run or a comparison found, in plain sentences."""

import numpy as np
import xarray as xr

from ....engine.common.errors import listing
from ...common.formatting import count, number, percent
from ...common.run_data import fit_pairs, variant_runs, worst_ratios
from .summary import describe_persistence, dynamics_of, has_observations, losses, survivors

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
    compared, extinct, zero = (int(run[f"fit_{name}"]) for name in ("compared", "left_out_extinct", "left_out_zero"))
    left_out = [f"{extinct:,} of extinct species"] * bool(extinct) + [count(zero, "zero")] * bool(zero)
    aside = f" Left out: {' and '.join(left_out)}." if left_out else ""
    if np.isnan(run["averaged_since"].item()):
        return "The fit to the field data needs a run of a year or more."
    if not compared:
        return f"No observation can be compared with the simulation.{aside}"
    ratios = worst_ratios(fit_pairs(run))
    worst = int(np.nanargmax(np.abs(ratios)))
    return (
        f"Of {count(compared, 'observed biomass').replace('biomass', 'biomasses' if compared > 1 else 'biomass')}, "
        f"{percent(run['fit_within_factor_10'].item())} are met within a factor of 10, and the typical miss (root mean "
        f"square) is a factor of {number(10 ** run['fit_rms'].item(), '.2g')}. The worst is "
        f"{run['species'].values[worst]}, "
        f"{number(10 ** abs(ratios[worst]))} times too {'high' if ratios[worst] > 0 else 'low'}.{aside}"
    )


def run_findings(run: xr.Dataset) -> list[str]:
    return [
        f"{describe_persistence(run)}.",
        _losses(run),
        _period(run),
        *([_fit(run)] if has_observations(run) else []),
    ]


def comparison_findings(result: xr.Dataset) -> list[str]:
    runs = variant_runs(result)
    alive = {name: survivors(run)[0] for name, run in runs.items()}
    fewest, most = min(alive, key=alive.__getitem__), max(alive, key=alive.__getitem__)
    findings = [f"Survivors range from {alive[fewest]} ({fewest}) to {alive[most]} ({most})."]
    if alive[fewest] == alive[most]:
        findings = [f"In every variant, {alive[most]} species survive."]
    differing = result["species"].values[result["fate_differs"].values == 1]
    if len(differing):
        findings.append(f"The fate of {len(differing)} species depends on the variant: {listing(differing, _NAMED)}.")
    misses = {
        name: 10 ** run["fit_common_rms"].item() for name, run in runs.items() if run["fit_common_compared"].item()
    }
    if len(misses) > 1:
        best, worst = min(misses, key=misses.__getitem__), max(misses, key=misses.__getitem__)
        findings.append(
            f"On the species that always survive, the typical miss of the field data is a factor of {misses[best]:.2f} "
            f"at best ({best}) and {misses[worst]:.2f} at worst ({worst})."
        )
    if failed := [str(name) for name in result["variant"].values if name not in runs]:
        findings.append(f"Did not run: {listing(failed)}.")
    return findings
