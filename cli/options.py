"""The arguments and options that commands share, each declared once. None is 'not given', so a model's own holds."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..engine.common.errors import InputError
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
Variant = Annotated[str | None, Option(metavar="NAME", help="One variant of a run file or comparison.")]
Report = Annotated[bool, Option("--report", help="Also write the page, beside the result and named like it.")]
BiomassFile = Annotated[
    Path | None,
    Option(
        "--biomass",
        metavar="FILE",
        help="Also write the biomass through time to this new .csv or .xlsx file, with a row for each time and a "
        "column for each species. The headers give the units.",
    ),
]
Hill = Annotated[float | None, Option(help="The exponent of type3; 2 by default.")]
Threads = Annotated[int | None, Option(help="All cores by default.")]
Seed = Annotated[int | None, Option(help="1 by default.")]


@dataclass(frozen=True)
class OptionGroup:
    """A command that has a parameter of such a type gets an option for each of its fields."""

    @property
    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class ModelOptions(OptionGroup):
    """The options of `parameterise`."""

    response: Annotated[
        str | None, Option(metavar="NAME", help=f"{RESPONSE_NAMES}. The default is type2; for a budget, the arena.")
    ] = None
    self_regulation: Annotated[
        str | None, Option(metavar="RULE", help="For predators: model (the default), data or table.")
    ] = None
    forcing: Annotated[
        str | None, Option(metavar="NAME", help="Between seasons: sine, or step, a budget's default.")
    ] = None
    seasonality: Annotated[float | None, Option(help="From 0 (no seasons) to 1 (the default).")] = None
    hill: Hill = None
    interference: Annotated[float | None, Option(help="c, in the responses that have it.")] = None
    vulnerability: Annotated[float | None, Option(help="Of a budget's foraging arena: above 1, and 2 by default.")] = (
        None
    )
    saturation: Annotated[
        float | None, Option(help="Of a budget under another response: intake over its maximum, 0.5 by default.")
    ] = None


@dataclass(frozen=True)
class ComparedOptions(ModelOptions):
    """The same, where four of them take lists."""

    response: Annotated[
        str | None, Option(metavar="LIST", help=f"Of {RESPONSE_NAMES}, or all. The default is type1,type2.")
    ] = None
    self_regulation: Annotated[
        str | None, Option(metavar="LIST", help="The default is model,data, and table where the web has that column.")
    ] = None
    forcing: Annotated[str | None, Option(metavar="LIST", help="Of sine and step. The default is sine.")] = None
    vulnerability: Annotated[str | None, Option(metavar="LIST", help="For a budget, the default is 1.5,2,5,10.")] = None  # type: ignore[assignment]


@dataclass(frozen=True)
class RunOptions(OptionGroup):
    """The settings of `simulate`."""

    years: Annotated[float | None, Option(help="Length of the run; 100 by default.")] = None
    duration: Annotated[float | None, Option(help="Length of the run in the model's own time unit.")] = None
    rtol: Annotated[float | None, Option(help="Relative error allowed in one step; 1e-5 by default.")] = None
    extinction_threshold: Annotated[
        float | None, Option(help="Biomass below which a species dies; 1e-6 g/ha by default, 0 for none.")
    ] = None
    method: Annotated[str | None, Option(metavar="NAME", help="auto (the default), Adams, Radau, BDF or LSODA.")] = None


@dataclass(frozen=True)
class SampledRunOptions(RunOptions):
    """The same, for a command that can keep the biomass through time."""

    sample_every: Annotated[float | None, Option(help="Time between samples; a week by default.")] = None


@dataclass(frozen=True)
class CalibrationOptions(OptionGroup):
    census_error: Annotated[
        float | None, Option(help="Standard deviation of ln biomass in a census; 0.25 by default.")
    ] = None
    diet_error: Annotated[
        float | None, Option(help="The same for an eater's intake and diet in a season; 0.15 by default.")
    ] = None
    prior: Annotated[
        list[str] | None, Option(metavar="KIND=WIDTH", help="How far, in ln, a kind of rate may be off.")
    ] = None
    fix: Annotated[list[str] | None, Option(metavar="KIND", help="Leave a kind of rate as it is.")] = None

    @property
    def given(self) -> dict[str, Any]:
        """As keywords of `calibrate`."""
        priors = {}
        for entry in self.prior or []:
            key, _, width = entry.rpartition("=")
            try:
                priors[key or entry] = float(width)
            except ValueError:
                raise InputError(f"--prior {entry}: write it as growth_rate=0.3, or exposure:birds=2.") from None
        priors |= dict.fromkeys(self.fix or [], 0.0)
        keywords = {"census_error": self.census_error, "diet_error": self.diet_error, "priors": priors or None}
        return {name: value for name, value in keywords.items() if value is not None}


@dataclass(frozen=True)
class StudyOptions(OptionGroup):
    variant: Variant = None
    threads: Threads = None
    report: Report = False


@dataclass(frozen=True)
class LongStudyOptions(StudyOptions):
    """For a study that keeps its finished members, and can run on other machines."""

    dask: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None
