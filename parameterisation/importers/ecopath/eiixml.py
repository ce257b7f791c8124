"""Ecopath's .eiixml: the tables of its database, as rows of text in XML."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.common.errors import InputError
from ...findings import Findings
from ...tables.folders import read_bytes
from ...tables.table import Table
from ..importer import Conversion, Importer, first_lines
from .conversion import as_budget
from .grids import only_one
from .model import CONSUMER, DETRITUS, PRODUCER, EcopathModel

_UNKNOWNS = {
    "Biomass": "biomass",
    "ProdBiom": "production",
    "ConsBiom": "consumption",
    "EcoEfficiency": "ecotrophic",
    "ProdCons": "gross_efficiency",
}
_AMOUNTS = {
    "Unassim": "unassimilated",
    "DtImports": "detritus_import",
    "ImpVar": "imported_share",
    "BiomAcc": "accumulation",
    "BiomAccRate": "accumulation_rate",
    "Immigration": "immigration",
    "Emigration": "emigration",
    "EmigRate": "emigration_rate",
}
_UNITS = {"1": "J/m2", "2": "kcal/m2", "3": "g C/m2", "4": "g DW/m2", "5": "t/km2", "7": "mg N/m2", "8": "mg P/m2"}
_READ = (
    "EcopathGroup",
    "EcopathDietComp",
    "EcopathFleet",
    "EcopathCatch",
    "EcopathDiscardFate",
    "EcopathModel",
    "StanzaLifeStage",
)
_UNKNOWN = -9999


def eiixml_tables(path: Path, findings: Findings) -> dict[str, Table]:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(read_bytes(path), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(f"{path}: declares entities or a DTD, which Ecopath never writes. Export it again.") from None
    except ElementTree.ParseError as error:
        raise InputError(f"{path}: is not whole XML ({error}). It may be cut short: export it again.") from None
    tables = {name: Table(f"{path}, table {name}", [], [], findings) for name in _READ}
    for element in root.iter("Table"):
        if (name := element.get("Name")) in _READ:
            headers = [column.partition(":")[0] for column in element.get("Columns", "").split(",")]
            rows = [
                (at, next(csv.reader([" ".join((row.text or "").splitlines())]), []))
                for at, row in enumerate(element, 1)
            ]
            if name != "EcopathModel" and (odd := [at for at, cells in rows if len(cells) != len(headers)]):
                findings.fault(
                    f"{path}, table {name}, row {odd[0]}",
                    "does not fit its columns. Take any commas out of names, and export it again.",
                )
            tables[name] = Table(
                f"{path}, table {name}", headers, [row for row in rows if len(row[1]) == len(headers)], findings
            )
        elif element.get("Name") == "EcosimScenario" and len(element):
            findings.warn("Not read: its vulnerabilities, forcing and time series, in the scenarios of", ["Ecosim"])
    for name in _READ[:2]:
        if not tables[name].rows:
            findings.fault(f"{path}, table {name}", "is missing or empty. Export the whole model again.")
    findings.raise_faults()
    return tables


def _numbers(table: Table, column: str, *, signed: bool = False) -> Floats:
    return np.array(
        [np.nan if row.text(column).startswith(str(_UNKNOWN)) else row.number(column, signed=signed) for row in table]
    )


def _indices(table: Table, column: str, index_of: Mapping[str, int]) -> list[int]:
    for row in (row for row in table if row.text(column) not in index_of):
        row.fault(column, f"there is no group or fleet {row.text(column)}. Export the model again.")
    table.findings.raise_faults()
    return [index_of[row.text(column)] for row in table]


def read_eiixml(path: Path, findings: Findings) -> EcopathModel:
    groups, diets, fleets, catches, fates, about, stages = eiixml_tables(path, findings).values()
    groups.require("GroupID", "GroupName", "Type", *_UNKNOWNS)
    diets.require("PredID", "PreyID", "Diet")
    for table in (groups, fleets):
        table.rows.sort(key=lambda row: row.number("Sequence"))
    names, places = [row.text("GroupName", required=True) for row in groups], [row.place() for row in groups]
    title = next((row.text("Name") for row in about), "") or path.stem
    model = EcopathModel(title, names, places, [row.text("FleetName", required=True) for row in fleets])
    for row in about:
        model.biomass_unit = _UNITS.get(row.text("UnitCurrency"), row.text("UnitCurrencyCustom") or model.biomass_unit)
        model.time_unit = {"0": row.text("UnitTimeCustom") or "year", "2": "day"}.get(row.text("UnitTime"), "year")
    types = _numbers(groups, "Type")
    model.roles = [{1: PRODUCER, 2: DETRITUS}.get(own, CONSUMER) for own in types.tolist()]
    model.photosynthesis = np.where((types > 0) & (types < 1), types, 0)
    for column, field in (_UNKNOWNS | _AMOUNTS).items():
        values = _numbers(groups, column, signed=column in _UNKNOWNS or "Acc" in column)
        setattr(model, field, np.where(values < 0, np.nan, values) if column in _UNKNOWNS else np.nan_to_num(values))
    other = _numbers(groups, "OtherMort", signed=True)
    model.ecotrophic = np.where(np.isnan(model.ecotrophic) & (other > 0), 1 - other, model.ecotrophic)
    model.accumulation_rate[model.accumulation != 0] = model.emigration_rate[model.emigration != 0] = 0
    group_of, fleet_of = (
        {row.text(key): at for at, row in enumerate(own)} for own, key in ((groups, "GroupID"), (fleets, "FleetID"))
    )
    eater, food = (_indices(diets, column, group_of) for column in ("PredID", "PreyID"))
    model.diet[food, eater], model.fate[eater, food] = (
        np.nan_to_num(_numbers(diets, own)) for own in ("Diet", "DetritusFate")
    )
    model.import_photosynthesis()
    caught, fated = (
        (_indices(own, "FleetID", fleet_of), _indices(own, "GroupID", group_of)) for own in (catches, fates)
    )
    model.landings[caught] = np.nan_to_num(_numbers(catches, "Landing"))
    model.discards[caught] = np.nan_to_num(_numbers(catches, "Discards")) * np.nan_to_num(
        _numbers(catches, "DiscardMortality"), nan=1
    )
    model.discard_fate[fated] = np.nan_to_num(_numbers(fates, "DiscardFate"))
    model.fate, model.discard_fate = (own * model.has_role(DETRITUS) for own in (model.fate, model.discard_fate))
    model.stages = dict.fromkeys(_indices(stages, "GroupID", group_of), "")
    findings.raise_faults()
    return model


def _convert(files: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    findings = Findings()
    return as_budget(read_eiixml(only_one(files, "a whole Ecopath model", files[0]), findings), given, findings)


IMPORTER = Importer("an .eiixml file", lambda path: "<EwEModel" in "".join(first_lines(path, 40)), _convert)
