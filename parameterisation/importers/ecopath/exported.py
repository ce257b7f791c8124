"""Importing the tables that Ecopath exports, as text files or as sheets of a workbook.

Basic input (or Basic estimates) and Diet composition are needed. Catches, fates and migration are optional.
"""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.names import name_key
from ...findings import Findings
from ...tables.table import Row
from ..importer import Conversion, Importer
from .conversion import as_budget
from .exported_catches import fill_catches, find_fleets
from .exported_kinds import PRODUCTION_COLUMN, exported_sources, is_estimates, is_exported, model_name
from .exported_tables import ExportedTable, Roster
from .grids import TABLE_SUFFIXES, check_each_once
from .life_stages import drop_accumulation_of_stages
from .model import CONSUMER, DETRITUS, PRODUCER, ROLE_BY_TYPE, EcopathModel
from .quantities import adopt_units, read_field

# The patterns of columns match a header's letters without its unit: "productionbiomass" for "Production / biomass".
# These fill the fields of EcopathModel that may be left unknown.
_BASIC_COLUMNS = {
    "production": PRODUCTION_COLUMN,
    "consumption": "cons(umption)?biom(ass)?(ratio)?|qb(ratio)?(year|yr)?",  # "Consumption / biomass (/year)", "Q/B"
    "ecotrophic": "ecotrophic.*|ee",  # "Ecotrophic Efficiency", "EE"
    "gross_efficiency": "prod(uction)?cons(umption)?(ratio)?|pq(ratio)?|ge",  # "Production / consumption", "P/Q"
}
_STARTS_OF_RATE_COLUMNS = {"production": PRODUCTION_COLUMN, "consumption": "consumptionbiomass|qb"}
# These fill the fields that are 0 unless they are given.
_AMOUNT_COLUMNS = {
    "unassimilated": "(un|non)assim.*|u|uq|ua|gs",  # "Unassim. consumption", "U/Q"
    "detritus_import": "det(ritus)?(import|input)s?",  # "Detritus import (t/km²/year)"
    "accumulation": "bio(m|mass)?acc(um|umulation)?|ba",  # "Biomass accumulation"
    "accumulation_rate": "barate|bab|biom(ass)?acc(um|umulation)?rate",  # "BA rate", "Biom. acc. rate"
    "immigration": "immig(ration)?",  # "Immigration (t/km²/year)"
    "emigration": "emig(ration)?",  # "Emigration (t/km²/year)"
    "emigration_rate": "emig(ration)?rate",  # "Emig. rate (/year)"
}
_HABITAT_SHARE_COLUMN = "hab(itat)?area(fraction|proportion)?"  # "Hab area (proportion)"
_BIOMASS_IN_HABITAT_COLUMN = "biomassinhab.*"  # "Biomass in habitat area (t/km²)"
_BIOMASS_COLUMN = "biomass|b"  # "Biomass (t/km²)"
_TOTAL_MORTALITY_COLUMN = "totalmort(ality)?|z(year)?"  # "Total mortality (/year)", "Z (/year)"
_OTHER_MORTALITY_COLUMN = "othermort(ality)?"  # "Other mortality"
_TYPE_COLUMN = "(group)?type|pp|photosynthesis"  # "Type", "PP"
_HARMLESS_COLUMNS = "trophiclevel|tl|omnivory(index)?|netmigration"  # they follow from the rest
_EXPORT_COLUMN = "exports?"  # in a table of fates, what reaches no pool

# These match the name of a group.
_DISCARDS_NAME = re.compile("discard|offal|carrion|by.?catch", re.IGNORECASE)
_DETRITUS_NAME = re.compile(r"d[eé]trit|\b[pd]o[cm]\b", re.IGNORECASE)
_FEWEST_STAGES = 2  # of one stock
_BIOMASS_TOLERANCE = 0.01  # the share by which two rounded statements of one biomass may differ
_ROUNDED_TO = 0.001  # Ecopath shows three decimals by default


def _sort_by_number(basic: ExportedTable, findings: Findings) -> Roster:
    """Put the basic table's rows in the order of their numbers, and return the groups."""
    numbers = [basic.number(row) for row in basic.rows]
    first_rows: dict[int | str, int] = {}
    firsts = []
    for index, (row, number) in enumerate(zip(basic.rows, numbers, strict=True)):
        # Without numbers, life stages may still share a name, but not all their values too.
        identity = repr(row.cells) if number is None else number
        firsts.append(first_rows.setdefault(identity, index))
    descriptions = [f"the group {number or basic.label(row)}" for row, number in zip(basic.rows, numbers, strict=True)]
    check_each_once(firsts, [row.place() for row in basic.rows], descriptions, findings)

    if None not in numbers:
        rows = sorted(basic.rows, key=lambda row: basic.number(row) or 0)
        if rows != basic.rows:
            basic.headings = []  # sorting has parted them from their life stages
        basic.rows = rows
    names = [basic.label(row) for row in basic.rows]
    if 0 in numbers:  # Ecopath counts from 1, so these only count the rows
        return Roster(names)
    return Roster(names, [basic.number(row) for row in basic.rows])


def _find_life_stages(basic: ExportedTable, mortality: Floats, production: Floats) -> dict[int, str]:
    """Return the groups that are life stages, each with the name of its stock, or "" if that is unknown.

    A stock's stages stand under a heading with no number, and have a total mortality in place of a P/B.
    Nothing else marks where they end.
    """
    group_by_row: dict[Row, int] = {row: group for group, row in enumerate(basic.rows)}
    stages = {}
    stock = ""
    rows_under_heading = 0
    for row in basic.table:
        if row not in group_by_row:
            stock = basic.label(row) if row in basic.headings else ""
            rows_under_heading = 0
            continue
        group = group_by_row[row]
        has_mortality = not np.isnan(mortality[group])
        if rows_under_heading >= _FEWEST_STAGES and not has_mortality:
            stock = ""
        if stock or (has_mortality and np.isnan(production[group])):
            stages[group] = stock
        rows_under_heading += 1
    return stages


def _fill_amounts(model: EcopathModel, table: ExportedTable, groups: Sequence[int]) -> None:
    """Fill in those of `_AMOUNT_COLUMNS` that a table has. `groups` are those of its rows."""
    table.accept(*table.columns_named(_HARMLESS_COLUMNS))
    for field, pattern in _AMOUNT_COLUMNS.items():
        values = read_field(model, field, table, table.rows, table.find(pattern))
        earlier = getattr(model, field)[groups]
        is_given = ~np.isnan(values)
        differs = is_given & (earlier != 0) & ~np.isclose(values, earlier, rtol=0.01)
        table.findings.warn(
            f"The basic table has another {field.replace('_', ' ')} than {table.source.name}, which was used, for",
            [model.groups[groups[row]] for row in np.flatnonzero(differs).tolist()],
        )
        getattr(model, field)[groups] = np.where(is_given, values, earlier)


def _find_needed_column(basic: ExportedTable, pattern: str, start: str) -> int | None:
    """Return the column that matches a pattern, or else the only one whose header has that `start`, with a warning."""
    column = basic.find(pattern)
    similar = [other for other in basic.columns_named(f"({start}).*") if other in basic.columns]
    if column is None and len(similar) == 1:
        column = similar[0]
        basic.findings.warn("These columns were read by the first words of their headers", [basic.headers[column]])
    return column


def _find_biomass_column(basic: ExportedTable) -> int | None:
    """Return the column of the biomass in the whole area, or None.

    One with a remark, such as "Biomass (SD)", gives way to the biomass in the habitat, and is named as ignored.
    """
    habitat_column = basic.find(_BIOMASS_IN_HABITAT_COLUMN)
    if habitat_column is None:
        return _find_needed_column(basic, _BIOMASS_COLUMN, "biomass(?!acc)")
    column = basic.find(_BIOMASS_COLUMN)
    if column is not None and basic.remark(column) and any(row.at(habitat_column) is not None for row in basic.rows):
        return None
    return column


def _warn_of_two_biomasses(basic: ExportedTable, column: int, biomass: Floats, from_habitat: Floats) -> None:
    """Warn where the biomass in a column is not the one that follows from the biomass in the habitat."""
    differs = abs(biomass - from_habitat) > _BIOMASS_TOLERANCE * biomass + _ROUNDED_TO
    basic.findings.warn(
        f"The column '{basic.headers[column]}' was used, but differs from the biomass in the habitat times the "
        "habitat's area. Delete the column that is wrong, or correct it for",
        [basic.label(basic.rows[group]) for group in np.flatnonzero(differs)],
    )


def _fill_basic_parameters(model: EcopathModel, basic: ExportedTable) -> None:
    """Fill in the model's units, and all that the table of basic input or estimates gives but the roles."""

    def read(field: str, pattern: str) -> Floats:
        return read_field(model, field, basic, basic.rows, basic.find(pattern))

    columns = {field: basic.find(pattern) for field, pattern in _BASIC_COLUMNS.items()}
    for field, start in _STARTS_OF_RATE_COLUMNS.items():
        columns[field] = _find_needed_column(basic, _BASIC_COLUMNS[field], start)
    biomass_column = _find_biomass_column(basic)
    adopt_units(
        model,
        basic,
        biomass=[basic.find(_BIOMASS_IN_HABITAT_COLUMN), biomass_column],
        rates=[columns["production"], columns["consumption"], basic.find(_TOTAL_MORTALITY_COLUMN)],
    )
    for field, column in columns.items():
        setattr(model, field, read_field(model, field, basic, basic.rows, column))
    habitat_share = np.nan_to_num(read("habitat_share", _HABITAT_SHARE_COLUMN), nan=1)
    biomass_in_habitat = read("biomass", _BIOMASS_IN_HABITAT_COLUMN)
    biomass = read_field(model, "biomass", basic, basic.rows, biomass_column)
    total_mortality = read("production", _TOTAL_MORTALITY_COLUMN)
    other_mortality = read("other_mortality", _OTHER_MORTALITY_COLUMN)  # 1 − EE

    if biomass_column is not None:
        _warn_of_two_biomasses(basic, biomass_column, biomass, biomass_in_habitat * habitat_share)
    model.biomass = np.where(np.isnan(biomass), biomass_in_habitat * habitat_share, biomass)
    model.stages = _find_life_stages(basic, total_mortality, model.production)
    model.production = np.where(np.isnan(model.production), total_mortality, model.production)
    model.ecotrophic = np.where(np.isnan(model.ecotrophic), 1 - other_mortality, model.ecotrophic)
    model.set_mixotrophs(read("type", _TYPE_COLUMN))
    _fill_amounts(model, basic, list(range(len(model.groups))))
    if basic.find(_AMOUNT_COLUMNS["unassimilated"]) is None:
        basic.findings.warn(
            "There is no column 'Unassim. consumption', so all food is taken to be assimilated, where Ecopath's "
            "default is to leave 0.2 of it as waste. Export Basic input, or add that column to",
            [basic.source.name],
        )


def _fill_diets(model: EcopathModel, diet: ExportedTable, groups: Roster) -> None:
    """Set each eater's diet shares, and the share that it imports, from the table of diets."""
    eaters = diet.column_indices(groups, diet.group_numbers(groups))
    places = [row.place() for row in diet.import_rows]
    check_each_once([0] * len(places), places, ["Import"], diet.findings)
    shares = diet.amounts(diet.rows, diet.columns, share=True).T  # (food, eater)
    model.diet[np.ix_(diet.row_indices(groups), eaters)] = shares
    model.imported_share[eaters] = diet.amounts(diet.import_rows, diet.columns, share=True).sum(axis=1)
    for eater, column in zip(eaters, diet.columns, strict=True):
        model.diet_places[eater] = diet.place(column)
    diet.table.accept_units("%")  # the balance tells percentages by their sums
    model.import_photosynthesis()


def _receiving_pools(fates: ExportedTable, groups: Roster, *, has_rows_of_groups: bool) -> list[int]:
    """Return the pool that each column of a table of fates stands for, and drop its column of exports."""
    exports = fates.columns_named(_EXPORT_COLUMN)
    fates.accept(*exports)
    fates.columns = [column for column in fates.columns if column not in exports]
    numbers = fates.group_numbers(groups) if has_rows_of_groups else groups.index_by_number
    return fates.column_indices(groups, numbers)


def _infer_roles(model: EcopathModel, basic: ExportedTable, pools: Sequence[int], findings: Findings) -> None:
    """Give each group a role, since Ecopath exports none. `pools` are the groups that a table of fates names.

    A group that eats is a consumer, one with a P/B is a producer, and the rest are detritus. But a producer's P/B
    may be left to follow from its EE.
    """
    has_diet = model.diet.any(axis=0) | (model.imported_share > 0)
    eats = has_diet | (model.consumption > 0) | (model.gross_efficiency > 0)
    types = basic.numbers(basic.rows, basic.find(_TYPE_COLUMN), share=True)
    last_group = len(model.groups) - 1  # Ecopath lists the detritus last
    for group, name in enumerate(model.groups):
        seems_dead = _DETRITUS_NAME.search(name) or _DISCARDS_NAME.search(name) or model.detritus_import[group] > 0
        if eats[group]:
            role = CONSUMER
        elif types[group] in (1, 2):
            role = ROLE_BY_TYPE[types[group]]
        elif group in pools:
            role = DETRITUS
        elif model.production[group] > 0:
            role = PRODUCER
        elif not model.ecotrophic[group] > 0:
            role = DETRITUS
        elif pools:
            role = PRODUCER
        elif seems_dead or group == last_group or is_estimates(basic.source):  # the estimates give detritus an EE
            role = DETRITUS
        else:
            role = PRODUCER
            findings.warn(
                "These groups have an EE but no diet or P/B, and were taken for producers. If one is detritus, "
                "leave its EE empty",
                [name],
            )
        model.roles[group] = role

    last_living = max(np.flatnonzero(~model.has_role(DETRITUS)), default=0)
    for group, name in enumerate(model.groups[:last_living]):
        is_stated = group in pools or types[group] == 2 or _DETRITUS_NAME.search(name) or _DISCARDS_NAME.search(name)
        if model.roles[group] == DETRITUS and not is_stated:
            findings.warn("These groups have no diet, P/B or EE, and so were taken for detritus", [name])


def _fill_fates(fates: Floats, table: ExportedTable, sources: Roster, pools: Sequence[int]) -> list[int]:
    """Fill `fates` (source, detritus pool) from a table with a row for each group or fleet, and return those rows."""
    listed_sources = table.row_indices(sources)
    fates[np.ix_(listed_sources, pools)] = table.amounts(table.rows, table.columns, share=True).T
    return listed_sources


def _default_pool(model: EcopathModel, *, for_discards: bool) -> int | None:
    """Return the detritus pool that takes the dead matter, or the discards, if no table gives their fate."""

    def rank(pool: int) -> tuple[bool, bool, bool]:
        name = model.groups[pool]
        suits = bool(_DISCARDS_NAME.search(name)) == for_discards
        return suits, name_key(name) == "detritus", "detrit" in name_key(name)

    pools = np.flatnonzero(model.has_role(DETRITUS)).tolist()
    return max(reversed(pools), key=rank, default=None)  # of equals, the last


def _send_all_to_one_pool(model: EcopathModel, findings: Findings, *, for_discards: bool) -> None:
    """Fill in the fates of detritus or of discards, whose table is missing. With several pools this is a guess."""
    pool = _default_pool(model, for_discards=for_discards)
    if pool is None:
        return
    if for_discards:
        model.discard_fate[:, pool] = 1
        text = "There is no table of discard fate, so all goes to"
    else:
        model.fate[:, pool] = 1
        model.fate[pool, pool] = 0
        text = "There is no table of detritus fate, so all goes to"
    if model.has_role(DETRITUS).sum() > 1:
        findings.warn(text, [model.groups[pool]])
    else:
        findings.note(text, [model.groups[pool]])


def _fill_all_fates(
    model: EcopathModel,
    tables: Mapping[str, ExportedTable],
    groups: Roster,
    pools: Mapping[str, Sequence[int]],
    findings: Findings,
) -> None:
    """Fill in the fates of detritus and of discards. `pools` are those of each table's columns."""
    for kind, receivers in pools.items():
        for column, pool in zip(tables[kind].columns, receivers, strict=True):
            if model.roles[pool] != DETRITUS:
                findings.fault(tables[kind].place(column), f"{model.groups[pool]} is no detritus. Delete the column.")
    has_no_fate = "These have no row in the table of their fates, so their dead matter leaves the web"
    if "fate" in tables:
        listed = _fill_fates(model.fate, tables["fate"], groups, pools["fate"])
        living = np.flatnonzero(~model.has_role(DETRITUS))
        findings.warn(has_no_fate, [model.groups[group] for group in living if group not in listed])
    else:
        _send_all_to_one_pool(model, findings, for_discards=False)

    if "discard_fate" in tables:
        table = tables["discard_fate"]
        fleets = Roster(model.fleets)
        idle_fleets = [label for label in map(table.label, table.rows) if not fleets.has(label)]
        findings.warn("These fleets have a fate of discards, but no column of landings or discards", idle_fleets)
        table.rows = [row for row in table.rows if fleets.has(table.label(row))]
        listed = _fill_fates(model.discard_fate, table, fleets, pools["discard_fate"])
        discarding = np.flatnonzero(model.discards.any(axis=1))
        findings.warn(has_no_fate, [model.fleets[fleet] for fleet in discarding if fleet not in listed])
    elif model.discards.any():
        _send_all_to_one_pool(model, findings, for_discards=True)


def read_exported(files: Sequence[Path], findings: Findings) -> EcopathModel:
    """Read an Ecopath model from the tables that Ecopath exported."""
    tables = {kind: ExportedTable(source, findings) for kind, source in exported_sources(files, findings).items()}
    basic = tables["basic"]
    groups = _sort_by_number(basic, findings)
    model = EcopathModel(
        name=model_name(basic.source),
        groups=groups.names,
        places=[row.place() for row in basic.rows],
        fleets=find_fleets(tables),
    )
    _fill_basic_parameters(model, basic)
    _fill_diets(model, tables["diet"], groups)
    pools: dict[str, list[int]] = {
        kind: _receiving_pools(tables[kind], groups, has_rows_of_groups=kind == "fate")
        for kind in ("fate", "discard_fate")
        if kind in tables
    }
    _infer_roles(model, basic, [pool for receivers in pools.values() for pool in receivers], findings)
    fill_catches(model, tables, groups, findings)
    _fill_all_fates(model, tables, groups, pools, findings)
    if "other" in tables:
        _fill_amounts(model, tables["other"], tables["other"].row_indices(groups))
    model.prefer_amounts_to_rates()
    drop_accumulation_of_stages(model, findings)

    for kind, table in tables.items():
        table.table.note_unread()
        if kind != "diet":
            places = [f"{table.source.name}, row {row.label}" for row in table.import_rows]
            findings.warn("Only the diets have a row Import, so it was ignored in", places)
    findings.raise_faults()
    return model


def _convert(files: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    findings = Findings()
    return as_budget(read_exported(files, findings), given, findings)


IMPORTER = Importer(
    expects="the CSV tables that Ecopath exports",
    recognises=is_exported,
    convert=_convert,
    goes_with=lambda file: file.suffix.lower() in TABLE_SUFFIXES,
)
