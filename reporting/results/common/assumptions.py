"""The last section of every report, which lists the assumptions, the options and the sources."""

from __future__ import annotations

import json
from collections.abc import Mapping

import xarray as xr

from ....engine.common.errors import listing
from ....engine.model.scenarios.registry import list_titles
from ....engine.results.stored_model import calendar_from_result
from ...page.elements import Block, Grid, Items, Section, Text


def assumptions_section(result: xr.Dataset, options: dict[str, str]) -> Section:
    """Return the section with the result's notes, the given options of its model, and how it was computed."""
    blocks: list[Block] = []
    notes = result["notes"].item().splitlines()
    if notes:
        blocks.append(Items(notes, "Warnings, and what was assumed where data are missing", fold=True))
    else:
        blocks.append(Text("No rate rests on an assumption for missing data."))

    rows = [[option, value] for option, value in (options | _computing_options(result)).items()]
    blocks.append(Grid("Options", [["Option", "Value"], *rows], text_columns=2))
    if result.attrs["credit"]:
        blocks.append(Text(result.attrs["credit"]))
    return Section("Assumptions and sources", blocks)


def _computing_options(result: xr.Dataset) -> dict[str, str]:
    """Return the solver's settings and the versions of the software, as text."""
    attributes = result.attrs
    options = {}
    if "rtol" in attributes:
        options["Relative error allowed in a step (rtol)"] = f"{attributes['rtol']:g}"
        options["Extinction threshold"] = _describe_extinction_threshold(result)
    if "web_seed" in attributes:
        options["Seed of the synthetic web"] = str(attributes["web_seed"])
    options["Versions"] = f"seasonweb {attributes['seasonweb_version']}, {attributes['library_versions']}"
    return options


def _describe_extinction_threshold(result: xr.Dataset) -> str:
    threshold = result.attrs["extinction_threshold"]
    text = f"{threshold:g} {result.attrs['biomass_unit']}"
    if threshold and "extinct_below" in result and result["extinct_below"].notnull().any():
        text += ", except where a species has its own. In a budget, that is a millionth of its smallest stock."
    return text


def model_options(run: xr.Dataset) -> dict[str, str]:
    """Return the options of the model and the entries of its scenario, as text under the labels of the report."""
    response = run["response"].item()
    options = {"Functional response": response}
    if "type3" in response:
        options["Hill exponent"] = f"{run['hill'].item():g}"
    interferences = sorted(set(run["interference"].values.tolist()) - {0})
    if interferences:
        options["Interference"] = listing((f"{interference:g}" for interference in interferences), most=6)
    options["Self-regulation"] = run["self_regulation"].item()
    if run.sizes["census"]:
        options["Seasons"] = calendar_from_result(run).describe_seasons()
        options["Forcing"] = f"{run['forcing'].item()}, seasonality {run['seasonality'].item():g}"

    scenario = json.loads(run["scenario_events"].item() or "{}")
    for part, label in list_titles().items():
        entries = scenario.get(part, [])
        if not isinstance(entries, list):
            entries = [entries]
        for position, entry in enumerate(entries, start=1):
            options[f"{label} {position}"] = _describe_entry(entry)
    return options


def _describe_entry(entry: Mapping[str, object]) -> str:
    """Return one entry of a scenario as text, such as 'species hare; rate 0.3'."""
    phrases = []
    for key, value in entry.items():
        if isinstance(value, list):
            phrases.append(f"{key} {listing(map(_short_text, value), most=8)}")
        else:
            phrases.append(f"{key} {value}")
    return "; ".join(phrases)


def _short_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4g}"
    return str(value)
