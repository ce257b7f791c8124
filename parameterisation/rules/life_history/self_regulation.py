"""Self-regulation: of prey from their carrying capacity, and of predators by the rule that is chosen."""

import numpy as np

from ....engine.common.arrays import Flags, Floats
from ...findings import Findings
from ...webs.diet_web import DietWeb, given_or_estimated
from ...webs.web import names_where
from ..options import Options
from .biomass_levels import BiomassLevels
from .handling_times import handling_times
from .vital_rates import efficiencies, is_breeding, mortalities

# Under `model`, a predator that eats all it can levels off at this multiple of its post-breeding biomass (eq. 22).
_HEADROOM = 1.5


def _from_maximum_intake(
    web: DietWeb, levels: BiomassLevels, is_needed: Flags, season_weights: Floats, findings: Findings
) -> Floats:
    """Return the self-regulation with which a predator that eats all it can levels off (the rule `model`, eq. 22).

    It is a fault if such a predator would starve, but only where the result `is_needed`.
    """
    handling_time = handling_times(web)
    greatest_production = efficiencies(web) / np.where(handling_time > 0, handling_time, np.nan)
    best_gain = season_weights @ greatest_production / web.traits.body_mass_g
    mortality = season_weights @ mortalities(web)
    can_grow = best_gain > mortality  # false also where the gain is NaN
    starves = is_needed & ~can_grow
    for predator in np.flatnonzero(starves & ~web.constant):
        findings.fault(
            f"{web.places[predator]}, column daily_intake_g",
            f"at its maximum intake {web.species[predator]} gains {best_gain[predator]:.3g} of its biomass a year and "
            f"loses {mortality[predator]:.3g}, so the rule 'model' finds no self-regulation. "
            "Check daily_intake_g, body_mass_g "
            "and longevity_years (or your own rates), or give a self_regulation and use 'table'.",
        )
    return np.asarray(np.where(starves, 0, best_gain - mortality) / (_HEADROOM * levels.post_breeding))


def _from_rise_over_breeding(web: DietWeb, levels: BiomassLevels) -> Floats:
    """Return the self-regulation that follows from a predator's rise over breeding (the rule `data`, eq. 21)."""
    breeding_share = web.settings.calendar.fractions[is_breeding(web)].sum()
    return np.asarray(np.log(levels.post_breeding / levels.start) / (breeding_share * levels.typical))


def _of_predators(web: DietWeb, levels: BiomassLevels, rule: str, season_weights: Floats, findings: Findings) -> Floats:
    """Return the predators' self-regulation by species, under the rule `model` or `data`."""
    is_predator = np.array(web.role) == "predator"
    if rule == "model":
        return _from_maximum_intake(web, levels, is_predator, season_weights, findings)
    from_data = _from_rise_over_breeding(web, levels)
    rises = from_data > 0  # false also where the data give NaN
    has_no_rise = is_predator & ~rises
    findings.note(
        "The data show no rise over breeding, so the self-regulation follows the rule 'model' for",
        names_where(web, has_no_rise),
    )
    return np.where(has_no_rise, _from_maximum_intake(web, levels, has_no_rise, season_weights, findings), from_data)


def _from_table(web: DietWeb, of_prey: Floats, findings: Findings) -> Floats:
    """Return the column self_regulation as (season, species). Only a prey's cell may be empty."""
    regulation = given_or_estimated(web, "self_regulation", of_prey)
    for species in np.flatnonzero(np.isnan(regulation).any(axis=0)):
        findings.fault(
            f"{web.places[species]}, column self_regulation",
            f"{web.species[species]} has no value, and the rule 'table' needs one. Give it, or use 'model' or 'data'.",
        )
    return regulation


def _warn_of_unread_column(web: DietWeb, findings: Findings) -> None:
    """Warn of the values in the column self_regulation, under a rule that does not read it."""
    column = web.given_rates["self_regulation"]
    is_ignored = ~np.isnan(column).all(axis=0)
    if web.settings.provenance.seed is not None:
        # A synthetic web comes with one value for each predator, so only what someone added is worth a warning.
        differs_by_season = np.fmax.reduce(column) != column.min(axis=0)
        is_ignored &= differs_by_season | (np.array(web.role) != "predator")
    findings.warn("Only the rule 'table' reads self_regulation, so it was ignored for", names_where(web, is_ignored))


def self_regulations(
    web: DietWeb, levels: BiomassLevels, growth_rate: Floats, options: Options, findings: Findings
) -> Floats:
    """Return the self-regulation b in ha/(g year), as (season, species).

    For a prey it is the mean growth rate over the carrying capacity. For a predator it follows the chosen rule.
    """
    is_predator = np.array(web.role) == "predator"
    season_weights = web.settings.calendar.time_weights(options.forcing)
    of_prey = np.where(is_predator, np.nan, season_weights @ growth_rate / levels.capacity)
    if options.self_regulation == "table":
        regulation = _from_table(web, of_prey, findings)
    else:
        _warn_of_unread_column(web, findings)
        of_predators = _of_predators(web, levels, options.self_regulation, season_weights, findings)
        regulation = np.tile(np.where(is_predator, of_predators, of_prey), (len(season_weights), 1))
    for prey in np.flatnonzero((regulation < 0).any(axis=0) & ~is_predator):
        findings.fault(
            f"{web.places[prey]}, column growth_rate",
            f"the growth rates of {web.species[prey]} average below 0, so it has no carrying capacity. Raise them, "
            "or give its losses as a mortality.",
        )
    return regulation
