"""The order of the method, measured with fixed steps through the compiled loop."""

import numpy as np
import pytest

from seasonweb.engine.integration import Integration
from seasonweb.engine.kernel import loop
from seasonweb.engine.members import Members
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


def fixed_steps(times, count):
    """The biomass at `times`, from `count` equal steps. The tolerance is so wide that every step is accepted."""
    run = Integration(Members(MODEL), times)
    limits = run.limits._replace(rtol=1e100, steps_per_call=2)
    for end in np.linspace(times[0], times[-1], count + 1)[1:]:
        run.progress["step"] = 1.0  # cut to reach `end`
        assert loop.advance(run.system, run.state, run.scratch, run.samples, limits, run.record, end) == loop.ARRIVED
    trajectory = run.finish()
    assert (trajectory.accepted_steps, trajectory.rejected_steps) == (count, 0)
    return trajectory.biomass[0]


def exact(times):
    """Each sample is the end of a run of its own, so none rests on SciPy's dense output."""
    return np.array([Twin(MODEL).run([times[0], time], rtol=3e-14).biomass[-1] for time in times[1:]])


def fitted_order(steps, errors):
    assert min(errors) > 1e-13, "rounding would blur the measurement"
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]


def test_the_step_has_order_7():
    times, counts = np.array([0.0, 1.0]), np.array([12, 16, 24, 32])
    wanted = exact(times)
    errors = [np.abs(fixed_steps(times, count)[1:] / wanted - 1).max() for count in counts]
    assert fitted_order(1 / counts, errors) == pytest.approx(7, abs=0.4)


def test_the_dense_output_has_order_6():
    """Order 6 means that the error inside one step falls with the seventh power of its length."""
    steps, errors = np.array([0.08, 0.06, 0.04, 0.03]), []
    for step in steps:
        times = 0.1 + step * np.array([0, 0.15, 0.4, 0.65, 0.9, 1])
        errors.append(np.abs(fixed_steps(times, 1)[1:] / exact(times) - 1)[:-1].max())
    assert fitted_order(steps, errors) - 1 == pytest.approx(6, abs=0.4)
