"""The commands that read and write tables."""

import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ...engine.common.errors import InputError
from ...engine.common.notes import announce
from .. import options as o
from ..app import PREPARE, command
from ..printing import mention_notes, say, wrapped


@command(PREPARE, "init my-web", "init my-web.xlsx", "init my-lagoon --kind flows", "init my-pond --kind masses")
def init(
    folder: Annotated[Path, Argument(help="A new or empty folder, or a new workbook NAME.xlsx.")],
    kind: Annotated[
        str,
        Option(help="diets, for diet tables and censuses; flows, for a budget; or masses, for body masses and links."),
    ] = "diets",
) -> None:
    """Write a small working web to edit."""
    from ...parameterisation.formats.webs.writing import STARTERS, init

    init(folder, kind)
    say(f"Wrote a made-up {STARTERS[kind]} to {folder}. Put your data in its tables, then: seasonweb check {folder}")


@command(PREPARE, "check my-web", "check my-web --self-regulation data")
def check(
    source: o.Source,
    options: o.ModelOptions,
    variant: o.Variant = None,
) -> None:
    """List every fault and assumption, without running."""
    from ...engine.common.notes import WARNING
    from ...engine.model.model import IMPORT
    from ...parameterisation.sources import all_plans, load_plan

    plans = [load_plan(source, variant)] if variant else all_plans(source).values()
    model, *others = [plan.model(**options.given) for plan in plans]
    every_note = dict.fromkeys(note for own in (model, *others) for note in own.notes)
    groups = model.group + model.resource_group
    links = sum(at < len(model.species) or groups[at] != IMPORT for at in model.link_prey)
    print(f"{model.provenance.title}: no faults in {len(model.species)} species and {links} links.")
    for title, is_warning in (("Warnings", True), ("Assumptions", False)):
        if notes := [note.removeprefix(WARNING) for note in every_note if note.startswith(WARNING) == is_warning]:
            print(f"\n{title}")
            for note in notes:
                print(wrapped("- ", note))


@command(PREPARE, "parameterise my-web -o my-rates", "run my-rates")
def parameterise(
    source: o.Source,
    output: o.OutputFolder,
    options: o.ModelOptions,
    variant: o.Variant = None,
) -> None:
    """Write the rates as tables, which can be edited and run."""
    from ...parameterisation.formats.rates.folder import save_rates
    from ...parameterisation.sources import load_plan

    model = load_plan(source, variant).model(**options.given)
    save_rates(model, output)
    mention_notes(model.notes, source)
    say(f"Wrote the rates of {model.provenance.title} to {output}. Next: seasonweb run {output}")


@command(PREPARE, "fetch bialowieza -o bialowieza", "run bialowieza")
def fetch(
    name: Annotated[str, Argument(help="bialowieza, richards-bay, florida-bay or bering-sea.")], output: o.OutputFolder
) -> None:
    """Download, verify and convert a published web."""
    from ...parameterisation.importers.download import fetch

    fetch(name, output)
    _tell_of_import(output)


def _tell_of_import(folder: Path) -> None:
    from ...parameterisation.reading import read_web

    web = read_web(folder)
    about = web.settings.provenance
    if about.credit:
        print(f"{about.credit}\n", flush=True)
    announce(web.notes)
    say(f"Wrote the {about.name} web to {folder}. Next: seasonweb run {folder}")


def _season_days(text: str) -> dict[str, float]:
    try:
        days = {name.strip(): float(own) for name, own in (entry.split("=") for entry in text.split(","))}
    except ValueError:
        days = {}
    if len(days) != text.count(",") + 1:
        raise InputError(f"--seasons {text}: give each season once with its days, as in wet=183,dry=182.")
    return days


@command(
    PREPARE,
    "import wet.dat dry.dat -o web --seasons wet=183,dry=182",
    "import base.csv diet.csv -o web",
    "import model.eiixml -o web.xlsx",
)
def import_(
    source: Annotated[
        list[Path],
        Argument(help="SCOR, Pajek, Rpath, Ecopath or cheddar files, a list or matrix of links, or a folder."),
    ],
    output: o.OutputFolder,
    seasons: Annotated[str | None, Option(metavar="NAME=DAYS,…", help="One for each SCOR or Pajek file.")] = None,
    unit: Annotated[str | None, Option(help="Of the stocks, such as 'g C/m2'.")] = None,
    time_unit: Annotated[str | None, Option(help="Flows are per day, season or year.")] = None,
    predators_in: Annotated[str | None, Option(help="Of a matrix of links: rows or columns.")] = None,
) -> None:
    """Convert a web that is in someone else's format."""
    from ...parameterisation.importers.registry import import_web

    given = {
        "seasons": seasons and _season_days(seasons),
        "biomass_unit": unit,
        "flow_unit": time_unit,
        "predators_in": predators_in,
    }
    import_web(source, output, **{key: value for key, value in given.items() if value is not None})
    _tell_of_import(output)


@command(PREPARE, "examples", "examples budworm > my-budworm.toml", "compare budworm")
def examples(
    name: Annotated[str | None, Argument(help="Print this example's run file, to copy and edit.")] = None,
) -> None:
    """List the bundled examples."""
    from ...data import bundled_path, bundled_series
    from ...engine.common.errors import require_choice
    from ...parameterisation.formats.examples import examples

    described = examples()
    if name is None:
        for example, description in described.items():
            print(textwrap.fill(description, 100, initial_indent=f"{example:18}", subsequent_indent=" " * 18))
        return
    path = bundled_series().get(name) or bundled_path(require_choice("example", name, list(described)))
    print(
        f"{described[name]}\nIts tables are in {path}" if path.is_dir() else path.read_text(encoding="utf-8").rstrip()
    )
