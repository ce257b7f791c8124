"""The table of rates."""

from dataclasses import fields, replace
from pathlib import Path

import numpy as np

import seasonweb as sw
from seasonweb.engine.model.rates import BUDGET_RATES, RATES
from seasonweb.engine.results import stored_budget

STORED_BUDGET = Path(__file__).parents[2] / "data/format-2/run.nc"


def test_every_rate_is_a_field_of_the_model():
    assert set(RATES) <= {field.name for field in fields(sw.Model)}


def test_a_stored_budget_opens_whole_after_a_rate_is_added(monkeypatch):
    before = sw.read_model(STORED_BUDGET)
    emigration = replace(RATES["inflow"], name="emigration")
    monkeypatch.setattr(stored_budget, "BUDGET_RATES", (*BUDGET_RATES, emigration))
    after = sw.read_model(STORED_BUDGET)
    assert after.transfer_rate.any()
    for rate in RATES:
        np.testing.assert_array_equal(getattr(after, rate), getattr(before, rate))
