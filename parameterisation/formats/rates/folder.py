"""Reading and writing a folder of rates, which holds rates.toml and the CSV tables of a Model."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np
import tomli_w

from ....engine.common.arrays import Floats
from ....engine.common.errors import warn
from ....engine.common.files import PathLike, as_path, write_folder
from ....engine.model.model import Model, require_model
from ....engine.model.rates import SPECIES_RATES
from ....engine.model.responses import RESPONSES
from ....engine.model.supply import needs_format_2
from ...findings import Findings
from ...tables.folders import File, find_file, folder_name
from ...tables.table_sets import open_tables
from ...tables.writing import csv_bytes, season_columns
from ..series.drivers import with_tables_from
from ..settings import read_toml, settings_to_save
from ..shared_columns import Columns, as_cells, named_columns, padded, without_empty
from ..species_list import row_limit
from .budget_terms import budget_columns, transfer_columns
from .settings import RATES_FORMAT
from .tables import LINK_COLUMNS, SPECIES_COLUMNS, TRANSFER_COLUMNS, RateTables, model_from_tables

_SETTINGS_FILE = "rates.toml"


def holds_rates(path: File) -> bool:
    """Return whether `path` is a folder of rates, even one that lacks some of its files."""
    file_names = (_SETTINGS_FILE, "species_rates.csv", "link_rates.csv")
    return path.is_dir() and any(find_file(path, name) for name in file_names)


def read_rates(folder: File) -> Model:
    """Read and check the model in a folder of rates."""
    findings = Findings()
    settings_file = find_file(folder, _SETTINGS_FILE)
    if settings_file is None:
        findings.fault(
            str(folder / _SETTINGS_FILE), "is missing. It holds the seasons and units of the rates: put it back."
        )
    table_set = open_tables(folder)
    species = table_set.table("species_rates", SPECIES_COLUMNS, findings, limit=row_limit("species_rates"))
    links = table_set.table("link_rates", LINK_COLUMNS, findings, limit=row_limit("link_rates"))
    if settings_file is None or species is None or links is None:
        raise findings.error()
    transfers = table_set.table("transfer_rates", TRANSFER_COLUMNS, findings, required=False)
    table_set.note_unread(findings)
    given = with_tables_from(read_toml(settings_file, findings), folder)
    tables = RateTables(species=species, links=links, transfers=transfers)
    return model_from_tables(tables, given, str(settings_file), folder_name(folder), findings)


def _observed_columns(model: Model) -> dict[str, Floats]:
    """Return the columns of species_rates.csv that hold field data."""
    calendar = model.calendar
    observations = model.observations
    columns = named_columns("observed_", calendar.censuses, observations.census_biomass)
    columns["observed_mean"] = observations.mean_biomass
    columns |= without_empty(named_columns("census_error_", (*calendar.censuses, "mean"), observations.error))
    for season, is_away in zip(calendar.seasons, observations.away, strict=True):
        if is_away.any():
            columns[f"away_{season}"] = is_away.astype(float)
    return columns


def _species_table(model: Model) -> Columns:
    """Return the columns of species_rates.csv."""
    # An interference that plays no part is left empty, so that a response which the user edits in gets its default.
    uses_interference = [name != "" and RESPONSES[name].default_interference is not None for name in model.response]
    numbers = {
        "body_mass": model.body_mass,
        "initial_biomass": model.initial_biomass,
        "typical_biomass": model.typical_biomass,
        "max_growth_rate": model.max_growth_rate,
        "interference": np.where(uses_interference, model.interference, np.nan),
    }
    for rate in SPECIES_RATES:
        numbers |= season_columns(rate, model.calendar.seasons, getattr(model, rate))
    numbers |= _observed_columns(model)
    numbers |= budget_columns(model)
    columns: Columns = {
        "species": model.foods,
        "role": model.role + ("resource",) * len(model.resources),
        "group": model.group + model.resource_group,
        "response": model.response,
        "constant": np.where(model.constant, "true", "false").tolist(),
        **as_cells(numbers),
    }
    return padded(columns, len(model.foods))


def _link_table(model: Model) -> Columns:
    """Return the columns of link_rates.csv."""
    seasons = model.calendar.seasons
    foods = model.foods
    return {
        "predator": [foods[predator] for predator in model.link_predator],
        "prey": [foods[prey] for prey in model.link_prey],
        **as_cells(season_columns("discovery_rate", seasons, model.discovery_rate)),
        **as_cells(season_columns("observed_intake", seasons, model.observations.intake)),
    }


def _settings(model: Model) -> dict[str, Any]:
    """Return the keys of rates.toml, in the oldest format that can hold the model."""
    settings = {
        "format_version": RATES_FORMAT if needs_format_2(model) else 1,
        **settings_to_save(model.provenance, model.calendar),
        "time_unit": model.time_unit,
        "biomass_unit": model.biomass_unit,
        "forcing": model.forcing,
        "seasonality": model.seasonality,
        "hill": model.hill,
        "self_regulation": model.regulation_rule,
    }
    settings |= {key: value for key, value in asdict(model.settings).items() if value is not None}
    if model.scenario:
        settings["scenario"] = json.loads(model.scenario)
    settings["notes"] = model.notes
    return settings


def save_rates(model: Model, folder: PathLike) -> None:
    """Write the rates of a model as tables that you can edit, and read again with `read_model`.

    Parameters
    ----------
    model : Model
        The model to write, with its settings and its scenario.
    folder : str or path
        A new or empty folder. It receives species_rates.csv, link_rates.csv and rates.toml, and transfer_rates.csv
        if the model has transfers.

    Raises
    ------
    InputError
        If `model` is not a Model, or if the folder is not empty.

    Examples
    --------
    >>> import seasonweb as sw
    >>> model = sw.read_model("meadow")
    >>> sw.save_rates(model, "meadow-rates")
    >>> sw.read_model("meadow-rates").species == model.species
    True
    """
    require_model(model)
    if model.calibration:
        warn("The rates are the calibrated ones. To draw an ensemble from the calibration, keep its .nc file too.")
    if model.continues:
        warn("The saved rates start at time 0; they do not continue the earlier run.")
    contents = {
        "species_rates.csv": csv_bytes(_species_table(model)),
        "link_rates.csv": csv_bytes(_link_table(model)),
    }
    if len(model.transfer_source) > 0:
        contents["transfer_rates.csv"] = csv_bytes(transfer_columns(model))
    contents[_SETTINGS_FILE] = tomli_w.dumps(_settings(model)).encode()
    write_folder(as_path(folder), contents)
