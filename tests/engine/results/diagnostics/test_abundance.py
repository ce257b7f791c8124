import numpy as np
import pytest
from scipy import stats

import seasonweb as sw
from support.random_models import small_model

CENSUSES = {"summer": 0.25, "winter": 0.75}


@pytest.mark.parametrize("seed", range(4))
def test_against_scipy(seed):
    rng = np.random.default_rng(seed)
    simulated = 10 ** rng.uniform(-3, 3, 40)
    observed = 10.0 ** rng.integers(-2, 5, (2, 40))  # with ties
    observed[1, :5], observed[0, 5:8] = 0, np.nan
    hunts, dies = np.arange(40) % 3 == 0, np.arange(40) % 7 == 1
    species = {
        f"species {index}": {
            "start": simulated[index],
            "observed": observed[:, index],
            "response": "type1" if hunts[index] else "",
            "mortality": 15 * dies[index],
        }
        for index in range(40)
    }
    result = sw.simulate(small_model(species, censuses=CENSUSES), years=3)
    for role, in_role in (("predator", hunts), ("prey", ~hunts)):
        for census, seen in zip(CENSUSES, observed, strict=True):
            kept = in_role & ~dies & (seen > 0)
            both = result.sel(trophic_role=role, census=census)
            distance = stats.ks_2samp(np.log(simulated[kept]), np.log(seen[kept]), method="asymp").statistic
            assert both.sad_distance.item() == pytest.approx(distance)
            for source, biomass in (("simulated", simulated[kept]), ("observed", seen[kept])):
                sad = both.sel(source=source)
                assert sad.sad_species == kept.sum()
                np.testing.assert_allclose(sad.sad_biomass.dropna("rank"), np.sort(biomass)[::-1], rtol=1e-12)
                assert sad.sad_shannon.item() == pytest.approx(stats.entropy(biomass))
                assert sad.sad_evenness.item() == pytest.approx(stats.entropy(biomass, base=kept.sum()))


def test_one_species_and_a_role_that_was_not_observed():
    species = {"fox": {"response": "type1", "observed": 3}, "vole": {"start": 2}, "hare": {"start": 2}}
    result = sw.simulate(small_model(species, censuses=CENSUSES), years=1).sel(census="summer")
    # Rows are simulated and observed; columns are predators and prey.
    np.testing.assert_array_equal(result.sad_species, [[1, 2], [1, 0]])
    np.testing.assert_allclose(result.sad_shannon, [[0, np.log(2)], [0, np.nan]])
    np.testing.assert_allclose(result.sad_evenness, [[np.nan, 1], [np.nan, np.nan]])
    np.testing.assert_array_equal(result.sad_distance, [1, np.nan])
