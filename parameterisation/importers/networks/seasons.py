"""Importing SCOR and Pajek files, one for each season, as one budget.

Pools are matched by name if all files have the same names, and otherwise by their numbers, since the files of one web
often spell their names differently.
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
from .doubtful_pools import pools_with_stocks, warn_of_doubtful_producers, with_pools
from .lines import read_lines
from .network import Network, chosen_network
from .pajek import is_pajek, read_pajek
from .scor import is_scor, read_scor
from .title_units import warn_of_stated_units

_NAME_SEPARATORS = "_- ."


def _is_network_file(path: Path) -> bool:
    return is_scor(path) or is_pajek(path)


def _read_networks(files: Sequence[Path], choice: object, findings: Findings) -> list[Network]:
    """Return one network of each file. `choice` is the number or the title that the user gave, or None."""
    for file in files:
        if not _is_network_file(file):
            raise InputError(
                f"{file}: is neither SCOR nor Pajek, as the other file is. Give one such file for each season."
            )
    networks = []
    for file, lines in zip(files, read_lines(files, findings), strict=True):
        read = read_pajek if is_pajek(file) else read_scor
        network = chosen_network(read(file, lines, findings), choice, findings)
        findings.absorb(network.findings)
        networks.append(network)
    return networks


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


def _in_order_of(first: Network, other: Network, findings: Findings) -> Network:
    """Return `other` with its pools in the order of those of `first`, if both have the same distinct names."""
    first_keys = [name_key(name) for name in first.names]
    pool_by_key = {name_key(name): pool for pool, name in enumerate(other.names)}
    has_same_names = len(pool_by_key) == len(other.names) and sorted(pool_by_key) == sorted(first_keys)
    if not has_same_names or list(pool_by_key) == first_keys:
        return other
    findings.warn("These files list the pools in another order, so the pools were matched by name", [other.path.name])
    return with_pools(other, [pool_by_key[key] for key in first_keys])


def _require_same_pools(first: Network, other: Network, findings: Findings) -> None:
    """Refuse two seasons whose pools differ in number or order, and warn of pools that only differ in name."""
    remedy = "Give every season the same pools in the same order, with a tiny stock for one that is absent."
    if sorted(other.is_living) != sorted(first.is_living):
        raise InputError(
            f"{other.path}: has {len(other.names)} pools, {sum(other.is_living)} living, "
            f"and {first.path.name} has {len(first.names)}, {sum(first.is_living)} living. {remedy}"
        )
    first_keys = [name_key(name) for name in first.names]
    distinct_first_keys = set(first_keys)
    for pool, name in enumerate(other.names):
        if other.is_living[pool] != first.is_living[pool]:
            raise InputError(f"{other.path}: {name} is living in only one of this file and {first.path.name}. {remedy}")
        key = name_key(name)
        if key == first_keys[pool]:
            continue
        if key in distinct_first_keys:
            raise InputError(
                f"{other.path}: its pool {pool + 1} is {name}, "
                f"which is pool {first_keys.index(key) + 1} in {first.path.name}. {remedy}"
            )
        findings.warn(
            f"These pools are named differently in {other.path.name}, and were matched by position",
            [f"{name} is {first.names[pool]}"],
        )


def _flow_ends(networks: Sequence[Network]) -> list[tuple[int, int]]:
    """Return the source and the target of each flow that is above 0 in some season."""
    return sorted({ends for network in networks for ends, amount in network.flows.items() if amount > 0})


def _roles(networks: Sequence[Network]) -> list[str]:
    """Return each pool's role. A living pool is a consumer if it takes from any pool, and otherwise a producer."""
    takers = {target for source, target in _flow_ends(networks) if is_pool(source)}
    roles = []
    for pool, is_living in enumerate(networks[0].is_living):
        if not is_living:
            roles.append("detritus")
        elif pool in takers:
            roles.append("consumer")
        else:
            roles.append("producer")
    return roles


def _pool_rows(
    names: Sequence[str], roles: Sequence[str], network_by_season: Mapping[str, Network]
) -> list[dict[str, Cell]]:
    """Return the table `pools`, with a column for each season."""
    rows: list[dict[str, Cell]] = []
    for pool, name in enumerate(names):
        stocks = {season: network.stocks.get(pool, 0.0) for season, network in network_by_season.items()}
        rows.append({"pool": name, "role": roles[pool], **stocks})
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

    first, *others = _read_networks(files, given.get("web"), findings)
    networks = [first, *(_in_order_of(first, other, findings) for other in others)]
    for other in networks[1:]:
        _require_same_pools(first, other, findings)
    warn_of_stated_units(networks, given, findings)

    # The roles come first, so that an animal whose only food is left out stays a consumer.
    all_roles = _roles(networks)
    all_names = distinct_names(first.names, findings)
    pools = pools_with_stocks(all_names, networks, findings)
    if not pools:
        raise InputError(f"{first.path}: has no stock above 0, and no rate can be worked out without. Give the stocks.")
    names = [all_names[pool] for pool in pools]
    roles = [all_roles[pool] for pool in pools]
    networks = [with_pools(network, pools) for network in networks]
    warn_of_doubtful_producers(names, roles, networks, findings)

    network_by_season = dict(zip(days_by_season, networks, strict=True))
    flows = _flow_rows(names, network_by_season)
    if not flows:
        raise InputError(f"{first.path}: has no flow above 0. Check that it is the right file.")
    return Conversion(
        tables={"pools": _pool_rows(names, roles, network_by_season), "flows": flows},
        settings={
            "name": _shared_start(files).strip(_NAME_SEPARATORS) or first.path.stem,
            "description": first.title,
            "notes": list(findings.notes),
            "seasons": days_by_season,
        },
    )


IMPORTER = Importer(
    expects="SCOR or Pajek files, one for each season", recognises=_is_network_file, convert=_convert, options=("web",)
)
