"""The root of the command line, and the decorator that adds a command to it.

A command imports what it needs only when it runs, so that `--help` is quick.
"""

import inspect
from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from typing import Annotated, Any

from typer import Exit, Option, Typer
from typer.core import TyperGroup

from .options import Encoding, OptionGroup

# The tasks are the headings under which --help lists the commands.
RUN = "Run a web"
PREPARE = "Bring your data"
STUDY = "Study a web"
_TASKS = (RUN, PREPARE, STUDY)
_SUMMARY_WIDTH = 90  # characters of a command's description that the list of commands shows
_INPUT_ARGUMENTS = ("source", "series")  # a command that has one of these reads tables

Command = Callable[..., None]


class _CommandsByTask(TyperGroup):
    """A list of commands under the headings of their tasks.

    Typer has headings only in its boxed help, which is slower to start and reflows the examples.
    """

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """Write the part of --help that lists the commands."""
        name_width = max(map(len, self.commands))
        for task in _TASKS:
            rows = []
            for name, subcommand in self.commands.items():
                if getattr(subcommand, "rich_help_panel", "") == task:
                    rows.append((name.ljust(name_width), subcommand.get_short_help_str(_SUMMARY_WIDTH)))
            with formatter.section(task):
                formatter.write_dl(rows)


app = Typer(
    cls=_CommandsByTask,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _examples_text(*examples: str) -> str:
    """Return the examples that end a help text. The leading \\b tells Typer not to reflow them."""
    return "\b\nExamples:\n" + "\n".join(f"  seasonweb {example}" for example in examples)


def _with_groups_spelt_out(function: Command) -> Command:
    """Wrap a command so that each of its OptionGroup parameters becomes one option for each field of the group.

    Typer knows no groups of options. It is shown the wrapper, which packs the options into groups for the command.
    """
    parameters: list[inspect.Parameter] = []
    groups: dict[str, type[OptionGroup]] = {}
    for name, parameter in inspect.signature(function).parameters.items():
        annotation = parameter.annotation
        if inspect.isclass(annotation) and issubclass(annotation, OptionGroup):
            groups[name] = annotation
            parameters += inspect.signature(annotation).parameters.values()
        else:
            parameters.append(parameter)

    @wraps(function)
    def wrapper(**arguments: Any) -> None:
        packed_groups = {}
        for name, group in groups.items():
            values = {field.name: arguments.pop(field.name) for field in fields(group)}
            packed_groups[name] = group(**values)
        function(**arguments, **packed_groups)

    by_keyword = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    wrapper.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def _with_encoding_option(function: Command) -> Command:
    """Wrap a command that reads tables so that it takes --encoding, which holds for every file that it reads."""
    parameters = inspect.signature(function).parameters
    if not any(name in parameters for name in _INPUT_ARGUMENTS):
        return function

    @wraps(function)
    def wrapper(*, encoding: str | None = None, **arguments: Any) -> None:
        from ..parameterisation.tables.text import stated_encoding

        with stated_encoding(encoding):
            function(**arguments)

    option = inspect.Parameter("encoding", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Encoding)
    wrapper.__signature__ = inspect.Signature([*parameters.values(), option])  # type: ignore[attr-defined]
    return wrapper


def command(task: str, *examples: str) -> Callable[[Command], Command]:
    """Return a decorator that makes a function a command. --help lists it under `task`, and shows its `examples`."""

    def register(function: Command) -> Command:
        name = function.__name__.rstrip("_")  # the function of `import` is called import_
        add_to_app = app.command(name, epilog=_examples_text(*examples), rich_help_panel=task)
        add_to_app(_with_groups_spelt_out(_with_encoding_option(function)))
        return function

    return register


def _show_version(wanted: bool) -> None:
    """Print the version and exit, if --version was given."""
    if wanted:
        from importlib.metadata import version

        print(f"seasonweb {version('seasonweb')}")
        raise Exit


@app.callback(
    epilog=_examples_text(
        "run demo                         # simulate a made-up forest for 100 years",
        "compare demo --response all      # see whether the functional response matters",
        "init my-web                      # write small tables for you to edit",
        "fetch bialowieza -o bialowieza   # download the web of the Białowieża forest",
    )
)
def _seasonweb(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Simulate seasonal food webs from your tables of diets and biomasses.

    To see the options of a command, add --help to it, as in `seasonweb run --help`.
    """
