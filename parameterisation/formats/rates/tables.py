"""Making a Model from its tables of rates: one of species, one of links and, for a budget, one of transfers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ....engine.common.arrays import Flags, Floats, Indices
from ....engine.model.model import DEFAULT_EFFICIENCY, HUNTING_ROLES, ROLES, Model, Observations
from ....engine.model.rates import RATES, SPECIES_RATES
from ....engine.model.responses import ARENA, DEFAULT_RESPONSE, RESPONSES
from ....engine.model.seasons import Calendar
from ....engine.model.settings import SETTING_KEYS, with_settings
from ....engine.model.vulnerability import discovery_factors, interference_from
from ...findings import Findings
from ...rules.options import interferences
from ...tables.table import Row, Table
from ..series.drivers import with_loaded_scenario
from ..shared_columns import LOW_VULNERABILITY, fault_where, read_flags, read_max_growth_rate, read_numbers
from ..species_list import SpeciesList
from .budget_terms import read_budget_terms
from .columns import given_or_derived, or_default, read_by_season, refuse_unknown_numbers
from .settings import model_fields_from
from .unused import warn_of_losses_while_away, warn_of_unused_rates, warn_of_unused_settings

# The columns that each table must have.
SPECIES_COLUMNS = ("species", "role", "initial_biomass")
LINK_COLUMNS = ("predator", "prey")
TRANSFER_COLUMNS = ("from", "to")


class RateTables(NamedTuple):
    """The tables of a model, whether they come from files or were made from a dict."""

    species: Table
    links: Table
    transfers: Table | None


def _find_hunters(species_list: SpeciesList, link_predator: Indices) -> Flags:
    """Return whether each species feeds. A producer does so only if it has a link, as to an import, or a response."""
    has_links = set(link_predator.tolist())
    hunts = []
    for species, row in enumerate(species_list.species_rows):
        role = species_list.roles[species]
        if role == "producer":
            hunts.append(species in has_links or bool(row.text("response")))
        else:
            hunts.append(role in HUNTING_ROLES)
    return np.array(hunts, bool)


def _read_responses(rows: Sequence[Row], hunts: Flags, default: str) -> tuple[str, ...]:
    """Return the functional response of each species, which is empty for one that does not hunt."""
    responses = []
    for row, is_hunter in zip(rows, hunts, strict=True):
        response = row.choice("response", RESPONSES, default)
        responses.append(response if is_hunter else "")
    return tuple(responses)


def _read_species_rates(rows: Sequence[Row], hunts: Flags, calendar: Calendar, forcing: str) -> dict[str, Floats]:
    """Return each of SPECIES_RATES by (season, species).

    A carrying capacity K may stand for the self-regulation, as b = r/K with the yearly mean of r. A maximum intake S
    may stand for the handling time, as h = 1/S.
    """
    rates = {rate: read_by_season(rows, rate, calendar) for rate in SPECIES_RATES}
    capacity = read_by_season(rows, "carrying_capacity", calendar, positive=True)
    max_intake = read_by_season(rows, "max_intake", calendar, positive=True)
    mean_growth = calendar.time_weights(forcing) @ rates["growth_rate"]
    fault_where(
        rows,
        ~np.isnan(capacity[0]) & ~(mean_growth > 0),
        "carrying_capacity",
        "needs a growth_rate above 0. Give one, or give a self_regulation instead.",
    )
    rates["self_regulation"] = given_or_derived(
        rows,
        rate="self_regulation",
        given=rates["self_regulation"],
        derived_from="carrying_capacity",
        derived=mean_growth / capacity,
    )
    rates["handling_time"] = given_or_derived(
        rows, rate="handling_time", given=rates["handling_time"], derived_from="max_intake", derived=1 / max_intake
    )
    default_efficiency = np.where(hunts, DEFAULT_EFFICIENCY, 0.0)
    rates["conversion_efficiency"] = or_default(rates["conversion_efficiency"], default_efficiency)
    return {rate: or_default(values, RATES[rate].default) for rate, values in rates.items()}


def _read_discovery_rates(
    link_rows: Sequence[Row], calendar: Calendar, handling_time: Floats, exponent: Floats, findings: Findings
) -> Floats:
    """Return the discovery rates a by (season, link). `handling_time` h and `exponent` q are those of each link.

    The biomass B at which the predator eats half its maximum may stand for the rate, as a = 1/(h B^q).
    """
    faults_before = len(findings.faults)
    half_saturation = read_by_season(link_rows, "half_saturation", calendar, positive=True)
    positive_handling_time = np.where(handling_time > 0, handling_time, np.nan)
    rates = given_or_derived(
        link_rows,
        rate="discovery_rate",
        given=read_by_season(link_rows, "discovery_rate", calendar),
        derived_from="half_saturation",
        derived=1 / (positive_handling_time * half_saturation**exponent),
    )
    if len(findings.faults) == faults_before:  # a cell with a fault is NaN too
        fault_where(
            link_rows,
            np.isnan(rates).any(axis=0),
            "discovery_rate",
            "is empty. Give it, or a half_saturation and the predator's max_intake.",
        )
    return rates


def _read_observations(rows: Sequence[Row], link_rows: Sequence[Row], calendar: Calendar) -> Observations:
    """Return the field data that are kept beside the rates, against which a run is scored."""
    census_biomass = np.array([read_numbers(rows, f"observed_{census}") for census in calendar.censuses])
    censuses_and_mean = (*calendar.censuses, "mean")
    return Observations.of(
        calendar,
        census=census_biomass.reshape(len(calendar.censuses), len(rows)),
        mean=read_numbers(rows, "observed_mean"),
        intake=read_by_season(link_rows, "observed_intake", calendar),
        away=np.array([read_flags(rows, f"away_{season}") for season in calendar.seasons]),
        error=np.transpose([row.by_season("census_error", censuses_and_mean, positive=True) for row in rows]),
    )


def _read_vulnerabilities(species_list: SpeciesList, responses: Sequence[str]) -> Floats:
    """Return the vulnerability of each species, with NaN where none is given."""
    vulnerability = read_numbers(species_list.species_rows, "vulnerability")
    fault_where(species_list.species_rows, vulnerability <= 1, "vulnerability", LOW_VULNERABILITY)
    is_unused = ~np.isnan(vulnerability) & (np.array(responses) != ARENA)
    species_list.table.findings.warn(
        "Only the response foraging-arena has a vulnerability, so it was ignored for",
        species_list.names_where(is_unused),
    )
    return vulnerability


def _with_vulnerabilities(model: Model, rows: Sequence[Row], vulnerability: Floats) -> Model:
    """Return the model in which each given vulnerability sets the interference of its eater in the arena.

    A row that also has an interference, as in a saved folder of rates, has its discovery rates for that interference.
    They are then rescaled, so that the eater keeps its flows at the typical biomasses.
    """
    is_given = ~np.isnan(vulnerability) & (np.array(model.response) == ARENA)
    new_interference = np.where(is_given, interference_from(vulnerability), model.interference)
    states_interference = np.array([row.cell("interference") is not None for row in rows], bool)
    old_interference = np.where(states_interference, model.interference, new_interference)
    factors = discovery_factors(model.link_predator, old_interference, new_interference)
    return replace(model, interference=new_interference, discovery_rate=model.discovery_rate * factors)


def _read_model(tables: RateTables, given: Mapping[str, Any], setting_fields: Mapping[str, Any]) -> Model:
    """Return the model that the tables describe. `setting_fields` are its fields that follow from the settings."""
    findings = tables.species.findings
    calendar = setting_fields["calendar"]
    species_list = SpeciesList(tables.species, ROLES)
    rows = species_list.species_rows
    row_of_link = species_list.row_of_each_link(tables.links)
    link_rows = list(row_of_link.values())
    predator, prey = np.array(list(row_of_link), np.intp).reshape(-1, 2).T

    hunts = _find_hunters(species_list, predator)
    responses = _read_responses(rows, hunts, given.get("response", DEFAULT_RESPONSE))
    rates = _read_species_rates(rows, hunts, calendar, setting_fields["forcing"])
    is_sigmoid = np.array([name != "" and RESPONSES[name].sigmoid for name in responses], bool)
    exponent = np.where(is_sigmoid, setting_fields["hill"], 1)
    default_interference = interferences(responses, [given.get("interference")] * len(rows))
    fields: dict[str, Any] = {
        **setting_fields,
        **species_list.community,
        **rates,
        "body_mass": or_default(read_numbers(rows, "body_mass", positive=True), 1),
        "initial_biomass": read_numbers(rows, "initial_biomass", needed_for="every species"),
        **read_budget_terms(species_list, tables.transfers, hunts, calendar),
        "max_growth_rate": np.array([read_max_growth_rate(row, setting_fields["year_length"]) for row in rows]),
        "constant": read_flags(rows, "constant"),
        "interference": or_default(read_numbers(rows, "interference"), default_interference),
        "discovery_rate": _read_discovery_rates(
            link_rows, calendar, rates["handling_time"][:, predator], exponent[predator], findings
        ),
        "observations": _read_observations(rows, link_rows, calendar),
    }
    vulnerability = _read_vulnerabilities(species_list, responses)

    warn_of_unused_settings(given, species_list, responses, calendar)
    warn_of_unused_rates(given, species_list, responses, rates)
    refuse_unknown_numbers(tables.species)
    if link_rows:
        refuse_unknown_numbers(tables.links)
    findings.raise_faults()

    model = Model(response=responses, link_predator=predator, link_prey=prey, **fields)
    warn_of_losses_while_away(model, findings)
    return _with_vulnerabilities(model, rows, vulnerability)


def model_from_tables(
    tables: RateTables, given: Mapping[str, Any], place: str, default_name: str, findings: Findings
) -> Model:
    """Read and check a model. `given` holds the keys of rates.toml, and `place` says where they come from."""
    with findings.collecting(place):
        setting_fields = model_fields_from(given, default_name)
    tables.species.require(*SPECIES_COLUMNS)
    tables.links.require(*LINK_COLUMNS)
    if tables.transfers is not None:
        tables.transfers.require(*TRANSFER_COLUMNS)
    findings.raise_faults()

    model = _read_model(tables, given, setting_fields)
    model = replace(model, notes=tuple(dict.fromkeys(model.notes + findings.notes)))
    with findings.collecting(place):
        model = with_settings(model, **{key: given[key] for key in SETTING_KEYS if key in given})
        model = with_loaded_scenario(model, given.get("scenario", {}))
    findings.raise_faults()
    return model
