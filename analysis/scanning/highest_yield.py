"""The highest point of a yield curve, which can have a hump for each stock that is caught."""

from collections.abc import Callable

import numpy as np

from ...engine.common.arrays import Floats, Indices

_MARGIN = 1.02  # a gap is searched if it could hold a yield this many times the best so far
_SEARCH_ROUNDS = 12
_GAPS_IN_A_ROUND = 16
_STEEPEST_DESCENT = 4  # a gap that starts near 0 is split at its upper end over this
_NEARLY_ZERO = 1e-9  # of the range: an effort that leaves the stocks as they are, and still has a catch
_MOST_HUMPS = 3
_NARROWING_ROUNDS = 4  # each narrows the bracket over four times
_POINTS_IN_A_BRACKET = 8


class _Curve:
    """Every point that has been run, in order. A run that fails catches nothing."""

    def __init__(self, catches_at: Callable[[Floats], Floats], values: Floats, catches: Floats) -> None:
        self._catches_at = catches_at
        self.values = values
        self.catches = np.nan_to_num(catches)  # (point, take)

    @property
    def yields(self) -> Floats:
        return np.asarray(self.catches.sum(axis=1))

    def add(self, values: Floats) -> None:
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
        if not len(gaps):
            return
        upper = efforts[gaps + 1]
        curve.add(np.maximum(np.sqrt(efforts[gaps] * upper), upper / _STEEPEST_DESCENT))


def _humps(yields: Floats) -> Indices:
    """The points that are above their neighbours, the highest first."""
    padded = np.pad(yields, 1, constant_values=-np.inf)
    tops = np.flatnonzero((yields > padded[:-2]) & (yields >= padded[2:]))
    return tops[np.argsort(-yields[tops], kind="stable")][:_MOST_HUMPS]


def _narrow(curve: _Curve, top: float) -> None:
    for _ in range(_NARROWING_ROUNDS):
        index = int(curve.values.searchsorted(top))
        low = curve.values[max(index - 1, 0)]
        high = curve.values[min(index + 1, len(curve.values) - 1)]
        curve.add(np.linspace(low, high, _POINTS_IN_A_BRACKET + 2)[1:-1])
        inside = (low <= curve.values) & (curve.values <= high)
        top = curve.values[inside][curve.yields[inside].argmax()]


def highest_yield(catches_at: Callable[[Floats], Floats], values: Floats, catches: Floats, *, is_effort: bool) -> float:
    """The value, within the range of `values`, that gives the most.

    `catches` (value, take) are those of the scan, and `catches_at` runs more. `is_effort` says that the values are
    rates of harvest or factors on them, and not the lengths of a season.
    """
    curve = _Curve(catches_at, values, catches)
    if is_effort:
        _search_gaps(curve)
    tops = _humps(curve.yields)
    if is_effort:
        tops = tops[_MARGIN * curve.yields[tops] >= curve.yields.max()]
    for top in curve.values[tops].tolist():
        _narrow(curve, top)
    return float(curve.values[curve.yields.argmax()])
