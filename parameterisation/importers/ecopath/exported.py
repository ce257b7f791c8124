"""The tables that Ecopath exports: basic input or estimates, diets, and optionally catches, fates and migration."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ....engine.common.arrays import Flags
from ....engine.common.errors import InputError, suggestion
from ....engine.common.names import name_key
from ...findings import Findings
from ...tables.table import Row
from ..importer import Conversion, Importer, first_lines
from .conversion import as_budget
from .grids import amounts_in, column_of, only_one, read_grid, text_at
from .model import CONSUMER, DETRITUS, PRODUCER, EcopathModel

# By the start of a header, in letters alone.
_UNKNOWNS = {
    "production": "productionbiomass|pb",
    "consumption": "consumptionbiomass|qb",
    "ecotrophic": "ecotrophic|ee$",
    "gross_efficiency": "productionconsumption|pq",
}
_AMOUNTS = {
    "unassimilated": "unassim",
    "detritus_import": "detritusimport",
    "accumulation": "biom(ass)?acc(umulation)?(?!umulation|rate)",
    "accumulation_rate": "barate|biom(ass)?acc(umulation)?rate",
    "immigration": "immigration",
    "emigration": "emigration(?!rate)",
    "emigration_rate": "emig(ration)?rate",
}
# By the file's name.
_OPTIONAL = {
    "discard_fate": "discard.?fate",
    "fate": "fate",
    "landings": "landing",
    "discards": "discard",
    "other": "other.?prod|accumul|migration",
}
_TYPE = "(group)?type$|pp$|photosynthesis"
_TOTALS = ("sum", "total", "(1 - sum)", "export", "")


def _kind(path: Path) -> str:
    header = "".join(first_lines(path, 1)).lower()
    if re.search(r"group name.*(production ?/ ?biomass|\bp/b\b)", header):
        return "basic"
    if re.search(r"(prey ?\\ ?predator|source ?/ ?fate)\W+\d+\W", header + ","):
        return "diet"
    return next((kind for kind, name in _OPTIONAL.items() if re.search(name, path.stem.lower())), "")


def _column(headers: Sequence[str], pattern: str) -> int | None:
    return next((at for at, own in enumerate(headers) if re.match(pattern, re.sub("[^a-z]", "", own.lower()))), None)


class _Export:
    def __init__(self, path: Path, findings: Findings) -> None:
        self.path = path
        self.headers, self.table = read_grid(path, findings)
        self.name = int(
            not self.headers[0] or all(text_at(row, 0).isdecimal() or not text_at(row, 0) for row in self.table)
        )
        # Headings of life stages and totals have no number.
        self.rows = [
            row for row in self.table if text_at(row, 0) and name_key(self.label(row)) not in (*_TOTALS, "import")
        ]
        self.columns = [
            at for at in range(self.name + 1, len(self.headers)) if name_key(self.headers[at]) not in _TOTALS
        ]

    def label(self, row: Row) -> str:
        return text_at(row, self.name)

    def _find(self, label: str, names: Sequence[str], place: str) -> int:
        keys = list(map(name_key, names))
        if name_key(label) not in keys:
            raise InputError(
                f"{place}: '{label}' is not in the other tables. {suggestion(label, names)}Export all from one model."
            )
        return keys.index(name_key(label))

    def row_indices(self, names: Sequence[str]) -> list[int]:
        """Life stages may share a name, so rows that have all the names in order go by position."""
        if [name_key(self.label(row)) for row in self.rows] == list(map(name_key, names)):
            return list(range(len(names)))
        return [self._find(self.label(row), names, row.place()) for row in self.rows]

    def column_indices(self, names: Sequence[str]) -> list[int]:
        labels = [self.headers[at] for at in self.columns]
        return [
            int(label) - 1
            if label.isdecimal() and 0 < int(label) <= len(names)
            else self._find(label, names, f"{self.path}, header")
            for label in labels
        ]

    def fill_amounts(self, model: EcopathModel) -> None:
        for field, pattern in _AMOUNTS.items():
            if (column := _column(self.headers, pattern)) is not None:
                values = np.nan_to_num(column_of(self.rows, column, signed="accumulation" in field))
                getattr(model, field)[self.row_indices(model.groups)] = values
        # Ecopath shows an amount beside its rate.
        model.accumulation_rate[model.accumulation != 0] = model.emigration_rate[model.emigration != 0] = 0


def _stages(basic: _Export, has_mortality: Flags, has_production: Flags) -> dict[int, str]:
    """A stock's stages stand under a heading with no number, and have a total mortality in place of a P/B.

    Nothing else marks where they end, and a stock has at least two.
    """
    stages = {}
    stock = ""
    group = 0
    under_heading = 0
    for row in basic.table:
        if row not in basic.rows:
            stock = "" if name_key(basic.label(row)) in _TOTALS else basic.label(row)
            under_heading = 0
            continue
        if under_heading >= 2 and not has_mortality[group]:
            stock = ""
        if stock or (has_mortality[group] and not has_production[group]):
            stages[group] = stock
        group += 1
        under_heading += 1
    return stages


def _basic(basic: _Export, fleets: Sequence[str], findings: Findings) -> EcopathModel:
    rows, headers = basic.rows, basic.headers
    title = re.sub(r"[-_ ]?basic.*", "", basic.path.stem, flags=re.IGNORECASE) or basic.path.resolve().parent.name
    model = EcopathModel(title, [basic.label(row) for row in rows], [row.place() for row in rows], fleets)
    for field, pattern in _UNKNOWNS.items():
        setattr(model, field, column_of(rows, _column(headers, pattern)))
    area, in_habitat, whole, mortality, other = (
        column_of(rows, _column(headers, pattern))
        for pattern in ("hab(itat)?area", "biomassinhab", "biomass(?!inhab|acc)", "totalmort|zyear", "othermort")
    )
    model.biomass = np.where(np.isnan(whole), in_habitat * np.nan_to_num(area, nan=1), whole)
    model.stages = _stages(basic, ~np.isnan(mortality), ~np.isnan(model.production))
    model.production = np.where(np.isnan(model.production), mortality, model.production)
    model.ecotrophic = np.where(np.isnan(model.ecotrophic), 1 - other, model.ecotrophic)
    if unit := re.search(r"(?i)biomass[^(/]*\(([^)]+)\)", " ".join(headers)):
        model.biomass_unit = unit[1].replace("^", "").replace("²", "2")
    types = column_of(rows, _column(headers, _TYPE))
    model.photosynthesis = np.where((types > 0) & (types < 1), types, 0)
    basic.fill_amounts(model)
    return model


def read_exported(files: Sequence[Path], findings: Findings) -> EcopathModel:
    kinds = {file: _kind(file) for file in files}
    if sum(kind == "basic" for kind in kinds.values()) == 2:  # the input has all the digits
        kinds = {file: kind * (kind != "basic" or "estimate" not in file.name.lower()) for file, kind in kinds.items()}
    words = {"basic": "Ecopath's table Basic input", "diet": "Ecopath's table Diet composition"}
    tables = {
        kind: _Export(
            only_one([file for file in files if kinds[file] == kind], words.get(kind, f"the {kind}"), files[0]),
            findings,
        )
        for kind in dict.fromkeys([*words, *filter(None, kinds.values())])
    }
    findings.warn(
        "Not read; a table of landings, discards or fates needs that word in its name",
        (file.name for file in files if not kinds[file]),
    )
    catches: dict[str, _Export] = {kind: tables[kind] for kind in ("landings", "discards") if kind in tables}
    fleets = list(dict.fromkeys(own.headers[at] for own in catches.values() for at in own.columns))
    model, diet = _basic(tables["basic"], fleets, findings), tables["diet"]
    eaters = diet.column_indices(model.groups)
    model.diet[np.ix_(diet.row_indices(model.groups), eaters)] = amounts_in(diet.rows, diet.columns).T
    imports = [row for row in diet.table if name_key(diet.label(row)) == "import"]
    model.imported_share[eaters] = amounts_in(imports, diet.columns).sum(axis=1)
    for eater, column in zip(eaters, diet.columns, strict=True):
        model.diet_places[eater] = f"{diet.path}, column {diet.headers[column]}"
    model.import_photosynthesis()
    eats = model.diet.any(axis=0) | (model.imported_share > 0) | (model.consumption > 0) | (model.gross_efficiency > 0)
    model.roles = np.where(eats, CONSUMER, np.where(model.production > 0, PRODUCER, DETRITUS)).tolist()
    for kind, own in catches.items():
        getattr(model, kind)[np.ix_(own.column_indices(fleets), own.row_indices(model.groups))] = amounts_in(
            own.rows, own.columns
        )
        listed = {model.groups[at] for at in own.row_indices(model.groups)}
        living = (name for name, role in zip(model.groups, model.roles, strict=True) if role != DETRITUS)
        findings.warn(f"No row in {own.path.name}, so no {kind} of", (name for name in living if name not in listed))
    findings.note("No table of landings, so nothing is caught in", [model.name] * ("landings" not in tables))
    pools = np.flatnonzero(model.has_role(DETRITUS))
    for kind, sources in (("fate", model.groups), ("discard_fate", fleets)):
        if fates := tables.get(kind):
            places = np.ix_(fates.row_indices(sources), fates.column_indices(model.groups))
            getattr(model, kind)[places] = amounts_in(fates.rows, fates.columns).T
        elif len(pools) and (kind == "fate" or model.discards.any()):
            getattr(model, kind)[:, pools[-1]] = 1
            tell = findings.warn if len(pools) > 1 else findings.note
            tell(
                f"No table of {'detritus' if kind == 'fate' else 'discard'} fate, so all goes to",
                [model.groups[pools[-1]]],
            )
    if "other" in tables:
        tables["other"].fill_amounts(model)
    findings.raise_faults()
    return model


def _convert(files: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    findings = Findings()
    return as_budget(read_exported(files, findings), given, findings)


IMPORTER = Importer(
    "the CSV tables that Ecopath exports",
    lambda path: _kind(path) in ("basic", "diet"),
    _convert,
    lambda file: file.suffix.lower() == ".csv",
)
