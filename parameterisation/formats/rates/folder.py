"""Reading and writing a folder of rates."""

import json
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import tomli_w

from ....engine.common.errors import warn
from ....engine.common.files import PathLike, as_path, write_folder
from ....engine.model.model import Model, require_model
from ....engine.model.rates import SPECIES_RATES
from ....engine.model.responses import RESPONSES
from ....engine.model.supply import needs_format_2
from ...findings import Findings
from ...tables.folders import File, find_file, folder_name
from ...tables.sheet import Cell
from ...tables.table_sets import open_tables
from ...tables.writing import csv_bytes, season_columns
from ..series.drivers import with_tables_from
from ..settings import read_toml, shared_settings
from ..species_list import row_limit
from .budget_terms import budget_columns, transfer_columns
from .tables import RATES_FORMAT, model_from_tables

_SETTINGS = "rates.toml"
_TABLES = {"species_rates": ("species", "role", "initial_biomass"), "link_rates": ("predator", "prey")}


def holds_rates(path: File) -> bool:
    return path.is_dir() and any(find_file(path, name) for name in (_SETTINGS, *(f"{table}.csv" for table in _TABLES)))


def read_rates(folder: File) -> Model:
    findings = Findings()
    settings_file = find_file(folder, _SETTINGS)
    if settings_file is None:
        findings.fault(str(folder / _SETTINGS), "is missing. It holds the seasons and units of the rates: put it back.")
    table_set = open_tables(folder)
    species, links = (table_set.table(name, keys, findings, limit=row_limit(name)) for name, keys in _TABLES.items())
    if settings_file is None or species is None or links is None:
        raise findings.error()
    transfers = table_set.table("transfer_rates", ("from", "to"), findings, required=False)
    table_set.note_unread(findings)
    given = with_tables_from(read_toml(settings_file, findings), folder)
    return model_from_tables(species, links, transfers, given, str(settings_file), folder_name(folder), findings)


def save_rates(model: Model, folder: PathLike) -> None:
    """Write a model as tables that can be edited, and read again by `read_model`. The folder must be new or empty."""
    calendar, observed = require_model(model).calendar, model.observations

    numbers = {
        name: getattr(model, name) for name in ("body_mass", "initial_biomass", "typical_biomass", "max_growth_rate")
    }
    # Empty where it plays no part, so that a response that is edited in gets its default.
    interferes = [bool(name) and RESPONSES[name].default_interference is not None for name in model.response]
    numbers["interference"] = np.where(interferes, model.interference, np.nan)
    if model.calibration:
        warn("The rates are the calibrated ones. To draw an ensemble from the calibration, keep its .nc file too.")
    if model.continues:
        warn("The rates start at time 0; they do not continue the earlier run.")
    for rate in SPECIES_RATES:
        numbers |= season_columns(rate, calendar.seasons, getattr(model, rate))
    numbers |= {f"observed_{name}": row for name, row in zip(calendar.censuses, observed.census_biomass, strict=True)}
    numbers["observed_mean"] = observed.mean_biomass
    errors = zip((*calendar.censuses, "mean"), observed.error, strict=True)
    numbers |= {f"census_error_{name}": own for name, own in errors if not np.isnan(own).all()}
    numbers |= {
        f"away_{name}": 1.0 * own for name, own in zip(calendar.seasons, observed.away, strict=True) if own.any()
    }
    blanks = [None] * len(model.resources)
    species: dict[str, Sequence[Cell]] = {
        "species": model.foods,
        "role": model.role + ("resource",) * len(model.resources),
        "group": model.group + model.resource_group,
        "response": [*model.response, *blanks],
        "constant": [*("true" if held else "false" for held in model.constant), *blanks],
        **{name: [*values, *blanks][: len(model.foods)] for name, values in (numbers | budget_columns(model)).items()},
    }
    link_numbers = season_columns("discovery_rate", calendar.seasons, model.discovery_rate) | season_columns(
        "observed_intake", calendar.seasons, observed.intake
    )
    foods = model.foods
    links: dict[str, Sequence[Cell]] = {
        "predator": [foods[at] for at in model.link_predator],
        "prey": [foods[at] for at in model.link_prey],
        **{name: list(values) for name, values in link_numbers.items()},
    }
    settings = {
        "format_version": RATES_FORMAT if needs_format_2(model) else 1,
        **shared_settings(model.provenance, calendar),
        "time_unit": model.time_unit,
        "biomass_unit": model.biomass_unit,
        "forcing": model.forcing,
        "seasonality": model.seasonality,
        "hill": model.hill,
        "self_regulation": model.regulation_rule,
        **{key: value for key, value in asdict(model.settings).items() if value is not None},
        **({"scenario": json.loads(model.scenario)} if model.scenario else {}),
        "notes": model.notes,
    }
    contents = {f"{name}.csv": csv_bytes(columns) for name, columns in zip(_TABLES, (species, links), strict=True)}
    if len(model.transfer_source):
        contents["transfer_rates.csv"] = csv_bytes(transfer_columns(model))
    write_folder(as_path(folder), contents | {_SETTINGS: tomli_w.dumps(settings).encode()})
