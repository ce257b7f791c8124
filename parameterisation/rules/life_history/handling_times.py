"""Handling times, from a predator's greatest intake (eq. 13)."""

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.model.seasons import DAYS_PER_YEAR
from ...webs.diet_web import DietWeb, given_or_estimated


def handling_times(web: DietWeb) -> Floats:
    """Return the handling times h in years per g, as (season, species). They are 0 for prey."""
    traits = web.traits
    # A predator eats most while it feeds its young too.
    greatest_intake = DAYS_PER_YEAR * (traits.daily_intake_g + traits.birth_rate * traits.juvenile_intake_g)
    return given_or_estimated(web, "handling_time", np.nan_to_num(1 / greatest_intake))
