"""Checking where the outputs of a command will go, and then saving and printing its result."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ..engine.common.errors import InputError
from .printing import say

if TYPE_CHECKING:
    import xarray as xr

    from ..parameterisation.formats.run_plan import Plan


def files_read_by(plans: Iterable["Plan"]) -> list[Path]:
    """Return the stored results that these plans repeat or continue."""
    files = []
    for plan in plans:
        files += [file for file in (plan.result_file, plan.continue_from) if file]
    return files


def _check_output(output: Path, inputs: Iterable[Path]) -> None:
    """Refuse a name for the netCDF result that is one of the inputs, or that the user meant for a page or a table."""
    from ..engine.results.netcdf import check_result_path

    if output.is_file() and any(file.is_file() and output.samefile(file) for file in inputs):
        raise InputError(f"{output}: is the input, so it is not replaced. Choose another name with -o.")
    if output.suffix.lower() in (".html", ".htm"):
        raise InputError(f"{output}: -o names the netCDF result. Give it the ending .nc, and add --report for a page.")
    check_result_path(output)
    if output.suffix.lower() in (".csv", ".xlsx", ".ods"):
        raise InputError(
            f"{output}: -o names the netCDF result. Give it the ending .nc. "
            "To get a spreadsheet from that result, use `seasonweb report` with --tables or --biomass."
        )


class Destination:
    """The files that a command will write: the result, and if they are asked for, its report and its biomass table.

    Their names are checked when the Destination is made, before the work, so that no long run is lost to a bad name.
    """

    def __init__(self, output: Path, *, inputs: Iterable[Path], report: bool, biomass: Path | None = None) -> None:
        _check_output(output, inputs)
        self.output = output
        self.page: Path | None = None
        self.biomass = biomass
        if report:
            from ..reporting.page.html import check_report_path

            self.page = output.with_suffix(".html")
            check_report_path(self.page)
        if biomass:
            from ..reporting.common.biomass_table import check_biomass_path

            check_biomass_path(biomass)

    def deliver(self, result: "xr.Dataset") -> None:
        """Save the result, print its summary, and write the other files that were asked for."""
        from ..engine.results.netcdf import save_result
        from ..reporting.summary import summary

        save_result(result, self.output)
        print(summary(result), flush=True)
        say(f"\nSaved {self.output}")
        if self.biomass:
            from ..reporting.common.biomass_table import write_biomass_table

            write_biomass_table(result, self.biomass)
            say(f"Saved {self.biomass}")
        if self.page:
            from ..reporting.report import report

            report(result, self.page)
            say(f"Open {self.page} in a browser for the report.")
