"""Importing the base and diet tables of Rpath, the Ecopath of R.

The base table has a row for each group and each fleet. Its last columns hold fates, landings and discards.
"""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ....engine.common.errors import InputError, suggestion
from ....engine.common.names import header_key, name_key
from ...findings import Findings
from ...tables.table import Row
from ..importer import Conversion, Importer, first_lines
from .conversion import as_budget
from .grids import amounts_in, numbers_in, only_one, read_grid, text_in
from .life_stages import rpath_stages
from .model import CONSUMER, DETRITUS, ROLE_BY_TYPE, EcopathModel

# Columns of the base table, and the fields of EcopathModel that they fill. These may be left unknown.
_BASIC_PARAMETERS = {
    "biomass": "biomass",
    "pb": "production",
    "qb": "consumption",
    "ee": "ecotrophic",
    "prodcons": "gross_efficiency",
}
_ZERO_BY_DEFAULT = {"bioacc": "accumulation", "unassim": "unassimilated", "detinput": "detritus_import"}
_FLEET_TYPE = 3
_WHOLE_DIET = 0.99  # shares that add up to more than this are a whole diet, but for rounding
_NO_GROUP = -1  # the index for the diet's row Import, and for an unknown name
# Matches the first line "Group,Type,Biomass,PB,...", with or without quotes.
_BASE_HEADER = re.compile(r"\bGroup\W+Type\W+Biomass\b", re.IGNORECASE)
# Matches the "_base" of "EBS_base" and the " model" of "Bay model".
_BASE_FILE_ENDING = re.compile(r"[-_ ]?(base|model)$", re.IGNORECASE)
# Matches "EBS_diet.csv", "stanzas.csv" and "pedigree.csv".
_COMPANION_FILE = re.compile(r"(diet|stanza|pedigree).*csv$", re.IGNORECASE)
# Matches the space of "Adult cod", and the dot that R makes of it in a header.
_PUNCTUATION = re.compile(r"\W")


def _is_base_table(path: Path) -> bool:
    return any(_BASE_HEADER.search(line) for line in first_lines(path, count=1))


def _fill_fates_and_catches(
    model: EcopathModel,
    headers: Sequence[str],
    first_column: int,
    *,
    group_rows: Sequence[Row],
    fleet_rows: Sequence[Row],
    path: Path,
    findings: Findings,
) -> None:
    """Read the columns from `first_column` on: a fate for each detritus pool, the landings, and then the discards.

    Their headers vary between models, so they go by position.
    """
    pools = np.flatnonzero(model.has_role(DETRITUS))
    fate_columns = range(first_column, first_column + len(pools))
    landing_columns = range(fate_columns.stop, fate_columns.stop + len(fleet_rows))
    discard_columns = range(landing_columns.stop, landing_columns.stop + len(fleet_rows))
    if len(headers) != discard_columns.stop:
        raise InputError(
            f"{path}: has {len(headers) - first_column} columns after DetInput. "
            f"With {len(pools)} rows of detritus and {len(fleet_rows)} fleets, "
            "it needs a fate for each pool, and landings and discards for each fleet. "
            "It may be cut short, so write it again."
        )
    model.fate[:, pools] = amounts_in(group_rows, fate_columns).T
    model.discard_fate[:, pools] = amounts_in(fleet_rows, fate_columns).T
    model.landings = amounts_in(group_rows, landing_columns)
    model.discards = amounts_in(group_rows, discard_columns)

    fleets_by_row = [header_key(fleet) for fleet in model.fleets]
    fleets_by_header = [header_key(headers[column]) for column in landing_columns]
    if fleets_by_header != fleets_by_row and sorted(fleets_by_header) == sorted(fleets_by_row):
        findings.warn(
            "The columns of landings go by the order of the fleets' rows, though their headers have another order, in",
            [path.name],
        )


def _read_base_table(path: Path, findings: Findings) -> EcopathModel:
    """Start a model from Rpath's base table, which has a row for each group and fleet. Its diets are still empty."""
    headers, table = read_grid(path, findings)
    keys = [header_key(header).replace("_", "") for header in headers]
    for key in (*_BASIC_PARAMETERS, *_ZERO_BY_DEFAULT):
        if key not in keys:
            raise InputError(f"{path}, column {key}: is missing. Write the table again with write.rpath.params.")

    types = numbers_in(table.rows, keys.index("type"))
    group_rows = []
    fleet_rows = []
    for row, row_type in zip(table, types, strict=True):
        if row_type == _FLEET_TYPE:
            fleet_rows.append(row)
        elif row_type in ROLE_BY_TYPE or 0 < row_type < 1:
            group_rows.append(row)
        else:
            row.fault("Type", "is none of 0 (consumer), 1 (producer), 2 (detritus) and 3 (fleet). Write one of them.")
    findings.raise_faults()

    name_column = keys.index("group")
    model = EcopathModel(
        name=_BASE_FILE_ENDING.sub("", path.stem) or path.resolve().parent.name,
        groups=[text_in(row, name_column) for row in group_rows],
        places=[row.place() for row in group_rows],
        fleets=[text_in(row, name_column) for row in fleet_rows],
    )
    group_types = types[types != _FLEET_TYPE]
    model.roles = [ROLE_BY_TYPE.get(group_type, CONSUMER) for group_type in group_types.tolist()]
    model.set_mixotrophs(group_types)
    model.imported_share = model.photosynthesis.copy()  # like a producer's growth, it comes from outside
    for key, field in _BASIC_PARAMETERS.items():
        setattr(model, field, numbers_in(group_rows, keys.index(key)))
    for key, field in _ZERO_BY_DEFAULT.items():
        setattr(model, field, np.nan_to_num(numbers_in(group_rows, keys.index(key), signed=key == "bioacc")))
    after_parameters = keys.index("detinput") + 1
    _fill_fates_and_catches(
        model, headers, after_parameters, group_rows=group_rows, fleet_rows=fleet_rows, path=path, findings=findings
    )
    return model


def _group_key(name: str) -> str:
    return _PUNCTUATION.sub("", name_key(name))


def _fill_diets(model: EcopathModel, path: Path, findings: Findings) -> None:
    """Read the diet table, which has a row for each food and a column for each eater."""
    headers, table = read_grid(path, findings)
    has_row_numbers = not headers[0] and all(text_in(row, 0).isdecimal() for row in table)
    name_column = 1 if has_row_numbers else 0
    group_by_key = {_group_key(name): group for group, name in enumerate(model.groups)}

    def find_group(name: str, place: str) -> int:
        """Return a group's index, or _NO_GROUP for the row of imports and for an unknown name, which is a fault."""
        group = group_by_key.get(_group_key(name), _NO_GROUP)
        if group == _NO_GROUP and name_key(name) != "import":
            hint = suggestion(name, model.groups)
            findings.fault(place, f"'{name}' is not a group of the base table. {hint}Spell it alike in both tables.")
        return group

    foods = np.array([find_group(text_in(row, name_column), row.place()) for row in table])
    is_import = foods == _NO_GROUP
    for column in range(name_column + 1, len(headers)):
        place = f"{path}, column {headers[column]}"
        eater = find_group(headers[column], place)
        shares = np.nan_to_num(numbers_in(table.rows, column))
        model.diet[foods[~is_import], eater] = shares[~is_import]
        model.diet_places[eater] = place
        # A mixotroph's diet that adds up to 1 describes only what it gets by eating.
        if model.imported_share[eater] and shares.sum() > _WHOLE_DIET:
            share_from_eating = 1 - model.imported_share[eater]
            model.diet[:, eater] *= share_from_eating
            shares = shares * share_from_eating
        model.imported_share[eater] += shares[is_import].sum()
    findings.raise_faults()


def read_rpath(files: Sequence[Path], findings: Findings) -> EcopathModel:
    """Read an Ecopath model from Rpath's base and diet tables, and any table of stanzas, in any order."""
    base_file = only_one([file for file in files if _is_base_table(file)], "Rpath's base table", beside=files[0])
    model = _read_base_table(base_file, findings)
    other_files = [file for file in files if file != base_file]
    named_diet = [file for file in other_files if "diet" in file.name.lower()]
    diet_file = only_one(named_diet or other_files, "Rpath's diet table", beside=base_file)
    _fill_diets(model, diet_file, findings)
    model.stages = dict.fromkeys(rpath_stages(model.groups, other_files, findings), "")
    findings.warn(
        "The numbers in these files are not read, so life stages do not age and no pedigree is used",
        [file.name for file in other_files if file != diet_file],
    )
    return model


def _convert(files: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    findings = Findings()
    return as_budget(read_rpath(files, findings), given, findings)


IMPORTER = Importer(
    expects="Rpath's base and diet tables",
    recognises=_is_base_table,
    convert=_convert,
    goes_with=lambda file: _COMPANION_FILE.search(file.name) is not None,
)
