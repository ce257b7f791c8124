"""`build_model`: a Model given directly as rates, in Python or in a run file."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

from ....engine.common.errors import InputError, require_keys
from ....engine.common.names import name_key
from ....engine.common.notes import announce
from ....engine.model.model import Model
from ....engine.model.rates import SPECIES_RATES
from ...findings import Findings
from ...tables.sheet import Cell
from ...tables.table import Table, columns_of
from ..species_list import LIFE_HISTORY
from .tables import model_from_tables

_SPECIES_KEYS = (
    *("initial_biomass", "eats", *SPECIES_RATES, "carrying_capacity", "max_intake"),
    *("role", "group", "response", "interference", "vulnerability", "constant", "body_mass", "typical_biomass"),
    *("max_growth_rate", *LIFE_HISTORY),
    *("inflow", "digestibility", "transfers", "waste", "extinct_below"),
)
_BY_POOL = {"transfers": "transfer", "waste": "waste"}
_BY_CENSUS = ("observed", "census_error", "away")  # the table's reader checks what follows these


def _cells(given: Mapping[str, Any]) -> dict[str, Cell]:
    """A value by season becomes a cell for each."""
    cells: dict[str, Cell] = {}
    for key, value in given.items():
        if isinstance(value, Mapping):
            cells |= _cells({f"{key}_{season}": own for season, own in value.items()})
        elif isinstance(value, Real) and not isinstance(value, bool) and value == value:
            cells[key] = float(value)
        else:  # as text, anything odd gets the reader's own error; a NaN must not pass as an empty cell
            cells[key] = None if value is None else str(value) if value == value else "not a number"
    return cells


def _table(source: str, keys: tuple[str, ...], records: Mapping[str, Mapping[str, Cell]], findings: Findings) -> Table:
    columns = columns_of(records.values(), keys)
    rows = zip(records, zip(*columns.values(), strict=True), strict=True)
    return Table(source, list(columns), rows, findings, words=("", "key"))


def model_from_species(species: object, settings: Mapping[str, Any], place: str, default_name: str) -> Model:
    prefix = f"{place}, " if place else ""
    if not isinstance(species, Mapping) or not all(isinstance(entry, Mapping) for entry in species.values()):
        raise InputError(f"{prefix}species: give a table of rates for each species, by its name.")
    findings = Findings()
    rows, links, transfers = {}, {}, dict[str, dict[str, Cell]]()
    for name, entry in species.items():
        with findings.collecting(f"{prefix}species, {name}"):
            require_keys([key for key in entry if not str(key).startswith(_BY_CENSUS)], _SPECIES_KEYS)
            eats = entry.get("eats", {})
            if not isinstance(eats, Mapping):
                raise InputError(f"eats is {eats!r}. Give the discovery rate on each food, by the food's name.")
            own = _cells({key: value for key, value in entry.items() if key not in ("eats", *_BY_POOL)})
            rows[name] = {"species": str(name), "role": "predator" if eats else "prey", **own}
            for key, column in _BY_POOL.items():
                if not isinstance(entry.get(key, {}), Mapping):
                    raise InputError(
                        f"{key} is {entry[key]!r}. Give a number for each pool that receives, by its name."
                    )
                for pool, rate in entry.get(key, {}).items():
                    ends: dict[str, Cell] = {"from": str(name), "to": str(pool)}
                    transfers.setdefault(f"{name} to {pool}", ends).update(_cells({column: rate}))
            for food, rate in eats.items():
                by_half_saturation = isinstance(rate, Mapping) and any(
                    name_key(key) == "half saturation" for key in rate
                )
                cells = _cells(rate if by_half_saturation else {"discovery_rate": rate})
                links[f"{name} on {food}"] = {"predator": str(name), "prey": str(food), **cells}
    findings.raise_faults()
    species_table = _table(f"{prefix}species", ("species", "role", "initial_biomass"), rows, findings)
    link_table = _table(f"{prefix}eats", ("predator", "prey"), links, findings)
    transfer_table = _table(f"{prefix}transfers", ("from", "to"), transfers, findings)
    return model_from_tables(species_table, link_table, transfer_table, settings, place, default_name, findings)


def build_model(species: Mapping[str, Mapping[str, Any]], **settings: Any) -> Model:
    """A model from its rates, in its own units, with no diet data. For example::

        build_model(
            {
                "hare": {"initial_biomass": 10, "growth_rate": 1, "carrying_capacity": 50},
                "lynx": {"initial_biomass": 1, "mortality": 0.1, "handling_time": 0.2, "eats": {"hare": 0.1}},
            },
            response="type2", time_unit="month", biomass_unit="kg/km2",
        )

    `eats` gives the discovery rate on each food, and `transfers` and `waste` what goes to each other pool.
    With `seasons={"wet": 150, "dry": 215}`, any rate can be a dict by
    season. The keys of a species are the columns of species_rates.csv, and the keywords are the keys of rates.toml.
    """
    model = model_from_species(species, settings, "", "model")
    announce(model.notes)
    return model
