"""A species' highest possible growth rate, from its life history."""

import math


def cole_rate(daughters: float, first_age: float, last_age: float) -> float:
    """The r above 0, per year, of Cole's equation: exp(−r) + m exp(−rβ) − m exp(−r(γ + 1)) = 1."""
    from scipy.optimize import brentq

    def balance(rate: float) -> float:
        # Divided by 1 − exp(−r), which takes out the root at 0.
        return (
            daughters * math.exp(-rate * first_age) * math.expm1(-rate * (last_age + 1 - first_age)) / math.expm1(-rate)
            - 1
        )

    return float(brentq(balance, 1e-300, math.log(daughters * (last_age + 1 - first_age)) / first_age + 1, xtol=1e-14))
