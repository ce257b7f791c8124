"""How the result of `calibrate` is printed, shown and exported."""

import xarray as xr

from ..common.descriptions import describe_run
from ..common.study import StudySummary, study_kind
from . import figures
from .sentences import calibration_findings
from .tables import calibration_tables


def summarise(result: xr.Dataset) -> StudySummary:
    """Return how well the calibrated web fits its field data, and which rates had to change."""
    # The length of a run says nothing about a calibration.
    _, _, options = describe_run(result).partition("; ")
    setting = f"{options}; census error {result.attrs['census_error']:g}"
    if "diet_error" in result.attrs:
        setting += f", diet error {result.attrs['diet_error']:g}"
    return StudySummary(
        title="The calibration",
        setting=setting,
        findings=calibration_findings(result),
        tables=calibration_tables(result),
    )


KIND = study_kind(
    summarise,
    {
        figures.calibration_fit: "Each observation against a long run, before and after the calibration. The band "
        "covers a factor of 2. Marks that lie beyond the axes are drawn at their edge.",
        figures.calibration_diets: "Each mark is one food of one consumer in one season, in the same runs. Above the "
        "line, the consumer takes more of that food than its diet table says.",
        figures.calibration_changes: "The rates that had to change most, with 90 % intervals. If an interval lies far "
        "from 1, check the field data of that species.",
        figures.cross_validation: "Each observation against the prediction of a model that was made without it.",
    },
)
