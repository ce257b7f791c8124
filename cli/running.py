"""The commands that simulate."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ..engine.common.errors import InputError
from . import options as o
from .app import app, usage
from .outputs import Destination
from .printing import mention_notes


@app.command(
    epilog=usage(
        "run demo --report",
        "run my-web --response type3 --years 50 -o first.nc",
        "run first.nc --continue --years 50 -o second.nc",
        "run coyote --variant urban",
    )
)
def run(
    source: o.Source,
    output: o.OutputFile = Path("run.nc"),
    response: o.Response = None,
    self_regulation: o.SelfRegulation = None,
    forcing: o.Forcing = None,
    seasonality: o.Seasonality = None,
    hill: o.Hill = None,
    interference: o.Interference = None,
    variant: o.Variant = None,
    years: o.Years = None,
    duration: o.Duration = None,
    sample_every: o.SampleEvery = None,
    rtol: o.Tolerance = None,
    extinction_threshold: o.Threshold = None,
    method: o.Method = None,
    report: o.Report = False,
    go_on: Annotated[bool, Option("--continue", help="WEB is a result: go on from its end.")] = False,
) -> None:
    """Simulate a web, save the result and print a summary."""
    from ..parameterisation.sources import load_plan

    plan = load_plan(source, variant)
    model = plan.model(**o.model_options(locals()))

    from ..engine.results.netcdf import as_result
    from ..engine.simulation import simulate

    destination = Destination(output, report, [plan])
    if go_on and plan.result_file is None:
        raise InputError(
            f'{source}: --continue needs a result as WEB. In a run file, write continue_from = "RESULT.nc".'
        )
    earlier = as_result(plan.result_file) if go_on and plan.result_file else None
    if earlier is not None and variant:
        earlier = earlier.sel(variant=variant)
    mention_notes(model.notes, source)
    destination.deliver(simulate(model, continue_from=earlier, **o.run_settings(locals())))


@app.command(
    epilog=usage(
        "compare demo",
        "compare my-web --response all --self-regulation model",
        "compare runs/harvest.toml       a scenario against its baseline",
    )
)
def compare(
    source: o.Source,
    output: o.OutputFile = Path("compare.nc"),
    response: Annotated[
        str | None, Option(metavar="LIST", help=f"Of {o.RESPONSE_NAMES}, or all. The default is type1,type2.")
    ] = None,
    self_regulation: Annotated[
        str | None, Option(metavar="LIST", help="The default is model,data, and table where the web has that column.")
    ] = None,
    forcing: Annotated[str | None, Option(metavar="LIST", help="Of sine and step. The default is sine.")] = None,
    seasonality: o.Seasonality = None,
    hill: o.Hill = None,
    interference: o.Interference = None,
    years: o.Years = None,
    duration: o.Duration = None,
    sample_every: o.SampleEvery = None,
    rtol: o.Tolerance = None,
    extinction_threshold: o.Threshold = None,
    method: o.Method = None,
    threads: o.Threads = None,
    report: o.Report = False,
) -> None:
    """Compare responses, rules, forcings or scenarios."""
    from ..analysis.comparison.variants import compare
    from ..parameterisation.sources import all_plans

    destination = Destination(output, report, all_plans(source).values())
    destination.deliver(compare(source, threads=threads, **o.model_options(locals()), **o.run_settings(locals())))
