"""The list of all importers, the choice of the one that knows some files, and `import_web`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...engine.common.errors import InputError, as_list, listing
from ...engine.common.file_types import file_type
from ...engine.common.files import PathLike, as_path
from ..formats.settings import given_notes
from ..tables.text import stated_encoding
from . import bialowieza
from .ecopath import eiixml, exported, rpath
from .importer import Conversion, Importer, write_conversion
from .links import cheddar, link_tables
from .networks import seasons

# The first that recognises a source converts it.
IMPORTERS = (
    bialowieza.IMPORTER,
    seasons.IMPORTER,
    eiixml.IMPORTER,
    rpath.IMPORTER,
    exported.IMPORTER,
    cheddar.IMPORTER,
    link_tables.IMPORTER,
)


def _importer_for_files_in(folder: Path) -> tuple[Importer, Sequence[Path]] | None:
    """Return the importer that recognises a file in a folder, with the files that belong to it, or None."""
    files = sorted(file for file in folder.iterdir() if file.is_file() and not file.name.startswith("."))
    candidates = [importer for importer in IMPORTERS if any(map(importer.recognises, files))]
    if len(candidates) > 1 and link_tables.IMPORTER in candidates:
        candidates.remove(link_tables.IMPORTER)  # other formats have plain tables of links too
    if not candidates:
        return None
    if len(candidates) > 1:
        examples = listing(next(filter(importer.recognises, files)).name for importer in candidates)
        raise InputError(f"{folder}: holds webs in several formats ({examples}). Name the files of one.")
    importer = candidates[0]
    return importer, [file for file in files if importer.recognises(file) or importer.goes_with(file)]


def importer_for(sources: Sequence[Path]) -> tuple[Importer, Sequence[Path]] | None:
    """Return the importer for some files or a folder, with the paths to give it, or None if there is none."""
    for importer in IMPORTERS:
        if any(map(importer.recognises, sources)):
            return importer, sources
    # Two files that the user names are links and species, even if they are named like seasonweb's own tables.
    if len(sources) == 2 and any(map(link_tables.holds_links, sources)):
        return link_tables.IMPORTER, sources
    if len(sources) == 1 and sources[0].is_dir():
        return _importer_for_files_in(sources[0])
    return None


def _unknown_format_error(source: Path) -> InputError:
    guess = ""
    if source.is_file():
        guess = f"It seems to be {file_type(source).seems}. "
    known_formats = "; or ".join(importer.expects for importer in IMPORTERS)
    return InputError(f"{source}: is not in a format that can be imported. {guess}Give {known_formats}.")


def converted(sources: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    """Convert files or a folder in any known format. `given` are the user's settings and the importer's options."""
    missing = [str(source) for source in sources if not source.exists()]
    if missing:
        raise InputError(f"{listing(missing)}: no such file or folder. Check the name.")
    match = importer_for(sources)
    if match is None:
        raise _unknown_format_error(sources[0])
    importer, paths = match
    if "web" in given and "web" not in importer.options:
        raise InputError(f"{sources[0]}: this format holds only one web. Leave out --web (web in Python).")
    web_settings = {key: value for key, value in given.items() if key not in importer.options}
    return with_settings(importer.convert(paths, given), web_settings)


def with_settings(conversion: Conversion, given: Mapping[str, Any]) -> Conversion:
    """Return a conversion in which the user's settings override the importer's. The notes of both are kept."""
    settings = {**conversion.settings, **given}
    notes = [*conversion.settings.get("notes", []), *given_notes(given)]
    if notes:
        settings["notes"] = notes
    return Conversion(tables=conversion.tables, settings=settings)


def import_web(
    source: PathLike | Sequence[PathLike], path: PathLike, *, encoding: str | None = None, **settings: Any
) -> None:
    """Convert a web from another program's files to seasonweb's tables.

    Parameters
    ----------
    source : str, path or list of these
        A file, a folder or a list of files. The format is told from the content, and may be:

        - SCOR or Pajek files, one for each season;
        - Rpath's base and diet tables;
        - the CSV tables that Ecopath exports, or its .eiixml file;
        - a folder that the R package cheddar saved;
        - a list or a matrix of links, with or without a table of species.
    path : str or path
        Where to write the web: a folder that is new or empty, or a new .xlsx workbook.
    encoding : str, optional
        The encoding of text files that are not Unicode, such as "windows-1254" or "gbk". By default it is guessed.
    **settings
        Keys of web.toml, which override what the files say. The manual's page on tables has all of them, for each
        kind of web. Those that an import most often needs are:

        - ``seasons``: the length of each season in days, such as ``{"wet": 183, "dry": 182}``. By default, the
          seasons of SCOR and Pajek files are equally long.
        - ``first_season_starts``: the month and day, such as ``"06-01"``.
        - ``biomass_unit``: the unit of the stocks, such as ``"g C/m2"``.
        - ``flow_unit``: the unit of the flows, such as ``"per day"``.
        - ``name``, ``description`` and ``credit``: texts that every result keeps.
        - ``predators_in``: ``"rows"`` or ``"columns"``. It is an option for a matrix of links only, and is not stored.
        - ``web``: the name of the web to import, for a file that holds several. It is not stored either.

    Raises
    ------
    InputError
        If the format is unknown, the files have faults, or `path` is already in use.

    Examples
    --------
    >>> import seasonweb as sw
    >>> from pathlib import Path
    >>> _ = Path("links.csv").write_text("predator,prey\\nvole,grass\\nfox,vole\\n")
    >>> sw.import_web("links.csv", "my-web", name="Field")
    >>> sorted(file.name for file in Path("my-web").glob("*.csv"))
    ['diet.csv', 'species.csv']
    """
    if isinstance(source, str | os.PathLike):
        source = [source]
    sources = [as_path(name) for name in as_list(source)]
    if not sources:
        raise InputError("There is nothing to import. Name a file.")
    with stated_encoding(encoding):
        conversion = converted(sources, settings)
    write_conversion(conversion, path)
