"""The order and the stability of the method."""

import numpy as np
import pytest

import seasonweb as sw
from seasonweb.engine.kernel import loop
from seasonweb.engine.model.members import Members
from seasonweb.engine.solver.integration import Integration
from support.random_models import small_model
from support.twin import Twin

MODEL = small_model(
    {
        "fox": {"response": "type2", "handling_time": 0.1, "conversion_efficiency": 0.6, "mortality": (1, 3)},
        "vole": {"start": 2, "growth_rate": (7, 0), "self_regulation": 0.8},
    },
    {("fox", "vole"): (2, 4)},
    days=(168, 197),
)


def with_given_steps(times, steps):
    """The biomass at `times`. The tolerance is so wide that every step is accepted."""
    run = Integration(Members(MODEL), times)
    limits = run.limits._replace(rtol=1e100, steps_per_call=1)
    for count, step in enumerate(steps):
        run.progress["step"] = step
        outcome = loop.advance(run.system, run.state, run.scratch, run.schedule, run.samples, limits, run.records)
        if outcome == loop.ARRIVED:
            break
        assert run.progress["time"] == pytest.approx(min(steps[: count + 1].sum(), times[-1]))
    assert (run.progress["time"], run.progress["rejected_steps"]) == (times[-1], 0)
    return run.finish().biomass[0]


@pytest.mark.parametrize("unevenness", [0, 0.3])
def test_the_samples_have_order_8(unevenness):
    times, lengths = np.linspace(0, 2, 301), 1 / np.array([45, 60, 85, 120])
    exact = Twin(MODEL).run(times, rtol=3e-14).biomass
    # The first steps have a low order, so they are kept short.
    pattern = np.minimum(1e-5 * 1.3 ** np.arange(400), 1) * (1 + unevenness * np.resize([1, -1, 0], 400))
    errors = [np.abs(with_given_steps(times, length * pattern) / exact - 1).max() for length in lengths]
    assert min(errors) > 1e-11, "the error of the reference would blur the measurement"
    assert np.polyfit(np.log(lengths), np.log(errors), 1)[0] == pytest.approx(8, abs=0.5)


@pytest.mark.parametrize("rate", [30, 100, 300, 1e3, 1e4, 1e6, 1e9])
def test_self_regulation_of_any_strength_costs_no_steps(rate):
    model = small_model({"germ": {"growth_rate": rate, "self_regulation": (rate, 3 * rate)}}, days=(168, 197))
    result = sw.simulate(model, years=20, method="Adams")
    # 1/X obeys a linear equation, and follows b/r = 2 − sin 2πt with a lag.
    late, lag = result.sel(time=slice(1, None)), 2 * np.pi / rate
    turn = 2 * np.pi * late.time
    np.testing.assert_allclose(
        1 / late.biomass[:, 0], 2 - (np.sin(turn) - lag * np.cos(turn)) / (1 + lag**2), rtol=2e-5
    )
    assert result.accepted_steps + result.rejected_steps < 20 * 80


@pytest.mark.slow
def test_errors_do_not_add_up_over_the_years():
    """Nothing pulls a rare species back, so it keeps every error. Steps that follow the seasons leave 2e-5 here."""
    ends, exact = (
        sw.ensemble(sw.read_model("demo"), {"discovery_rate": 0.1}, 16, rtol=rtol)["end_log_biomass"]
        for rtol in (None, 1e-11)
    )
    np.testing.assert_allclose(ends, exact, rtol=0, atol=2e-6)


@pytest.mark.parametrize("offset", [-1e-9, 1e-9, -1e-6])
def test_a_slight_departure_from_an_unstable_equilibrium_grows(offset):
    """dX/dt = X (1 − X) − 2.4 X/(1 + 10 X) = −10 X (X − 0.2)(X − 0.7)/(1 + 10 X)."""
    owl = {"constant": True, "response": "type2", "handling_time": 1 / 0.24}
    vole = {"start": 0.2 + offset, "growth_rate": 1, "self_regulation": 1}
    result = sw.simulate(small_model({"vole": vole, "owl": owl}, {("owl", "vole"): 2.4}), years=500, sample_every=1)
    biomass = result.biomass.sel(species="vole")
    assert biomass.sel(time=15) - 0.2 == pytest.approx(offset * np.exp(15 / 3), rel=0.01)
    assert biomass[-1] == pytest.approx(0.7 if offset > 0 else 0)
