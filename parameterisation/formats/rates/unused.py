"""Warning of the rates and settings that a user gave and that will not act as the user may expect."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.model.model import CATCH, Model
from ....engine.model.responses import ARENA, DEFAULT_HILL
from ....engine.model.seasons import Calendar
from ...findings import Findings
from ...rules.options import warn_of_unused_interference, warn_of_unused_options
from ..species_list import SpeciesList


def _was_saved(given: Mapping[str, Any]) -> bool:
    """Return whether `save_rates` wrote these settings. It writes some values whether or not they play a part."""
    return "format_version" in given


def warn_of_unused_settings(
    given: Mapping[str, Any], species_list: SpeciesList, responses: Sequence[str], calendar: Calendar
) -> None:
    """Warn of the settings that act on no predator. `responses` is empty for each species that does not hunt."""
    findings = species_list.table.findings
    hunter_rows = [row for row, response in zip(species_list.species_rows, responses, strict=True) if response]
    for key in ("response", "interference"):
        if key not in given or not hunter_rows:
            continue
        if all(row.text(key) not in ("", str(given[key])) for row in hunter_rows):
            findings.warn_that(f"Every predator has its own {key}, so the setting {key} was ignored.")

    set_by_user = dict(given)
    if _was_saved(given):
        set_by_user.pop("forcing", None)
        if given.get("hill") == DEFAULT_HILL:
            del set_by_user["hill"]
    warn_of_unused_options(set_by_user, responses, calendar, findings)


def warn_of_unused_rates(
    given: Mapping[str, Any], species_list: SpeciesList, responses: Sequence[str], rates: Mapping[str, Floats]
) -> None:
    """Warn of the values in the species table that a species' role or response does not use."""
    findings = species_list.table.findings
    count = species_list.species_count
    gives_interference = [row.cell("interference") is not None for row in species_list.species_rows]
    warn_of_unused_interference(species_list.names[:count], responses, gives_interference, findings)

    response = np.array(responses)
    for rate in ("handling_time", "conversion_efficiency"):
        is_unused = (response == "") & rates[rate].any(axis=0)
        findings.warn(f"Only predators use {rate}, so it was ignored for", species_list.names_where(is_unused))
    has_handling_time = rates["handling_time"].any(axis=0)
    if not _was_saved(given):
        findings.note(
            "The response type1 does not saturate, so it does not use the handling time of",
            species_list.names_where((response == "type1") & has_handling_time),
        )
    findings.warn(
        "The foraging arena does not use the handling time of",
        species_list.names_where((response == ARENA) & has_handling_time),
    )

    for name, row in zip(species_list.names[count:], species_list.rows[count:], strict=True):
        if row.cell("initial_biomass") is not None:
            findings.warn(
                "A resource is always 1 (a species can be held constant at any level), so its biomass was ignored",
                [name],
            )


def warn_of_losses_while_away(model: Model, findings: Findings) -> None:
    """Warn of species that are eaten or caught while away. Given rates hold as they are, also in such a season."""
    is_away = np.pad(model.observations.away, ((0, 0), (0, len(model.resources))))  # (season, food)
    is_eaten = ((model.discovery_rate > 0) & is_away[:, model.link_prey]).any(axis=0)  # (link)
    is_caught = ((model.transfer_rate > 0) & is_away[:, model.transfer_source]).any(axis=0)  # (transfer)
    is_caught &= model.transfer_target == CATCH
    taken = np.union1d(model.link_prey[is_eaten], model.transfer_source[is_caught])
    findings.warn(
        "These species are eaten or caught while they are away. To spare them, give those rates as 0 in that season",
        [model.species[index] for index in taken],
    )
