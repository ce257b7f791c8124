"""Joining the files of a web's seasons. Pools are matched by position, since files spell their names differently."""

from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any

from ....engine.common.errors import InputError
from ....engine.common.names import name_key
from ....engine.model.seasons import DAYS_PER_YEAR
from ...findings import Findings
from ...formats.settings import calendar_from
from ...tables.sheet import Cell
from ...webs.budget import SINKS, SOURCES
from ..importer import Conversion, Importer
from ..pool_names import distinct_names
from .network import Network
from .pajek import is_pajek, read_pajek
from .scor import is_scor, read_scor


def _shared_start(names: Sequence[str]) -> str:
    return "".join(letters[0] for letters in takewhile(lambda own: len(set(own)) == 1, zip(*names, strict=False)))


def _read(path: Path, findings: Findings) -> Network:
    if not (is_pajek(path) or is_scor(path)):
        raise InputError(
            f"{path}: is neither SCOR nor Pajek, as the other file is. Give one such file for each season."
        )
    return (read_pajek if is_pajek(path) else read_scor)(path, findings)


def _in_order(
    files: Sequence[Path], given: Mapping[str, Any], findings: Findings
) -> tuple[Sequence[Path], dict[str, float]]:
    """The files and the seasons' days. A file that is named after a season is that season's."""
    if "seasons" not in given:
        stems = [file.stem for file in files]
        names = [stem.removeprefix(_shared_start(stems)).strip("_- .").lower() for stem in stems]
        if len(set(names)) < len(names) or not all(len(name) > 1 for name in names):
            names = [f"season {at}" for at in range(1, len(files) + 1)] if len(files) > 1 else ["year"]
        findings.warn("No lengths are given with --seasons, so these are equally long", names * (len(files) > 1))
        return files, dict.fromkeys(names, DAYS_PER_YEAR / len(files))
    calendar = calendar_from({"seasons": given["seasons"]})
    if len(calendar.seasons) != len(files):
        raise InputError(f"seasons: there are {len(calendar.seasons)}, for {len(files)} files. Give one for each file.")
    named = [[file for file in files if name_key(season) in name_key(file.stem)] for season in calendar.seasons]
    by_name = [own[0] for own in named if len(own) == 1]
    if len(set(by_name)) == len(files) and by_name != list(files):
        files, pairs = by_name, zip(by_name, calendar.seasons, strict=True)
        findings.warn(
            "Matched by their names, and not by their order", (f"{file.name} is {own}" for file, own in pairs)
        )
    for season, own, file in zip(calendar.seasons, named, files, strict=True):
        if len(own) == 1 and own[0] != file:
            findings.warn(
                "Matched by their order, against what their names suggest",
                [f"{file.name} is {season}, and not {own[0].name}"],
            )
    return files, dict(zip(calendar.seasons, calendar.days, strict=True))


def _require_same_pools(first: Network, other: Network, findings: Findings) -> None:
    remedy = "Give every season the same pools in the same order, with a tiny stock for one that is absent."
    if other.is_living != first.is_living:
        raise InputError(
            f"{other.path}: has {len(other.names)} pools, {sum(other.is_living)} living, and {first.path.name} has "
            f"{len(first.names)}, {sum(first.is_living)} living. {remedy}"
        )
    keys = list(map(name_key, first.names))
    differing = [at for at, name in enumerate(other.names) if name_key(name) != keys[at]]
    for at in differing:
        if name_key(other.names[at]) in keys:
            raise InputError(
                f"{other.path}: its pool {at + 1} is {other.names[at]}, which is pool "
                f"{keys.index(name_key(other.names[at])) + 1} in {first.path.name}. {remedy}"
            )
    pairs = (f"{other.names[at]} is {first.names[at]}" for at in differing)
    findings.warn(f"Named differently in {other.path.name}, and matched by position", pairs)


def _convert(files: Sequence[Path], given: Mapping[str, Any]) -> Conversion:
    findings = Findings()
    findings.warn("The same file is given for several seasons", (file.name for file in files if files.count(file) > 1))
    files, seasons = _in_order(files, given, findings)
    networks = [_read(file, findings) for file in files]
    first, by_season = networks[0], dict(zip(seasons, networks, strict=True))
    for other in networks[1:]:
        _require_same_pools(first, other, findings)
    names = distinct_names(first.names, findings)
    for at in (at for at in range(len(names)) if not any(own.stocks.get(at) for own in networks)):
        findings.fault(
            f"{first.path}, pool {at + 1}", f"{names[at]} has no stock above 0, and rates need one. Give it."
        )
    findings.raise_faults()
    ends = sorted({ends for own in networks for ends, amount in own.flows.items() if amount})
    takes, named = {target for source, target in ends if source >= 0}, dict(enumerate(names))
    named |= {at: word for word, at in (SOURCES | SINKS).items()}
    pools: list[dict[str, Cell]] = [
        {
            "pool": name,
            "role": "detritus" if not first.is_living[at] else "consumer" if at in takes else "producer",
            **{season: own.stocks.get(at, 0.0) for season, own in by_season.items()},
        }
        for at, name in enumerate(names)
    ]
    flows: list[dict[str, Cell]] = [
        {
            "from": named[pair[0]],
            "to": named[pair[1]],
            **{season: own.flows.get(pair, 0.0) for season, own in by_season.items()},
        }
        for pair in ends
    ]
    if not flows:
        raise InputError(f"{first.path}: has no flow above 0. Check that it is the right file.")
    name = _shared_start([file.stem for file in files]).strip("_- .") or first.path.stem
    settings = {"name": name, "description": first.title, "notes": list(findings.notes), "seasons": seasons}
    return Conversion({"pools": pools, "flows": flows}, settings)


IMPORTER = Importer("SCOR or Pajek files, one for each season", lambda path: is_scor(path) or is_pajek(path), _convert)
