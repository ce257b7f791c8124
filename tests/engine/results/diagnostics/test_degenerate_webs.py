"""Webs with something missing go through every diagnostic, the summary and the file without a warning."""

import numpy as np
import pytest
import xarray as xr

import seasonweb as sw
from support.random_models import small_model

DOOMED = {"mortality": 40, "observed": 1}
LOGISTIC = {"growth_rate": 2, "self_regulation": 2, "observed": 1}

# species, links, persistence of predators and prey, observations compared
WEBS = {
    "everything dies": ({"fox": DOOMED, "vole": DOOMED}, {("fox", "vole"): 1}, [0, 0], 0),
    "nothing starts alive": ({"fox": {"start": 0}, "vole": {"start": 0}}, {("fox", "vole"): 1}, [np.nan, np.nan], 0),
    "no links": ({"fox": DOOMED | {"response": "type2"}, "vole": LOGISTIC}, {}, [0, 1], 1),
    "no predators": ({"vole": LOGISTIC, "hare": LOGISTIC}, {}, [np.nan, 1], 2),
    "no prey": ({"fox": LOGISTIC}, {("fox", "carrion"): 1}, [1, np.nan], 1),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("years", [0.5, 1, 3, 30])
@pytest.mark.parametrize("name", WEBS)
def test_degenerate_web(name, years, tmp_path):
    species, links, persistence, compared = WEBS[name]
    model = small_model(species, links, resources=("carrion",), days=(168, 197), censuses={"summer": 0.25})
    result = sw.simulate(model, years=years)
    assert (result.biomass >= 0).all()
    np.testing.assert_array_equal(result.role_persistence, persistence)
    assert (result.dynamics == "extinct") == (1 not in persistence)
    assert result.fit_compared == result.sad_species.sel(source="observed").sum() == (compared if years >= 1 else 0)
    assert "nan" not in sw.summary(result).lower().split()
    if years == 3:
        sw.save_result(result, tmp_path / "run.nc")
        xr.testing.assert_identical(sw.open_result(tmp_path / "run.nc"), result)
