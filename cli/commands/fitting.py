"""The command that fits responses to a time series."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ...engine.common.errors import InputError, TooFewSamplesError
from .. import options as o
from ..app import STUDY, command
from ..outputs import Destination


def _by_parameter(entries: list[str] | None, option: str, example: str, numbers: int) -> dict[str, Any]:
    given = {}
    for entry in entries or []:
        name, _, text = entry.partition("=")
        try:
            values = [float(part) for part in text.split("..")]
        except ValueError:
            values = []
        if len(values) != numbers:
            raise InputError(f"{option} {entry}: write it as {example}.")
        given[name] = values[0] if numbers == 1 else values
    return given


@command(
    STUDY,
    "fit series.csv --response type2,ratio-dependent --report",
    "fit lake-geneva                 one fit for each year",
    "fit lake-geneva --window 1987-03 1987-10 --prey total_phytoplankton --bootstrap 50",
)
def fit(
    series: Annotated[str, Argument(help="A table of time, prey and predator, or the example lake-geneva.")],
    output: o.OutputFile = Path("fit.nc"),
    response: Annotated[str, Option(metavar="LIST", help=f"Of {o.RESPONSE_NAMES}, or all.")] = "type2,ratio-dependent",
    error: Annotated[str, Option(metavar="LIST", help="The kinds of error to fit.")] = "observation,process",
    loss: Annotated[str, Option(metavar="KIND", help="squared or absolute, on logarithms.")] = "squared",
    time: Annotated[str | None, Option(metavar="COLUMN", help="time or date by default.")] = None,
    prey: Annotated[str | None, Option(metavar="COLUMN", help="prey by default.")] = None,
    predator: Annotated[str | None, Option(metavar="COLUMN", help="predator by default.")] = None,
    window: Annotated[
        tuple[str, str] | None, Option(metavar="FIRST LAST", help="Times, dates, months or years.")
    ] = None,
    each_year: Annotated[
        bool, Option("--each-year", help="Fit each calendar year apart, into a result of its own.")
    ] = False,
    fix: Annotated[list[str] | None, Option(metavar="NAME=VALUE", help="Hold a parameter.")] = None,
    bound: Annotated[list[str] | None, Option(metavar="NAME=LOW..HIGH", help="Bound a parameter.")] = None,
    bootstrap: Annotated[int, Option(help="Resamples for intervals and the prediction error, such as 50.")] = 0,
    searches: Annotated[
        int | None, Option(help="Independent searches for each fit; by default, until three agree.")
    ] = None,
    lag: Annotated[
        int | None, Option(help="Samples ahead for process error; from the autocorrelation by default.")
    ] = None,
    hill: o.Hill = None,
    time_unit: Annotated[str | None, Option(metavar="NAME", help="For labels.")] = None,
    biomass_unit: Annotated[str | None, Option(metavar="NAME", help="For labels.")] = None,
    seed: int = 1,
    report: o.Report = False,
) -> None:
    """Let a time series choose the functional response."""
    from ...analysis.fitting.selection import fit
    from ...data import bundled_series
    from ...parameterisation.formats.series.reading import read_series

    fixed, bounds = (
        _by_parameter(fix, "--fix", "mortality=0.1", 1),
        _by_parameter(bound, "--bound", "mortality=0.01..1", 2),
    )
    data = read_series(series, {"time": time, "prey": prey, "predator": predator})
    each_year = each_year or (series in bundled_series() and not window)
    years = (data.within(window) if window else data).years if each_year else []
    files = {year: output.with_stem(f"{output.stem}-{year}") for year in years} or {"": output}
    destinations = {year: Destination(file, report, (), Path(series)) for year, file in files.items()}
    options: dict[str, Any] = {
        "error": error,
        "loss": loss,
        "bootstrap": bootstrap,
        "searches": searches,
        "lag": lag,
        "hill": hill,
        "time_unit": time_unit,
        "biomass_unit": biomass_unit,
    }
    verdicts = []
    for year, destination in destinations.items():
        own = data.within(window) if year and window else data
        try:
            result = fit(own, response, seed, window=year or window, fixed=fixed, bounds=bounds, **options)
        except TooFewSamplesError as reason:
            if len(destinations) == 1:
                raise
            verdicts.append(f"  {year}  not fitted: {reason}")
            continue
        destination.deliver(result)
        preferences = ", ".join(f"{kind}: {name}" for kind, name in result["preferred"].to_series().items())
        verdicts.append(f"  {year}  {result.attrs['selected']:22}{preferences}")
    if len(verdicts) > 1:
        print("\nVerdicts, and what each kind of error prefers", *verdicts, sep="\n")
