"""Handling times, from a predator's greatest intake (eq. 13)."""

import numpy as np

from ....engine.common.arrays import Floats
from ....engine.model.seasons import DAYS_PER_YEAR
from ...webs.diet_web import DietWeb, own_or


def handling_times(web: DietWeb) -> Floats:
    """h in years per g (eq. 13); 0 for prey. (season, species)."""
    traits = web.traits
    most = DAYS_PER_YEAR * (traits.daily_intake_g + traits.birth_rate * traits.juvenile_intake_g)
    return own_or(web, "handling_time", np.nan_to_num(1 / most))
