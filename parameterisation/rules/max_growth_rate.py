"""A species' highest possible growth rate, from its life history."""

import math

_JUST_ABOVE_ZERO = 1e-300  # per year; the search cannot start at 0, where the equation divides by 0


def cole_rate(daughters: float, first_age: float, last_age: float) -> float:
    """Solve Cole's equation, exp(−r) + m exp(−rβ) − m exp(−r(γ + 1)) = 1, for the rate r above 0, per year.

    A female has m `daughters` a year, from the age β of her first breeding to the age γ of her last, both in years.
    """
    from scipy.optimize import brentq

    breeding_years = last_age + 1 - first_age

    def balance(rate: float) -> float:
        # The equation is divided by 1 − exp(−r), which takes out its root at 0.
        return daughters * math.exp(-rate * first_age) * math.expm1(-rate * breeding_years) / math.expm1(-rate) - 1

    # The rate would be lower than this even if all her daughters were born at her first breeding.
    too_high = math.log(daughters * breeding_years) / first_age + 1
    return float(brentq(balance, _JUST_ABOVE_ZERO, too_high, xtol=1e-14))
