"""The command that calibrates a web."""

from pathlib import Path
from typing import Annotated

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
    cross_validate: Annotated[
        bool,
        o.flag("--cross-validate", "Also test how well the calibration predicts observations that are left out of it."),
    ] = False,
    seed: o.Seed = None,
    options: o.ModelOptions,
    study: o.StudyOptions,
) -> None:
    """Adjust the rates, so that the simulated year matches your censuses and diets.

    The rates are changed as little as possible. To use them, give the result as WEB to `run` or to a study.
    """
    from ...analysis.calibration.calibrate import calibrate

    keywords = {**calibration.given, "cross_validate": cross_validate, "seed": seed}
    run_study(calibrate, keywords, source=source, output=output, options=options, settings=o.RunOptions(), study=study)
