"""The commands that describe a result or a web."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...engine.common.errors import InputError, warn
from .. import options as o
from ..app import RUN, STUDY, command
from ..printing import say


def _require_unused(path: Path) -> None:
    """Refuse a path at which there is a file, or a folder that is not empty."""
    if path.is_dir() and not any(path.iterdir()):
        return
    if path.exists():
        raise InputError(
            f"{path}: exists and may hold your edits, so nothing is written. Delete it, or choose another name."
        )


@command(
    RUN,
    "report run.nc",
    "report run.nc --biomass biomass.csv",
    "report run.nc --tables tables.xlsx --figures figures --format png",
)
def report(
    result: Annotated[Path, Argument(metavar="RESULT", help="The netCDF file (.nc) that another command saved.")],
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="Write the page to this file.")] = Path(
        "report.html"
    ),
    variant: Annotated[str | None, o.option("NAME", "For a comparison, show this variant in detail.")] = None,
    tables: Annotated[
        Path | None,
        o.option(
            "PATH",
            "Also write the report's tables. A path that ends in .xlsx gives a new workbook, and any other gives a "
            "folder of CSV files.",
        ),
    ] = None,
    biomass: o.BiomassFile = None,
    figures: Annotated[
        Path | None, o.option("FOLDER", "Also write each figure as a file, to this new or empty folder.")
    ] = None,
    figure_format: Annotated[
        str | None,
        Option("--format", metavar="TYPE", help="The type of the figures' files: pdf, svg or png. The default is pdf."),
    ] = None,
) -> None:
    """Write the figures and tables of a result as one page that opens offline."""
    from ...engine.results.netcdf import open_result
    from ...reporting.common.biomass_table import check_biomass_table
    from ...reporting.exports import export_figures, export_tables
    from ...reporting.report import report

    opened = open_result(result)
    if figure_format and not figures:
        warn("--format has no effect without --figures.")
    # Every output is checked before the page is replaced, so that the files always belong to the same result.
    if tables:
        _require_unused(tables)
    if figures:
        _require_unused(figures)
    if biomass:
        other_files = [path.resolve() for path in (output, tables) if path]
        if biomass.resolve() in other_files:
            raise InputError(f"{biomass}: two outputs have this name. Give --biomass a name of its own.")
        check_biomass_table(opened, biomass)

    report(opened, output, variant=variant)
    say(f"Saved {output}")
    if tables:
        export_tables(opened, tables)
        say(f"Saved {tables}")
    if figures:
        export_figures(opened, figures, figure_format or "pdf", variant=variant)
        say(f"Saved {figures}")
    if biomass:
        export_tables(opened, biomass, biomass=True)
        say(f"Saved {biomass}")


@command(STUDY, "structure demo", "structure demo --graphml winter.graphml --season winter")
def structure(
    source: o.Source,
    graphml: Annotated[
        Path | None, o.option("FILE", "Also write the web of one season as GraphML, for Gephi or igraph.")
    ] = None,
    season: Annotated[
        str | None, o.option("NAME", "The season that --graphml writes. The default is the first.")
    ] = None,
) -> None:
    """Print the links, connectance and other structure of a web in each season."""
    from ...analysis.structure.metrics import structure
    from ...reporting.results.structure import structure_summary

    if season and not graphml:
        warn("--season has no effect without --graphml.")
    print(structure_summary(structure(source)), flush=True)
    if graphml:
        from ...analysis.structure.graphs import save_graphml

        save_graphml(source, graphml, season)
        say(f"\nSaved {graphml}")
