"""How far a whole run is off. A web that settles forgets its errors; one that keeps swinging adds them up."""

import math

import numpy as np

from ..common.arrays import Floats
from ..common.errors import warn
from ..model.model import Model
from ..model.settings import with_settings
from .integration import integrate

MOST_ERROR = 0.01
_TIGHTER, _TIGHTEST = 100, 1e-12


def checked_error(model: Model, times: Floats, biomass: Floats) -> float:
    """The largest difference in ln biomass from a run at a tighter tolerance, with a warning if that is over 1 %."""
    rtol = model.settings.rtol
    if rtol < _TIGHTER * _TIGHTEST:
        return math.nan
    closer = integrate(with_settings(model, rtol=rtol / _TIGHTER), times).biomass[0]
    both = (biomass > 0) & (closer > 0)
    error = float(np.abs(np.log(biomass[both]) - np.log(closer[both])).max()) if both.any() else math.nan
    if error > MOST_ERROR:
        # The error falls a little more slowly than the tolerance.
        enough = max(10.0 ** math.floor(math.log10(rtol * (MOST_ERROR / 3 / error) ** 1.25)), _TIGHTEST)
        warn(
            f"{describe_error(error)} Use rtol = {enough:g} (--rtol {enough:g}). If this warning stays, the dynamics "
            "are chaotic, and only their averages can be trusted."
        )
    return error


def describe_error(error: float) -> str:
    size = f"{100 * math.expm1(error):.2g} %" if error < 0.5 else f"a factor of {math.exp(min(error, 700)):.2g}"
    return f"Errors add up over the cycles: a biomass is off by up to {size}."
