"""The commands that simulate."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ...engine.common.errors import InputError
from .. import options as o
from ..app import RUN, command
from ..outputs import Destination
from ..printing import mention_notes

if TYPE_CHECKING:
    from ...engine.model.model import Model


def _check_table_size(path: Path, model: "Model", settings: o.SampledRunOptions, runs: int | None = None) -> None:
    """Refuse, before the run, a table of biomasses that Excel could not open."""
    from ...engine.model.settings import sample_times, with_settings
    from ...reporting.common.biomass_table import check_biomass_size

    model = with_settings(model, years=settings.years, duration=settings.duration, sample_every=settings.sample_every)
    check_biomass_size(path, times=len(sample_times(model)), species=len(model.species), runs=runs)


@command(
    RUN,
    "run demo --report",
    "run meadow --years 20 --biomass biomass.xlsx",
    "run my-web --response type3 --years 50 -o first.nc",
    "run first.nc --continue --years 50 -o second.nc",
    "run coyote --variant urban",
)
def run(
    source: o.Source,
    *,
    output: o.OutputFile = Path("run.nc"),
    options: o.ModelOptions,
    settings: o.SampledRunOptions,
    variant: o.Variant = None,
    report: o.Report = False,
    biomass: o.BiomassFile = None,
    go_on: Annotated[bool, Option("--continue", help="WEB is a result: go on from its end.")] = False,
) -> None:
    """Simulate a web, save the result and print a summary."""
    from ...parameterisation.sources import load_plan

    plan = load_plan(source, variant)
    model = plan.model(**options.given)

    from ...analysis.simulation import simulate
    from ...engine.results.netcdf import as_result

    destination = Destination(output, report, [plan], biomass=biomass)
    if go_on and plan.result_file is None:
        raise InputError(
            f'{source}: --continue needs a result as WEB. In a run file, write continue_from = "RESULT.nc".'
        )
    earlier = as_result(plan.result_file) if go_on and plan.result_file else None
    if earlier is not None and variant:
        earlier = earlier.sel(variant=variant)
    if biomass:
        _check_table_size(biomass, model, settings)
    mention_notes(model.notes, source)
    destination.deliver(simulate(model, continue_from=earlier, **settings.given))


@command(
    RUN,
    "compare demo",
    "compare my-web --response all --self-regulation model",
    "compare runs/harvest.toml       a scenario against its baseline",
)
def compare(
    source: o.Source,
    *,
    output: o.OutputFile = Path("compare.nc"),
    options: o.ComparedOptions,
    settings: o.SampledRunOptions,
    calibrate: Annotated[bool, Option("--calibrate", help="Calibrate each variant to the censuses first.")] = False,
    calibration: o.CalibrationOptions,
    cross_validate: Annotated[
        bool | None, Option(help="With --calibrate, score predictions too; on by default.", show_default=False)
    ] = None,
    threads: o.Threads = None,
    report: o.Report = False,
    biomass: o.BiomassFile = None,
) -> None:
    """Compare responses, rules, forcings or scenarios."""
    from ...analysis.comparison.variants import compare, variant_models
    from ...parameterisation.sources import all_plans

    if calibration.given and not calibrate:
        raise InputError(
            "--census-error, --diet-error, --prior and --fix are options of a calibration. Add --calibrate."
        )
    plans = all_plans(source)
    destination = Destination(output, report, plans.values(), biomass=biomass)
    if biomass:
        variants = variant_models(plans, **options.given)
        first_model = next((model for model in variants if model is not None), None)
        if first_model is not None:  # the variants of a comparison share their times and species
            _check_table_size(biomass, first_model, settings, runs=len(variants))
    destination.deliver(
        compare(
            plans,
            calibrate=calibration.given or calibrate,
            cross_validate=cross_validate,
            threads=threads,
            **options.given,
            **settings.given,
        )
    )
