"""The kinds of part that a scenario can have. A new one is a file in `kinds/`, and a line here."""

from pkgutil import resolve_name

from .parts import Part

# Each line is FILE:CLASS. The scenario's lists are read, and their factors applied, in the order in which they first
# appear here, so a new list goes at the end.
KINDS = [
    "harvest:Harvest",
    "pulse:Removal",
    "pulse:Introduction",
    "pulse:Scaling",
    "rate_change:RateChange",
    "lengthening:Lengthening",
    "driver:Driver",
    "random_years:RandomYears",
]

_loaded: dict[str, type[Part]] = {}


def part_kinds() -> list[type[Part]]:
    """Return the class of every kind of part."""
    for line in KINDS:
        if line not in _loaded:
            _loaded[line] = resolve_name(f"{__package__}.kinds.{line}")
    return [_loaded[line] for line in KINDS]


def kinds_by_list() -> dict[str, list[type[Part]]]:
    """Return the kinds of part that can stand in each list under [scenario]."""
    kinds: dict[str, list[type[Part]]] = {}
    for kind in part_kinds():
        kinds.setdefault(kind.list_name, []).append(kind)
    return kinds


def time_keys_by_list() -> dict[str, list[str]]:
    """Return, for each list under [scenario], the keys that hold a moment, and so may hold a date."""
    keys_by_list = {}
    for list_name, kinds in kinds_by_list().items():
        keys = [key for kind in kinds for key in kind.time_keys]
        keys_by_list[list_name] = list(dict.fromkeys(keys))
    return keys_by_list


def list_titles() -> dict[str, str]:
    """Return what a report calls an entry of each list under [scenario], such as "Event"."""
    return {list_name: kinds[0].noun.capitalize() for list_name, kinds in kinds_by_list().items()}
