"""Importing SCOR and Pajek files, one for each season, as one budget.

Pools are matched by position, since the files of one web often spell their names differently.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ....engine.common.errors import InputError
from ....engine.common.names import name_key
from ....engine.model.seasons import DAYS_PER_YEAR
from ...findings import Findings
from ...formats.settings import calendar_from
from ...tables.sheet import Cell
from ...webs.budget import SINKS, SOURCES, is_pool
from ..importer import Conversion, Importer
from ..pool_names import distinct_names
from .network import Network
from .pajek import is_pajek, read_pajek
from .scor import is_scor, read_scor

_NAME_SEPARATORS = "_- ."


def _is_network_file(path: Path) -> bool:
    return is_scor(path) or is_pajek(path)


def _read_network(path: Path, findings: Findings) -> Network:
    if is_pajek(path):
        return read_pajek(path, findings)
    if is_scor(path):
        return read_scor(path, findings)
    raise InputError(f"{path}: is neither SCOR nor Pajek, as the other file is. Give one such file for each season.")


def _shared_start(files: Sequence[Path]) -> str:
    """Return what the files' names start with: `bay_` for bay_wet.scor and bay_dry.scor."""
    start = files[0].stem
    while not all(file.stem.startswith(start) for file in files):
        start = start[:-1]
    return start


def _equal_seasons(files: Sequence[Path], findings: Findings) -> dict[str, float]:
    """Return the days of equally long seasons, named after what differs between the files' names, or else numbered."""
    if len(files) == 1:
        return {"year": float(DAYS_PER_YEAR)}
    start = _shared_start(files)
    names = [file.stem.removeprefix(start).strip(_NAME_SEPARATORS).lower() for file in files]
    if len(set(names)) < len(names) or any(len(name) <= 1 for name in names):
        names = [f"season {number}" for number in range(1, len(files) + 1)]
    findings.warn("No lengths are given with --seasons, so these seasons are equally long", names)
    return dict.fromkeys(names, DAYS_PER_YEAR / len(files))


def _files_in_season_order(files: Sequence[Path], seasons: Sequence[str], findings: Findings) -> Sequence[Path]:
    """Return one file for each season: by name if each is named after a different season, and otherwise as given."""
    if len(seasons) != len(files):
        raise InputError(f"seasons: there are {len(seasons)}, for {len(files)} files. Give one season for each file.")
    file_named_after = {}
    for season in seasons:
        matches = [file for file in files if name_key(season) in name_key(file.stem)]
        if len(matches) == 1:
            file_named_after[season] = matches[0]

    ordered_by_name = list(file_named_after.values())
    if len(set(ordered_by_name)) == len(files) and ordered_by_name != list(files):
        findings.warn(
            "The files were matched to the seasons by their names, and not by their order",
            [f"{file.name} is {season}" for season, file in file_named_after.items()],
        )
        return ordered_by_name
    for season, file in zip(seasons, files, strict=True):
        if season in file_named_after and file_named_after[season] != file:
            findings.warn(
                "The files were matched to the seasons by their order, against what their names suggest",
                [f"{file.name} is {season}, and not {file_named_after[season].name}"],
            )
    return files


def _require_same_pools(first: Network, other: Network, findings: Findings) -> None:
    """Refuse two seasons whose pools differ in number or order, and warn of pools that only differ in name."""
    remedy = "Give every season the same pools in the same order, with a tiny stock for one that is absent."
    if other.is_living != first.is_living:
        raise InputError(
            f"{other.path}: has {len(other.names)} pools, {sum(other.is_living)} living, "
            f"and {first.path.name} has {len(first.names)}, {sum(first.is_living)} living. {remedy}"
        )
    first_keys = [name_key(name) for name in first.names]
    for pool, name in enumerate(other.names):
        key = name_key(name)
        if key == first_keys[pool]:
            continue
        if key in first_keys:
            raise InputError(
                f"{other.path}: its pool {pool + 1} is {name}, "
                f"which is pool {first_keys.index(key) + 1} in {first.path.name}. {remedy}"
            )
        findings.warn(
            f"These pools are named differently in {other.path.name}, and were matched by position",
            [f"{name} is {first.names[pool]}"],
        )


def _require_stocks(names: Sequence[str], networks: Sequence[Network], findings: Findings) -> None:
    """Raise an InputError if a pool has no stock in any season."""
    for pool, name in enumerate(names):
        if not any(network.stocks.get(pool) for network in networks):
            findings.fault(
                f"{networks[0].path}, pool {pool + 1}",
                f"{name} has no stock above 0, and its rates cannot be worked out without one. Give its stock.",
            )
    findings.raise_faults()


def _flow_ends(networks: Sequence[Network]) -> list[tuple[int, int]]:
    """Return the source and the target of each flow that is above 0 in some season."""
    return sorted({ends for network in networks for ends, amount in network.flows.items() if amount > 0})


def _pool_rows(names: Sequence[str], network_by_season: Mapping[str, Network]) -> list[dict[str, Cell]]:
    """Return the table `pools`. A living pool is a consumer if it takes from any pool, and otherwise a producer."""
    networks = list(network_by_season.values())
    takers = {target for source, target in _flow_ends(networks) if is_pool(source)}
    rows: list[dict[str, Cell]] = []
    for pool, name in enumerate(names):
        if not networks[0].is_living[pool]:
            role = "detritus"
        elif pool in takers:
            role = "consumer"
        else:
            role = "producer"
        stocks = {season: network.stocks.get(pool, 0.0) for season, network in network_by_season.items()}
        rows.append({"pool": name, "role": role, **stocks})
    return rows


def _flow_rows(names: Sequence[str], network_by_season: Mapping[str, Network]) -> list[dict[str, Cell]]:
    """Return the table `flows`, with a column for each season."""
    name_by_end = dict(enumerate(names))
    for word, code in (SOURCES | SINKS).items():
        name_by_end[code] = word
    rows: list[dict[str, Cell]] = []
    for source, target in _flow_ends(list(network_by_season.values())):
        amounts = {season: network.flows.get((source, target), 0.0) for season, network in network_by_season.items()}
        rows.append({"from": name_by_end[source], "to": name_by_end[target], **amounts})
    return rows


def _convert(files: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    """Convert SCOR or Pajek files, one for each season, to a budget."""
    findings = Findings()
    findings.warn("The same file is given for several seasons", [file.name for file in files if files.count(file) > 1])
    if "seasons" in given:
        calendar = calendar_from({"seasons": given["seasons"]})
        files = _files_in_season_order(files, calendar.seasons, findings)
        days_by_season = dict(zip(calendar.seasons, calendar.days, strict=True))
    else:
        days_by_season = _equal_seasons(files, findings)

    networks = [_read_network(file, findings) for file in files]
    first = networks[0]
    for other in networks[1:]:
        _require_same_pools(first, other, findings)
    names = distinct_names(first.names, findings)
    _require_stocks(names, networks, findings)

    network_by_season = dict(zip(days_by_season, networks, strict=True))
    flows = _flow_rows(names, network_by_season)
    if not flows:
        raise InputError(f"{first.path}: has no flow above 0. Check that it is the right file.")
    return Conversion(
        tables={"pools": _pool_rows(names, network_by_season), "flows": flows},
        settings={
            "name": _shared_start(files).strip(_NAME_SEPARATORS) or first.path.stem,
            "description": first.title,
            "notes": list(findings.notes),
            "seasons": days_by_season,
        },
    )


IMPORTER = Importer(expects="SCOR or Pajek files, one for each season", recognises=_is_network_file, convert=_convert)
