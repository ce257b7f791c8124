"""Every importer, and the conversion of whatever one of them knows."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...engine.common.errors import InputError, as_list, listing
from ...engine.common.file_types import file_type
from ...engine.common.files import PathLike, as_path
from ..formats.settings import given_notes
from . import bialowieza
from .ecopath import eiixml, exported, rpath
from .importer import Conversion, Importer, write_conversion
from .links import cheddar, link_tables
from .networks import seasons

IMPORTERS = (
    bialowieza.IMPORTER,
    seasons.IMPORTER,
    eiixml.IMPORTER,
    rpath.IMPORTER,
    exported.IMPORTER,
    cheddar.IMPORTER,
    link_tables.IMPORTER,
)


def importer_for(sources: Sequence[Path]) -> tuple[Importer, Sequence[Path]] | None:
    """With what to give it: of a folder that it does not know as a whole, its own files."""
    for importer in IMPORTERS:
        if any(map(importer.recognises, sources)):
            return importer, sources
    if len(sources) == 2 and any(map(link_tables.holds_links, sources)):
        return link_tables.IMPORTER, sources
    if len(sources) != 1 or not sources[0].is_dir():
        return None
    files = sorted(file for file in sources[0].iterdir() if file.is_file() and not file.name.startswith("."))
    found = [importer for importer in IMPORTERS if any(map(importer.recognises, files))]
    if len(found) > 1 and link_tables.IMPORTER in found:  # the plainest tables, which others have too
        found.remove(link_tables.IMPORTER)
    if len(found) > 1:
        kinds = listing(next(filter(importer.recognises, files)).name for importer in found)
        raise InputError(f"{sources[0]}: holds webs in several formats ({kinds}). Name the files of one.")
    if not found:
        return None
    return found[0], [file for file in files if found[0].recognises(file) or found[0].goes_with(file)]


def converted(sources: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    if lacking := [str(source) for source in sources if not source.exists()]:
        raise InputError(f"{listing(lacking)}: no such file or folder. Check the name.")
    if (found := importer_for(sources)) is None:
        seems = f"It seems to be {file_type(sources[0]).seems}. " * sources[0].is_file()
        raise InputError(
            f"{sources[0]}: is nothing that can be imported. {seems}"
            f"Give {'; or '.join(importer.expects for importer in IMPORTERS)}."
        )
    own = {key: value for key, value in given.items() if key not in found[0].own_keys}
    return with_settings(found[0].convert(found[1], given), own)


def with_settings(conversion: Conversion, given: Mapping[str, Any]) -> Conversion:
    tables, settings = conversion
    notes = [*settings.get("notes", []), *given_notes(given)]
    return Conversion(tables, settings | dict(given) | ({"notes": notes} if notes else {}))


def import_web(source: PathLike | Sequence[PathLike], path: PathLike, **settings: Any) -> None:
    """Convert someone else's files to our tables, in a new or empty folder or a new .xlsx workbook.

    `source` is a file, a folder or a list of files: SCOR or Pajek, one for each season; Rpath's base and diet tables;
    the tables that Ecopath exports; an .eiixml file; a cheddar folder; or a list or matrix of links, with any table of
    species. For a matrix, `predators_in` can be "rows" or "columns". `settings` are keys of web.toml, such as
    `seasons={"wet": 183, "dry": 182}`, `biomass_unit="g C/m2"` and `flow_unit="per day"`.
    """
    sources = [as_path(own) for own in ([source] if isinstance(source, str | os.PathLike) else as_list(source))]
    if not sources:
        raise InputError("There is nothing to import. Name a file.")
    write_conversion(converted(sources, settings), path)
