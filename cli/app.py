"""The command line's root. The commands import what they need when they run, so that `--help` is quick."""

from typing import Annotated

from typer import Exit, Option, Typer

app = Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def usage(*lines: str) -> str:
    return "\b\nExamples:\n" + "\n".join(f"  seasonweb {line}" for line in lines)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"seasonweb {version('seasonweb')}")
        raise Exit


@app.callback(
    epilog=usage(
        "run demo                         a synthetic forest, 100 years",
        "compare demo --response all      does the response matter?",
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
