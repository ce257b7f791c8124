"""The commands that simulate a web once, or once for each of its variants."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from ...engine.common.errors import InputError
from .. import options as o
from ..app import RUN, command
from ..outputs import Destination, files_read_by
from ..printing import mention_notes

if TYPE_CHECKING:
    import xarray as xr

    from ...engine.model.model import Model
    from ...parameterisation.formats.run_plan import Plan


def _check_table_size(path: Path, model: "Model", settings: o.SampledRunOptions, runs: int | None = None) -> None:
    """Refuse, before the run, a table of biomasses that Excel could not open."""
    from ...engine.model.settings import sample_times, with_settings
    from ...reporting.common.biomass_table import check_biomass_size

    model = with_settings(model, years=settings.years, duration=settings.duration, sample_every=settings.sample_every)
    check_biomass_size(path, times=len(sample_times(model)), species=len(model.species), runs=runs)


def _run_to_continue(plan: "Plan", source: str, variant: str | None) -> "xr.Dataset":
    """Return the stored run that was given as WEB together with --continue."""
    from ...engine.results.netcdf import as_result

    if plan.result_file is None:
        raise InputError(
            f'{source}: --continue needs a result as WEB. In a run file, write continue_from = "RESULT.nc".'
        )
    earlier = as_result(plan.result_file)
    if variant:
        return earlier.sel(variant=variant)
    return earlier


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
    continues: Annotated[
        bool, o.flag("--continue", "Start at the time and the biomasses at which WEB ended. WEB must be a result.")
    ] = False,
) -> None:
    """Simulate a web, save the result and print a summary."""
    from ...parameterisation.sources import load_plan

    plan = load_plan(source, variant)
    model = plan.model(**options.given)

    from ...analysis.simulation import simulate

    destination = Destination(output, inputs=files_read_by([plan]), report=report, biomass=biomass)
    earlier = None
    if continues:
        earlier = _run_to_continue(plan, source, variant)
    if biomass:
        _check_table_size(biomass, model, settings)
    mention_notes(model.notes, source)
    destination.deliver(simulate(model, continue_from=earlier, **settings.given))


@command(
    RUN,
    "compare demo",
    "compare my-web --response all --self-regulation model",
    "compare runs/harvest.toml   # compare a scenario with its baseline",
)
def compare(
    source: o.Source,
    *,
    output: o.OutputFile = Path("compare.nc"),
    options: o.ComparedOptions,
    settings: o.SampledRunOptions,
    calibrate: Annotated[
        bool, o.flag("--calibrate", "Calibrate each variant to the censuses before it is run.")
    ] = False,
    calibration: o.CalibrationOptions,
    cross_validate: Annotated[
        bool | None,
        Option(
            help="With --calibrate, whether to test how well each variant predicts observations that are left out. "
            "The default is to test it, which takes about five times as long again.",
            show_default=False,
        ),
    ] = None,
    threads: o.Threads = None,
    report: o.Report = False,
    biomass: o.BiomassFile = None,
) -> None:
    """Run a web under several assumptions or scenarios, and compare the outcomes.

    Every combination of the choices that you list is one variant. A run file with variants is compared over those, and
    a scenario is compared with its baseline, which is the same web without it.
    """
    from ...analysis.comparison.variants import compare, variant_models
    from ...parameterisation.sources import all_plans

    if calibration.given and not calibrate:
        raise InputError(
            "--census-error, --diet-error, --prior and --fix are options of a calibration. Add --calibrate."
        )
    plans = all_plans(source)
    destination = Destination(output, inputs=files_read_by(plans.values()), report=report, biomass=biomass)
    if biomass:
        models = variant_models(plans, **options.given)
        models_with_rates = [model for model in models if model is not None]
        if models_with_rates:  # the variants of a comparison share their times and species, so any one will do
            _check_table_size(biomass, models_with_rates[0], settings, runs=len(models))
    result = compare(
        plans,
        calibrate=calibration.given or calibrate,  # the options of the calibration if there are any, or True or False
        cross_validate=cross_validate,
        threads=threads,
        **options.given,
        **settings.given,
    )
    destination.deliver(result)
