"""The studies, which are the commands that run a model many times."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from ...engine.common.errors import InputError
from .. import options as o
from ..app import STUDY, command
from ..outputs import Destination, files_read_by
from ..printing import mention_notes

if TYPE_CHECKING:
    import xarray as xr

    from ...parameterisation.formats.run_plan import Plan


def _parse_variation(text: str) -> Any:
    """Return the HOW of a --vary as `ensemble` takes it. Raise a ValueError if it has none of the known forms."""
    if ".." in text:
        return {"between": [float(end) for end in text.split("..")]}
    if text.startswith(("+-", "±")):
        return {"plus_or_minus": float(text.lstrip("+-±"))}
    if "," in text:
        return [float(factor) for factor in text.split(",") if factor]
    return float(text)


def _parse_vary(entries: list[str] | None) -> dict[str, Any] | str | None:
    """Return the --vary options as the keyword `vary` of a study, or None if there are none."""
    if not entries:
        return None
    if "calibration" in entries:
        if len(entries) > 1:
            raise InputError("--vary calibration varies all the rates together. Give no other --vary with it.")
        return "calibration"
    vary = {}
    for entry in entries:
        quantity, _, variation = entry.rpartition("=")
        if quantity in vary:
            raise InputError(f"--vary {quantity} is given twice. Keep one, or write the second as {quantity}:all.")
        malformed = InputError(
            f"--vary {entry}: this is not a quantity with its variation. "
            "Write it as discovery_rate=0.1, or growth_rate:rodents=0.5,1,2."
        )
        if not quantity:
            raise malformed
        try:
            vary[quantity] = _parse_variation(variation)
        except ValueError:
            raise malformed from None
    return vary


def _plans_to_study(source: str, variant: str | None, study_name: str, *, has_vary: bool) -> Mapping[str, "Plan"]:
    """Return the plan of each variant that the study is for, by the variant's name.

    If only some variants of a run file have a table for this study, it is for those, unless the user gave --vary.
    """
    from ...parameterisation.sources import all_plans, load_plan

    if variant:
        return {"": load_plan(source, variant)}
    plans = all_plans(source)
    plans_with_table = {name: plan for name, plan in plans.items() if study_name in plan.studies}
    if plans_with_table and not has_vary:
        return plans_with_table
    return plans


def run_study(
    function: Callable[..., "xr.Dataset"],
    keywords: dict[str, Any],
    *,
    source: str,
    output: Path,
    options: o.ModelOptions,
    settings: o.RunOptions,
    study: o.StudyOptions,
) -> None:
    """Call the study `function` on each variant of the source, and save and print each result.

    `keywords` are the study's own options. Those that are not None override the study's table in a run file.
    `options` say how the model is made, `settings` how it is run, and `study` what all studies share, such as threads.
    """
    from ...analysis.running.checkpoints import remove_checkpoint

    study_name = function.__name__
    plans = _plans_to_study(source, study.variant, study_name, has_vary=bool(keywords.get("vary")))
    has_variants = len(plans) > 1

    # Every model and every name of a file is checked before the first long run.
    models = {}
    destinations = {}
    for name, plan in plans.items():
        file = output
        if has_variants:
            file = output.with_stem(f"{output.stem}-{name}")
        models[name] = plan.model(**options.given)
        destinations[name] = Destination(file, inputs=files_read_by([plan]), report=study.report)

    for name, plan in plans.items():
        if has_variants:
            print(f"\n=== {name}")
        mention_notes(models[name].notes, source)
        arguments = {**plan.studies.get(study_name, {}), **o.without_none(keywords)}
        if "vary" in keywords:  # it has no default in `sensitivity`, which explains what is missing if it gets None
            arguments.setdefault("vary", None)
        file = destinations[name].output
        checkpoint = file.with_name(f"{file.name}.partial")
        if isinstance(study, o.LongStudyOptions):
            arguments |= {"dask": study.dask, "checkpoint": checkpoint}
        result = function(models[name], threads=study.threads, **arguments, **settings.given)
        destinations[name].deliver(result)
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
    vary: Annotated[
        list[str] | None,
        o.option(
            "QUANTITY=HOW",
            "Multiply a quantity, such as growth_rate or growth_rate:rodents, by factors that differ between members. "
            "HOW is 0.1 for random factors within ±10 %, 0.5..2 for random factors between those two, +-0.1 for either "
            "0.9 or 1.1, or 0.5,1,2 for a grid of those factors. You can repeat this option. For a calibrated web, "
            "write --vary calibration to draw all the rates from the range that its data allow.",
        ),
    ] = None,
    members: Annotated[
        int | None,
        o.option(
            "COUNT", "The number of members at each point of the grid. The default is 100, or 1 if nothing is random."
        ),
    ] = None,
    seed: o.Seed = None,
    trajectories: Annotated[
        bool,
        o.flag(
            "--trajectories",
            "Keep the biomass through time of every member. `seasonweb report --biomass` can then write it as a table.",
        ),
    ] = False,
    risk_below: Annotated[
        float | None,
        o.option(
            "SHARE",
            "With a scenario, a species is at risk in a year when its mean biomass is below this share of what it "
            "would be without the scenario. The default is 0.5.",
        ),
    ] = None,
    options: o.ModelOptions,
    settings: o.SampledRunOptions,
    study: o.LongStudyOptions,
) -> None:
    """Run a web many times with varied rates or data, to see how certain the outcome is.

    Each of these runs is a member of the ensemble. If you stop the command with Ctrl-C, run it again to resume.
    """
    from ...analysis.ensemble import ensemble

    keywords: dict[str, Any] = {"vary": _parse_vary(vary), "members": members, "seed": seed, "risk_below": risk_below}
    if trajectories:
        keywords["trajectories"] = True
    run_study(ensemble, keywords, source=source, output=output, options=options, settings=settings, study=study)


@command(STUDY, "sensitivity demo --vary growth_rate=0.1 --vary handling_time:predator=0.1 --years 30")
def sensitivity(
    source: o.Source,
    *,
    output: o.OutputFile = Path("sensitivity.nc"),
    vary: Annotated[
        list[str] | None,
        o.option(
            "QUANTITY=HOW",
            "Multiply a quantity, such as growth_rate or growth_rate:rodents, by one random factor. HOW is 0.1 for a "
            "factor within ±10 %, or 0.5..2 for a factor between those two. Repeat this option for each quantity.",
        ),
    ] = None,
    samples: Annotated[
        int | None,
        o.option(
            "COUNT",
            "The number of samples, which is rounded up to a power of 2. The study takes samples × (quantities + 2) "
            "runs. The default is 256.",
        ),
    ] = None,
    seed: o.Seed = None,
    options: o.ModelOptions,
    settings: o.RunOptions,
    study: o.LongStudyOptions,
) -> None:
    """Find which rates matter most to the outcome, by their Sobol indices.

    If you stop the command with Ctrl-C, run it again to resume.
    """
    from ...analysis.sensitivity import sensitivity

    keywords = {"vary": _parse_vary(vary), "samples": samples, "seed": seed}
    run_study(sensitivity, keywords, source=source, output=output, options=options, settings=settings, study=study)


@command(STUDY, "stability demo", "stability fox --variant type1")
def stability(
    source: o.Source,
    *,
    output: o.OutputFile = Path("stability.nc"),
    options: o.ModelOptions,
    settings: o.RunOptions,
    study: o.StudyOptions,
) -> None:
    """Find the annual cycle of the survivors, test its stability, and see why others died.

    For each species outside the cycle, the result gives its growth rate when rare. A model with no seasons gives its
    equilibrium in place of a cycle.
    """
    from ...analysis.stability.annual_cycle import annual_cycle

    run_study(annual_cycle, {}, source=source, output=output, options=options, settings=settings, study=study)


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
        Argument(
            help="The parameter to change. Give a rate such as growth_rate or growth_rate:rodents, or give "
            "harvest:SPECIES, effort:FLEET or days:SEASON."
        ),
    ],
    *,
    output: o.OutputFile = Path("scan.nc"),
    between: Annotated[
        tuple[float, float] | None,
        o.option(
            "LOW HIGH",
            "The lowest and the highest factor by which the parameter is multiplied. For a rate, the default is 0.5 "
            "and 2. For harvest:SPECIES, give harvest rates per unit of time, and for days:SEASON, give days.",
        ),
    ] = None,
    points: Annotated[int | None, o.option("COUNT", "The number of values to run. The default is 25.")] = None,
    options: o.ModelOptions,
    settings: o.RunOptions,
    study: o.StudyOptions,
) -> None:
    """Change one parameter step by step, to find thresholds and the highest yield."""
    from ...analysis.scanning.scan import scan

    keywords = {"parameter": parameter, "between": between, "points": points}
    run_study(scan, keywords, source=source, output=output, options=options, settings=settings, study=study)


@command(STUDY, "removals demo", "removals demo --species predator")
def removals(
    source: o.Source,
    *,
    output: o.OutputFile = Path("removals.nc"),
    species: Annotated[
        list[str] | None,
        o.option(
            "NAME",
            "Remove only this species, or each species of this group or role in turn. You can repeat this option. "
            "The default is every species.",
        ),
    ] = None,
    options: o.ModelOptions,
    settings: o.RunOptions,
    study: o.LongStudyOptions,
) -> None:
    """Remove each species in turn, and see which others die out as a result.

    If you stop the command with Ctrl-C, run it again to resume.
    """
    from ...analysis.removals import removals

    keywords = {"species": species or None}
    run_study(removals, keywords, source=source, output=output, options=options, settings=settings, study=study)
