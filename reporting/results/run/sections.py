"""The sections of the report of a run."""

from collections.abc import Sequence
from functools import partial

import xarray as xr

from ....analysis.structure.metrics import structure_of
from ....engine.model.model import role_word
from ...common.formatting import count
from ...common.run_data import has_average_year, web_flows
from ...figures import average_year, field_data, trajectories, trophic, web
from ...page.elements import Block, Grid, Items, Plot, Section, Text, plot
from ..common.assumptions import assumptions_section, model_options
from ..common.descriptions import (
    CRITERIA_HEADER,
    CRITERIA_NOTE,
    criteria_rows,
    describe_run,
    describe_web,
    introduction,
)
from ..structure import structure_tables
from . import outcome
from .catches import catch_blocks
from .effects import effect_blocks
from .sentences import run_findings
from .species_table import species_table

# With fewer species, an abundance distribution is worth showing only beside an observed one.
_FEWEST_FOR_A_DISTRIBUTION = 6


def run_sections(run: xr.Dataset) -> list[Section]:
    """Return all the sections of the report, in the order in which they are read."""
    return [findings_section(run, "The run", effect_blocks(run, run)), *detail_sections(run)]


def findings_section(run: xr.Dataset, run_name: str, leading_blocks: Sequence[Block]) -> Section:
    """Return the first section, in which `leading_blocks` stand before the findings of the run itself."""
    opening = Text(introduction(describe_web(run), run))
    findings = Items(run_findings(run), f"{run_name}: {describe_run(run)}")
    return Section("Findings", [opening, *leading_blocks, findings])


def detail_sections(run: xr.Dataset) -> list[Section]:
    """Return the sections that follow the findings. The last of them lists the assumptions."""
    sections = [_biomass_section(run)]
    catches = catch_blocks(run)
    if catches:
        sections.append(Section("Catches", catches))
    return [
        *sections,
        Section("Against the field", _field_blocks(run)),
        _web_section(run),
        Section("Species", [species_table(run)]),
        assumptions_section(run, model_options(run)),
    ]


def _biomass_section(run: xr.Dataset) -> Section:
    """Return the section on biomass through the year and through the whole run."""
    whole_run = plot(trajectories.long_run, run, "Biomass through the whole run, with a line for each species.")
    if outcome.is_at_rest(run):
        return Section("The run", [whole_run])

    eaters, foods = run["trophic_role"].values[:2]
    caption = (
        f"The total biomass of the {role_word(eaters)} against that of the {role_word(foods)}. "
        "The averages in this report cover the last part of the run."
    )
    portrait = plot(trajectories.phase_portrait, run, caption)
    if has_average_year(run):
        return Section("The year", [*_average_year_plots(run), whole_run, portrait])
    return Section("The run", [whole_run, portrait])


def _average_year_plots(run: xr.Dataset) -> list[Plot]:
    """Return the plots of the average year: by role, by group if there are groups, and by species."""
    years = count(outcome.averaged_years(run), "year")
    plots = [plot(average_year.year_by_role, run, f"Total biomass through the year, averaged over the last {years}.")]
    if not run["annual_biomass"].values.any():
        return plots

    has_groups = bool(set(run["group"].values) - set(run["role"].values))
    if has_groups:
        caption = (
            "The same average year for each group, the largest first. Each panel has its own scale, and its title "
            "says how many of the group's species survive. Where a species was not counted at a census, the observed "
            "total uses its typical biomass."
        )
        plots.append(plot(average_year.year_by_group, run, caption))
    caption = (
        "Each row is a surviving species, and the colour compares its biomass in each week with its yearly mean. "
        "The rows are sorted by group and by the time of the peak. Dotted lines separate the seasons."
    )
    plots.append(plot(average_year.heat_map, run, caption))
    return plots


def _field_blocks(run: xr.Dataset) -> list[Block]:
    """Return the text, figures and table that compare the run with the field data."""
    abundance = plot(field_data.abundance, run, f"How biomass is spread over the species. {outcome.ABUNDANCE_DISTANCE}")
    blocks: list[Block]
    if outcome.is_at_rest(run):
        blocks = [Text(outcome.AT_REST), abundance]
    elif outcome.has_observations(run):
        caption = "Each mark is a surviving species. On the diagonal, the simulated biomass equals the observed one."
        blocks = [plot(field_data.fit, run, caption)]
        if run["fit_compared"].item():
            blocks += [*_fit_detail_plots(run), abundance]
    else:
        blocks = [Text("The model has no observed biomasses to compare with.")]
        if run.sizes["species"] >= _FEWEST_FOR_A_DISTRIBUTION:
            blocks.append(abundance)

    criteria = criteria_rows(statistics=run, result=run)
    if criteria:
        blocks.append(Grid("Plausibility criteria", [CRITERIA_HEADER, *criteria], note=CRITERIA_NOTE))
    return blocks


def _fit_detail_plots(run: xr.Dataset) -> list[Plot]:
    """Return the plots of the worst fits and, for diet tables, of growth over the breeding season."""
    plots = []
    if "consumer" not in run["trophic_role"].values:
        caption = (
            "How much each species grows over the breeding season, simulated against observed. Growth is measured up "
            "to the post-breeding census, or up to the last earlier census at which the species was counted."
        )
        plots.append(plot(field_data.breeding_growth, run, caption))
    caption = "The species that are furthest from their observations, with a mark for each census."
    plots.append(plot(field_data.worst_fit, run, caption))
    return plots


def _web_section(run: xr.Dataset) -> Section:
    """Return the section on who eats what, and on the structure of the web."""
    flows = web_flows(run)
    seasons = flows.seasons
    has_trophic_levels = "consumer" in flows.role

    blocks: list[Block] = [Text(f"The fluxes of biomass in this section come from {flows.basis}.")]
    if has_trophic_levels:
        blocks += _trophic_web_plots(run, seasons)
    blocks += _flux_plots(run, seasons)
    if has_trophic_levels:
        caption = (
            "How an increase of one species or fleet affects the others, directly and through the web. Only those with "
            "the largest effects are shown. Blue is a gain."
        )
        blocks.append(plot(trophic.trophic_impacts, run, caption))
    blocks += structure_tables(structure_of(flows))
    if len(seasons) < 2:
        return Section("The web", blocks)

    caption = f"Each mark is a taxon. The last two panels compare its links in {seasons[0]} with those in {seasons[1]}."
    blocks.append(plot(web.structure, run, caption))
    return Section("The web in each season", blocks)


def _trophic_web_plots(run: xr.Dataset, seasons: Sequence[str]) -> list[Plot]:
    """Return a plot of the web by trophic level for each season."""
    plots = []
    for position, season in enumerate(seasons, start=1):
        subject = "The web by trophic level"
        if len(seasons) > 1:
            subject += f" in {season}"
        caption = f"{subject}. The size of a mark grows with the logarithm of the biomass."
        draw = partial(trophic.trophic_web, run, season)
        plots.append(Plot(name=f"trophic_web_{position}", draw=draw, caption=caption))
    return plots


def _flux_plots(run: xr.Dataset, seasons: Sequence[str]) -> list[Plot]:
    """Return a diagram of the fluxes for each season."""
    plots = []
    for position, season in enumerate(seasons, start=1):
        if len(seasons) > 1:
            caption = f"Who eats what in {season}. A ribbon's width is the biomass eaten, on one scale for all seasons."
        else:
            caption = "Who eats what. A ribbon's width is the biomass eaten."
        draw = partial(web.flux_diagram, run, season)
        plots.append(Plot(name=f"flux_diagram_{position}", draw=draw, caption=caption))
    return plots
