import numpy as np

import seasonweb as sw
from support.random_models import small_model


def test_survivors_over_those_that_start_alive():
    species = {
        "fox": {"group": "mammals"},
        "owl": {"group": "birds", "response": "type1", "mortality": 9},
        "vole": {"group": "mammals"},
        "hare": {"group": "mammals", "constant": True, "mortality": 9},
        "shrew": {"group": "mammals", "mortality": 9},
        "mouse": {"group": "mammals", "start": 0},
        "frog": {"group": "amphibians", "start": 0},
    }
    result = sw.simulate(small_model(species, {("fox", "carrion"): 1}, resources=("carrion",)), years=3)
    assert result.persistence == 3 / 5
    np.testing.assert_array_equal(result.role_persistence.sel(trophic_role=["predator", "prey"]), [1 / 2, 2 / 3])
    by_group = result.group_persistence.sel(species_group=["mammals", "birds", "amphibians"])
    np.testing.assert_array_equal(by_group, [3 / 4, 0, np.nan])
