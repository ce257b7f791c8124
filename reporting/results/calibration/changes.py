"""The rates that a calibration changed most, and what each change suggests about the field data.

A calibration multiplies each rate by a factor. A swing is a factor that rises and falls through the year.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ....analysis.calibration.factors import KINDS, SWINGS, in_seasons
from ....engine.results.stored_model import calendar_from_result
from ...common.formatting import percent

NO_CHANGE = "No rate had to change by over 5 %."
_SLIGHT_FACTOR = 1.05
_MOST_CHANGES = 60


class Change(NamedTuple):
    """The factor on one rate of one taxon, with the ends of its 90 % interval."""

    parameter: int  # its index in the result
    taxon: str
    kind: str
    factor: float
    low: float
    high: float


def largest_changes(result: xr.Dataset) -> list[Change]:
    """Return the changes that are more than slight, the furthest from 1 first."""
    sizes = np.abs(np.log(result["factor"].values))
    changes = []
    for parameter in np.argsort(-sizes, kind="stable")[:_MOST_CHANGES]:
        if sizes[parameter] > np.log(_SLIGHT_FACTOR):
            change = Change(
                parameter=int(parameter),
                taxon=str(result["parameter_taxon"].values[parameter]),
                kind=str(result["parameter_kind"].values[parameter]),
                factor=result["factor"].values[parameter],
                low=result["factor_low"].values[parameter],
                high=result["factor_high"].values[parameter],
            )
            changes.append(change)
    return changes


def describe_change(result: xr.Dataset, change: Change) -> str:
    """Return sentences that say what a change means, and what to check in the field data."""
    if change.kind == "exposure":
        return _describe_exposure(result, change)
    if change.kind in SWINGS:
        return _describe_swing(result, change.taxon, KINDS[change.kind].rate)
    faster = _times(change.factor, "faster", "slower")
    more = _times(change.factor, "more", "less")
    endings = {
        "growth_rate": f"grow {faster} than its life history implies. Check its life history, and whether it migrates.",
        "conversion_efficiency": f"gain {more} biomass from its food. Check its intake and its body mass.",
        "self_regulation": f"limit itself {more} strongly. Check its highest biomass, and its losses to predators.",
        "mortality": f"die {faster}. Check its longevity, or its losses.",
        "transfer": f"lose {more} to other pools. Check those flows.",
        "inflow": f"get {more} from outside the web. Check its imports.",
    }
    return f"{change.taxon} must {endings[change.kind]}"


def _times(factor: float, word_if_above: str, word_if_below: str) -> str:
    """Return a factor in words, such as '2.0 times slower' for 0.5."""
    multiple = max(factor, 1 / factor)
    decimals = 1 if multiple < 10 else 0
    word = word_if_above if factor > 1 else word_if_below
    return f"{multiple:,.{decimals}f} times {word}"


def _describe_exposure(result: xr.Dataset, change: Change) -> str:
    """Return sentences on a change of exposure, which is how easily all its predators find a food."""
    taken = result["taken"].values[change.parameter]  # what the predators take, over what the tables imply
    if change.factor < 1 and 0 < taken < 1 / _SLIGHT_FACTOR:
        amount = f"can take only {percent(taken)} of"
    elif change.factor > 1 and taken > _SLIGHT_FACTOR:
        amount = f"must take {taken:.1f} times"
    else:
        easier = _times(change.factor, "easier", "harder")
        return f"{change.taxon} must be {easier} to find. Check its share of the diets, or its census."
    return (
        f"{_name_main_predator(result, change.taxon)} {amount} the {change.taxon} that the tables imply "
        f"(exposure × {change.factor:.2g}). Check that share of the diet, or the census."
    )


def _name_main_predator(result: xr.Dataset, food: str) -> str:
    """Return the predator that takes most of a food by the diet table, followed by 'and others' if there are any."""
    links = np.flatnonzero(result["link_prey"].values == food)
    names = result["link_predator"].values[links]
    predators = result[["typical_biomass", "body_mass"]].sel(species=names)
    individuals = (predators["typical_biomass"] / predators["body_mass"]).values
    eaten = result["observed_intake"].values[:, links].sum(axis=0) * individuals
    main_predator = str(names[np.argmax(np.nan_to_num(eaten))])
    if len(links) > 1:
        return f"{main_predator} and others"
    return main_predator


def _describe_swing(result: xr.Dataset, taxon: str, rate: str) -> str:
    """Describe both swings of one rate together, by comparing the taxon's best season with its worst."""
    calendar = calendar_from_result(result)
    log_factors = np.zeros(len(calendar.seasons))
    for parameter in np.flatnonzero(result["parameter_taxon"].values == taxon):
        kind = result["parameter_kind"].values[parameter]
        if kind in SWINGS and KINDS[kind].rate == rate:
            log_factors += np.log(result["factor"].values[parameter]) * in_seasons(kind, calendar)

    best_over_worst = np.exp(log_factors.max() - log_factors.min())
    more = _times(best_over_worst, "more", "less")
    if rate == "self_regulation":
        benefit = -log_factors  # the best season is that of the weakest self-regulation
        need = f"have {more} room"
    else:
        benefit = log_factors
        need = f"gain {more} from its intake"
    return (
        f"{taxon} must {need} in {calendar.seasons[benefit.argmax()]} than in {calendar.seasons[benefit.argmin()]}, "
        "beyond what the tables imply. Perhaps its food comes and goes, it moves, or its censuses differ in method."
    )
