"""The commands that read and write tables."""

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from ...engine.common.files import as_path
from .. import options as o
from ..app import PREPARE, command
from ..printing import mention_notes, say, wrapped

if TYPE_CHECKING:
    from ...parameterisation.importers.importer import Importer


@command(PREPARE, "init my-web", "init my-web.xlsx")
def init(folder: Annotated[Path, Argument(help="A new or empty folder, or a new workbook NAME.xlsx.")]) -> None:
    """Write a small working web to edit."""
    from ...parameterisation.formats.webs.writing import init

    init(folder)
    say(f"Wrote a made-up meadow to {folder}. Put your data in its tables, then: seasonweb check {folder}")


@command(PREPARE, "check my-web", "check my-web --self-regulation data")
def check(
    source: o.Source,
    options: o.ModelOptions,
    variant: o.Variant = None,
) -> None:
    """List every fault and assumption, without running."""
    from ...engine.common.notes import WARNING
    from ...parameterisation.sources import all_plans, load_plan

    plans = [load_plan(source, variant)] if variant else all_plans(source).values()
    model, *others = [plan.model(**options.given) for plan in plans]
    every_note = dict.fromkeys(note for own in (model, *others) for note in own.notes)
    print(f"{model.provenance.title}: no faults in {len(model.species)} species and {len(model.link_prey)} links.")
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


def _give_credit(importer: "Importer", folder: Path) -> None:
    print(importer.credit, flush=True)
    say(f"\nWrote the {importer.title} web to {folder}. Next: seasonweb run {folder}")


@command(PREPARE, "fetch bialowieza -o bialowieza", "run bialowieza")
def fetch(name: Annotated[str, Argument(help="Such as bialowieza.")], output: o.OutputFolder) -> None:
    """Download, verify and convert a published web."""
    from ...parameterisation.importers.download import fetch
    from ...parameterisation.importers.registry import IMPORTERS

    fetch(name, output)
    _give_credit(IMPORTERS[name], output)


@command(PREPARE, "import SeasonalFoodWeb -o bialowieza")
def import_(
    source: Annotated[Path, Argument(help="Such as a copy of alixsauve/SeasonalFoodWeb.")], output: o.OutputFolder
) -> None:
    """Convert a web that is in someone else's format."""
    from ...parameterisation.importers.registry import importer_for

    importer = importer_for(as_path(source))
    importer.convert(source, output)
    _give_credit(importer, output)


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
