"""The command that calibrates a web."""

from pathlib import Path
from typing import Annotated

from typer import Option

from .. import options as o
from ..app import RUN, command
from .studies import run_study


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
    calibration: o.CalibrationOptions,
    cross_validate: Annotated[bool, Option("--cross-validate", help="Also predict data that are left out.")] = False,
    seed: o.Seed = None,
    options: o.ModelOptions,
    study: o.StudyOptions,
) -> None:
    """Adjust the rates to match the censuses and diets."""
    from ...analysis.calibration.calibrate import calibrate

    keywords = {**calibration.given, "cross_validate": cross_validate, "seed": seed}
    run_study(calibrate, source, output, options, o.RunOptions(), study, **keywords)
