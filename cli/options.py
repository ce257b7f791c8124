"""The arguments and options that several commands share, each declared once with its help.

An option that the user did not give is None, so that the value in a run file or in a stored result applies.
"""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..engine.common.errors import InputError
from ..engine.model.responses import RESPONSES

RESPONSE_NAMES = ", ".join(RESPONSES)


def option(metavar: str, help_text: str) -> Any:
    """Declare an option that takes a value. `metavar` is the word that stands for the value in --help."""
    return Option(metavar=metavar, help=help_text, show_default=False)


def flag(name: str, help_text: str) -> Any:
    """Declare an option that takes no value."""
    return Option(name, help=help_text)


Source = Annotated[
    str,
    Argument(
        metavar="WEB",
        help="The web to use. Give a folder of tables or rates, a workbook, a run file (.toml), an earlier result "
        "(.nc), or the name of an example, such as demo.",
    ),
]
OutputFile = Annotated[Path, Option("--output", "-o", metavar="FILE", help="Save the result in this netCDF file.")]
OutputFolder = Annotated[
    Path, Option("--output", "-o", metavar="FOLDER", help="Write to this folder, which must be new or empty.")
]
Variant = Annotated[str | None, option("NAME", "Use only this variant of a run file or of a stored comparison.")]
Report = Annotated[
    bool, flag("--report", "Also write the report. It is named like the result, but with the ending .html.")
]
BiomassFile = Annotated[
    Path | None,
    option(
        "FILE",
        "Also write the biomass through time to this new .csv or .xlsx file, with a row for each time and a column "
        "for each species. The headers give the units.",
    ),
]
Encoding = Annotated[
    str | None,
    option(
        "NAME",
        "The encoding of text files that are not Unicode, such as windows-1254 or gbk. By default it is guessed.",
    ),
]
Threads = Annotated[int | None, option("COUNT", "Use this many processor cores. The default is all of them.")]
Seed = Annotated[
    int | None,
    option("NUMBER", "The seed of the random numbers. The same seed gives the same result. The default is 1."),
]


def without_none(values: dict[str, Any]) -> dict[str, Any]:
    """Return the options that the user gave, which are those that are not None."""
    return {name: value for name, value in values.items() if value is not None}


@dataclass(frozen=True)
class OptionGroup:
    """Options that belong together. A command with a parameter of such a type gets an option for each field."""

    @property
    def given(self) -> dict[str, Any]:
        """The options that the user gave, as keywords for the Python function."""
        return without_none(asdict(self))


@dataclass(frozen=True)
class ModelOptions(OptionGroup):
    """The options of `parameterise`."""

    response: Annotated[
        str | None,
        option(
            "NAME",
            f"The functional response, which is one of {RESPONSE_NAMES}. The default is type2 for diet tables, "
            "type3-interference for body masses alone, and foraging-arena for other webs.",
        ),
    ] = None
    self_regulation: Annotated[
        str | None,
        option(
            "RULE",
            "How the self-regulation of the predators in diet tables is found: from their maximum intake (model), "
            "from their increase over the breeding season (data), or in your column self_regulation (table). "
            "The default is model.",
        ),
    ] = None
    forcing: Annotated[
        str | None,
        option(
            "NAME",
            "Whether the rates change smoothly from season to season (sine) or jump (step). The default is step for a "
            "budget and for body masses with biomasses, and otherwise sine.",
        ),
    ] = None
    seasonality: Annotated[
        float | None,
        option("NUMBER", "The strength of the seasons, from 0 (no seasons) to 1 (as in your data). The default is 1."),
    ] = None
    hill: Annotated[
        float | None,
        option(
            "NUMBER",
            "The Hill exponent of the sigmoid responses, such as type3, from 1 to 10. The default is 2, or 1.2 for "
            "body masses alone.",
        ),
    ] = None
    interference: Annotated[
        float | None,
        option(
            "NUMBER",
            "The strength of interference between predators, in the responses that have it. It has no unit, and each "
            "response has its own default.",
        ),
    ] = None
    vulnerability: Annotated[
        float | None,
        option(
            "FACTOR",
            "In the foraging arena, the largest factor by which a consumer can raise the mortality that it causes. "
            "It must be above 1. The default is 2.",
        ),
    ] = None
    saturation: Annotated[
        float | None,
        option(
            "SHARE",
            "For a budget with a response other than the foraging arena, the share of its maximum intake that a "
            "consumer eats. The default is 0.5.",
        ),
    ] = None


@dataclass(frozen=True)
class ComparedOptions(ModelOptions):
    """The options of `parameterise` in a comparison, where four of them take a list."""

    response: Annotated[
        str | None,
        option(
            "LIST",
            f"The functional responses to compare, joined by commas. Choose from {RESPONSE_NAMES}, or write all. "
            "For diet tables, the default is type1,type2.",
        ),
    ] = None
    self_regulation: Annotated[
        str | None,
        option(
            "LIST",
            "The rules for the predators' self-regulation to compare, from model, data and table. For diet tables, the "
            "default is model,data, and also table if the web has a column self_regulation.",
        ),
    ] = None
    forcing: Annotated[
        str | None,
        option(
            "LIST",
            "Write sine,step to compare rates that change smoothly between seasons with rates that jump. By default, "
            "every variant has the web's usual forcing.",
        ),
    ] = None
    vulnerability: Annotated[
        str | None,
        option(
            "LIST",
            "The vulnerabilities of the foraging arena to compare, each above 1. For a budget, the default is "
            "1.5,2,5,10.",
        ),
    ] = None  # type: ignore[assignment]


@dataclass(frozen=True)
class RunOptions(OptionGroup):
    """The settings of `simulate`."""

    years: Annotated[
        float | None,
        option("NUMBER", "The length of a run in years. The default is 100, unless WEB sets another length."),
    ] = None
    duration: Annotated[
        float | None, option("TIME", "The length of a run in the model's time unit. Give either this or --years.")
    ] = None
    rtol: Annotated[
        float | None,
        option("NUMBER", "The relative error that the solver may make in one step. The default is 1e-5."),
    ] = None
    extinction_threshold: Annotated[
        float | None,
        option(
            "BIOMASS",
            "A species is extinct once it falls below this biomass, in the web's unit. With 0, no species goes "
            "extinct. For diet tables, the default is 1e-6 g/ha.",
        ),
    ] = None
    method: Annotated[
        str | None,
        option(
            "NAME",
            "The solver, which is auto, Adams, Radau, BDF or LSODA. The default, auto, starts with Adams and changes "
            "to Radau if the equations are stiff.",
        ),
    ] = None


@dataclass(frozen=True)
class SampledRunOptions(RunOptions):
    """The settings of `simulate`, for a command that can keep the biomass through time."""

    sample_every: Annotated[
        float | None,
        option(
            "TIME",
            "The time between stored biomasses, in the model's time unit, which is usually years. The default is a "
            "week, or a thousandth of the run for a model with no seasons.",
        ),
    ] = None


def _parse_prior(entry: str) -> tuple[str, float]:
    """Return the kind of rate and the width in one --prior, such as "growth_rate=0.3"."""
    kind, _, width = entry.rpartition("=")
    try:
        return kind or entry, float(width)
    except ValueError:
        raise InputError(
            f"--prior {entry}: this is not a kind of rate with a number. "
            "Write it as growth_rate=0.3, or exposure:birds=2."
        ) from None


@dataclass(frozen=True)
class CalibrationOptions(OptionGroup):
    """The options of `calibrate` that say how far the data and the rates are trusted."""

    census_error: Annotated[
        float | None,
        option(
            "SD",
            "The standard deviation of ln biomass in a census, where your table gives none. A smaller value gives a "
            "closer fit, with larger changes to the rates. The default is 0.25.",
        ),
    ] = None
    diet_error: Annotated[
        float | None,
        option(
            "SD",
            "The standard deviation of ln intake, for one consumer in one season. A smaller value keeps the diets "
            "closer to your table. The default is 0.15.",
        ),
    ] = None
    prior: Annotated[
        list[str] | None,
        option(
            "KIND=SD",
            "How uncertain a kind of rate is, as the standard deviation of its logarithm. Examples are growth_rate=0.3 "
            "and exposure:birds=2. You can repeat this option.",
        ),
    ] = None
    fix: Annotated[
        list[str] | None,
        option("KIND", "Leave a kind of rate unchanged, such as growth_rate:rodents. You can repeat this option."),
    ] = None

    @property
    def given(self) -> dict[str, Any]:
        """The options that the user gave, as keywords for `calibrate`. A fixed rate has a prior of width 0."""
        priors = dict(_parse_prior(entry) for entry in self.prior or [])
        for kind in self.fix or []:
            priors[kind] = 0.0
        keywords = without_none({"census_error": self.census_error, "diet_error": self.diet_error})
        if priors:
            keywords["priors"] = priors
        return keywords


@dataclass(frozen=True)
class StudyOptions(OptionGroup):
    """The options of every study, which is a command that runs a model many times."""

    variant: Variant = None
    threads: Threads = None
    report: Report = False


@dataclass(frozen=True)
class LongStudyOptions(StudyOptions):
    """The options of a study that can resume after an interruption, and can run on other machines."""

    dask: Annotated[
        str | None,
        option("ADDRESS", "Run on the Dask cluster whose scheduler has this address, and not on this computer."),
    ] = None
