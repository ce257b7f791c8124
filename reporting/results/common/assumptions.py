"""The last section of every page: assumptions, options and sources."""

from __future__ import annotations

import json

import xarray as xr

from ....engine.common.errors import listing
from ....engine.model.scenarios.registry import list_titles
from ....engine.results.stored_model import calendar_from_result
from ...page.elements import Block, Grid, Items, Section, Text


def provenance_section(result: xr.Dataset, options: dict[str, str], notes: list[str]) -> Section:
    """Every kind of page ends with this."""
    attributes = result.attrs
    if "rtol" in attributes:
        options["Error allowed in a step (rtol)"] = f"{attributes['rtol']:g}"
        options["Extinction threshold"] = f"{attributes['extinction_threshold']:g} {attributes['biomass_unit']}"
        if "extinct_below" in result and result["extinct_below"].notnull().any() and attributes["extinction_threshold"]:
            options["Extinction threshold"] += ", or a pool's own: in a budget, a millionth of its smallest stock"
    if "web_seed" in attributes:
        options["Seed of the synthetic web"] = str(attributes["web_seed"])
    options["Versions"] = f"seasonweb {attributes['seasonweb_version']}, {attributes['library_versions']}"
    blocks: list[Block] = [
        Items(notes, "Warnings, and what was assumed where data are missing", fold=True)
        if notes
        else Text("No rate rests on an assumption for missing data.")
    ]
    blocks.append(Grid("Options", [["Option", "Value"], *map(list, options.items())], 2))
    if attributes["credit"]:
        blocks.append(Text(attributes["credit"]))
    return Section("Assumptions and sources", blocks)


def _short(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def model_options(run: xr.Dataset) -> dict[str, str]:
    """As text, for the last section."""
    options = {"Response": run["response"].item()}
    if "type3" in options["Response"]:
        options["Hill exponent"] = f"{run['hill'].item():g}"
    if strengths := sorted(set(run["interference"].values.tolist()) - {0}):
        options["Interference"] = listing((f"{strength:g}" for strength in strengths), 6)
    options["Self-regulation"] = run["self_regulation"].item()
    if run.sizes["census"]:
        options["Seasons"] = calendar_from_result(run).describe_seasons()
        options["Forcing"] = f"{run['forcing'].item()}, seasonality {run['seasonality'].item():g}"
    scenario = json.loads(run["scenario_events"].item() or "{}")
    for kind, title in list_titles().items():
        entries = scenario.get(kind, [])
        for at, entry in enumerate(entries if isinstance(entries, list) else [entries], 1):
            parts = (
                f"{key} {listing(map(_short, value), 8) if isinstance(value, list) else value}"
                for key, value in entry.items()
            )
            options[f"{title} {at}"] = "; ".join(parts)
    return options
