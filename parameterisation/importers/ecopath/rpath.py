"""Rpath's base and diet tables. The base table ends in fates, landings and discards, whose headers vary."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ....engine.common.errors import InputError, suggestion
from ....engine.common.names import header_key, name_key
from ...findings import Findings
from ..importer import Conversion, Importer, first_lines
from .conversion import as_budget
from .grids import amounts_in, column_of, only_one, read_grid, text_at
from .life_stages import rpath_stages
from .model import CONSUMER, DETRITUS, PRODUCER, EcopathModel

_NUMBERS = {
    "biomass": "biomass",
    "pb": "production",
    "qb": "consumption",
    "ee": "ecotrophic",
    "prodcons": "gross_efficiency",
}
_ZERO_BY_DEFAULT = {"bioacc": "accumulation", "unassim": "unassimilated", "detinput": "detritus_import"}
_ROLES, _FLEET = {0: CONSUMER, 1: PRODUCER, 2: DETRITUS}, 3


def _is_base(path: Path) -> bool:
    return any(re.search(r"\bGroup\W+Type\W+Biomass\b", line, re.IGNORECASE) for line in first_lines(path, 1))


def _read_base(path: Path, findings: Findings) -> EcopathModel:
    headers, table = read_grid(path, findings)
    keys = [header_key(header).replace("_", "") for header in headers]
    if lacking := [key for key in (*_NUMBERS, *_ZERO_BY_DEFAULT) if key not in keys]:
        raise InputError(f"{path}, column {lacking[0]}: is missing. Write the table again with write.rpath.params.")
    types, name = column_of(table.rows, keys.index("type")), keys.index("group")
    for row in (row for row, own in zip(table, types, strict=True) if not (0 <= own <= 1 or own in (2, _FLEET))):
        row.fault("Type", "is none of 0 (consumer), 1 (producer), 2 (detritus) and 3 (fleet). Write one of them.")
    findings.raise_faults()
    groups, fleets = (
        [row for row, own in zip(table, types, strict=True) if (own == _FLEET) == kind] for kind in (0, 1)
    )
    title = re.sub(r"[-_ ]?(base|model)$", "", path.stem, flags=re.IGNORECASE) or path.resolve().parent.name
    model = EcopathModel(
        title,
        [text_at(row, name) for row in groups],
        [row.place() for row in groups],
        [text_at(row, name) for row in fleets],
    )
    model.roles = [_ROLES.get(own, CONSUMER) for own in types[types != _FLEET].tolist()]
    model.photosynthesis = types[types != _FLEET] % 1
    model.imported_share = model.photosynthesis.copy()  # like a producer's growth, it comes from outside
    for key, field in (_NUMBERS | _ZERO_BY_DEFAULT).items():
        values = column_of(groups, keys.index(key), signed=key == "bioacc")
        setattr(model, field, values if key in _NUMBERS else np.nan_to_num(values))
    pools, first = np.flatnonzero(model.has_role(DETRITUS)), keys.index("detinput") + 1
    if len(headers) != first + len(pools) + 2 * len(fleets):
        raise InputError(
            f"{path}: has {len(headers) - first} columns after DetInput. With {len(pools)} rows of detritus and "
            f"{len(fleets)} fleets, it needs a fate for each pool, and landings and discards for each fleet. "
            "It may be cut short: write it again."
        )
    fates, catches = range(first, first + len(pools)), range(first + len(pools), len(headers))
    model.fate[:, pools], model.discard_fate[:, pools] = amounts_in(groups, fates).T, amounts_in(fleets, fates).T
    spelt, named = list(map(header_key, model.fleets)), [header_key(headers[at]) for at in catches[: len(fleets)]]
    if named != spelt and sorted(named) == sorted(spelt):
        findings.warn(
            "The columns of landings go by the order of the fleets' rows, and their headers differ, in", [path.name]
        )
    model.landings, model.discards = np.split(amounts_in(groups, catches), 2)
    return model


def _read_diet(path: Path, model: EcopathModel, findings: Findings) -> None:
    headers, table = read_grid(path, findings)
    first = int(not headers[0] and all(text_at(row, 0).isdecimal() for row in table))  # R's row numbers
    index_of = {
        re.sub(r"\W", "", name_key(name)): at for at, name in enumerate(model.groups)
    }  # R turns spaces into dots

    def find(name: str, place: str) -> int:
        if (at := index_of.get(re.sub(r"\W", "", name_key(name)), -1)) < 0 and name_key(name) != "import":
            findings.fault(
                place, f"'{name}' is no group of the base table. {suggestion(name, model.groups)}Spell it alike."
            )
        return at

    foods = np.array([find(text_at(row, first), row.place()) for row in table])
    for column in range(first + 1, len(headers)):
        eater, shares = (
            find(headers[column], place := f"{path}, column {headers[column]}"),
            amounts_in(table.rows, [column])[0],
        )
        model.diet[foods[foods >= 0], eater], model.diet_places[eater] = shares[foods >= 0], place
        if model.imported_share[eater] and shares.sum() > 0.99:  # its diet is that of the part that eats
            model.diet[:, eater] *= 1 - model.imported_share[eater]
            shares = shares * (1 - model.imported_share[eater])
        model.imported_share[eater] += shares[foods < 0].sum()
    findings.raise_faults()


def read_rpath(files: Sequence[Path], findings: Findings) -> EcopathModel:
    base = only_one(list(filter(_is_base, files)), "Rpath's base table", files[0])
    others = [file for file in files if file != base]
    model = _read_base(base, findings)
    diet = only_one([file for file in others if "diet" in file.name.lower()] or others, "Rpath's diet table", base)
    _read_diet(diet, model, findings)
    model.stages = dict.fromkeys(rpath_stages(model.groups, others, findings), "")
    findings.warn(
        "Its numbers are not read, so life stages do not age and no pedigree is used",
        (file.name for file in others if file != diet),
    )
    return model


def _convert(files: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    findings = Findings()
    return as_budget(read_rpath(files, findings), given, findings)


IMPORTER = Importer(
    "Rpath's base and diet tables",
    _is_base,
    _convert,
    lambda file: bool(re.search("(?i)(diet|stanza|pedigree).*csv$", file.name)),
)
