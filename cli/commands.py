"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from ..engine.errors import InputError
from .options import (
    Forcing,
    OutputFile,
    OutputFolder,
    Response,
    SelfRegulation,
    Source,
    Threshold,
    Tolerance,
    Years,
    given,
)
from .printing import mention_notes, say

app = Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _examples(*lines: str) -> str:
    return "\b\nExamples:\n" + "\n".join(f"  seasonweb {line}" for line in lines)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"seasonweb {version('seasonweb')}")
        raise Exit


@app.callback(
    epilog=_examples(
        "run demo                         a synthetic forest, 100 years",
        "init my-web                      small tables to edit",
        "fetch bialowieza -o bialowieza   the real Białowieża forest",
    )
)
def _seasonweb(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Seasonal food webs: from diet and biomass tables to simulated dynamics."""


@app.command(
    epilog=_examples("run demo", "run my-web --response type1 --years 50 -o type1.nc", "run run.nc -o again.nc")
)
def run(
    source: Source,
    output: OutputFile = Path("run.nc"),
    response: Response = None,
    self_regulation: SelfRegulation = None,
    forcing: Forcing = None,
    years: Years = None,
    rtol: Tolerance = None,
    extinction_threshold: Threshold = None,
) -> None:
    """Simulate a web, save the result and print a summary."""
    from ..parameterisation.sources import read_model

    model = read_model(source, **given(response=response, self_regulation=self_regulation, forcing=forcing))

    from ..engine.result_file import check_result_path, save_result
    from ..engine.simulation import simulate
    from ..reporting.summary import summary

    if output.is_file() and Path(source).is_file() and output.samefile(source):
        raise InputError(f"{output}: is the input, so it is not replaced. Choose another name with -o.")
    check_result_path(output)
    mention_notes(model.notes, source)
    result = simulate(model, years, rtol=rtol, extinction_threshold=extinction_threshold)
    save_result(result, output)
    print(summary(result), flush=True)
    say(f"\nSaved {output}")


@app.command(epilog=_examples("check my-web", "check my-web --self-regulation data"))
def check(
    source: Source, response: Response = None, self_regulation: SelfRegulation = None, forcing: Forcing = None
) -> None:
    """List every fault and assumption, without running."""
    from ..parameterisation.sources import read_model

    model = read_model(source, **given(response=response, self_regulation=self_regulation, forcing=forcing))
    print(f"{model.provenance.title}: no faults in {len(model.species)} species and {len(model.link_prey)} links.")
    if model.notes:
        print("\nAssumptions")
    for note in model.notes:
        print(textwrap.fill(note, 100, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False))


@app.command(epilog=_examples("init my-web", "run my-web"))
def init(folder: Annotated[Path, Argument(help="A new or empty folder.")]) -> None:
    """Write a small working web to edit."""
    from ..parameterisation.web_files import init

    init(folder)
    say(f"Wrote a made-up meadow to {folder}. Put your data in its tables, then: seasonweb check {folder}")


@app.command(epilog=_examples("parameterise my-web -o my-rates", "run my-rates"))
def parameterise(
    source: Source,
    output: OutputFolder,
    response: Response = None,
    self_regulation: SelfRegulation = None,
    forcing: Forcing = None,
) -> None:
    """Write the rates as tables, which can be edited and run."""
    from ..parameterisation.rate_files import save_rates
    from ..parameterisation.sources import read_model

    model = read_model(source, **given(response=response, self_regulation=self_regulation, forcing=forcing))
    save_rates(model, output)
    mention_notes(model.notes, source)
    say(f"Wrote the rates of {model.provenance.title} to {output}. Next: seasonweb run {output}")


def _credit_bialowieza(folder: Path) -> None:
    from ..parameterisation.bialowieza import CREDIT

    print(CREDIT, flush=True)
    say(f"\nWrote the Białowieża web to {folder}. Next: seasonweb run {folder}")


@app.command(epilog=_examples("fetch bialowieza -o bialowieza", "run bialowieza"))
def fetch(name: Annotated[str, Argument(help="The published web: bialowieza.")], output: OutputFolder) -> None:
    """Download, verify and convert the Białowieża tables."""
    from ..parameterisation.download import fetch

    fetch(name, output)
    _credit_bialowieza(output)


@app.command("import", epilog=_examples("import SeasonalFoodWeb -o bialowieza"))
def import_(
    source: Annotated[Path, Argument(help="A copy of alixsauve/SeasonalFoodWeb.")], output: OutputFolder
) -> None:
    """Convert a local copy of the Białowieża tables."""
    from ..parameterisation.bialowieza import import_bialowieza

    import_bialowieza(source, output)
    _credit_bialowieza(output)
