"""Making a Model from rates that are given directly, in Python or in a run file.

Each species has an *entry*: a dict of its rates. The entries are turned into the tables that a folder of rates has,
so that both are read and checked by the same code.
"""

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
from ..shared_columns import LIFE_HISTORY
from .tables import LINK_COLUMNS, SPECIES_COLUMNS, TRANSFER_COLUMNS, RateTables, model_from_tables

_SPECIES_KEYS = (
    "initial_biomass",
    "eats",
    *SPECIES_RATES,
    "carrying_capacity",
    "max_intake",
    "role",
    "group",
    "response",
    "interference",
    "vulnerability",
    "constant",
    "body_mass",
    "typical_biomass",
    "max_growth_rate",
    *LIFE_HISTORY,
    "inflow",
    "digestibility",
    "transfers",
    "waste",
    "extinct_below",
)
# The keys that have a value for each pool that receives, and their columns in the table of transfers.
_TRANSFER_KEYS = {"transfers": "transfer", "waste": "waste"}
# Keys that start with these words may end in a census or a season. The reader of the table checks that ending.
_OBSERVATION_PREFIXES = ("observed", "census_error", "away")

# The rows of a table, by the label that errors show. Each row has its cells by header.
_Rows = dict[str, dict[str, Cell]]


def _as_cell(value: object) -> Cell:
    """Return a number as a float, and anything else as text, for which the reader of the table has its errors."""
    if value is None:
        return None
    if value != value:  # NaN must not pass for an empty cell
        return "not a number"
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    return str(value)


def _as_cells(values: Mapping[str, Any]) -> dict[str, Cell]:
    """Return values as the cells of a row. A dict by season becomes a cell for each, such as `mortality_winter`."""
    cells: dict[str, Cell] = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            cells |= _as_cells({f"{key}_{season}": seasonal for season, seasonal in value.items()})
        else:
            cells[key] = _as_cell(value)
    return cells


def _species_row(name: str, entry: Mapping[str, Any]) -> dict[str, Cell]:
    """Return a species' row in the table of species. By default it is a predator if it eats, and otherwise a prey."""
    values = {key: value for key, value in entry.items() if key != "eats" and key not in _TRANSFER_KEYS}
    default_role = "predator" if entry.get("eats") else "prey"
    return {"species": name, "role": default_role, **_as_cells(values)}


def _link_rows(name: str, entry: Mapping[str, Any]) -> _Rows:
    """Return a row of the table of links for each food that a species eats."""
    eats = entry.get("eats", {})
    if not isinstance(eats, Mapping):
        raise InputError(f"eats is {eats!r}. Give the discovery rate on each food, by the food's name.")
    rows: _Rows = {}
    for food, value in eats.items():
        gives_half_saturation = isinstance(value, Mapping) and "half saturation" in map(name_key, value)
        values = {"discovery_rate": value}  # a number, or a number for each season
        if gives_half_saturation:
            values = value
        rows[f"{name} on {food}"] = {"predator": name, "prey": str(food), **_as_cells(values)}
    return rows


def _transfer_rows(name: str, entry: Mapping[str, Any]) -> _Rows:
    """Return a row of the table of transfers for each pool that receives biomass or waste from a species."""
    rows: _Rows = {}
    for key, column in _TRANSFER_KEYS.items():
        by_pool = entry.get(key, {})
        if not isinstance(by_pool, Mapping):
            raise InputError(f"{key} is {by_pool!r}. Give a number for each pool that receives, by its name.")
        for pool, value in by_pool.items():
            row = rows.setdefault(f"{name} to {pool}", {"from": name, "to": str(pool)})
            row.update(_as_cells({column: value}))
    return rows


def _as_table(source: str, required_columns: tuple[str, ...], rows: _Rows, findings: Findings) -> Table:
    """Return rows as a Table whose errors speak of keys, and name each row by its label."""
    columns = columns_of(rows.values(), required_columns)
    cells_by_row = zip(*columns.values(), strict=True)
    labelled_rows = zip(rows, cells_by_row, strict=True)
    return Table(source, list(columns), labelled_rows, findings, words=("", "key"))


def model_from_species(species: object, settings: Mapping[str, Any], place: str, default_name: str) -> Model:
    """Make a model from the entry of each species, by its name. `place` names the run file for errors, if any."""
    prefix = f"{place}, " if place else ""
    if not isinstance(species, Mapping) or not all(isinstance(entry, Mapping) for entry in species.values()):
        raise InputError(f"{prefix}species: give a table of rates for each species, by its name.")
    findings = Findings()
    species_rows: _Rows = {}
    link_rows: _Rows = {}
    transfer_rows: _Rows = {}
    for name, entry in species.items():
        with findings.collecting(f"{prefix}species, {name}"):
            require_keys([key for key in entry if not str(key).startswith(_OBSERVATION_PREFIXES)], _SPECIES_KEYS)
            link_rows |= _link_rows(str(name), entry)
            transfer_rows |= _transfer_rows(str(name), entry)
            species_rows[name] = _species_row(str(name), entry)
    findings.raise_faults()
    tables = RateTables(
        species=_as_table(f"{prefix}species", SPECIES_COLUMNS, species_rows, findings),
        links=_as_table(f"{prefix}eats", LINK_COLUMNS, link_rows, findings),
        transfers=_as_table(f"{prefix}transfers", TRANSFER_COLUMNS, transfer_rows, findings),
    )
    return model_from_tables(tables, settings, place, default_name, findings)


def build_model(species: Mapping[str, Mapping[str, Any]], **settings: Any) -> Model:
    """Build a model directly from its rates, in units of your choice and without any diet data.

    Parameters
    ----------
    species : dict
        For each species, by its name, a dict of its rates. Below, "time" is the `time_unit` and "biomass" the
        `biomass_unit`. If the model has seasons, any rate can be a dict by season. Only the first key is required.

        - ``initial_biomass``: in biomass.
        - ``eats``: the discovery rate on each food, by the food's name. In place of a rate, you can give
          ``{"half_saturation": biomass}``.
        - ``growth_rate``, ``mortality``: per time, by default 0.
        - ``self_regulation``: per time and biomass, by default 0. Or give a ``carrying_capacity``, in biomass.
        - ``handling_time``: in time per mass of food, by default 0. Or give its inverse, ``max_intake``.
        - ``conversion_efficiency``: a fraction, by default 0.1.
        - ``role``: by default "predator" for a species that eats, and otherwise "prey".
        - ``group``: a name by which to select several species, by default the role.
        - ``response``, ``interference``, ``vulnerability``: the species' functional response and its constants.
        - ``constant``: whether its biomass is held constant, by default False.
        - ``body_mass``, ``typical_biomass``: by default 1.
        - ``max_growth_rate``: per time. Or give ``max_daughters`` per year, with the ``first_breeding_age`` and the
          ``last_breeding_age`` in years.
        - ``inflow``: in biomass per time, by default 0.
        - ``digestibility``: the fraction of it that its eaters can use, by default 1.
        - ``transfers``: the rate per time at which its biomass goes to each other pool, by the pool's name.
        - ``waste``: the share of its intake that goes to each other pool, by the pool's name.
        - ``extinct_below``: its own threshold of extinction, in biomass.
        - ``observed``, ``census_error``, ``away``: field data, as dicts by census or season.
    **settings : dict
        The keys of rates.toml.

        - ``time_unit``: by default "year".
        - ``biomass_unit``: by default "g/ha".
        - ``response``: the functional response of the predators that give none, by default "type2".
        - ``hill``: the exponent of a sigmoid response, by default 2.
        - ``interference``: the interference c of the predators that give none, without a unit.
        - ``seasons``: the length of each season in days, as in ``{"wet": 150, "dry": 215}``. By default there are none.
        - ``censuses``, ``first_season_starts``, ``post_breeding_census``: as for `read_web`.
        - ``forcing``: how the rates pass from one season to the next, "sine" (the default) or "step".
        - ``seasonality``: the factor, from 0 to 1, on each rate's departure from its yearly mean, by default 1.
        - ``years``, ``duration``, ``sample_every``, ``rtol``, ``extinction_threshold``, ``method``, ``transient``,
          ``scenario``: as for `simulate`. The model keeps them as its defaults.
        - ``name``, ``description``, ``credit``, ``seed``, ``notes``: labels that the results keep.
        - ``self_regulation``, ``format_version``: what `save_rates` records. You do not need them.

    Returns
    -------
    Model
        The model, ready for `simulate` or any study.

    Raises
    ------
    InputError
        If a key is unknown or a value is not valid. The error lists the faults together.

    Examples
    --------
    >>> import seasonweb as sw
    >>> hare = {"initial_biomass": 10, "growth_rate": 1, "carrying_capacity": 50}
    >>> lynx = {"initial_biomass": 1, "mortality": 0.1, "handling_time": 0.2, "eats": {"hare": 0.1}}
    >>> model = sw.build_model({"hare": hare, "lynx": lynx}, time_unit="month", biomass_unit="kg/km2")
    >>> model.species
    ('hare', 'lynx')
    """
    model = model_from_species(species, settings, place="", default_name="model")
    announce(model.notes)
    return model
