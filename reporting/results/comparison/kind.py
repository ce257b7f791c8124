"""How the result of `compare` is printed, shown and exported. Its report adds a section to that of one variant."""

import pandas as pd
import xarray as xr

from ...common.formatting import count
from ...common.run_data import main_variant, variant_runs
from ...page.elements import Block, Grid, Items, Section, plot
from ..common.kind import ResultKind
from ..run.effects import effect_blocks
from ..run.sections import detail_sections, findings_section
from ..run.tables import run_tables
from . import tables
from .figures import variant_scores, variant_trajectories
from .sentences import comparison_findings, failure_reasons
from .summary import comparison_summary


def _sections(result: xr.Dataset, variant: str | None) -> list[Section]:
    """Return the sections of the report: those of one variant's run, with a section that compares all variants."""
    variant = main_variant(result, variant)
    run = variant_runs(result)[variant]
    across_variants = Items(comparison_findings(result), f"Across {count(result.sizes['variant'], 'variant')}")
    findings = findings_section(
        run,
        run_name=f"The variant {variant}, which the next sections show",
        leading_blocks=[*effect_blocks(result, run), across_variants],
    )
    *details, assumptions = detail_sections(run)
    return [findings, *details, _variants_section(result), assumptions]


def _variants_section(result: xr.Dataset) -> Section:
    """Return the section with the tables and figures that compare the variants."""
    blocks: list[Block] = [tables.variant_table(result)]
    calibrations = tables.calibration_table(result)
    if calibrations is not None:
        blocks.append(calibrations)
    failures = [f"{name}: {reason}" for name, reason in failure_reasons(result).items()]
    if failures:
        blocks.append(Items(failures, "Did not run"))
    caption = "How many species survive in each variant and, where there are field data, how well it fits them."
    blocks.append(plot(variant_scores, result, caption))
    blocks.append(plot(variant_trajectories, result, "Biomass through the whole run of each variant."))
    criteria = tables.criteria_table(result)
    if criteria is not None:
        blocks.append(criteria)

    # The spaces let a long name break across lines.
    header = ["Species", *(name.replace("/", " / ") for name in variant_runs(result))]
    fates = tables.fate_rows(result, survivor_text="survives")
    if fates:
        blocks.append(Grid(f"Where they disagree: the {result.attrs['time_unit']} of extinction", [header, *fates]))
    biomasses = tables.biomass_rows(result)
    if biomasses:
        blocks.append(Grid(tables.biomass_title(result), [header, *biomasses]))
    return Section("The variants", blocks)


def _exported_tables(result: xr.Dataset) -> dict[str, pd.DataFrame]:
    """Return the tables of a run, each with the rows of all variants and a first column `variant`."""
    tables_by_variant = {name: run_tables(run) for name, run in variant_runs(result).items()}
    table_names = next(iter(tables_by_variant.values()))
    exported = {}
    for table_name in table_names:
        parts = {variant: its_tables[table_name] for variant, its_tables in tables_by_variant.items()}
        exported[table_name] = pd.concat(parts, names=["variant"]).reset_index(level=0)
    return exported


KIND = ResultKind(summary=comparison_summary, sections=_sections, tables=_exported_tables)
