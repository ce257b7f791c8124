"""The registry of integration methods, and what the interface promises to a new one."""

from dataclasses import replace

import numpy as np
import pytest

from seasonweb.engine.model.members import Members
from seasonweb.engine.model.model import METHODS, RunSettings
from seasonweb.engine.solver.integration import Integration, integrate, integrate_members
from seasonweb.engine.solver.methods.adams import Adams
from seasonweb.engine.solver.methods.interface import Method, never
from seasonweb.engine.solver.methods.registry import METHOD_CLASSES
from seasonweb.engine.solver.methods.scipy_solvers import Radau
from support.random_models import small_model

TIMES = np.linspace(0, 6, 13)
LOGISTIC = 10 / (1 + 99 * np.exp(-2 * TIMES))


def logistic_model(method):
    model = small_model({"vole": {"start": 0.1, "growth_rate": 2, "self_regulation": 0.2}})
    return replace(model, settings=RunSettings(method=method, rtol=1e-8))


def test_users_can_name_exactly_the_registered_methods():
    assert tuple(METHOD_CLASSES) == METHODS


@pytest.mark.slow
@pytest.mark.parametrize("method", METHOD_CLASSES)
def test_each_method_follows_logistic_growth_alone_and_in_a_group(method):
    model = logistic_model(method)
    alone = integrate(model, TIMES)
    group = integrate_members(Members(model).subset(np.zeros(3, int)), TIMES)
    np.testing.assert_allclose(alone.biomass[0, :, 0], LOGISTIC, rtol=1e-6)
    np.testing.assert_allclose(group.biomass[:, :, 0], [LOGISTIC] * 3, rtol=1e-6)


def test_a_new_method_can_pass_a_run_back_and_forth(monkeypatch):
    turns = []

    class Alternating(Method):
        def advance(self, run, interrupt=never):
            turns.append(Adams().advance(run, interrupt=lambda run: True))
            Radau().advance(run, interrupt=lambda run: True)
            run.progress["points"] = 0
            return False

    monkeypatch.setitem(METHOD_CLASSES, "alternating", Alternating)
    run = Integration(Members(logistic_model("alternating")), TIMES)
    run.limits = run.limits._replace(steps_per_call=20)
    np.testing.assert_allclose(run.finish().biomass[0, :, 0], LOGISTIC, rtol=1e-6)
    assert sum(turns) > 2
