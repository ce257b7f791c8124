"""Arguments and options that several commands share. None means 'not given', so a model's own value holds."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

Source = Annotated[
    str,
    Argument(metavar="WEB", help="A folder of tables or of rates, a result file, or a bundled example such as demo."),
]
OutputFile = Annotated[Path, Option("--output", "-o", help="The netCDF file to write.")]
OutputFolder = Annotated[Path, Option("--output", "-o", metavar="FOLDER", help="A new or empty folder.")]
Response = Annotated[str | None, Option(metavar="NAME", help="type1 or type2 (the default).")]
SelfRegulation = Annotated[
    str | None, Option(metavar="RULE", help="For predators: model (the default), data or table.")
]
Forcing = Annotated[str | None, Option(metavar="NAME", help="Between seasons: sine (the default) or step.")]
Years = Annotated[float | None, Option(help="Length of the run; 100 by default.")]
Tolerance = Annotated[float | None, Option(help="Relative error allowed in one step; 1e-5 by default.")]
Threshold = Annotated[
    float | None, Option(help="Biomass below which a species dies; 1e-6 g/ha by default, 0 for none.")
]


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
