"""What was run, in words that every kind of result uses."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ....engine.common.errors import listing
from ....engine.model.model import IMPORT, living_roles, role_word
from ....engine.model.responses import ARENA
from ...common.formatting import count, number, percent

FEW_SPECIES = 12


def describe_web(result: xr.Dataset) -> str:
    roles = result["role"].values.tolist()
    imports = result["resource"].values[result["resource_group"].values == IMPORT]
    counts = {role: roles.count(role) for role in living_roles(roles)}
    others = {"detritus": roles.count("detritus"), "resource": result.sizes["resource"] - len(imports)}
    parts = [
        f"{own:,} {role_word(role, own)}"
        for role, own in (counts | others).items()
        if own or role in ("predator", "prey")
    ]
    links = count(int((~np.isin(result["link_prey"].values, imports)).sum()), "link")
    return f"{result.attrs['title']}: {listing([*parts, links])}"


def is_calibrated(result: xr.Dataset) -> bool:
    return "Calibrated to the censuses" in result["notes"].item()


def describe_run(result: xr.Dataset) -> str:
    unit, rule = result.attrs["time_unit"], result["self_regulation"].item()
    length = count(result.attrs["duration"], unit)
    if result.attrs["start_time"]:
        length += f" from {unit} {result.attrs['start_time']:,.10g}"
    options = [f"{result['response'].item()} response"]
    strengths = set(result["interference"].values[result["predator_response"].values == ARENA].tolist())
    if len(strengths) == 1 and (strength := strengths.pop()):
        options.append(f"vulnerability {1 + 1 / strength:.4g}")
    if rule != "given":
        options.append(f"{rule} self-regulation")
    if result.sizes["season"] > 1:
        options.append(f"{result['forcing'].item()} forcing")
    if result["seasonality"].item() != 1:
        options.append(f"seasonality {result['seasonality'].item():g}")
    options += ["calibrated"] * is_calibrated(result)
    scenario = f"; scenario: {result['scenario'].item()}" if result["scenario_events"].item() else ""
    return f"{length}; {listing(options)}{scenario.replace('scenario: scenario', 'with a scenario')}"


def criteria_rows(figures: xr.Dataset, result: xr.Dataset) -> list[list[str]]:
    """The four plausibility criteria, for species with a maximum growth rate, and for all of a small model with one."""
    judged = result["max_growth_rate"].notnull().values
    shown = np.flatnonzero(judged | (judged.any() and len(judged) <= FEW_SPECIES))
    start = np.where(result["initial_biomass"].values > 0, result["initial_biomass"].values, np.nan)
    mean, lowest, excess, above = (
        figures[name].values for name in ("mean_biomass", "minimum_biomass", "growth_excess", "time_above_max_growth")
    )
    rows = [
        [
            str(result["species"].values[at]),
            number(mean[at] / start[at]),
            number(lowest[at] / start[at]),
            number(100 * excess[at], "+.0f"),
            number(100 * above[at], ".1f"),
        ]
        for at in shown
    ]
    return (
        [["species", "mean / start", "lowest / start", "growth over its maximum (%)", "time above it (%)"], *rows]
        if rows
        else []
    )


def describe_shares(observations: int, shares: Mapping[str, float]) -> str:
    within_2, within_10, constant_2, constant_10 = (
        percent(shares[f"fit_{name}_within_factor_{factor}"]) for name in ("all", "constant") for factor in (2, 10)
    )
    return (
        f"{within_2} of {count(observations, 'observation')} within a factor of 2 and {within_10} within 10, the "
        "extinct "
        f"counted as misses; a constant for each species gets {constant_2} and {constant_10}"
    )
