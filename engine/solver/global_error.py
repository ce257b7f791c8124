"""Estimating the error of a whole run, by repeating it at a tighter tolerance.

A web that settles forgets the errors of its steps, but one that keeps swinging adds them up.
"""

import math

import numpy as np

from ..common.arrays import Floats
from ..common.errors import warn
from ..model.model import Model
from ..model.settings import with_settings
from ..model.supply import usual_offsets
from .integration import integrate

MOST_ERROR = 0.01  # in ln biomass; a larger error gets a warning
_TIGHTER = 100  # how many times tighter the tolerance of the second run is
_TIGHTEST = 1e-12
# A tolerance is suggested that should bring the error this many times below MOST_ERROR.
_MARGIN = 3
# The error falls a little more slowly than the tolerance: to divide it by n, the tolerance is divided by n^1.25.
_TOLERANCE_EXPONENT = 1.25
_LARGEST_PERCENTAGE = 0.5  # in ln biomass; a larger error is given as a factor
_LARGEST_LOG = 700  # whose exponential is still a finite number


def estimate_global_error(model: Model, times: Floats, biomass: Floats) -> float:
    """Return the largest difference in ln biomass from a run at a tighter tolerance, and warn if it is over 1 %.

    It is NaN if the tolerance cannot be tightened, or if no species is alive in both runs.
    """
    rtol = model.settings.rtol
    if rtol < _TIGHTER * _TIGHTEST:
        return math.nan
    reference = integrate(with_settings(model, rtol=rtol / _TIGHTER), times).biomass[0]
    in_both = (biomass > 0) & (reference > 0)
    if not in_both.any():
        return math.nan
    offsets = usual_offsets(model)  # what a drained pool holds far below its offset is rounding, and harms nothing
    error = float(np.abs(np.log((biomass + offsets)[in_both]) - np.log((reference + offsets)[in_both])).max())
    if error > MOST_ERROR:
        suggested = _sufficient_tolerance(rtol, error)
        warn(
            f"{describe_error(error)} Use rtol = {suggested:g} (--rtol {suggested:g}). "
            "If this warning stays, the dynamics are chaotic, and only their averages can be trusted."
        )
    return error


def _sufficient_tolerance(rtol: float, error: float) -> float:
    """Return the power of ten that should be tight enough, for a run that had this `error` at `rtol`."""
    needed = rtol * (MOST_ERROR / _MARGIN / error) ** _TOLERANCE_EXPONENT
    return max(10.0 ** math.floor(math.log10(needed)), _TIGHTEST)


def describe_error(error: float) -> str:
    """Return a sentence that tells the user how large an `error` in ln biomass is."""
    if error < _LARGEST_PERCENTAGE:
        size = f"{100 * math.expm1(error):.2g} %"
    else:
        size = f"a factor of {math.exp(min(error, _LARGEST_LOG)):.2g}"
    return f"Errors add up over the cycles: a biomass is off by up to {size}."
