"""Making a Model of tables of rates."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....engine.common.arrays import Flags, Floats
from ....engine.common.errors import (
    InputError,
    listing,
    require_choice,
    require_keys,
    require_number,
    require_text,
)
from ....engine.model.model import CATCH, DEFAULT_EFFICIENCY, HUNTING_ROLES, ROLES, Model, Observations
from ....engine.model.rates import SPECIES_RATES
from ....engine.model.responses import ARENA, DEFAULT_HILL, DEFAULT_RESPONSE, RESPONSES
from ....engine.model.seasons import DAYS_PER_YEAR, FORCINGS, Calendar
from ....engine.model.settings import SETTING_KEYS, with_settings
from ....engine.model.vulnerability import discovery_factors, interference_from
from ...findings import Findings
from ...rules.options import (
    REGULATION_RULES,
    interferences,
    require_hill,
    warn_of_unused_interference,
    warn_of_unused_options,
)
from ...tables.table import Row, Table
from ..series.drivers import with_loaded_scenario
from ..settings import CALENDAR_KEYS, PROVENANCE_KEYS, calendar_from, given_notes, provenance_from
from ..species_list import SpeciesList, max_growth_rate
from .budget_terms import budget_terms
from .columns import or_default, or_from, per_season, refuse_unknown_numbers

RATES_FORMAT = 2
_KEYS = (
    *("format_version", *PROVENANCE_KEYS, "time_unit", "biomass_unit", *CALENDAR_KEYS),
    *("response", "hill", "interference", "forcing", "seasonality", "self_regulation"),
    *(*SETTING_KEYS, "scenario", "notes"),
)
_PER_YEAR = {
    "year": 1.0,
    "month": 12.0,
    "week": DAYS_PER_YEAR / 7,
    "day": float(DAYS_PER_YEAR),
    "hour": 24.0 * DAYS_PER_YEAR,
}
_NO_SEASONS = Calendar(("all",), (DAYS_PER_YEAR,))


def _time(given: Mapping[str, Any]) -> dict[str, Any]:
    unit = require_text("time_unit", given.get("time_unit", "year"))
    # In the singular, which netCDF readers do not take for a date or an interval.
    unit = next((known for known in (*_PER_YEAR, "minute", "second") if unit.lower() in (known, f"{known}s")), unit)
    if "since" in unit.split() or not unit.strip():
        raise InputError(f"time_unit is {unit!r}. Give a plain unit, such as 'day'.")
    has_year = "seasons" in given or "censuses" in given
    if has_year and unit not in _PER_YEAR:
        raise InputError(f"seasons need a year, and time_unit is '{unit}'. Use one of: {listing(_PER_YEAR)}.")
    calendar = calendar_from(given) if has_year else _NO_SEASONS
    return {"time_unit": unit, "year_length": _PER_YEAR.get(unit, math.nan), "calendar": calendar}


def _options(given: Mapping[str, Any], default_name: str) -> dict[str, Any]:
    """The fields of the Model that the settings fix."""
    if require_number("format_version", given.get("format_version", RATES_FORMAT), 1) > RATES_FORMAT:
        raise InputError(
            f"has format {given['format_version']}, and this seasonweb reads up to {RATES_FORMAT}. Upgrade seasonweb."
        )
    require_keys(given, _KEYS)
    for key in ("response", "interference"):
        if isinstance(given.get(key), Mapping):
            raise InputError(f"{key} is a table. In a model given as rates, give each predator its own key {key}.")
    require_choice("response", given.get("response", DEFAULT_RESPONSE), list(RESPONSES))
    require_number("interference", given.get("interference", 0))
    rule = require_choice("self_regulation", given.get("self_regulation", "given"), (*REGULATION_RULES, "given"))
    return {
        **_time(given),
        "provenance": provenance_from(given, default_name),
        "biomass_unit": require_text("biomass_unit", given.get("biomass_unit", "g/ha")),
        "hill": require_hill(given.get("hill", DEFAULT_HILL)),
        "forcing": require_choice("forcing", given.get("forcing", "sine"), FORCINGS),
        "seasonality": require_number("seasonality", given.get("seasonality", 1), high=1),
        "regulation_rule": rule,
        "notes": given_notes(given),
    }


def _species_rates(rows: Sequence[Row], hunts: Flags, calendar: Calendar, forcing: str) -> dict[str, Floats]:
    rates = {rate: per_season(rows, rate, calendar) for rate in SPECIES_RATES}
    capacity, max_intake = (
        per_season(rows, name, calendar, positive=True) for name in ("carrying_capacity", "max_intake")
    )
    mean_growth = calendar.time_weights(forcing) @ rates["growth_rate"]
    for at in np.flatnonzero(~np.isnan(capacity[0]) & ~(mean_growth > 0)).tolist():
        rows[at].fault("carrying_capacity", "needs a growth_rate above 0. Give one, or give a self_regulation instead.")
    rates["self_regulation"] = or_from(
        rows, "self_regulation", rates["self_regulation"], "carrying_capacity", mean_growth / capacity
    )
    rates["handling_time"] = or_from(rows, "handling_time", rates["handling_time"], "max_intake", 1 / max_intake)
    return {
        rate: or_default(rates[rate], DEFAULT_EFFICIENCY * hunts * (rate == "conversion_efficiency")) for rate in rates
    }


def _discovery_rates(rows: Sequence[Row], calendar: Calendar, handling_time: Floats, exponent: Floats) -> Floats:
    """Given, or from the biomass B at which the predator eats half its maximum: a = 1/(h B^q)."""
    faults_before = len(rows[0].table.findings.faults) if rows else 0
    half = per_season(rows, "half_saturation", calendar, positive=True)
    derived = 1 / (np.where(handling_time > 0, handling_time, np.nan) * half**exponent)
    rates = or_from(rows, "discovery_rate", per_season(rows, "discovery_rate", calendar), "half_saturation", derived)
    if rows and len(rows[0].table.findings.faults) == faults_before:
        for at in np.flatnonzero(np.isnan(rates).any(axis=0)).tolist():
            rows[at].fault("discovery_rate", "is empty. Give it, or a half_saturation and the predator's max_intake.")
    return rates


def _warn_of_losses_while_away(model: Model, findings: Findings) -> None:
    """Rates that are given hold as they are, so marking a species as away does not close its links or fleets."""
    is_away = np.pad(model.observations.away, ((0, 0), (0, len(model.resources))))
    is_eaten = ((model.discovery_rate > 0) & is_away[:, model.link_prey]).any(axis=0)
    is_caught = ((model.transfer_rate > 0) & is_away[:, model.transfer_source]).any(axis=0)
    is_caught &= model.transfer_target == CATCH
    taken = np.union1d(model.link_prey[is_eaten], model.transfer_source[is_caught])
    findings.warn(
        "Eaten or caught while it is away. To spare it, give those rates as 0 in that season",
        [model.species[index] for index in taken],
    )


def _with_vulnerabilities(model: Model, rows: Sequence[Row], vulnerability: Floats) -> Model:
    """A vulnerability sets the interference of an eater in the arena.

    A row that also has an interference, as in a saved folder of rates, has its discovery rates for that interference.
    They are then rescaled, so that the eater keeps its flows at the typical biomasses.
    """
    is_given = ~np.isnan(vulnerability) & (np.array(model.response) == ARENA)
    interference = np.where(is_given, interference_from(vulnerability), model.interference)
    states_interference = np.array([row.cell("interference") is not None for row in rows], bool)
    rated_at = np.where(states_interference, model.interference, interference)
    discovery_rate = model.discovery_rate * discovery_factors(model.link_predator, rated_at, interference)
    return replace(model, interference=interference, discovery_rate=discovery_rate)


def model_from_tables(
    species: Table,
    links: Table,
    transfers: Table | None,
    given: Mapping[str, Any],
    place: str,
    default_name: str,
    findings: Findings,
) -> Model:
    """`given` are the keys of rates.toml, and `place` is where they come from."""
    with findings.collecting(place):
        options = _options(given, default_name)
    species.require("species", "role", "initial_biomass")
    links.require("predator", "prey")
    if transfers:
        transfers.require("from", "to")
    findings.raise_faults()
    calendar = options["calendar"]
    species_list = SpeciesList(species, ROLES)
    living = species_list.living
    rows, hunts = (
        species_list.rows[:living],
        np.array([role in HUNTING_ROLES for role in species_list.roles[:living]], bool),
    )
    link_rows = species_list.links(links)
    predator, prey = np.array(list(link_rows), np.intp).reshape(-1, 2).T
    # A producer feeds only if it has an import to feed on; otherwise it has a growth rate.
    hunts &= (
        (np.array(species_list.roles[:living], str) != "producer")
        | np.isin(np.arange(living), predator)
        | np.array([bool(row.text("response")) for row in rows], bool)
    )

    def column(name: str, default: Any = math.nan, **rules: Any) -> Floats:
        return or_default([row.number(name, **rules) for row in rows], default)

    default_response = given.get("response", DEFAULT_RESPONSE)
    chosen = [row.choice("response", RESPONSES, default_response) for row in rows]
    responses = tuple(name if hunting else "" for name, hunting in zip(chosen, hunts, strict=True))
    rates: dict[str, Any] = _species_rates(rows, hunts, calendar, options["forcing"])
    exponent = np.array([options["hill"] if name and RESPONSES[name].sigmoid else 1 for name in responses])
    observed = np.array([column(f"observed_{census}") for census in calendar.censuses]).reshape(
        len(calendar.censuses), living
    )
    parts: dict[str, Any] = {
        "body_mass": column("body_mass", 1, positive=True),
        "initial_biomass": column("initial_biomass", needed_for="every species"),
        **budget_terms(species_list, transfers, hunts, calendar),
        "max_growth_rate": np.array([max_growth_rate(row, options["year_length"]) for row in rows]),
        "constant": np.array([row.flag("constant") for row in rows], bool),
        "interference": column("interference", interferences(responses, [given.get("interference")] * living)),
        "discovery_rate": _discovery_rates(
            list(link_rows.values()), calendar, rates["handling_time"][:, predator], exponent[predator]
        ),
        "observations": Observations.of(
            calendar,
            observed,
            column("observed_mean"),
            per_season(list(link_rows.values()), "observed_intake", calendar),
            np.array([[row.flag(f"away_{season}") for row in rows] for season in calendar.seasons], bool),
            np.transpose([row.by_season("census_error", (*calendar.censuses, "mean"), positive=True) for row in rows]),
        ),
    }
    vulnerability = column("vulnerability")
    for index in np.flatnonzero(vulnerability <= 1):
        rows[index].fault("vulnerability", "is not above 1. Give 2 for the default, or more for a tighter control.")
    has_no_arena = ~np.isnan(vulnerability) & (np.array(responses) != ARENA)
    findings.warn(
        "Only the response foraging-arena has a vulnerability, so it was ignored for",
        [species_list.names[index] for index in np.flatnonzero(has_no_arena)],
    )
    for key in ("response", "interference"):
        if key in given and all(
            row.text(key) not in ("", str(given[key])) for row, hunting in zip(rows, hunts, strict=True) if hunting
        ):
            findings.warn("Every predator has its own, so this setting was ignored", [key] * bool(hunts.any()))
    # A folder of rates that seasonweb wrote has the default exponent, whatever its response.
    stated = {
        key: value
        for key, value in given.items()
        if (key, value) != ("hill", DEFAULT_HILL) or "format_version" not in given
    }
    if "format_version" in given:  # it also has a forcing, however many seasons there are
        stated.pop("forcing", None)
    warn_of_unused_options(stated, responses, calendar, findings)
    warn_of_unused_interference(
        species_list.names[:living], responses, (row.cell("interference") is not None for row in rows), findings
    )
    for rate in ("handling_time", "conversion_efficiency"):
        idle = np.flatnonzero(~hunts & rates[rate].any(axis=0))
        findings.warn(f"Only predators use {rate}, so it was ignored for", [species_list.names[at] for at in idle])
    unsaturated = np.flatnonzero(
        (np.array(responses) == "type1") & rates["handling_time"].any(axis=0) & ("format_version" not in given)
    )
    findings.note(
        "type1 does not saturate, so it has no use for the handling time of",
        [species_list.names[at] for at in unsaturated],
    )
    findings.warn(
        "The arena has no use for the handling time of",
        [
            species_list.names[at]
            for at in np.flatnonzero((np.array(responses) == ARENA) & rates["handling_time"].any(axis=0))
        ],
    )
    with_biomass = [
        name
        for name, row in zip(species_list.names[living:], species_list.rows[living:], strict=True)
        if row.cell("initial_biomass") is not None
    ]
    findings.warn(
        "A resource is always 1 (a species can be held constant at any level), so its biomass was ignored", with_biomass
    )
    refuse_unknown_numbers(species)
    if link_rows:
        refuse_unknown_numbers(links)
    findings.raise_faults()
    model = Model(
        **species_list.community,
        response=responses,
        link_predator=predator,
        link_prey=prey,
        **(parts | rates | options),
    )
    _warn_of_losses_while_away(model, findings)
    model = replace(model, notes=tuple(dict.fromkeys(model.notes + findings.notes)))
    model = _with_vulnerabilities(model, rows, vulnerability)
    with findings.collecting(place):
        model = with_settings(model, **{key: given[key] for key in SETTING_KEYS if key in given})
        model = with_loaded_scenario(model, given.get("scenario", {}))
    findings.raise_faults()
    return model
