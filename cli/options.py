"""Arguments and options that several commands share. None means 'not given', so a model's own value holds."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..engine.model.responses import RESPONSES

RESPONSE_NAMES = ", ".join(RESPONSES)

Source = Annotated[
    str,
    Argument(
        metavar="WEB", help="A folder of tables or rates, a workbook, a run file, a result, or an example such as demo."
    ),
]
OutputFile = Annotated[Path, Option("--output", "-o", help="The netCDF file to write.")]
OutputFolder = Annotated[Path, Option("--output", "-o", metavar="FOLDER", help="A new or empty folder.")]
Response = Annotated[str | None, Option(metavar="NAME", help=f"{RESPONSE_NAMES}. The default is type2.")]
SelfRegulation = Annotated[
    str | None, Option(metavar="RULE", help="For predators: model (the default), data or table.")
]
Forcing = Annotated[str | None, Option(metavar="NAME", help="Between seasons: sine (the default) or step.")]
Variant = Annotated[str | None, Option(metavar="NAME", help="One variant of a run file or comparison.")]
Seasonality = Annotated[float | None, Option(help="From 0 (no seasons) to 1 (the default).")]
Hill = Annotated[float | None, Option(help="The exponent of type3; 2 by default.")]
Interference = Annotated[float | None, Option(help="c, in the responses that have it.")]
Duration = Annotated[float | None, Option(help="Length of the run in the model's own time unit.")]
SampleEvery = Annotated[float | None, Option(help="Time between samples; a week by default.")]
Report = Annotated[bool, Option("--report", help="Also write the page, beside the result and named like it.")]
Method = Annotated[str | None, Option(metavar="NAME", help="auto (the default), Adams, Radau, BDF or LSODA.")]
Threads = Annotated[int | None, Option(help="All cores by default.")]
Years = Annotated[float | None, Option(help="Length of the run; 100 by default.")]
Tolerance = Annotated[float | None, Option(help="Relative error allowed in one step; 1e-5 by default.")]
Threshold = Annotated[
    float | None, Option(help="Biomass below which a species dies; 1e-6 g/ha by default, 0 for none.")
]


def model_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a command's arguments that were given and are options of `parameterise`."""
    from ..parameterisation.formats.run_plan import OPTION_KEYS

    return {name: arguments[name] for name in OPTION_KEYS if arguments.get(name) is not None}


def run_settings(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The same for the settings of `simulate`."""
    from ..engine.model.settings import SETTING_KEYS

    return {name: arguments[name] for name in SETTING_KEYS if arguments.get(name) is not None}
