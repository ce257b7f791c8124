"""The list of all importers, the choice of the one that knows some files, and `import_web`."""

import os
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...engine.common.errors import InputError, as_list, listing
from ...engine.common.file_types import described_type
from ...engine.common.files import PathLike, as_path
from ..findings import Findings
from ..formats.settings import given_notes
from ..formats.webs.reading import has_main_table, is_own_workbook
from ..tables.folders import files_in
from ..tables.opening import first_rows, is_workbook
from ..tables.text import stated_encoding
from ..tables.workbooks.reading import keeping_workbooks, read_sheets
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
_DOCUMENT_SUFFIXES = (".md", ".pdf", ".doc", ".docx", ".html", ".png", ".jpg", ".r", ".py")
_DOCUMENT_NAMES = ("readme", "license", "licence", "citation")
_FILES_SHOWN = 8
_CHARACTERS_SHOWN = 80


def _visible_files(folder: Path) -> list[Path]:
    return [folder / file.name for file in files_in(folder)]


def _importer_for_files_in(folder: Path) -> tuple[Importer, Sequence[Path]] | None:
    """Return the importer that recognises a file in a folder, with the files that belong to it, or None."""
    files = _visible_files(folder)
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


def _describe_unknown(source: Path) -> str:
    """Return sentences that say what a file or folder seems to be and, if that is known, what to do with it."""
    if source.is_dir():
        if has_main_table(source):
            return f"It seems to hold seasonweb's own tables, which need no import. Try: seasonweb check {source}"
        files = _visible_files(source)
        for file in files:
            if described_type(file).name in ("database", "r", "data"):
                return f"It holds {file.name}. {described_type(file).advice()}"
        names = listing((file.name for file in files), _FILES_SHOWN)
        return f"It holds {names or 'no files'}. {_known_formats()}"
    if is_own_workbook(source):
        return f"It seems to be seasonweb's own workbook, which needs no import. Try: seasonweb check {source}"
    kind = described_type(source)
    if kind.name == "zip":
        return kind.advice("Unpack it, and give its folder or its files")
    if kind.remedy:
        return kind.advice()
    starts = [", ".join(filter(None, rows[0])) for rows in first_rows(source, 1) if rows]
    if starts:
        start = textwrap.shorten(starts[0], _CHARACTERS_SHOWN, placeholder=" …")
        return f"It seems to be {kind.seems}, and starts with {start!r}. {_known_formats()}"
    return f"It seems to be {kind.seems}. {_known_formats()}"


def _known_formats() -> str:
    """Return a sentence that lists the formats, with the commonest first."""
    return f"Give {'; or '.join(importer.expects for importer in reversed(IMPORTERS))}."


def _notes_on_unused_files(sources: Sequence[Path], paths: Sequence[Path]) -> list[str]:
    """Return the notes that name the files of a given folder that its importer was not handed."""
    if not sources[0].is_dir() or sources[0] in paths:
        return []
    findings = Findings()
    for file in _visible_files(sources[0]):
        if file in paths:
            continue
        if file.suffix.lower() in _DOCUMENT_SUFFIXES or file.stem.lower() in _DOCUMENT_NAMES:
            findings.note("These documents in the folder were not read", [file.name])
        else:
            findings.warn("These files in the folder were not read", [file.name])
    return list(findings.notes)


def converted(sources: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    """Convert files or a folder in any known format. `given` are the user's settings and the importer's options."""
    missing = [str(source) for source in sources if not source.exists()]
    if missing:
        raise InputError(f"{listing(missing)}: no such file or folder. Check the name.")
    for source in filter(is_workbook, sources):
        read_sheets(source)  # a workbook that is damaged or too large is refused for that, and not for its format
    match = importer_for(sources)
    if match is None:
        faults = [
            f"{source}: is not in a format that can be imported. {_describe_unknown(source)}" for source in sources
        ]
        raise InputError(*faults)
    importer, paths = match
    if "web" in given and "web" not in importer.options:
        raise InputError(f"{sources[0]}: this format holds only one web. Leave out --web (web in Python).")
    if "predators_in" in given and "predators_in" not in importer.options:
        raise InputError(
            f"{sources[0]}: this format says itself who eats whom. "
            "Leave out --predators-in (predators_in in Python), which is only for a matrix of links."
        )
    conversion = importer.convert(paths, given)
    unused_files = _notes_on_unused_files(sources, paths)
    if unused_files:
        conversion = with_settings(conversion, {"notes": unused_files})
    return with_settings(conversion, {key: value for key, value in given.items() if key not in importer.options})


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
    with stated_encoding(encoding), keeping_workbooks():
        conversion = converted(sources, settings)
    write_conversion(conversion, path)
