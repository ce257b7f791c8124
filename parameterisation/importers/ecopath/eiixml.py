"""Importing Ecopath's .eiixml files, which hold the tables of its database as rows of CSV text inside XML."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ....engine.common.arrays import Floats
from ...findings import Findings
from ...tables.table import Table
from ..importer import Conversion, Importer
from .conversion import as_budget
from .eiixml_tables import eiixml_tables, is_eiixml
from .grids import UNKNOWN_VALUE, only_one
from .life_stages import drop_accumulation_of_stages
from .model import CONSUMER, DETRITUS, ROLE_BY_TYPE, EcopathModel

# Columns of the table EcopathGroup, and the fields of EcopathModel that they fill. These may be left unknown.
_BASIC_PARAMETERS = {
    "Biomass": "biomass",
    "ProdBiom": "production",
    "ConsBiom": "consumption",
    "EcoEfficiency": "ecotrophic",
    "ProdCons": "gross_efficiency",
}
# These are 0 unless they are given.
_ZERO_BY_DEFAULT = {
    "Unassim": "unassimilated",
    "DtImports": "detritus_import",
    "ImpVar": "imported_share",
    "BiomAcc": "accumulation",
    "BiomAccRate": "accumulation_rate",
    "Immigration": "immigration",
    "Emigration": "emigration",
    "EmigRate": "emigration_rate",
}
_SIGNED_COLUMNS = ("BiomAcc", "BiomAccRate")
# By Ecopath's code in the column UnitCurrency.
_BIOMASS_UNITS = {
    "1": "J/m2",
    "2": "kcal/m2",
    "3": "g C/m2",
    "4": "g DW/m2",
    "5": "t/km2",
    "7": "mg N/m2",
    "8": "mg P/m2",
}
# Ecopath's codes in the column UnitTime. Any other means years.
_CUSTOM_TIME = "0"
_DAYS = "2"


def _numbers(table: Table, column: str, *, signed: bool = False) -> Floats:
    """Return a column's numbers, with NaN for an empty or unknown value."""
    numbers = np.full(len(table.rows), np.nan)
    for index, row in enumerate(table):
        if not row.text(column).startswith(UNKNOWN_VALUE):
            numbers[index] = row.number(column, signed=signed)
    return numbers


def _look_up_ids(table: Table, column: str, index_by_id: Mapping[str, int]) -> list[int]:
    """Return the index of the group or fleet that each row refers to by its ID."""
    for row in table:
        if row.text(column) not in index_by_id:
            row.fault(column, f"there is no group or fleet {row.text(column)}. Export the model again.")
    table.findings.raise_faults()
    return [index_by_id[row.text(column)] for row in table]


def _fill_units(model: EcopathModel, properties: Table) -> None:
    """Set the model's units of biomass and time from the file's table of properties."""
    for row in properties:
        custom_unit = row.text("UnitCurrencyCustom") or model.biomass_unit
        model.biomass_unit = _BIOMASS_UNITS.get(row.text("UnitCurrency"), custom_unit)
        time_units = {_CUSTOM_TIME: row.text("UnitTimeCustom") or "year", _DAYS: "day"}
        model.time_unit = time_units.get(row.text("UnitTime"), "year")


def _fill_group_parameters(model: EcopathModel, groups: Table) -> None:
    """Set each group's role and basic parameters from the file's table of groups."""
    types = _numbers(groups, "Type")
    model.roles = [ROLE_BY_TYPE.get(group_type, CONSUMER) for group_type in types.tolist()]
    for row, group_type in zip(groups, types.tolist(), strict=True):
        if group_type not in ROLE_BY_TYPE and not 0 < group_type < 1:
            row.fault("Type", "is none of 0 (consumer), 1 (producer) and 2 (detritus). Write one of them.")
    model.set_mixotrophs(types)
    for column, field in _BASIC_PARAMETERS.items():
        values = _numbers(groups, column, signed=True)
        setattr(model, field, np.where(values < 0, np.nan, values))  # any negative value stands for "unknown"
    for column, field in _ZERO_BY_DEFAULT.items():
        setattr(model, field, np.nan_to_num(_numbers(groups, column, signed=column in _SIGNED_COLUMNS)))
    other_mortality = _numbers(groups, "OtherMort", signed=True)  # 1 − EE
    gives_efficiency = np.isnan(model.ecotrophic) & (other_mortality > 0)
    model.ecotrophic = np.where(gives_efficiency, 1 - other_mortality, model.ecotrophic)
    model.prefer_amounts_to_rates()


def _fill_diets(model: EcopathModel, diets: Table, group_by_id: Mapping[str, int]) -> None:
    """Fill in the diets, and the fates of detritus, which Ecopath keeps in the same table."""
    eaters = _look_up_ids(diets, "PredID", group_by_id)
    foods = _look_up_ids(diets, "PreyID", group_by_id)
    model.diet[foods, eaters] = np.nan_to_num(_numbers(diets, "Diet"))
    model.fate[eaters, foods] = np.nan_to_num(_numbers(diets, "DetritusFate"))
    model.fate[:, ~model.has_role(DETRITUS)] = 0
    model.import_photosynthesis()


def _fill_catches(model: EcopathModel, tables: Mapping[str, Table], group_by_id: Mapping[str, int]) -> None:
    """Fill in the landings, the discards that die, and the fates of those."""
    fleet_by_id = {row.text("FleetID"): index for index, row in enumerate(tables["EcopathFleet"])}
    catches = tables["EcopathCatch"]
    fates = tables["EcopathDiscardFate"]
    catching_fleets = _look_up_ids(catches, "FleetID", fleet_by_id)
    caught_groups = _look_up_ids(catches, "GroupID", group_by_id)
    discarding_fleets = _look_up_ids(fates, "FleetID", fleet_by_id)
    receiving_pools = _look_up_ids(fates, "GroupID", group_by_id)

    model.landings[catching_fleets, caught_groups] = np.nan_to_num(_numbers(catches, "Landing"))
    discards = np.nan_to_num(_numbers(catches, "Discards"))
    share_that_dies = np.nan_to_num(_numbers(catches, "DiscardMortality"), nan=1)
    model.discards[catching_fleets, caught_groups] = discards * share_that_dies
    model.discard_fate[discarding_fleets, receiving_pools] = np.nan_to_num(_numbers(fates, "DiscardFate"))
    model.discard_fate[:, ~model.has_role(DETRITUS)] = 0


def read_eiixml(path: Path, findings: Findings) -> EcopathModel:
    """Read the Ecopath model in an .eiixml file."""
    tables = eiixml_tables(path, findings)
    groups = tables["EcopathGroup"]
    diets = tables["EcopathDietComp"]
    fleets = tables["EcopathFleet"]
    properties = tables["EcopathModel"]
    groups.require("GroupID", "GroupName", "Type", *_BASIC_PARAMETERS)
    diets.require("PredID", "PreyID", "Diet")
    if not groups.has("Unassim"):
        findings.warn("There is no column Unassim, so all food is taken to be assimilated in", [groups.name])
    for table in (groups, fleets):
        table.rows.sort(key=lambda row: row.number("Sequence"))

    title = next((row.text("Name") for row in properties), "")
    model = EcopathModel(
        name=title or path.stem,
        groups=[row.text("GroupName", required=True) for row in groups],
        places=[row.place() for row in groups],
        fleets=[row.text("FleetName", required=True) for row in fleets],
    )
    group_by_id = {row.text("GroupID"): index for index, row in enumerate(groups)}
    _fill_units(model, properties)
    _fill_group_parameters(model, groups)
    _fill_diets(model, diets, group_by_id)
    _fill_catches(model, tables, group_by_id)
    model.stages = dict.fromkeys(_look_up_ids(tables["StanzaLifeStage"], "GroupID", group_by_id), "")
    drop_accumulation_of_stages(model, findings)
    findings.raise_faults()
    return model


def _convert(files: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    findings = Findings()
    file = only_one([file for file in files if is_eiixml(file)], "a whole Ecopath model", beside=files[0])
    unread_files = [other.name for other in files if other != file]
    findings.warn("An .eiixml file holds a whole model, so these files were not read", unread_files)
    return as_budget(read_eiixml(file, findings), given, findings)


IMPORTER = Importer(expects="an .eiixml file", recognises=is_eiixml, convert=_convert)
