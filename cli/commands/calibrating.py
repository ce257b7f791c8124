"""The command that calibrates a web."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ...engine.common.errors import InputError
from .. import options as o
from ..app import RUN, command
from .studies import run_study


def _priors(widths: list[str], fixed: list[str]) -> dict[str, float]:
    priors = {}
    for entry in widths:
        key, _, width = entry.rpartition("=")
        try:
            priors[key or entry] = float(width)
        except ValueError:
            raise InputError(f"--prior {entry}: write it as growth_rate=0.3, or exposure:birds=2.") from None
    return priors | dict.fromkeys(fixed, 0.0)


@command(
    RUN,
    "calibrate my-web -o calibrated.nc --cross-validate --report",
    "calibrate my-web --census-error 0.4 --fix growth_rate:rodents",
    "ensemble calibrated.nc --vary calibration",
)
def calibrate(
    source: o.Source,
    *,
    output: o.OutputFile = Path("calibrated.nc"),
    census_error: Annotated[
        float | None, Option(help="Standard deviation of ln biomass in a census; 0.25 by default.")
    ] = None,
    prior: Annotated[
        list[str] | None, Option(metavar="KIND=WIDTH", help="How far, in ln, a kind of rate may be off.")
    ] = None,
    fix: Annotated[list[str] | None, Option(metavar="KIND", help="Leave a kind of rate as it is.")] = None,
    cross_validate: Annotated[bool, Option("--cross-validate", help="Also predict data that are left out.")] = False,
    seed: o.Seed = None,
    options: o.ModelOptions,
    study: o.StudyOptions,
) -> None:
    """Change the rates the least that keeps the censuses."""
    from ...analysis.calibration.calibrate import calibrate

    own = {
        "census_error": census_error,
        "priors": _priors(prior or [], fix or []),
        "cross_validate": cross_validate,
        "seed": seed,
    }
    run_study(calibrate, source, output, options, o.RunOptions(), study, **own)
