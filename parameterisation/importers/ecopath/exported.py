"""Importing the CSV tables that Ecopath exports.

Basic input (or Basic estimates) and Diet composition are needed. Landings, discards, fates and migration are optional.
"""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ....engine.common.arrays import Flags, Floats
from ....engine.common.errors import InputError, suggestion
from ....engine.common.names import name_key
from ...findings import Findings
from ...tables.table import Row
from ..importer import Conversion, Importer, first_lines
from .conversion import as_budget
from .grids import amounts_in, numbers_in, only_one, read_grid, text_in
from .model import CONSUMER, DETRITUS, PRODUCER, EcopathModel

# The patterns of columns match the start of a header's letters: "productionbiomass" matches "Production / biomass".
# These fill the fields of EcopathModel that may be left unknown.
_BASIC_COLUMNS = {
    "production": re.compile("productionbiomass|pb"),  # "Production / biomass (/year)", "P/B"
    "consumption": re.compile("consumptionbiomass|qb"),  # "Consumption / biomass (/year)", "Q/B"
    "ecotrophic": re.compile("ecotrophic|ee$"),  # "Ecotrophic Efficiency", "EE"
    "gross_efficiency": re.compile("productionconsumption|pq"),  # "Production / consumption", "P/Q"
}
# These fill the fields that are 0 unless they are given.
_AMOUNT_COLUMNS = {
    "unassimilated": re.compile("unassim"),  # "Unassim. consumption"
    "detritus_import": re.compile("detritusimport"),  # "Detritus import (t/km²/year)"
    "accumulation": re.compile("biom(ass)?acc(umulation)?(?!umulation|rate)"),  # "Biomass accumulation"
    "accumulation_rate": re.compile("barate|biom(ass)?acc(umulation)?rate"),  # "BA rate", "Biom. acc. rate"
    "immigration": re.compile("immigration"),  # "Immigration (t/km²/year)"
    "emigration": re.compile("emigration(?!rate)"),  # "Emigration (t/km²/year)"
    "emigration_rate": re.compile("emig(ration)?rate"),  # "Emig. rate (/year)"
}
_HABITAT_SHARE_COLUMN = re.compile("hab(itat)?area")  # "Hab area (proportion)"
_BIOMASS_IN_HABITAT_COLUMN = re.compile("biomassinhab")  # "Biomass in habitat area (t/km²)"
_BIOMASS_COLUMN = re.compile("biomass(?!inhab|acc)")  # "Biomass (t/km²)"
_TOTAL_MORTALITY_COLUMN = re.compile("totalmort|zyear")  # "Total mortality (/year)", "Z (/year)"
_OTHER_MORTALITY_COLUMN = re.compile("othermort")  # "Other mortality"
_TYPE_COLUMN = re.compile("(group)?type$|pp$|photosynthesis")  # "Type", "PP"
# Matches the " / " of "production / biomass".
_NOT_A_LETTER = re.compile("[^a-z]")
# Matches "Biomass in habitat area (t/km²)", and captures the unit.
_BIOMASS_WITH_UNIT = re.compile(r"biomass[^(/]*\(([^)]+)\)", re.IGNORECASE)

# Matches the first line ",group name,...,production / biomass (/year),...".
_BASIC_HEADER = re.compile(r"group name.*(production ?/ ?biomass|\bp/b\b)")
# Matches the first lines ",prey \ predator,1,2," and ",source / fate,1,2,".
_DIET_HEADER = re.compile(r"(prey ?\\ ?predator|source ?/ ?fate)\W+\d+\W")
# The other tables are known by their files' names. The first pattern that matches decides.
_OPTIONAL_FILES = {
    "discard_fate": re.compile("discard.?fate"),  # "Reef-Discard fate"
    "fate": re.compile("fate"),  # "Reef-Detritus fate"
    "landings": re.compile("landing"),  # "Reef-Landings"
    "discards": re.compile("discard"),  # "Reef-Discards"
    "other": re.compile("other.?prod|accumul|migration"),  # "Reef-Other production"
}
# Matches the "-Basic input" of "Reef-Basic input".
_BASIC_FILE_ENDING = re.compile(r"[-_ ]?basic.*", re.IGNORECASE)
_REQUIRED_TABLES = {"basic": "Ecopath's table Basic input", "diet": "Ecopath's table Diet composition"}
# The labels of rows and columns that are no group or fleet.
_SUMMARY_LABELS = ("sum", "total", "(1 - sum)", "export", "")
_FEWEST_STAGES = 2  # of one stock


def _kind_of_table(path: Path) -> str:
    """Return "basic", "diet", a key of `_OPTIONAL_FILES`, or "" for a file that is none of these."""
    header = "".join(first_lines(path, count=1)).lower()
    if _BASIC_HEADER.search(header):
        return "basic"
    if _DIET_HEADER.search(header + ","):
        return "diet"
    for kind, pattern in _OPTIONAL_FILES.items():
        if pattern.search(path.stem.lower()):
            return kind
    return ""


def _index_of_name(label: str, names: Sequence[str], place: str) -> int:
    """Return the index of a label among `names`, or raise an InputError that names its `place`."""
    keys = [name_key(name) for name in names]
    if name_key(label) not in keys:
        hint = suggestion(label, names)
        raise InputError(f"{place}: '{label}' is not in the other tables. {hint}Export all tables from one model.")
    return keys.index(name_key(label))


class _ExportedTable:
    """One exported table. Its `rows` and `columns` are those of groups and fleets, without labels and totals."""

    def __init__(self, path: Path, findings: Findings) -> None:
        self.path = path
        self.headers, self.table = read_grid(path, findings)
        first_cells = [text_in(row, 0) for row in self.table]
        starts_with_numbers = not self.headers[0] or all(cell.isdecimal() for cell in first_cells if cell)
        self.label_column = 1 if starts_with_numbers else 0
        # The headings of life stages and the totals have no number.
        numbered_rows = [row for row in self.table if text_in(row, 0)]
        self.rows = [row for row in numbered_rows if name_key(self.label(row)) not in (*_SUMMARY_LABELS, "import")]
        after_labels = range(self.label_column + 1, len(self.headers))
        self.columns = [column for column in after_labels if name_key(self.headers[column]) not in _SUMMARY_LABELS]

    def label(self, row: Row) -> str:
        return text_in(row, self.label_column)

    def find_column(self, pattern: re.Pattern[str]) -> int | None:
        """Return the first column whose header's letters start with the pattern, or None."""
        for column, header in enumerate(self.headers):
            if pattern.match(_NOT_A_LETTER.sub("", header.lower())):
                return column
        return None

    def numbers(self, pattern: re.Pattern[str]) -> Floats:
        """Return the numbers in the column that matches a pattern, with NaN where there are none."""
        return numbers_in(self.rows, self.find_column(pattern))

    def amounts(self) -> Floats:
        """Return the body of the table (column, row), with 0 for an empty cell."""
        return amounts_in(self.rows, self.columns)

    def row_indices(self, names: Sequence[str]) -> list[int]:
        """Return the index in `names` of each row's label."""
        # Life stages may share a name, so rows that have all the names in order go by position.
        if [name_key(self.label(row)) for row in self.rows] == [name_key(name) for name in names]:
            return list(range(len(names)))
        return [_index_of_name(self.label(row), names, row.place()) for row in self.rows]

    def column_indices(self, names: Sequence[str]) -> list[int]:
        """Return the index in `names` of each column's header, which is a name or a number from 1."""
        indices = []
        for column in self.columns:
            header = self.headers[column]
            if header.isdecimal() and 1 <= int(header) <= len(names):
                indices.append(int(header) - 1)
            else:
                indices.append(_index_of_name(header, names, f"{self.path}, header"))
        return indices


def _open_tables(files: Sequence[Path], findings: Findings) -> dict[str, _ExportedTable]:
    """Return the tables by their kinds, and warn of the files that are not read."""
    kind_by_file = {file: _kind_of_table(file) for file in files}
    basic_files = [file for file, kind in kind_by_file.items() if kind == "basic"]
    if len(basic_files) == 2:  # Basic input has all the digits, and Basic estimates are rounded
        for file in basic_files:
            if "estimate" in file.name.lower():
                kind_by_file[file] = ""

    tables = {}
    for kind in [*_REQUIRED_TABLES, *kind_by_file.values()]:
        if kind and kind not in tables:
            candidates = [file for file in files if kind_by_file[file] == kind]
            description = _REQUIRED_TABLES.get(kind, f"the {kind}")
            tables[kind] = _ExportedTable(only_one(candidates, description, beside=files[0]), findings)
    findings.warn(
        "These files were not read; a table of landings, discards or fates needs that word in its name",
        [file.name for file in files if not kind_by_file[file]],
    )
    return tables


def _find_life_stages(basic: _ExportedTable, has_mortality: Flags, has_production: Flags) -> dict[int, str]:
    """Return the groups that are life stages, each with the name of its stock, or "" if that is unknown.

    A stock's stages stand under a heading with no number, and have a total mortality in place of a P/B.
    Nothing else marks where they end.
    """
    stages = {}
    stock = ""
    group = 0
    rows_under_heading = 0
    for row in basic.table:
        if row not in basic.rows:
            stock = basic.label(row)
            if name_key(stock) in _SUMMARY_LABELS:
                stock = ""
            rows_under_heading = 0
            continue
        if rows_under_heading >= _FEWEST_STAGES and not has_mortality[group]:
            stock = ""
        if stock or (has_mortality[group] and not has_production[group]):
            stages[group] = stock
        group += 1
        rows_under_heading += 1
    return stages


def _fill_amounts(model: EcopathModel, table: _ExportedTable) -> None:
    """Fill in those of `_AMOUNT_COLUMNS` that a table has."""
    for field, pattern in _AMOUNT_COLUMNS.items():
        column = table.find_column(pattern)
        if column is not None:
            values = numbers_in(table.rows, column, signed=field in ("accumulation", "accumulation_rate"))
            getattr(model, field)[table.row_indices(model.groups)] = np.nan_to_num(values)
    model.prefer_amounts_to_rates()


def _model_from_basic_table(basic: _ExportedTable, fleets: Sequence[str]) -> EcopathModel:
    """Start a model from the table of basic input or estimates. Its diets and catches are still empty."""
    model = EcopathModel(
        name=_BASIC_FILE_ENDING.sub("", basic.path.stem) or basic.path.resolve().parent.name,
        groups=[basic.label(row) for row in basic.rows],
        places=[row.place() for row in basic.rows],
        fleets=fleets,
    )
    for field, pattern in _BASIC_COLUMNS.items():
        setattr(model, field, basic.numbers(pattern))
    habitat_share = np.nan_to_num(basic.numbers(_HABITAT_SHARE_COLUMN), nan=1)
    biomass_in_habitat = basic.numbers(_BIOMASS_IN_HABITAT_COLUMN)
    biomass = basic.numbers(_BIOMASS_COLUMN)
    total_mortality = basic.numbers(_TOTAL_MORTALITY_COLUMN)
    other_mortality = basic.numbers(_OTHER_MORTALITY_COLUMN)  # 1 − EE

    model.biomass = np.where(np.isnan(biomass), biomass_in_habitat * habitat_share, biomass)
    model.stages = _find_life_stages(
        basic, has_mortality=~np.isnan(total_mortality), has_production=~np.isnan(model.production)
    )
    model.production = np.where(np.isnan(model.production), total_mortality, model.production)
    model.ecotrophic = np.where(np.isnan(model.ecotrophic), 1 - other_mortality, model.ecotrophic)
    with_unit = _BIOMASS_WITH_UNIT.search(" ".join(basic.headers))
    if with_unit:
        model.biomass_unit = with_unit[1].replace("^", "").replace("²", "2")
    model.set_mixotrophs(basic.numbers(_TYPE_COLUMN))
    _fill_amounts(model, basic)
    return model


def _fill_diets(model: EcopathModel, diet: _ExportedTable) -> None:
    """Set each eater's diet shares, and the share that it imports, from the table of diets."""
    eaters = diet.column_indices(model.groups)
    shares = diet.amounts().T  # (food, eater)
    model.diet[np.ix_(diet.row_indices(model.groups), eaters)] = shares
    import_rows = [row for row in diet.table if name_key(diet.label(row)) == "import"]
    model.imported_share[eaters] = amounts_in(import_rows, diet.columns).sum(axis=1)
    for eater, column in zip(eaters, diet.columns, strict=True):
        model.diet_places[eater] = f"{diet.path}, column {diet.headers[column]}"
    model.import_photosynthesis()


def _infer_roles(model: EcopathModel) -> None:
    """Make each group that eats a consumer, any other that has a P/B a producer, and the rest detritus."""
    has_diet = model.diet.any(axis=0) | (model.imported_share > 0)
    eats = has_diet | (model.consumption > 0) | (model.gross_efficiency > 0)
    model.roles = np.select([eats, model.production > 0], [CONSUMER, PRODUCER], default=DETRITUS).tolist()


def _fill_catches(model: EcopathModel, kind: str, table: _ExportedTable, findings: Findings) -> None:
    """Fill in the field `kind`, which is "landings" or "discards", and warn of living groups that have no row."""
    amounts = table.amounts()  # (fleet, group)
    fleets = table.column_indices(model.fleets)
    groups = table.row_indices(model.groups)
    getattr(model, kind)[np.ix_(fleets, groups)] = amounts
    listed_names = {model.groups[group] for group in groups}
    for name, role in zip(model.groups, model.roles, strict=True):
        if role != DETRITUS and name not in listed_names:
            findings.warn(f"These groups have no row in {table.path.name}, and so no {kind}", [name])


def _fill_fates(fates: Floats, table: _ExportedTable, sources: Sequence[str], groups: Sequence[str]) -> None:
    """Fill `fates` (source, detritus pool) from a table that has a row for each of the groups or fleets `sources`."""
    cells = np.ix_(table.row_indices(sources), table.column_indices(groups))
    fates[cells] = table.amounts().T


def _send_all_to_last_pool(fates: Floats, table_title: str, model: EcopathModel, findings: Findings) -> None:
    """Fill `fates` (source, detritus pool) where their table is missing. With several pools this is only a guess."""
    pools = np.flatnonzero(model.has_role(DETRITUS))
    if len(pools) == 0:
        return
    fates[:, pools[-1]] = 1
    text = f"There is no table of {table_title}, so all goes to"
    last_pool = model.groups[pools[-1]]
    if len(pools) > 1:
        findings.warn(text, [last_pool])
    else:
        findings.note(text, [last_pool])


def read_exported(files: Sequence[Path], findings: Findings) -> EcopathModel:
    """Read an Ecopath model from the tables that Ecopath exported."""
    tables = _open_tables(files, findings)
    catch_tables = {kind: tables[kind] for kind in ("landings", "discards") if kind in tables}
    fleet_headers = [table.headers[column] for table in catch_tables.values() for column in table.columns]
    model = _model_from_basic_table(tables["basic"], fleets=list(dict.fromkeys(fleet_headers)))
    _fill_diets(model, tables["diet"])
    _infer_roles(model)

    for kind, table in catch_tables.items():
        _fill_catches(model, kind, table, findings)
    if "landings" not in tables:
        findings.note("There is no table of landings, so nothing is caught in", [model.name])

    if "fate" in tables:
        _fill_fates(model.fate, tables["fate"], sources=model.groups, groups=model.groups)
    else:
        _send_all_to_last_pool(model.fate, "detritus fate", model, findings)
    if "discard_fate" in tables:
        _fill_fates(model.discard_fate, tables["discard_fate"], sources=model.fleets, groups=model.groups)
    elif model.discards.any():
        _send_all_to_last_pool(model.discard_fate, "discard fate", model, findings)

    if "other" in tables:
        _fill_amounts(model, tables["other"])
    findings.raise_faults()
    return model


def _convert(files: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    findings = Findings()
    return as_budget(read_exported(files, findings), given, findings)


IMPORTER = Importer(
    expects="the CSV tables that Ecopath exports",
    recognises=lambda path: _kind_of_table(path) in _REQUIRED_TABLES,
    convert=_convert,
    goes_with=lambda file: file.suffix.lower() == ".csv",
)
