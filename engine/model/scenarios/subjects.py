"""Reading which rates an entry changes, from its keys `change`, `species`, `prey`, `fleet` and `seasons`."""

import numpy as np

from ...common.arrays import Flags, Indices
from ...common.errors import InputError, as_list, listing, require_choice
from ..deaths import death_rates, death_transfers
from ..model import Model
from ..rates import CHANGEABLE_RATES
from .keys import match_names, read_seasons, required
from .parts import HARVEST, Entry, Reading, Subject
from .scenario import Scenario

SUBJECT_KEYS = ("species", "prey", "fleet", "seasons")
_CHANGEABLE = (*CHANGEABLE_RATES, "effort")


def read_subjects(entry: Entry, reading: Reading) -> list[Subject]:
    """Return what the entry changes. Its `change` is a rate, a list of rates, or "harvest"."""
    rates = as_list(required(entry, "change")) or [""]
    if rates == ["harvest"]:
        return [_harvest_subject(entry, reading)]
    if "harvest" in rates:
        raise InputError("a harvest is changed in an entry of its own. Split this one.")
    for rate in rates:
        if rate != "vulnerability":  # which gets an error of its own
            require_choice("rate", rate, (*_CHANGEABLE, "harvest"))
    subjects = []
    for rate in dict.fromkeys(rates):
        subjects += rate_subjects(entry, reading, rate)
    return subjects


def rate_subjects(entry: Entry, reading: Reading, rate: object) -> list[Subject]:
    """Return the rates of the Model that change with one rate as users name it."""
    if rate == "vulnerability":
        raise InputError(
            "the vulnerability cannot change during a run. "
            "Set it for the whole run, as an option or in the tables, or change the discovery_rate."
        )
    rate = require_choice("rate", rate, _CHANGEABLE)
    model = reading.model
    targets = _read_targets(entry, reading, rate)
    seasons = read_seasons(model, entry)
    if rate == "mortality":
        return _death_subjects(model, targets, seasons)
    if rate == "discovery_rate":
        return [_link_subject(model, targets, seasons)]
    if rate == "effort":
        return [Subject("transfer_rate", targets, seasons)]
    return [Subject(rate, targets, seasons)]


def _read_targets(entry: Entry, reading: Reading, rate: str) -> Indices:
    """Return the transfers, links or species for which the entry changes this rate."""
    if "prey" in entry and rate != "discovery_rate":
        raise InputError(f"'prey' picks links, and {rate} belongs to species. Use 'species'.")
    if "fleet" in entry and rate != "effort":
        raise InputError(f"'fleet' goes with change = \"effort\", and not with {rate}. Use 'species'.")
    if rate == "effort":
        species = reading.selector.species(entry.get("species", "all"))
        return fleet_transfers(reading.model, entry.get("fleet", "all"), species)
    if rate == "discovery_rate":
        return _read_links(entry, reading)
    return reading.selector.species(required(entry, "species"))


def _read_links(entry: Entry, reading: Reading) -> Indices:
    """Return the links from the entry's `prey` to its `species`."""
    model = reading.model
    predators = reading.selector.species(entry.get("species", "all"))
    foods = reading.selector.foods(entry.get("prey", "all"))
    links = np.flatnonzero(np.isin(model.link_predator, predators) & np.isin(model.link_prey, foods))
    if len(links) == 0:
        raise InputError("no link matches. Give the predators as 'species' and their foods as 'prey'.")
    return links


def _death_subjects(model: Model, species: Indices, seasons: tuple[int, ...] | None) -> list[Subject]:
    """Return the mortality, and the deaths that go to detritus. A value that is set is split as the deaths are."""
    transfers = death_transfers(model, species)
    if len(transfers) == 0:
        return [Subject("mortality", species, seasons)]
    deaths = death_rates(model)
    divisor = np.where(deaths > 0, deaths, 1)
    share_leaving = np.where(deaths > 0, model.mortality / divisor, 1)[:, species]
    share_to_detritus = model.transfer_rate[:, transfers] / divisor[:, model.transfer_source[transfers]]
    return [
        Subject("mortality", species, seasons, shares=share_leaving),
        Subject("transfer_rate", transfers, seasons, shares=share_to_detritus),
    ]


def _link_subject(model: Model, links: Indices, seasons: tuple[int, ...] | None) -> Subject:
    """Return the links' discovery rates. A value that is set opens no link while its predator or its food is away."""
    is_away = np.pad(model.observations.away, ((0, 0), (0, len(model.resources))))  # (season, food)
    is_closed = is_away[:, model.link_predator[links]] | is_away[:, model.link_prey[links]]
    return Subject("discovery_rate", links, seasons, shares=np.where(is_closed, 0.0, 1.0))


def _harvest_subject(entry: Entry, reading: Reading) -> Subject:
    """Return the rates of the harvests that the entry names under `fleet`."""
    for key in ("prey", "seasons"):
        if key in entry:
            raise InputError(
                f"'{key}' does not go with a change of a harvest, which has its own seasons. Leave it out."
            )
    species = reading.selector.species(entry.get("species", "all"))
    scenario = Scenario(tuple(reading.earlier_parts))
    return Subject(HARVEST, harvest_items(scenario, entry.get("fleet", "all"), species))


def fleet_transfers(model: Model, fleets: object, species: Indices | None = None) -> Indices:
    """Return the landings and discards of one fleet, a list of fleets or "all", of these species or of any."""
    known = [fleet for fleet in dict.fromkeys(model.transfer_fleet) if fleet]
    if not known:
        raise InputError("the web has no fleets. Use a harvest, or name fleets in its table of flows.")
    names = _names_or_all("fleet", fleets, known)
    return _taking(names, np.isin(model.transfer_fleet, names), model.transfer_source, species)


def harvest_items(scenario: Scenario, names: object = "all", species: Indices | None = None) -> Indices:
    """Return the items of HARVEST for one harvest's name, a list of names or "all", of these species or of any."""
    known = list(dict.fromkeys(harvest.name for harvest in scenario.harvests))
    if not known:
        raise InputError("the scenario has no harvest. Add one, as [[scenario.harvest]].")
    matched = _names_or_all("harvest", names, known)
    is_named = np.array([harvest.name in matched for harvest in scenario.harvests])
    items = scenario.harvested
    return _taking(matched, is_named[items.harvest], items.species, species)


def _names_or_all(what: str, given: object, known: list[str]) -> list[str]:
    """Return the known names that the user gave, or all of them for "all". `what` names their kind in an error."""
    if given == "all":
        return known
    return match_names(what, given, known)


def _taking(names: list[str], is_named: Flags, taken_species: Indices, wanted_species: Indices | None) -> Indices:
    """Return the items that belong to the named fleets or harvests, and that take one of the wanted species."""
    is_wanted = is_named
    if wanted_species is not None:
        is_wanted = is_named & np.isin(taken_species, wanted_species)
    if not is_wanted.any():
        raise InputError(f"{listing(names)} takes none of these species. Name others, or leave them out.")
    return np.flatnonzero(is_wanted)
