"""Finding the highest point of a yield curve, which can have a hump for each stock that is caught.

A "take" is the catch of one species by one fleet or harvest. The yield is the sum of the takes.
"""

from collections.abc import Callable

import numpy as np

from ...engine.common.arrays import Floats, Indices

# A gap between two points is searched if it could hold a yield this many times the best so far.
_MARGIN = 1.02
_SEARCH_ROUNDS = 12
_GAPS_IN_A_ROUND = 16
# A gap is split at the geometric mean of its ends, but no lower than its upper end divided by this.
_STEEPEST_DESCENT = 4
# This share of the range is an effort that leaves the stocks as they are, and still has a catch.
_NEARLY_ZERO = 1e-9
_MOST_HUMPS = 3
# Each round makes the bracket around a hump more than four times narrower.
_NARROWING_ROUNDS = 4
_POINTS_IN_A_BRACKET = 8


class _Curve:
    """All the points of the yield curve that have been run, in rising order. A run that fails catches nothing."""

    def __init__(self, catches_at: Callable[[Floats], Floats], values: Floats, catches: Floats) -> None:
        self._catches_at = catches_at
        self.values = values  # (point)
        self.catches = np.nan_to_num(catches)  # (point, take)

    @property
    def yields(self) -> Floats:
        """The total catch at each point."""
        return np.asarray(self.catches.sum(axis=1))

    def add(self, values: Floats) -> None:
        """Run the model at these values, and insert them into the curve."""
        catches = np.vstack([self.catches, np.nan_to_num(self._catches_at(values))])
        self.values, order = np.unique(np.append(self.values, values), return_index=True)
        self.catches = catches[order]


def _search_gaps(curve: _Curve) -> None:
    """Split the gaps between points that could hide a higher yield.

    A catch is the effort times the stock. While a stock stays between its sizes at the two ends of a gap, its catch
    there is at most the upper effort times the larger of them, however narrow its hump is.
    """
    if curve.values[0] == 0:
        curve.add(_NEARLY_ZERO * curve.values[-1:])
    for _ in range(_SEARCH_ROUNDS):
        is_fished = curve.values > 0
        efforts = curve.values[is_fished]
        stocks = curve.catches[is_fished] / efforts[:, None]
        ceilings = efforts[1:] * np.maximum(stocks[:-1], stocks[1:]).sum(axis=1)
        gaps = np.argsort(-ceilings, kind="stable")[:_GAPS_IN_A_ROUND]
        gaps = gaps[ceilings[gaps] > _MARGIN * curve.yields.max()]
        if len(gaps) == 0:
            return
        lower = efforts[gaps]
        upper = efforts[gaps + 1]
        curve.add(np.maximum(np.sqrt(lower * upper), upper / _STEEPEST_DESCENT))


def _find_humps(yields: Floats) -> Indices:
    """Return the few highest points that stand above their neighbours, with the highest first."""
    padded = np.pad(yields, 1, constant_values=-np.inf)
    tops = np.flatnonzero((yields > padded[:-2]) & (yields >= padded[2:]))
    ranking = np.argsort(-yields[tops], kind="stable")
    return tops[ranking[:_MOST_HUMPS]]


def _narrow_hump(curve: _Curve, top: float) -> None:
    """Add ever closer points to the curve around the hump whose highest point so far is at the value `top`."""
    for _ in range(_NARROWING_ROUNDS):
        index = int(curve.values.searchsorted(top))
        low = curve.values[max(index - 1, 0)]
        high = curve.values[min(index + 1, len(curve.values) - 1)]
        curve.add(np.linspace(low, high, _POINTS_IN_A_BRACKET + 2)[1:-1])
        is_inside = (low <= curve.values) & (curve.values <= high)
        top = curve.values[is_inside][curve.yields[is_inside].argmax()]


def highest_yield(catches_at: Callable[[Floats], Floats], values: Floats, catches: Floats, *, is_effort: bool) -> float:
    """Return the value, within the range of `values`, at which the yield is highest.

    `catches` (value, take) are those that the scan has found, and `catches_at` runs the model for more. `is_effort`
    says that the values are rates of harvest or factors on them, and not the lengths of a season.
    """
    curve = _Curve(catches_at, values, catches)
    if is_effort:
        _search_gaps(curve)
    tops = _find_humps(curve.yields)
    if is_effort:  # the search of the gaps has shown that no lower hump can win
        tops = tops[_MARGIN * curve.yields[tops] >= curve.yields.max()]
    for top in curve.values[tops].tolist():
        _narrow_hump(curve, top)
    return float(curve.values[curve.yields.argmax()])
