"""Making a Model of tables of rates."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from ..engine.arrays import Floats
from ..engine.errors import InputError, require_choice, require_number, suggestion
from ..engine.model import DEFAULT_EFFICIENCY, SPECIES_RATES, Model, Observations, RunSettings
from ..engine.responses import DEFAULT_HILL, DEFAULT_RESPONSE, RESPONSES
from ..engine.seasons import FORCINGS, Calendar
from ..engine.settings import with_settings
from .estimation import REGULATION_RULES
from .settings import CALENDAR_KEYS, PROVENANCE_KEYS, calendar_from, provenance_from, require_keys, require_text
from .tables.findings import Findings
from .tables.table import Row, Table
from .web_tables import Roster

RATES_FORMAT = 1
RUN_KEYS = tuple(entry.name for entry in fields(RunSettings))
_KEYS = (
    "format_version",
    *PROVENANCE_KEYS,
    *CALENDAR_KEYS,
    *RUN_KEYS,
    *("response", "hill", "forcing", "seasonality", "self_regulation", "notes"),
)


def _options(given: Mapping[str, Any], default_name: str) -> dict[str, Any]:
    """The fields of the Model that the settings fix."""
    if require_number("format_version", given.get("format_version", RATES_FORMAT), 1) > RATES_FORMAT:
        raise InputError(
            f"has format {given['format_version']}, and this seasonweb reads up to {RATES_FORMAT}. Upgrade seasonweb."
        )
    require_keys(given, _KEYS)
    require_choice("response", given.get("response", DEFAULT_RESPONSE), list(RESPONSES))
    notes = given.get("notes", [])
    return {
        "provenance": provenance_from(given, default_name),
        "calendar": calendar_from(given),
        "hill": require_number("hill", given.get("hill", DEFAULT_HILL), 1),
        "forcing": require_choice("forcing", given.get("forcing", "sine"), FORCINGS),
        "seasonality": require_number("seasonality", given.get("seasonality", 1), high=1),
        "regulation_rule": require_choice(
            "self_regulation", given.get("self_regulation", "given"), (*REGULATION_RULES, "given")
        ),
        "notes": tuple(
            " ".join(require_text("notes", note).split()) for note in (notes if isinstance(notes, list) else [notes])
        ),
    }


def _or_default(values: Any, default: Any) -> Floats:
    filled: Floats = np.where(np.isnan(values), default, values)
    return filled


def _per_season(rows: Sequence[Row], rate: str, calendar: Calendar, *, required: bool = False) -> Floats:
    """(season, row): the column `rate`_<season> where it is filled, else the column `rate`, else NaN."""
    signed = rate == "growth_rate"
    values = np.empty((len(calendar.seasons), len(rows)))
    for at, row in enumerate(rows):
        all_year = row.number(rate, signed=signed)
        columns = [f"{rate}_{season}" for season in calendar.seasons]
        values[:, at] = _or_default([row.number(column, signed=signed) for column in columns], all_year)
        empty = [column for column in columns if row.cell(column) is None]
        if row.cell(rate) is None and empty and (required or len(empty) < len(columns)):
            column = rate if len(empty) == len(columns) else empty[0]
            row.fault(column, "is empty. Give a value for every season (0 is one), or one for the whole year.")
    return values


def _refuse_unknown_numbers(table: Table) -> None:
    """An absent rate is 0, so a misspelt header must not pass as an extra column."""
    for header in table.unread():
        if table.holds_numbers(header):
            hint = suggestion(header, table.absent())
            table.findings.fault(f"{table.source}, column {header}", f"is no known rate. {hint}Rename or delete it.")
    table.note_unread()


def model_from_tables(
    species: Table, links: Table, given: Mapping[str, Any], place: str, default_name: str, findings: Findings
) -> Model:
    """`given` are the keys of rates.toml, and `place` is where they come from."""
    with findings.collecting(place):
        options = _options(given, default_name)
    species.require("species", "role", "initial_biomass")
    links.require("predator", "prey")
    findings.raise_faults()
    calendar = options["calendar"]
    roster = Roster(species)
    living = roster.living
    rows, hunts = roster.rows[:living], np.array([role == "predator" for role in roster.roles[:living]], bool)
    link_rows = roster.links(links)
    predator, prey = np.array(list(link_rows), np.intp).reshape(-1, 2).T

    def column(name: str, default: Any = math.nan, **rules: Any) -> Floats:
        return _or_default([row.number(name, **rules) for row in rows], default)

    default_response = given.get("response", DEFAULT_RESPONSE)
    chosen = [row.choice("response", RESPONSES, default_response) for row in rows]
    responses = tuple(name if hunting else "" for name, hunting in zip(chosen, hunts, strict=True))
    rates: dict[str, Any] = {
        rate: _or_default(
            _per_season(rows, rate, calendar), DEFAULT_EFFICIENCY * hunts * (rate == "conversion_efficiency")
        )
        for rate in SPECIES_RATES
    }
    observed = np.array([column(f"observed_{census}") for census in calendar.censuses]).reshape(
        len(calendar.censuses), living
    )
    parts: dict[str, Any] = {
        "body_mass": column("body_mass", 1, positive=True),
        "initial_biomass": column("initial_biomass", needed_for="every species"),
        "typical_biomass": column("typical_biomass", 1, positive=True),
        "constant": np.array([row.flag("constant") for row in rows], bool),
        "interference": column(
            "interference", [RESPONSES[name].default_interference or 0 if name else 0 for name in responses]
        ),
        "discovery_rate": _per_season(list(link_rows.values()), "discovery_rate", calendar, required=True),
        "observations": Observations(
            observed, column("observed_mean"), _per_season(list(link_rows.values()), "observed_intake", calendar)
        ),
    }
    _refuse_unknown_numbers(species)
    if link_rows:
        _refuse_unknown_numbers(links)
    findings.raise_faults()
    options["notes"] += findings.notes
    model = Model(
        species=roster.names[:living],
        role=roster.roles[:living],
        group=roster.groups[:living],
        resources=roster.names[living:],
        resource_group=roster.groups[living:],
        response=responses,
        link_predator=predator,
        link_prey=prey,
        **(parts | rates | options),
    )
    with findings.collecting(place):
        model = with_settings(model, **{key: given[key] for key in RUN_KEYS if key in given})
    findings.raise_faults()
    return model
