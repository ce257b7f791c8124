"""The sections of the page for a run or a comparison, in the reader's order."""

import json
from collections.abc import Callable
from functools import partial

import xarray as xr
from matplotlib.figure import Figure

from ....analysis.structure.metrics import structure_of
from ....engine.common.errors import listing
from ...common.formatting import count
from ...common.run_data import has_average_year, main_variant, variant_runs, web_flows
from ...figures import average_year as year
from ...figures import field_data as field
from ...figures import trajectories as whole
from ...figures import variants, web
from ...page.elements import Block, Grid, Items, Plot, Section, Text
from ..comparison import biomass_table, criteria_table, fate_table, variant_table
from .sentences import comparison_findings, run_findings
from .species_table import species_table
from .summary import averaged_years, criteria_rows, describe_run, describe_web, has_observations, structure_tables


def plot(draw: Callable[[xr.Dataset], Figure], result: xr.Dataset, caption: str) -> Plot:
    return Plot(draw.__name__, partial(draw, result), caption)


def _overview(result: xr.Dataset, run: xr.Dataset, variant: str) -> Section:
    blocks: list[Block] = [Text(" ".join(filter(None, [f"{describe_web(result)}.", result.attrs["description"]])))]
    if variant:
        blocks.append(Items(comparison_findings(result), f"Across {count(result.sizes['variant'], 'variant')}"))
    lead = f"The variant {variant}, which the next sections show" if variant else "The run"
    return Section("Findings", [*blocks, Items(run_findings(run), f"{lead}: {describe_run(run)}")])


def _year(run: xr.Dataset) -> Section:
    blocks: list[Block] = []
    if has_average_year(run):
        blocks.append(plot(year.year_by_role, run, f"The average of the last {count(averaged_years(run), 'year')}."))
        if set(run["group"].values) - set(run["role"].values) and run["annual_biomass"].values.any():
            caption = (
                "The same by group, the largest first, each on its own scale. Titles give how many of its "
                "species survive."
            )
            blocks.append(plot(year.year_by_group, run, caption))
        if run["annual_biomass"].values.any():
            blocks.append(
                plot(
                    year.heat_map,
                    run,
                    "Each survivor's week against its own mean, by group and time of peak. Dotted lines part "
                    "the seasons.",
                )
            )
    blocks.append(plot(whole.long_run, run, "The whole run, with a line for each species."))
    blocks.append(
        plot(whole.phase_portrait, run, "Predators against prey. The last part is the one that the averages cover.")
    )
    return Section("The year" if has_average_year(run) else "The run", blocks)


def _field(run: xr.Dataset) -> Section:
    sad = plot(
        field.abundance,
        run,
        "Species abundance distributions. The distance (Kolmogorov–Smirnov) runs from 0, alike, to 1.",
    )
    criteria = [Grid("Plausibility criteria", rows)] if (rows := criteria_rows(run, run)) else []
    if not has_observations(run):
        return Section(
            "Against the field",
            [
                Text("The model has no observed biomasses to compare with."),
                *[sad] * (run.sizes["species"] > 5),
                *criteria,
            ],
        )
    blocks = [
        plot(field.fit, run, "Each mark is a surviving species. On the line, the simulation meets the observation.")
    ]
    if run["fit_compared"].item():
        growth = "Growth over breeding, to the post-breeding census or the last one before it that a species has."
        blocks += [
            plot(field.breeding_growth, run, growth),
            plot(field.worst_fit, run, "The worst-fitted species, with a mark for each census."),
            sad,
        ]
    return Section("Against the field", [*blocks, *criteria])


def _web(run: xr.Dataset) -> Section:
    flows = web_flows(run)
    seasonal = len(flows.seasons) > 1
    blocks: list[Block] = [
        Text(
            f"Fluxes come from {flows.basis}. A ribbon's width is the biomass "
            f"eaten{', on one scale for all seasons' * seasonal}."
        )
    ]
    for at, season in enumerate(flows.seasons):
        blocks.append(
            Plot(
                f"flux_diagram_{at + 1}",
                partial(web.flux_diagram, run, season),
                f"Who eats what{f' in {season}' * seasonal}.",
            )
        )
    blocks += [Grid(title, rows) for title, rows in structure_tables(structure_of(flows)).items()]
    if seasonal:
        blocks.append(
            plot(
                web.structure,
                run,
                f"Each mark is a taxon. The last two panels compare {flows.seasons[0]} with {flows.seasons[1]}.",
            )
        )
    return Section("The web in each season" if seasonal else "The web", blocks)


def _variants(result: xr.Dataset) -> Section:
    names, unit = list(variant_runs(result)), result.attrs["time_unit"]
    table = variant_table(result)
    note = "RMS is of log10(simulated/observed); “common” takes only the species that survive in every variant." * (
        "RMS" in table[0]
    )
    blocks: list[Block] = [Grid("Variants", table, 2, note)]
    failures = zip(result["variant"].values, result["failure"].values, strict=True)
    if failed := [f"{name}: {reason}" for name, reason in failures if reason]:
        blocks.append(Items(failed, "Did not run"))
    blocks.append(plot(variants.variant_scores, result, "The variants side by side."))
    blocks.append(plot(variants.variant_trajectories, result, "The whole run of each variant."))
    if criteria := criteria_table(result):
        blocks.append(Grid("Plausibility criteria", criteria, 2))
    header = ["Species", *(name.replace("/", " / ") for name in names)]
    if fates := fate_table(result, survivor="lives"):
        blocks.append(Grid(f"Where they disagree: the {unit} of extinction", [header, *fates]))
    if means := biomass_table(result):
        blocks.append(
            Grid(
                f"Mean biomass ({result.attrs['biomass_unit']}) of the common survivors that differ most",
                [header, *means],
            )
        )
    return Section("The variants", blocks)


def provenance_section(result: xr.Dataset, options: dict[str, str], notes: list[str]) -> Section:
    """Every kind of page ends with this."""
    attributes = result.attrs
    if "rtol" in attributes:
        options["Error allowed in a step (rtol)"] = f"{attributes['rtol']:g}"
        options["Extinction threshold"] = f"{attributes['extinction_threshold']:g} {attributes['biomass_unit']}"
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


def model_options(run: xr.Dataset) -> dict[str, str]:
    """As text, for the last section."""
    options = {"Response": run["response"].item()}
    if "type3" in options["Response"]:
        options["Hill exponent"] = f"{run['hill'].item():g}"
    if strengths := sorted(set(run["interference"].values.tolist()) - {0}):
        options["Interference"] = listing((f"{strength:g}" for strength in strengths), 6)
    options["Self-regulation"] = run["self_regulation"].item()
    if run.sizes["census"]:
        seasons = zip(run["season"].values, run["season_days"].values, strict=True)
        options["Seasons"] = listing(f"{season} ({days:g} days)" for season, days in seasons)
        options["Forcing"] = f"{run['forcing'].item()}, seasonality {run['seasonality'].item():g}"
    scenario = json.loads(run["scenario_events"].item() or "{}")
    for kind in ("harvest", "events"):
        entries = scenario.get(kind, [])
        for at, entry in enumerate(entries if isinstance(entries, list) else [entries], 1):
            parts = (f"{key} {listing(value) if isinstance(value, list) else value}" for key, value in entry.items())
            options[f"{kind.capitalize().removesuffix('s')} {at}"] = "; ".join(parts)
    return options


def run_sections(result: xr.Dataset, variant: str | None) -> list[Section]:
    variant = main_variant(result, variant)
    run = variant_runs(result)[variant]
    return [
        _overview(result, run, variant),
        _year(run),
        _field(run),
        _web(run),
        Section("Species", [species_table(run)]),
        *([_variants(result)] if variant else []),
        provenance_section(result, model_options(run), run["notes"].item().splitlines()),
    ]
