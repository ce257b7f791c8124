import numpy as np
import pytest

import seasonweb as sw
from support.random_models import random_model
from support.twin import Twin


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_fluxes_agree_with_the_twin(seed):
    model = random_model(seed)
    result = sw.simulate(model, duration=1.3 * model.year_length).isel(time=slice(1, None, 7))
    found = sw.fluxes(result)
    expected = [
        Twin(model).fluxes(time, biomass)
        for time, biomass in zip(result["time"].values, result["biomass"].values, strict=True)
    ]
    np.testing.assert_allclose(found["flux"], expected, rtol=1e-10)
    totals = found["diet_share"].groupby("link_predator").sum().values
    assert np.all(np.isclose(totals, 1) | (totals == 0))


def test_one_time_of_a_comparison():
    comparison = sw.compare("meadow", response="type1,type3", self_regulation="model", years=2)
    alone = sw.fluxes(sw.simulate(sw.read_model("meadow", response="type3"), 2))["flux"].sel(time=1.25)
    np.testing.assert_array_equal(sw.fluxes(comparison.sel(time=1.25))["flux"].sel(variant="type3"), alone)


@pytest.mark.parametrize("cut", [{"link": [0]}, {"species": 0}, {"season": [1]}])
def test_a_part_of_a_result_is_not_taken_for_the_whole(cut):
    with pytest.raises(sw.InputError, match="was cut along"):
        sw.fluxes(sw.simulate(sw.read_model("meadow"), 1).isel(cut))
