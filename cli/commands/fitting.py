"""The command that fits responses to a time series."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from ...engine.common.errors import InputError, TooFewSamplesError
from .. import options as o
from ..app import STUDY, command
from ..outputs import Destination

if TYPE_CHECKING:
    import xarray as xr

_RESPONSE_COLUMN_WIDTH = 22  # in characters


def _parse_fixed(entries: list[str]) -> dict[str, float]:
    """Return the value of each parameter from the --fix options, such as "mortality=0.1"."""
    fixed = {}
    for entry in entries:
        name, _, value = entry.partition("=")
        try:
            fixed[name] = float(value)
        except ValueError:
            raise InputError(f"--fix {entry}: give a parameter and its value, as in mortality=0.1.") from None
    return fixed


def _parse_bounds(entries: list[str]) -> dict[str, Any]:
    """Return the lowest and the highest value of each parameter from the --bound options."""
    bounds = {}
    for entry in entries:
        name, _, ends = entry.partition("=")
        try:
            lowest, highest = ends.split("..")
            bounds[name] = [float(lowest), float(highest)]
        except ValueError:
            raise InputError(f"--bound {entry}: give a parameter and its range, as in mortality=0.01..1.") from None
    return bounds


def _verdict(result: "xr.Dataset") -> str:
    """Return the selected response, followed by the response that each kind of error prefers."""
    preferences = [f"{error}: {response}" for error, response in result["preferred"].to_series().items()]
    return f"{result.attrs['selected']:{_RESPONSE_COLUMN_WIDTH}}{', '.join(preferences)}"


@command(
    STUDY,
    "fit series.csv --response type2,ratio-dependent --report",
    "fit lake-geneva   # this example is fitted year by year",
    "fit lake-geneva --window 1987-03 1987-10 --prey total_phytoplankton --bootstrap 50",
)
def fit(
    series: Annotated[
        str,
        Argument(
            help="A table with a column for the time, one for the prey and one for the predator. Or give lake-geneva, "
            "which is an example."
        ),
    ],
    output: o.OutputFile = Path("fit.nc"),
    response: Annotated[
        str,
        o.option(
            "LIST",
            f"The functional responses to fit, joined by commas. Choose from {o.RESPONSE_NAMES}, or write all. "
            "The default is type2,ratio-dependent.",
        ),
    ] = "type2,ratio-dependent",
    error: Annotated[
        str,
        o.option(
            "LIST",
            "The kinds of error to assume. With observation, all samples lie on one trajectory. With process, each "
            "sample is predicted from an earlier one. The default is observation,process.",
        ),
    ] = "observation,process",
    loss: Annotated[
        str,
        o.option("KIND", "Whether to sum the squared or the absolute residuals of ln biomass. The default is squared."),
    ] = "squared",
    time: Annotated[str | None, o.option("COLUMN", "The header of the times. The default is time or date.")] = None,
    prey: Annotated[str | None, o.option("COLUMN", "The header of the prey's biomass. The default is prey.")] = None,
    predator: Annotated[
        str | None, o.option("COLUMN", "The header of the predator's biomass. The default is predator.")
    ] = None,
    window: Annotated[
        tuple[str, str] | None,
        o.option(
            "FIRST LAST",
            "Fit only the samples from FIRST to LAST, which are times, dates, months (1987-03) or years. The default "
            "is the whole series.",
        ),
    ] = None,
    each_year: Annotated[
        bool, o.flag("--each-year", "Fit each calendar year separately, and save a result for each.")
    ] = False,
    fix: Annotated[
        list[str] | None,
        o.option(
            "NAME=VALUE",
            "Hold a parameter at a value in the units of the series, as in mortality=0.1. You can repeat this option.",
        ),
    ] = None,
    bound: Annotated[
        list[str] | None,
        o.option(
            "NAME=LOW..HIGH",
            "Keep a parameter in a range in the units of the series, as in mortality=0.01..1. You can repeat this "
            "option.",
        ),
    ] = None,
    bootstrap: Annotated[
        int,
        o.option(
            "COUNT",
            "The number of resamples, such as 50, from which to estimate 95 % intervals and the prediction error. "
            "The default is 0, for no bootstrap.",
        ),
    ] = 0,
    searches: Annotated[
        int | None,
        o.option(
            "COUNT",
            "The number of independent searches for each fit. By default they go on until three agree, up to twelve.",
        ),
    ] = None,
    lag: Annotated[
        int | None,
        o.option(
            "COUNT",
            "How many samples ahead a fit with process error predicts. The default is the first lag at which the "
            "autocorrelation of both species is below 0.5.",
        ),
    ] = None,
    hill: Annotated[
        float | None, o.option("NUMBER", "The Hill exponent of the sigmoid responses, such as type3. The default is 2.")
    ] = None,
    time_unit: Annotated[
        str | None, o.option("NAME", "The unit of the times, which is used only in labels. Dates are counted in days.")
    ] = None,
    biomass_unit: Annotated[
        str | None, o.option("NAME", "The unit of the biomasses, which is used only in labels.")
    ] = None,
    seed: Annotated[
        int, o.option("NUMBER", "The seed of the random starting points and of the bootstrap. The default is 1.")
    ] = 1,
    report: o.Report = False,
) -> None:
    """Find which functional response best fits a time series of a prey and its predator."""
    from ...analysis.fitting.selection import fit
    from ...data import bundled_series
    from ...parameterisation.formats.series.reading import read_series

    keywords: dict[str, Any] = {
        "response": response,
        "seed": seed,
        "error": error,
        "loss": loss,
        "fixed": _parse_fixed(fix or []),
        "bounds": _parse_bounds(bound or []),
        "bootstrap": bootstrap,
        "searches": searches,
        "lag": lag,
        "hill": hill,
        "time_unit": time_unit,
        "biomass_unit": biomass_unit,
    }
    data = read_series(series, {"time": time, "prey": prey, "predator": predator})
    if series in bundled_series() and not window:
        each_year = True
    in_window = data.within(window) if each_year and window else data
    if not each_year or not in_window.years:
        destination = Destination(output, inputs=[Path(series)], report=report)
        destination.deliver(fit(data, window=window, **keywords))
        return

    destinations = {}
    for year in in_window.years:
        file = output.with_stem(f"{output.stem}-{year}")
        destinations[year] = Destination(file, inputs=[Path(series)], report=report)
    verdicts = []
    for year, destination in destinations.items():
        try:
            result = fit(in_window, window=year, **keywords)
        except TooFewSamplesError as reason:
            if len(destinations) == 1:
                raise
            verdicts.append(f"  {year}  not fitted: {reason}")
            continue
        destination.deliver(result)
        verdicts.append(f"  {year}  {_verdict(result)}")
    if len(verdicts) > 1:
        print("\nVerdicts, and what each kind of error prefers", *verdicts, sep="\n")
