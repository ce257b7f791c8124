"""Discovery rates, matched to the observed intakes."""

from collections.abc import Sequence

import numpy as np

from ....engine.common.arrays import Floats, summed_by
from ....engine.model.responses import RESPONSES
from ....engine.model.seasons import DAYS_PER_YEAR
from ...findings import Findings
from ...webs.diet_web import DietWeb
from .handling_times import handling_times
from .intakes import Links

# A predator this close to its maximum intake counts as saturated.
_SATURATED = 1 - 1e-9


def discovery_rates(
    web: DietWeb, links: Links, response: Sequence[str], interference: Floats, hill: float, findings: Findings
) -> Floats:
    """The rates at which each response gives back the observed intakes (eq. 6, 15, 16)."""
    calendar, handling_time = web.settings.calendar, handling_times(web)
    yearly_pace = links.intake / calendar.fractions[:, None]
    total = summed_by(links.predator, yearly_pace, len(web.species))  # I
    encounters_per_intake = np.zeros_like(total)
    exponent = np.ones(len(web.species))
    for at in np.unique(links.predator):
        kind, fill = RESPONSES[response[at]], handling_time[:, at] * total[:, at]
        ceiling = kind.ceiling(interference[at])
        saturated = np.flatnonzero(fill > _SATURATED * ceiling)
        for season in saturated:
            has_own = not np.isnan(web.own_rates["handling_time"][season, at])
            column, remedy = (
                ("handling_time", "Lower handling_time")
                if has_own
                else ("birth_rate", "Raise birth_rate or juvenile_intake_g")
            )
            lower = " Or lower the interference." if ceiling < 1 else ""
            findings.fault(
                f"{web.places[at]}, column {column}",
                f"{web.species[at]} eats {total[season, at] / DAYS_PER_YEAR:.4g} g a day in {calendar.seasons[season]}"
                f", and under {response[at]} it must stay below its maximum of "
                f"{ceiling / handling_time[season, at] / DAYS_PER_YEAR:.4g} g, so no discovery rate gives that "
                f"intake. {remedy}, or lower days_{calendar.seasons[season]}.{lower}",
            )
        if not len(saturated):
            encounters_per_intake[:, at] = kind.per_intake(fill, interference[at])
        exponent[at] = hill if kind.sigmoid else 1
    available = np.where(links.intake > 0, links.food_biomass, 1) ** exponent[links.predator]
    rates: Floats = yearly_pace * encounters_per_intake[:, links.predator] / available
    return rates
