"""Checking where a result will go, then saving and printing it."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from ..engine.common.errors import InputError
from .printing import say

if TYPE_CHECKING:
    import xarray as xr

    from ..parameterisation.formats.run_plan import Plan


class Destination:
    """It is checked before the work, so that none is lost to a bad name."""

    def __init__(
        self, output: Path, report: bool, plans: Iterable["Plan"] = (), *inputs: Path, biomass: Path | None = None
    ) -> None:
        from ..engine.results.netcdf import check_result_path

        read = [*inputs, *(file for plan in plans for file in (plan.result_file, plan.continue_from) if file)]
        if output.is_file() and any(file.is_file() and output.samefile(file) for file in read):
            raise InputError(f"{output}: is the input, so it is not replaced. Choose another name with -o.")
        if output.suffix.lower() in (".html", ".htm"):
            raise InputError(
                f"{output}: -o names the netCDF result. Give it the ending .nc, and add --report for a page."
            )
        check_result_path(output)
        if output.suffix.lower() in (".csv", ".xlsx", ".ods"):
            raise InputError(
                f"{output}: -o names the netCDF result. Give it the ending .nc; `report --tables` makes tables."
            )
        self.output = output
        self.page = output.with_suffix(".html") if report else None
        if self.page:
            from ..reporting.page.html import check_report_path

            check_report_path(self.page)
        self.biomass = biomass
        if biomass:
            from ..reporting.common.biomass_table import check_biomass_path

            check_biomass_path(biomass)

    def deliver(self, result: "xr.Dataset") -> None:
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
