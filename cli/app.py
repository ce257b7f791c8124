"""The command line's root. The commands import what they need when they run, so that `--help` is quick."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

from typer import Exit, Option, Typer
from typer.core import TyperGroup

from .options import OptionGroup

# The headings of --help, in their order.
RUN, PREPARE, STUDY = _TASKS = ("Run a web", "Bring your data", "Study a web")

Command = Callable[..., None]


class _ByTask(TyperGroup):
    """Typer has headings only in its boxed help, which is slower to start and reflows the examples."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for task in _TASKS:
            own = {name: own for name, own in self.commands.items() if getattr(own, "rich_help_panel", "") == task}
            with formatter.section(task):
                formatter.write_dl([(name.ljust(width), own[name].get_short_help_str(90)) for name in own])


app = Typer(
    cls=_ByTask,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def usage(*lines: str) -> str:
    return "\b\nExamples:\n" + "\n".join(f"  seasonweb {line}" for line in lines)


def _with_groups_spelt_out(function: Command) -> Command:
    """Typer knows no groups of options, so it is shown their fields, and the function gets them as groups."""
    parameters, groups = list[inspect.Parameter](), {}
    for name, parameter in inspect.signature(function).parameters.items():
        if inspect.isclass(group := parameter.annotation) and issubclass(group, OptionGroup):
            groups[name] = group, inspect.signature(group).parameters
            parameters += groups[name][1].values()
        else:
            parameters.append(parameter)

    @wraps(function)
    def call(**given: Any) -> None:
        packed = {name: group(*map(given.pop, fields)) for name, (group, fields) in groups.items()}
        function(**given, **packed)

    by_keyword = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    call.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return call


def command(task: str, *examples: str) -> Callable[[Command], Command]:
    """Make a function a command, listed under a task."""

    def register(function: Command) -> Command:
        name = function.__name__.rstrip("_")
        app.command(name, epilog=usage(*examples), rich_help_panel=task)(_with_groups_spelt_out(function))
        return function

    return register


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
