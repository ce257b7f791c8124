import numba
import numpy as np

from seasonweb.engine.kernel.compiler.vector import LOG_HUGE, LOG_TINY, WIDTH, largest, load, store, total


@numba.njit
def _apply(values, powers, totals, maxima):
    for at in range(0, len(values), WIDTH):
        store(powers, at, np.exp(load(values, at)))
        totals[at // WIDTH] = total(load(values, at))
        maxima[at // WIDTH] = largest(load(values, at))


def apply(values):
    results = np.empty(len(values)), np.empty(len(values) // WIDTH), np.empty(len(values) // WIDTH)
    _apply(values, *results)
    return results


def test_exp_agrees_with_numpy_over_its_whole_range():
    halfway = (np.arange(-800, 800) + 0.5) * np.log(2)  # where the series is at its worst
    values = np.concatenate([np.linspace(LOG_TINY, LOG_HUGE, 80_000), np.linspace(-1, 1, 8000), halfway])
    np.testing.assert_allclose(apply(values)[0], np.exp(values), rtol=1e-13)


def test_exp_holds_its_argument_in_bounds_and_passes_nan_on():
    values = np.array([0, np.nan, -np.inf, np.inf, -1e4, 1e4, -720, 720])
    powers = apply(values)[0]
    assert powers[0] == 1
    np.testing.assert_allclose(powers, np.exp(values.clip(LOG_TINY, LOG_HUGE)), rtol=1e-13)


def test_reductions_see_every_lane():
    rows = np.array([np.roll(-(2.0 ** np.arange(WIDTH)), shift) for shift in range(WIDTH)])
    _, totals, maxima = apply(rows.ravel())
    np.testing.assert_array_equal(totals, rows.sum(axis=1))
    np.testing.assert_array_equal(maxima, rows.max(axis=1))
