"""The commands that run a model many times."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ...engine.common.errors import InputError
from .. import options as o
from ..app import STUDY, command
from ..outputs import Destination
from ..printing import mention_notes

if TYPE_CHECKING:
    import xarray as xr

Vary = Annotated[
    list[str] | None,
    Option(
        metavar="KEY=HOW",
        help="Repeat for each quantity. HOW is 0.1 (within ±10 %), 0.5..2 (between two factors), +-0.1 (0.9 or 1.1), "
        "or 0.5,1,2 (a grid of factors). Or the one word calibration, for a calibrated web.",
    ),
]


def parse_vary(entries: list[str] | None) -> dict[str, Any] | str | None:
    if "calibration" in (entries or []):
        if entries != ["calibration"]:
            raise InputError("--vary calibration varies all the rates together. Give no other --vary with it.")
        return "calibration"
    vary: dict[str, Any] = {}
    for entry in entries or []:
        key, _, how = entry.rpartition("=")
        if key in vary:
            raise InputError(f"--vary {key} stands twice. Keep one, or write the second as {key}:all.")
        try:
            if ".." in how:
                vary[key] = {"between": [float(end) for end in how.split("..")]}
            elif how.startswith(("+-", "±")):
                vary[key] = {"plus_or_minus": float(how.lstrip("+-±"))}
            else:
                vary[key] = [float(factor) for factor in how.split(",") if factor] if "," in how else float(how)
        except ValueError:
            key = ""
        if not key:
            raise InputError(f"--vary {entry}: write it as discovery_rate=0.1, or growth_rate:rodents=0.5,1,2.")
    return vary or None


def run_study(
    function: Callable[..., "xr.Dataset"],
    source: str,
    output: Path,
    options: o.ModelOptions,
    settings: o.RunOptions,
    study: o.StudyOptions,
    **own: Any,
) -> None:
    """For each variant of the source. The keywords given here hold over those in its run file's table."""
    from ...analysis.running.checkpoints import remove_checkpoint
    from ...parameterisation.sources import all_plans, load_plan

    kind, variant = function.__name__, study.variant
    plans = {"": load_plan(source, variant)} if variant else all_plans(source)
    if not own.get("vary"):  # where some variants have a table for this study, it is meant for those
        plans = {name: plan for name, plan in plans.items() if kind in plan.studies} or plans
    given = {key: value for key, value in own.items() if value is not None or key == "vary"}
    work = []
    for name, plan in plans.items():
        file = output.with_stem(f"{output.stem}-{name}") if len(plans) > 1 else output
        keywords = {
            **given,
            **{key: value for key, value in plan.studies.get(kind, {}).items() if given.get(key) is None},
        }
        work.append((name, plan.model(**options.given), keywords, Destination(file, study.report, [plan])))
    for name, model, keywords, destination in work:
        if len(work) > 1:
            print(f"\n=== {name}")
        mention_notes(model.notes, source)
        checkpoint = destination.output.with_name(f"{destination.output.name}.partial")
        if isinstance(study, o.LongStudyOptions):
            keywords |= {"dask": study.dask, "checkpoint": checkpoint}
        destination.deliver(function(model, threads=study.threads, **keywords, **settings.given))
        remove_checkpoint(checkpoint)


@command(
    STUDY,
    "ensemble demo --vary discovery_rate=0.1 --members 256",
    "ensemble demo --vary growth_rate:rodents=0.5,1,2 --vary observed_biomass=+-0.1 --members 32",
)
def ensemble(
    source: o.Source,
    *,
    output: o.OutputFile = Path("ensemble.nc"),
    vary: Vary = None,
    members: Annotated[int | None, Option(help="At each point of the grid; 100 by default.")] = None,
    seed: o.Seed = None,
    trajectories: Annotated[bool, Option("--trajectories", help="Keep every member's whole run.")] = False,
    risk_below: Annotated[
        float | None, Option(help="With a scenario: the share of the baseline; 0.5 by default.")
    ] = None,
    options: o.ModelOptions,
    settings: o.SampledRunOptions,
    study: o.LongStudyOptions,
) -> None:
    """Run many members with varied rates or data.

    After Ctrl-C, the same command resumes.
    """
    from ...analysis.ensemble import ensemble

    run_study(
        ensemble,
        source,
        output,
        options,
        settings,
        study,
        vary=parse_vary(vary),
        members=members,
        seed=seed,
        trajectories=trajectories or None,
        risk_below=risk_below,
    )


@command(STUDY, "sensitivity demo --vary growth_rate=0.1 --vary handling_time:predator=0.1 --years 30")
def sensitivity(
    source: o.Source,
    *,
    output: o.OutputFile = Path("sensitivity.nc"),
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=HOW", help="One factor each: 0.1 is within ±10 %, and 0.5..2 between those."),
    ] = None,
    samples: Annotated[int | None, Option(help="256 by default; the runs are this × (factors + 2).")] = None,
    seed: o.Seed = None,
    options: o.ModelOptions,
    settings: o.RunOptions,
    study: o.LongStudyOptions,
) -> None:
    """Find which rates matter, by Sobol indices."""
    from ...analysis.sensitivity import sensitivity

    run_study(sensitivity, source, output, options, settings, study, vary=parse_vary(vary), samples=samples, seed=seed)


@command(STUDY, "stability demo", "stability fox --variant type1")
def stability(
    source: o.Source,
    *,
    output: o.OutputFile = Path("stability.nc"),
    options: o.ModelOptions,
    settings: o.RunOptions,
    study: o.StudyOptions,
) -> None:
    """Find the annual cycle, and why the others died."""
    from ...analysis.stability.annual_cycle import annual_cycle

    run_study(annual_cycle, source, output, options, settings, study)


@command(
    STUDY,
    "scan fox self_regulation --variant type2 --between 1 10",
    "scan meadow mortality:Kestrel --between 1 200",
    "scan lagoon effort:trawlers",
)
def scan(
    source: o.Source,
    parameter: Annotated[
        str,
        Argument(help="Such as growth_rate:rodents, harvest:SPECIES, effort:FLEET or days:SEASON."),
    ],
    *,
    output: o.OutputFile = Path("scan.nc"),
    between: Annotated[
        tuple[float, float] | None,
        Option(metavar="LOW HIGH", help="Factors on it, 0.5 to 2 by default; or rates, or days."),
    ] = None,
    points: Annotated[int | None, Option(help="25 by default.")] = None,
    options: o.ModelOptions,
    settings: o.RunOptions,
    study: o.StudyOptions,
) -> None:
    """Scale one parameter, and locate the thresholds and the highest yield."""
    from ...analysis.scanning.scan import scan

    run_study(scan, source, output, options, settings, study, parameter=parameter, between=between, points=points)


@command(STUDY, "removals demo", "removals demo --species predator")
def removals(
    source: o.Source,
    *,
    output: o.OutputFile = Path("removals.nc"),
    species: Annotated[
        list[str] | None, Option(metavar="NAME", help="A species, group or role; all by default.")
    ] = None,
    options: o.ModelOptions,
    settings: o.RunOptions,
    study: o.LongStudyOptions,
) -> None:
    """Remove each species in turn, and see who follows."""
    from ...analysis.removals import removals

    run_study(removals, source, output, options, settings, study, species=species or None)
