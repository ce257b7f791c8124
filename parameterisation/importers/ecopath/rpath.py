"""Importing the base and diet tables of Rpath, the Ecopath of R.

The base table has a row for each group and each fleet. Its last columns hold fates, landings and discards.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....engine.common.errors import InputError, suggestion
from ....engine.common.names import header_key, name_key
from ...findings import Findings
from ...tables.opening import first_rows
from ...tables.sheet import Cell, cell_text
from ...tables.table import Row
from ..importer import Conversion, Importer
from .conversion import as_budget
from .grids import (
    TABLE_SUFFIXES,
    Grid,
    Source,
    check_each_once,
    is_total,
    letters_of,
    only_one,
    sources_in,
    text_in,
    without_unit,
)
from .life_stages import find_rpath_stages
from .model import CONSUMER, DETRITUS, ROLE_BY_TYPE, EcopathModel, check_size
from .quantities import adopt_units, read_catches, read_field
from .rpath_columns import DISCARDS, FATE, LANDINGS, find_columns

# Columns of the base table, and the fields of EcopathModel that they fill. These may be left unknown.
_BASIC_PARAMETERS = {
    "Biomass": "biomass",
    "PB": "production",
    "QB": "consumption",
    "EE": "ecotrophic",
    "ProdCons": "gross_efficiency",
}
_ZERO_BY_DEFAULT = {"BioAcc": "accumulation", "Unassim": "unassimilated", "DetInput": "detritus_import"}
_BASE_HEADERS = ("Group", "Type", *_BASIC_PARAMETERS, *_ZERO_BY_DEFAULT)
_DIET_CORNERS = ("Group", "Diets", "Prey")  # the header over the names of the foods
_FLEET_TYPE = 3
_WHOLE_DIET = 0.99  # shares that add up to more than this are a whole diet, but for rounding
# Matches the "_base" of "EBS_base" and the " model" of "Bay model".
_BASE_FILE_ENDING = re.compile(r"[-_ ]?(base|model)$", re.IGNORECASE)
# Matches the space of "Adult cod", and the dot that R makes of it in a header.
_PUNCTUATION = re.compile(r"\W")
# Matches the same, but for the signs that tell "Pike <30cm" from "Pike >30cm".
_MEANINGLESS_PUNCTUATION = re.compile(r"[^\w<>≤≥+]")


def _is_base_header(cells: Sequence[str]) -> bool:
    letters = set(map(letters_of, cells))
    return {"group", "type", "biomass"} <= letters and not letters.isdisjoint({"pb", "qb", "prodcons"})


def _has_base_table(path: Path) -> bool:
    return any(_is_base_header(cells) for rows in first_rows(path, expected=_BASE_HEADERS) for cells in rows)


def _numbered_as_in_r(names: Sequence[str]) -> list[str]:
    """Return the names with .1 added to the second of two that are alike, .2 to the third, and so on."""
    counts: Counter[str] = Counter()
    numbered = []
    for name in names:
        key = header_key(name)
        numbered.append(f"{name}.{counts[key]}" if key and counts[key] else name)
        counts[key] += 1
    return numbered


def _with_distinct_headers(source: Source) -> Source:
    """Number the base table's repeated headers, since a fleet's name may stand over its landings and its discards."""
    lines = list(source.sheet.lines)
    index = next(index for index, cells in enumerate(source.top_rows()) if _is_base_header(cells))
    number, cells = lines[index]
    headers: list[Cell] = []
    texts = list(map(cell_text, cells))
    for text, numbered in zip(texts, _numbered_as_in_r(texts), strict=True):
        is_parameter = letters_of(text) in map(letters_of, _BASE_HEADERS)
        headers.append(text if is_parameter else numbered)
    lines[index] = (number, headers)
    return Source(source.file, replace(source.sheet, lines=lines))


def _find_parameter_columns(base: Grid) -> dict[str, int]:
    columns = {}
    for header in _BASE_HEADERS:
        column = base.find(header.lower())
        if column is None:
            raise InputError(
                f"{base.source}, column {header}: is missing. Write the table again with write.rpath.params."
            )
        columns[header] = column
    return columns


def _groups_and_fleets(base: Grid, columns: Mapping[str, int]) -> tuple[list[Row], list[Row]]:
    """Return the base table's rows of groups, and those of fleets."""
    group_rows = []
    fleet_rows = []
    for row, row_type in zip(base.table, base.numbers(base.table.rows, columns["Type"]), strict=True):
        if is_total(text_in(row, columns["Group"])) and not row_type <= _FLEET_TYPE:
            continue
        if not text_in(row, columns["Group"]):
            row.fault("Group", "is empty. Fill it in, or delete the row.")
        elif row_type == _FLEET_TYPE:
            fleet_rows.append(row)
        elif row_type in ROLE_BY_TYPE or 0 < row_type < 1:
            group_rows.append(row)
        else:
            row.fault("Type", "is none of 0 (consumer), 1 (producer), 2 (detritus) and 3 (fleet). Write one of them.")
    check_size(str(base.source), len(group_rows), "groups")
    check_size(str(base.source), len(fleet_rows), "fleets")
    for rows in (group_rows, fleet_rows):
        names = [text_in(row, columns["Group"]) for row in rows]
        keys = list(map(name_key, names))
        check_each_once(list(map(keys.index, keys)), [row.place() for row in rows], names, base.findings)
    return group_rows, fleet_rows


def _read_base_table(source: Source, findings: Findings) -> EcopathModel:
    """Start a model from Rpath's base table, which has a row for each group and fleet. Its diets are still empty."""
    base = Grid(_with_distinct_headers(source), _BASE_HEADERS, findings)
    columns = _find_parameter_columns(base)
    group_rows, fleet_rows = _groups_and_fleets(base, columns)
    model = EcopathModel(
        name=_BASE_FILE_ENDING.sub("", source.file.stem) or source.file.resolve().parent.name,
        groups=[text_in(row, columns["Group"]) for row in group_rows],
        places=[row.place() for row in group_rows],
        fleets=[text_in(row, columns["Group"]) for row in fleet_rows],
    )
    types = base.numbers(group_rows, columns["Type"])
    model.roles = [ROLE_BY_TYPE.get(group_type, CONSUMER) for group_type in types.tolist()]
    model.set_mixotrophs(types)
    model.imported_share = model.photosynthesis.copy()  # like a producer's growth, it comes from outside
    adopt_units(model, base, biomass=[columns["Biomass"]], rates=[columns["PB"], columns["QB"]])
    for header, field in _BASIC_PARAMETERS.items():
        setattr(model, field, read_field(model, field, base, group_rows, columns[header]))
    for header, field in _ZERO_BY_DEFAULT.items():
        setattr(model, field, np.nan_to_num(read_field(model, field, base, group_rows, columns[header])))

    pools = np.flatnonzero(model.has_role(DETRITUS))
    other_columns = [column for column in base.named_columns if column not in columns.values()]
    found = find_columns(base, other_columns, pools=[model.groups[pool] for pool in pools], fleets=model.fleets)
    model.fate[:, pools] = base.amounts(group_rows, found[FATE], share=True).T
    model.discard_fate[:, pools] = base.amounts(fleet_rows, found[FATE], share=True).T
    model.landings = read_catches(model, base, group_rows, found[LANDINGS])
    model.discards = read_catches(model, base, group_rows, found[DISCARDS])
    base.table.note_unread()
    return model


def _as_r_header(name: str) -> str:
    """Return the header that R's read.csv makes of a name: `Pike..30cm` of `Pike <30cm`, and `X0.group`."""
    header = _PUNCTUATION.sub(".", name)
    return header if name[:1].isalpha() else f"X{header}"


def _bare_key(name: str) -> str:
    return _MEANINGLESS_PUNCTUATION.sub("", name_key(name))


class _GroupFinder:
    """Finds a group by its name, by the header that R makes of it, or by its letters and digits alone."""

    def __init__(self, groups: Sequence[str]) -> None:
        self.groups = groups
        self._by_name = {name_key(name): group for group, name in enumerate(groups)}
        r_headers = _numbered_as_in_r([_as_r_header(name) for name in groups])
        self._by_r_header = {name_key(header): group for group, header in enumerate(r_headers)}
        keys = list(map(_bare_key, groups))
        counts = Counter(keys)
        self._by_bare_key = {key: group for group, key in enumerate(keys) if counts[key] == 1}

    def get(self, name: str) -> int | None:
        for groups in (self._by_name, self._by_r_header):
            if name_key(name) in groups:
                return groups[name_key(name)]
        return self._by_bare_key.get(_bare_key(name))


def _match_labels(
    labels: Sequence[str], places: Sequence[str], finder: _GroupFinder, findings: Findings
) -> dict[int, int]:
    """Return the group of each of the diet table's rows or columns, by its position among `labels`.

    Import counts as a group after the last one. Totals are left out.
    """
    groups = {}
    for position, label in enumerate(labels):
        group = finder.get(label)
        if group is not None:
            groups[position] = group
        elif name_key(label) in ("import", "imports"):
            groups[position] = len(finder.groups)
        elif not is_total(label):
            hint = suggestion(label, finder.groups)
            findings.fault(
                places[position], f"'{label}' is not a group of the base table. {hint}Spell it alike in both tables."
            )
    matched_places = [places[position] for position in groups]
    check_each_once(list(groups.values()), matched_places, [*finder.groups, "Import"], findings)
    return groups


def _fill_diets(model: EcopathModel, source: Source, findings: Findings) -> None:
    """Read the diet table, which has a row for each food and a column for each eater."""
    diet = Grid(source, (*_DIET_CORNERS, *model.groups), findings)
    finder = _GroupFinder(model.groups)
    imported = len(model.groups)
    rows = diet.table.rows

    def count_names(column: int) -> int:
        return sum(finder.get(cell_text(row.raw(column))) is not None for row in rows)

    not_eaters = [column for column, header in enumerate(diet.headers) if finder.get(header) is None]
    name_column = max(not_eaters or [0], key=count_names)
    remarks = [column for column in not_eaters if diet.holds_text(column)]
    columns = [column for column in diet.named_columns if column not in (name_column, *remarks)]
    diet.accept(*(column for column in columns if is_total(diet.headers[column])))
    headers = [
        without_unit(diet.headers[column]) if column in not_eaters else diet.headers[column] for column in columns
    ]
    eaters = _match_labels(headers, list(map(diet.place, columns)), finder, findings)
    foods = _match_labels([text_in(row, name_column) for row in rows], list(map(Row.place, rows)), finder, findings)
    food_rows = [rows[position] for position in foods]

    for position, eater in eaters.items():
        column = columns[position]
        if eater == imported:
            continue  # it is named as a column that was ignored
        shares = np.zeros(imported + 1)
        shares[list(foods.values())] = np.nan_to_num(diet.numbers(food_rows, column, share=True))
        # A mixotroph's diet that adds up to 1 describes only what it gets by eating.
        if model.photosynthesis[eater] and shares.sum() > _WHOLE_DIET:
            shares *= 1 - model.photosynthesis[eater]
        model.diet[:, eater] = shares[:imported]
        model.imported_share[eater] += shares[imported]
        model.diet_places[eater] = diet.place(column)
    diet.table.accept_units("%")  # the balance tells percentages by their sums
    diet.table.note_unread()
    findings.raise_faults()


def _is_named(name: str, *words: str) -> bool:
    return any(word in name.lower() for word in words)


def _choose_diet_table(model: EcopathModel, others: Sequence[Source], base: Source) -> Source:
    """Return the table that is named for diets, or else the one that has groups in its header."""
    finder = _GroupFinder(model.groups)

    def has_groups_in_header(source: Source) -> bool:
        return any(finder.get(cell) is not None for cells in source.top_rows()[:1] for cell in cells[1:])

    unnamed = [source for source in others if not _is_named(source.title, "stanza", "pedigree")]
    named = [source for source in others if _is_named(source.title, "diet")]
    # The model's own name may have one of these words in it.
    named_last = [source for source in named if source.title.lower().endswith(("diet", "diets"))]
    candidates = named_last or named or list(filter(has_groups_in_header, others)) or unnamed
    return only_one(candidates, "Rpath's diet table", beside=base)


def read_rpath(files: Sequence[Path], findings: Findings) -> EcopathModel:
    """Read an Ecopath model from Rpath's base and diet tables, and any table of stanzas, in any order."""
    sources = sources_in(
        files,
        (*_BASE_HEADERS, *_DIET_CORNERS),
        findings,
        is_needed=lambda file: _is_named(file.name, "diet", "stanza") or _has_base_table(file),
    )
    base_tables = [source for source in sources if any(map(_is_base_header, source.top_rows()))]
    base = only_one(base_tables, "Rpath's base table", beside=files[0])
    model = _read_base_table(base, findings)
    others = [source for source in sources if source is not base]
    diet = _choose_diet_table(model, others, base)
    _fill_diets(model, diet, findings)

    others.remove(diet)
    find_rpath_stages(model, [source for source in others if _is_named(source.title, "stanza")], findings)
    for source in others:
        if _is_named(source.title, "stanza", "pedigree"):
            findings.warn(
                "The numbers in these files are not read, so life stages do not age and no pedigree is used",
                [source.name],
            )
        else:
            findings.warn("These files are none of Rpath's tables, and were not read", [source.name])
    findings.raise_faults()
    return model


def _convert(files: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    findings = Findings()
    return as_budget(read_rpath(files, findings), given, findings)


IMPORTER = Importer(
    expects="Rpath's base and diet tables",
    recognises=_has_base_table,
    convert=_convert,
    goes_with=lambda file: file.suffix.lower() in TABLE_SUFFIXES,
)
