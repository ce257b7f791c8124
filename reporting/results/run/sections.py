"""The sections of the page for a run, in the reader's order."""

from functools import partial

import xarray as xr

from ....analysis.structure.metrics import structure_of
from ....engine.model.model import role_word
from ...common.formatting import count
from ...common.run_data import has_average_year, web_flows
from ...figures import average_year, field_data, trajectories, trophic, web
from ...page.elements import Block, Grid, Items, Plot, Section, Text, plot
from ..common.assumptions import model_options, provenance_section
from ..common.descriptions import criteria_rows, describe_run, describe_web
from ..structure import structure_tables
from .scenario import catch_blocks, effect_blocks
from .sentences import run_findings
from .species_table import species_table
from .summary import AT_REST, averaged_years, has_observations, rests


def overview(run: xr.Dataset, lead: str = "The run", *first: Block) -> Section:
    about = Text(" ".join(filter(None, [f"{describe_web(run)}.", run.attrs["description"]])))
    return Section("Findings", [about, *first, Items(run_findings(run), f"{lead}: {describe_run(run)}")])


def _year(run: xr.Dataset) -> Section:
    blocks: list[Block] = []
    eaters, foods = run["trophic_role"].values[:2]
    if rests(run):
        return Section("The run", [plot(trajectories.long_run, run, "The whole run, with a line for each species.")])
    if has_average_year(run):
        blocks.append(
            plot(average_year.year_by_role, run, f"The average of the last {count(averaged_years(run), 'year')}.")
        )
        if set(run["group"].values) - set(run["role"].values) and run["annual_biomass"].values.any():
            caption = (
                "The same by group, the largest first, each on its own scale. Titles give how many of its "
                "species survive. In an observed total, a species that was not counted then stands at its "
                "typical biomass."
            )
            blocks.append(plot(average_year.year_by_group, run, caption))
        if run["annual_biomass"].values.any():
            blocks.append(
                plot(
                    average_year.heat_map,
                    run,
                    "Each survivor's week against its own mean, by group and time of peak. Dotted lines part "
                    "the seasons.",
                )
            )
    blocks.append(plot(trajectories.long_run, run, "The whole run, with a line for each species."))
    blocks.append(
        plot(
            trajectories.phase_portrait,
            run,
            f"{role_word(eaters).capitalize()} against {role_word(foods)}. The last part is the one that the "
            "averages cover.",
        )
    )
    return Section("The year" if has_average_year(run) else "The run", blocks)


def _field(run: xr.Dataset) -> Section:
    sad = plot(
        field_data.abundance,
        run,
        "Species abundance distributions. The distance (Kolmogorov–Smirnov) runs from 0, alike, to 1.",
    )
    criteria = [Grid("Plausibility criteria", rows)] if (rows := criteria_rows(run, run)) else []
    if rests(run):
        return Section("Against the field", [Text(f"{AT_REST}."), sad, *criteria])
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
        plot(
            field_data.fit, run, "Each mark is a surviving species. On the line, the simulation meets the observation."
        )
    ]
    if run["fit_compared"].item():
        growth = "Growth over breeding, to the post-breeding census or the last one before it that a species has."
        blocks += [plot(field_data.breeding_growth, run, growth)] * ("consumer" not in run["trophic_role"].values)
        blocks += [
            plot(field_data.worst_fit, run, "The worst-fitted species, with a mark for each census."),
            sad,
        ]
    return Section("Against the field", [*blocks, *criteria])


def _web(run: xr.Dataset) -> Section:
    flows = web_flows(run)
    seasonal = len(flows.seasons) > 1
    blocks: list[Block] = [Text(f"Fluxes come from {flows.basis}.")]
    for at, season in enumerate(flows.seasons):
        blocks.append(
            Plot(
                f"flux_diagram_{at + 1}",
                partial(web.flux_diagram, run, season),
                f"Who eats what{f' in {season}' * seasonal}. A ribbon's width is the biomass "
                f"eaten{', on one scale for all seasons' * seasonal}.",
            )
        )
    if "consumer" in flows.role:
        blocks[1:1] = [
            Plot(
                f"trophic_web_{at + 1}",
                partial(trophic.trophic_web, run, season),
                f"The web by trophic level{f' in {season}' * seasonal}. A mark grows with the logarithm of the "
                "biomass.",
            )
            for at, season in enumerate(flows.seasons)
        ]
        blocks.append(
            plot(
                trophic.trophic_impacts,
                run,
                "Direct and indirect effects of feeding and fishing, for those with the largest. Blue is a gain.",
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


def run_sections(run: xr.Dataset) -> list[Section]:
    return [
        overview(run, "The run", *effect_blocks(run, run)),
        *run_details(run),
    ]


def run_details(run: xr.Dataset) -> list[Section]:
    caught = catch_blocks(run)
    return [
        _year(run),
        *[Section("Catches", caught)] * bool(caught),
        _field(run),
        _web(run),
        Section("Species", [species_table(run)]),
        provenance_section(run, model_options(run), run["notes"].item().splitlines()),
    ]
