"""Calibrations to the censuses alone, as a release stored them, with eight of its draws. Never regenerate them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import seasonweb as sw
from support.efficiencies import efficiencies_of

STORED = Path(__file__).parents[2] / "data/censuses-only"


@pytest.mark.slow
@pytest.mark.parametrize("web", ["meadow", "lagoon"])
def test_it_opens_with_its_rates_and_is_reported(web, tmp_path):
    model = sw.read_model(STORED / f"{web}.nc")
    with xr.open_dataset(STORED / f"{web}.nc") as stored:
        np.testing.assert_array_equal(model.discovery_rate, stored["discovery_rate"])
        np.testing.assert_array_equal(model.conversion_efficiency, stored["conversion_efficiency"])
        assert sw.simulate(model, 200)["fit_rms"] == pytest.approx(stored["fit_all_rms"].values[1], rel=1e-3)
    result = sw.open_result(STORED / f"{web}.nc")
    assert "other food in a diet, median" in sw.summary(result)
    assert "diet error" not in sw.summary(result)
    sw.report(result, tmp_path / "page.html")
    assert "Censuses and diets" in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("web", ["meadow", "lagoon"])
def test_it_gives_the_draws_that_it_gave_unless_they_made_matter(web):
    model = sw.read_model(STORED / f"{web}.nc")
    earlier = pd.read_csv(STORED / f"{web}-draws.csv", index_col=0)
    draws = sw.ensemble(model, "calibration", 8, years=2)["factor"].to_pandas().T
    assert draws.index.tolist() == earlier.index.tolist()
    waste = np.array([np.bincount(model.transfer_source, shares, len(model.species)) for shares in model.waste_share])
    caps = np.maximum(1 - waste, model.conversion_efficiency) + 1e-9
    compared = 0
    for member in range(8):
        assert (efficiencies_of(model, draws[member]) <= caps).all()
        if (efficiencies_of(model, earlier[str(member)]) <= caps).all():
            np.testing.assert_allclose(draws[member], earlier[str(member)], rtol=0.02)
            compared += 1
    assert compared > 0
