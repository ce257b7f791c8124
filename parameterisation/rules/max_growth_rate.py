"""A species' highest possible growth rate, from its life history."""

import math

from ..tables.table import Row

LIFE_HISTORY = ("max_daughters", "first_breeding_age", "last_breeding_age")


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


def max_growth_rate(row: Row, year_length: float = 1.0) -> float:
    """Per unit of time: the row's own, or by Cole's equation, or NaN."""
    own = row.number("max_growth_rate", positive=True)
    if all(row.cell(column) is None for column in LIFE_HISTORY) or not math.isnan(own):
        return own
    daughters, first, last = (
        row.number(column, needed_for="Cole's equation", positive=True) for column in LIFE_HISTORY
    )
    if math.isnan(year_length):
        row.fault("max_daughters", "is per year, and the model's time unit is not. Give a max_growth_rate instead.")
    elif last < first or daughters * (last + 1 - first) <= 1 + 1e-9:
        row.fault(
            "max_daughters", "gives no more than one daughter in a life, so no growth. Check it and the two ages."
        )
    elif not math.isnan(daughters + first + last):
        return cole_rate(daughters, first, last) / year_length
    return math.nan
