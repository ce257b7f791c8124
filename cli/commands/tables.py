"""The commands that write, check, convert and download the tables of a web."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ...engine.common.errors import InputError
from ...engine.common.notes import WARNING, announce, warnings_in
from .. import options as o
from ..app import PREPARE, command
from ..printing import LINE_WIDTH, mention_notes, say, wrapped

if TYPE_CHECKING:
    from ...engine.model.model import Model

_EXAMPLE_NAME_WIDTH = 18  # characters


@command(PREPARE, "init my-web", "init my-web.xlsx", "init my-lagoon --kind flows", "init my-pond --kind masses")
def init(
    folder: Annotated[
        Path,
        Argument(help="Where to write the web. Give a new or empty folder, or a new workbook such as my-web.xlsx."),
    ],
    kind: Annotated[
        str,
        o.option(
            "NAME",
            "The kind of data that you have: diets for diet tables with censuses, flows for a budget of stocks "
            "and flows, or masses for body masses with a list of links. The default is diets.",
        ),
    ] = "diets",
) -> None:
    """Write a small made-up web, whose tables you can fill with your own data."""
    from ...parameterisation.formats.webs.writing import STARTERS, init

    init(folder, kind)
    say(f"Wrote a made-up {STARTERS[kind]} to {folder}. Put your data in its tables, then: seasonweb check {folder}")


def _link_count(model: "Model") -> int:
    """Return the number of links, without those by which a budget imports food from outside."""
    from ...engine.model.model import IMPORT

    group_of_food = model.group + model.resource_group
    count = 0
    for food in model.link_prey:
        is_import = food >= len(model.species) and group_of_food[food] == IMPORT
        if not is_import:
            count += 1
    return count


def _print_notes(title: str, notes: Sequence[str]) -> None:
    """Print the notes as a list under a title, or nothing if there are none."""
    if notes:
        print(f"\n{title}")
    for note in notes:
        print(wrapped("- ", note))


@command(PREPARE, "check my-web", "check my-web --self-regulation data")
def check(
    source: o.Source,
    options: o.ModelOptions,
    variant: o.Variant = None,
) -> None:
    """List every fault in a web's tables and every assumption, without running it."""
    from ...parameterisation.sources import all_plans, load_plan

    plans = [load_plan(source, variant)] if variant else all_plans(source).values()
    models = [plan.model(**options.given) for plan in plans]  # any fault is raised here
    notes: list[str] = []
    for model in models:
        notes += model.notes
    notes = list(dict.fromkeys(notes))  # the variants share most of their notes
    first = models[0]
    print(f"{first.provenance.title}: no faults in {len(first.species)} species and {_link_count(first)} links.")
    _print_notes("Warnings", warnings_in(notes))
    _print_notes("Assumptions", [note for note in notes if not note.startswith(WARNING)])


@command(PREPARE, "parameterise my-web -o my-rates", "run my-rates")
def parameterise(
    source: o.Source,
    output: o.OutputFolder,
    options: o.ModelOptions,
    variant: o.Variant = None,
) -> None:
    """Estimate the rates of a web, and write them as tables that you can edit and run."""
    from ...parameterisation.formats.rates.folder import save_rates
    from ...parameterisation.sources import load_plan

    model = load_plan(source, variant).model(**options.given)
    save_rates(model, output)
    mention_notes(model.notes, source)
    say(f"Wrote the rates of {model.provenance.title} to {output}. Next: seasonweb run {output}")


@command(PREPARE, "fetch bialowieza -o bialowieza", "run bialowieza")
def fetch(
    name: Annotated[
        str, Argument(help="The web to download, which is bialowieza, richards-bay, florida-bay or bering-sea.")
    ],
    output: o.OutputFolder,
) -> None:
    """Download a published web, verify it, and convert it to seasonweb's tables."""
    from ...parameterisation.importers.download import fetch

    fetch(name, output)
    _tell_of_import(output)


def _tell_of_import(folder: Path) -> None:
    """Print the credit and the warnings of a web that was just imported, and say what to do next."""
    from ...parameterisation.reading import read_web

    web = read_web(folder)
    provenance = web.settings.provenance
    if provenance.credit:
        print(f"{provenance.credit}\n", flush=True)
    announce(web.notes)
    say(f"Wrote the {provenance.name} web to {folder}. Next: seasonweb run {folder}")


def _parse_seasons(text: str) -> dict[str, float]:
    """Return the days of each season from --seasons, such as "wet=183,dry=182"."""
    malformed = InputError(f"--seasons {text}: give each season once with its days, as in wet=183,dry=182.")
    entries = text.split(",")
    days_by_season = {}
    for entry in entries:
        try:
            name, days = entry.split("=")
            days_by_season[name.strip()] = float(days)
        except ValueError:
            raise malformed from None
    if len(days_by_season) < len(entries):
        raise malformed
    return days_by_season


@command(
    PREPARE,
    "import wet.dat dry.dat -o web --seasons wet=183,dry=182",
    "import base.csv diet.csv -o web",
    "import model.eiixml -o web.xlsx",
)
def import_(
    source: Annotated[
        list[Path],
        Argument(
            help="The files to convert, or their folder. They can be SCOR, Pajek, Rpath, Ecopath or cheddar files, "
            "or a list or a matrix of links."
        ),
    ],
    output: Annotated[
        Path,
        Option(
            "--output", "-o", metavar="PATH", help="Write to this new or empty folder, or to this new .xlsx workbook."
        ),
    ],
    seasons: Annotated[
        str | None,
        o.option(
            "NAME=DAYS,…",
            "Name the season of each SCOR or Pajek file and give its length in days, in the order of the files.",
        ),
    ] = None,
    unit: Annotated[str | None, o.option("TEXT", "The unit of the stocks, such as 'g C/m2'.")] = None,
    time_unit: Annotated[
        str | None, o.option("NAME", "Whether the flows in the files are per day, season or year.")
    ] = None,
    predators_in: Annotated[
        str | None, o.option("WHERE", "For a matrix of links, whether the predators are its rows or its columns.")
    ] = None,
    web: Annotated[str | None, o.option("NAME", "For a file that holds several webs, the one to import.")] = None,
) -> None:
    """Convert a web from the files of another program to seasonweb's tables."""
    from ...parameterisation.importers.registry import import_web

    given = {
        "seasons": _parse_seasons(seasons) if seasons else seasons,
        "biomass_unit": unit,
        "flow_unit": time_unit,
        "predators_in": predators_in,
        "web": web,
    }
    import_web(source, output, **o.without_none(given))
    _tell_of_import(output)


@command(PREPARE, "examples", "examples budworm > my-budworm.toml", "compare budworm")
def examples(
    name: Annotated[
        str | None,
        Argument(help="The example to print. For a web of tables, its description and its folder are printed."),
    ] = None,
) -> None:
    """List the bundled examples, or print one for you to copy and edit."""
    from ...data import bundled_path, bundled_series
    from ...engine.common.errors import require_choice
    from ...parameterisation.formats.examples import examples

    descriptions = examples()
    if name is None:
        margin = " " * _EXAMPLE_NAME_WIDTH
        for example, description in descriptions.items():
            label = example.ljust(_EXAMPLE_NAME_WIDTH)
            print(textwrap.fill(description, LINE_WIDTH, initial_indent=label, subsequent_indent=margin))
        return
    path = bundled_series().get(name)
    if path is None:
        path = bundled_path(require_choice("example", name, list(descriptions)))
    if path.is_dir():
        print(f"{descriptions[name]}\nIts tables are in {path}")
    else:
        print(path.read_text(encoding="utf-8").rstrip())
