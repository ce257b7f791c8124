"""The commands that describe a result or a web."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...engine.common.errors import InputError, warn
from .. import options as o
from ..app import RUN, STUDY, command
from ..printing import say


@command(RUN, "report run.nc", "report run.nc --tables tables.xlsx --figures figures --format png")
def report(
    result: Annotated[Path, Argument(metavar="RESULT", help="A file that seasonweb wrote.")],
    output: Annotated[Path, Option("--output", "-o", help="The page to write.")] = Path("report.html"),
    variant: Annotated[str | None, Option(metavar="NAME", help="Of a comparison: the one to show in detail.")] = None,
    tables: Annotated[
        Path | None, Option(help="Also write the tables: to an .xlsx file, or as CSV to a folder.")
    ] = None,
    biomass: o.BiomassFile = None,
    figures: Annotated[Path | None, Option(metavar="FOLDER", help="Also write each figure as a file.")] = None,
    kind: Annotated[
        str | None, Option("--format", metavar="KIND", help="Of the figures: pdf (the default), svg or png.")
    ] = None,
) -> None:
    """Write a result as one page that opens offline."""
    from ...engine.results.netcdf import open_result
    from ...reporting.common.biomass_table import check_biomass_table
    from ...reporting.exports import export_figures, export_tables
    from ...reporting.report import report

    opened = open_result(result)
    if kind and not figures:
        warn("--format has no effect without --figures.")
    for taken in (path for path in (tables, figures) if path and path.exists()):
        if not taken.is_dir() or any(taken.iterdir()):  # before the page is replaced, so that the three stay one set
            raise InputError(
                f"{taken}: exists and may hold your edits, so nothing is written. Delete it, or choose another name."
            )
    if biomass:
        if biomass.resolve() in [path.resolve() for path in (output, tables) if path]:
            raise InputError(f"{biomass}: two outputs have this name. Give --biomass a name of its own.")
        check_biomass_table(opened, biomass)
    report(opened, output, variant=variant)
    say(f"Saved {output}")
    if tables:
        export_tables(opened, tables)
        say(f"Saved {tables}")
    if figures:
        export_figures(opened, figures, kind or "pdf", variant=variant)
        say(f"Saved {figures}")
    if biomass:
        export_tables(opened, biomass, biomass=True)
        say(f"Saved {biomass}")


@command(STUDY, "structure demo", "structure demo --graphml winter.graphml --season winter")
def structure(
    source: o.Source,
    graphml: Annotated[Path | None, Option(help="Also write a season's web to this file.")] = None,
    season: Annotated[str | None, Option(metavar="NAME", help="Of the graph; the first by default.")] = None,
) -> None:
    """Print a web's structure by season, without running."""
    from ...analysis.structure.metrics import structure
    from ...reporting.results.structure import structure_summary

    if season and not graphml:
        warn("--season has no effect without --graphml.")
    print(structure_summary(structure(source)), flush=True)
    if graphml:
        from ...analysis.structure.graphs import save_graphml

        save_graphml(source, graphml, season)
        say(f"\nSaved {graphml}")
