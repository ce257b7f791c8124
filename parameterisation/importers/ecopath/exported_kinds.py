"""Telling which of Ecopath's tables each exported file or sheet is."""

import re
from collections.abc import Sequence
from pathlib import Path

from ...findings import Findings
from ...tables.opening import first_rows
from .grids import Source, letters_of, only_one, sources_in, without_unit

# The headers that help the reader to find the delimiter and the header of any of the tables.
EXPECTED_HEADERS = (
    *("Group name", "Group", "Fleet name", "Prey \\ predator", "Prey / predator", "Source / fate"),
    *("Production / biomass", "Consumption / biomass", "P/B", "Q/B"),
)
# These patterns match a header as `letters_of` spells it.
PRODUCTION_COLUMN = "prod(uction)?biom(ass)?(ratio)?|pb(ratio)?(year|yr)?"
_DIET_CORNERS = ("preypredator", "sourcefate")  # some versions of Ecopath have the second over the diets too

_DESCRIPTIONS = {
    "basic": "Ecopath's table Basic input",
    "diet": "Ecopath's table Diet composition",
    "discard_mortality": "the table of discard mortality",
    "discard_fate": "the table of discard fate",
    "fate": "the table of detritus fate",
    "landings": "the table of landings",
    "discards": "the table of discards",
    "catch": "the table of catches",
    "other": "the table of other production",
}
# Patterns for the name or title of a table. The first that matches decides, and "" marks a table that is not read.
_KINDS_BY_NAME = (
    ("discard_mortality", re.compile("discards?.?mort")),  # "Reef-Discard mortality rate"
    ("", re.compile("price|value|mortalit|trophic|electiv|search|overlap")),  # "Reef-Off-vessel price"
    ("discard_fate", re.compile("discards?.?fate|fate.of.discard")),  # "Reef-Discard fate"
    ("fate", re.compile("fate")),  # "Reef-Detritus fate"
    ("landings", re.compile("landing")),  # "Reef-Landings"
    ("discards", re.compile("discard|by.?catch")),  # "Reef-Discards"
    ("catch", re.compile("catch")),  # "Reef-Catch"
    ("other", re.compile("other.?prod|accumul|migration")),  # "Reef-Other production"
    ("diet", re.compile("diet")),  # "Reef-Diet composition"
)
# Matches the "-Basic input" of "Reef-Basic input".
_BASIC_NAME_ENDING = re.compile(r"[-_ ]*basic(?!.*basic).*", re.IGNORECASE)


def _is_basic_header(cells: Sequence[str]) -> bool:
    letters = [letters_of(cell) for cell in cells]
    production = [cell for cell, key in zip(cells, letters, strict=True) if re.fullmatch(PRODUCTION_COLUMN, key)]
    if "groupname" in letters:
        return any(re.match(PRODUCTION_COLUMN, key) and "orz" not in key for key in letters)  # not "Prod/biom or Z"
    could_be_rpaths = "type" in letters
    return "group" in letters and not could_be_rpaths and any("/" in without_unit(header) for header in production)


def _is_diet_header(cells: Sequence[str]) -> bool:
    """Return whether a row is `Prey \\ predator` with the numbers of the eaters."""
    return any(cell.isdecimal() for cell in cells) and any(letters_of(cell) in _DIET_CORNERS for cell in cells)


def is_exported(path: Path) -> bool:
    """Return whether a file holds Ecopath's table of basic input or of diets."""
    sheets = first_rows(path, expected=EXPECTED_HEADERS)
    return any(_is_basic_header(cells) or _is_diet_header(cells) for rows in sheets for cells in rows)


def model_name(basic: Source) -> str:
    """Return the model's name, with which Ecopath starts the name of each file."""
    name = _BASIC_NAME_ENDING.sub("", basic.file.stem)
    return name or basic.file.resolve().parent.name


def _kind_by_name(name: str) -> str | None:
    return next((kind for kind, pattern in _KINDS_BY_NAME if pattern.search(name.lower())), None)


def _table_name(source: Source, prefix: str) -> str:
    """Return the name of a file or sheet without the model's name, which may have a word such as "landing" in it."""
    name = source.title.lower().replace("_", " ")
    return name.removeprefix(prefix.lower().replace("_", " "))


def _kind_of(source: Source, prefix: str) -> str:
    """Return the kind of a table other than the basic one, by its name, title or header, or "" if it is not read."""
    rows = source.top_rows()
    kind = _kind_by_name(_table_name(source, prefix))
    first_texts = [cell for cell in rows[0] if cell]
    if kind is None and len(first_texts) == 1:
        kind = _kind_by_name(first_texts[0])
    if kind not in ("", "fate") and any(map(_is_diet_header, rows)):
        return "diet"
    if kind is not None:
        return kind
    letters = {letters_of(cell) for cells in rows for cell in cells}
    if "preypredator" in letters:
        return "diet"
    if "sourcefate" in letters:
        return "fate"
    if {"fleetname", "export"} <= letters:
        return "discard_fate"
    if {"groupname", "immigration"} <= letters:
        return "other"
    return ""


def is_estimates(source: Source) -> bool:
    """Return whether a basic table is Basic estimates, which Ecopath worked out, and not Basic input."""
    return "estimate" in source.title.lower().rpartition("basic")[2]


def exported_sources(files: Sequence[Path], findings: Findings) -> dict[str, Source]:
    """Return the files and sheets that are read, by their kinds, and warn of the others."""
    sources = sources_in(
        files, EXPECTED_HEADERS, findings, is_needed=lambda file: bool(_kind_by_name(file.stem)) or is_exported(file)
    )
    basic_tables = [source for source in sources if any(map(_is_basic_header, source.top_rows()))]
    # Basic input has all the digits, and Basic estimates are rounded.
    inputs = [source for source in basic_tables if not is_estimates(source)]
    basic = only_one(inputs or basic_tables, _DESCRIPTIONS["basic"], beside=files[0])
    prefix = _BASIC_NAME_ENDING.sub("", basic.title)

    candidates: dict[str, list[Source]] = {"diet": []}
    for source in sources:
        if source not in basic_tables:
            candidates.setdefault(_kind_of(source, prefix), []).append(source)
    candidates.pop("", None)
    if "landings" in candidates:
        candidates.pop("catch", None)  # it only adds up the landings and the discards
    # Ecopath's tables of consumption and of predation have the same header as that of diets.
    named_diets = [source for source in candidates["diet"] if "diet" in _table_name(source, prefix)]
    candidates["diet"] = named_diets or candidates["diet"]

    chosen = {"basic": basic}
    for kind, alike in candidates.items():
        chosen[kind] = only_one(alike, _DESCRIPTIONS[kind], beside=basic)
    findings.warn(
        "These files were not read; a table of landings, discards or fates needs that word in its name",
        [source.name for source in sources if source not in chosen.values()],
    )
    return chosen
