"""Descriptions of the web, of the run and of its fit, in words that every kind of result uses."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ....engine.common.errors import listing
from ....engine.model.model import IMPORT, living_roles, role_word
from ....engine.model.responses import ARENA
from ...common.formatting import count, number, percent

# Up to this many species are shown one by one. A larger web is shown by group, or by a selection of species.
FEW_SPECIES = 12
# A relative change of biomass that is smaller than this is not mentioned.
NOTICEABLE_CHANGE = 0.01
# A species that survives at less than this share of its starting biomass is dwindling away.
REMNANT_SHARE = 0.01

CRITERIA_VARIABLES = ["mean_biomass", "minimum_biomass", "growth_excess", "time_above_max_growth"]
CRITERIA_HEADER = [
    "species",
    "mean / start",
    "lowest / start",
    "growth over its maximum (%)",
    "time above it (%)",
]
CRITERIA_NOTE = (
    "The first two numbers are the mean and the lowest biomass, as multiples of the starting biomass. The last two say "
    "by how much, and for how much of the time, the species grows faster than its maximum growth rate allows."
)


def describe_web(result: xr.Dataset) -> str:
    """Return the title of the web with what it holds, such as 'meadow: 2 predators, 3 prey, 1 resource, 6 links'."""
    roles = result["role"].values.tolist()
    imports = result["resource"].values[result["resource_group"].values == IMPORT]
    totals = {role: roles.count(role) for role in living_roles(roles)}
    totals["detritus"] = roles.count("detritus")
    totals["resource"] = result.sizes["resource"] - len(imports)

    phrases = []
    for role, total in totals.items():
        if total or role in ("predator", "prey"):
            phrases.append(f"{total:,} {role_word(role, total)}")
    is_inside_web = ~np.isin(result["link_prey"].values, imports)
    phrases.append(count(int(is_inside_web.sum()), "link"))
    return f"{result.attrs['title']}: {listing(phrases)}"


def is_calibrated(result: xr.Dataset) -> bool:
    return "Calibrated to the censuses" in result["notes"].item()


def describe_run(result: xr.Dataset) -> str:
    """Return the length of the run, its options and its scenario, such as '100 years; type2 response'."""
    unit = result.attrs["time_unit"]
    length = count(result.attrs["duration"], unit)
    if result.attrs["start_time"]:
        length += f" from {unit} {result.attrs['start_time']:,.10g}"
    phrases = [length, listing(_option_phrases(result))]

    if result["scenario_events"].item():
        name = result["scenario"].item()
        if name == "scenario":  # the user gave it no name
            phrases.append("with a scenario")
        else:
            phrases.append(f"scenario: {name}")
    return "; ".join(phrases)


def _option_phrases(result: xr.Dataset) -> list[str]:
    """Return a phrase for each option of the model that applies to this web."""
    response = result["response"].item()
    phrases = ["no feeding links" if response == "none" else f"{response} response"]
    uses_arena = result["predator_response"].values == ARENA
    interferences = set(result["interference"].values[uses_arena].tolist())
    if len(interferences) == 1 and 0 not in interferences:
        # A foraging arena stores its vulnerability v as the interference 1 / (v - 1).
        phrases.append(f"vulnerability {1 + 1 / interferences.pop():.4g}")
    if result["self_regulation"].item() != "given":
        phrases.append(f"{result['self_regulation'].item()} self-regulation")
    if result.sizes["season"] > 1:
        phrases.append(f"{result['forcing'].item()} forcing")
    if result["seasonality"].item() != 1:
        phrases.append(f"seasonality {result['seasonality'].item():g}")
    if is_calibrated(result):
        phrases.append("calibrated")
    return phrases


def criteria_rows(statistics: xr.Dataset, result: xr.Dataset) -> list[list[str]]:
    """Return the rows under CRITERIA_HEADER, from `statistics`, which holds the CRITERIA_VARIABLES by species.

    There is a row for each species that has a maximum growth rate. In a small web with such a species, all have a row.
    """
    is_shown = result["max_growth_rate"].notnull().values
    if is_shown.any() and len(is_shown) <= FEW_SPECIES:
        is_shown = np.ones_like(is_shown)
    initial = result["initial_biomass"].values
    start = np.where(initial > 0, initial, np.nan)

    rows = []
    for species in np.flatnonzero(is_shown):
        rows.append(
            [
                str(result["species"].values[species]),
                number(statistics["mean_biomass"].values[species] / start[species]),
                number(statistics["minimum_biomass"].values[species] / start[species]),
                number(100 * statistics["growth_excess"].values[species], "+.0f"),
                number(100 * statistics["time_above_max_growth"].values[species], ".1f"),
            ]
        )
    return rows


def describe_shares(observations: int, shares: Mapping[str, float]) -> str:
    """Return sentences that say how many observations the run comes close to, and how constant biomasses would do."""
    return (
        f"Of the {count(observations, 'observation')}, the run meets {percent(shares['fit_all_within_factor_2'])} to "
        f"within a factor of 2, and {percent(shares['fit_all_within_factor_10'])} to within a factor of 10. "
        f"An extinct species counts as a miss. {describe_constant_shares(shares)}"
    )


def describe_constant_shares(shares: Mapping[str, float]) -> str:
    """Return a sentence with the shares of the observations within a factor of 2 and of 10 of a constant biomass."""
    return (
        f"A constant biomass for each species would meet {percent(shares['fit_constant_within_factor_2'])} and "
        f"{percent(shares['fit_constant_within_factor_10'])}."
    )


def join_phrases(phrases: list[str], most: int) -> str:
    """Join the first `most` phrases with semicolons, and say how many more there are."""
    text = "; ".join(phrases[:most])
    if len(phrases) > most:
        text += f"; and {len(phrases) - most} more"
    return text


def introduction(subject: str, result: xr.Dataset) -> str:
    """Return the opening of a report: its subject, and the description that the user gave the web, if any."""
    if result.attrs["description"]:
        return f"{subject}. {result.attrs['description']}"
    return f"{subject}."
