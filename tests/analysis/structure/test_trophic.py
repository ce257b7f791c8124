import numpy as np
import pandas as pd

import seasonweb as sw


def budget(*flows):
    pools = pd.DataFrame({"pool": ["grass", "hare", "lynx"], "role": None, "stock": [100, 10, 1]})
    return sw.read_web(
        pools=pools, flows=pd.DataFrame(flows, columns=["from", "to", "flow"]), biomass_unit="g/m2", flow_unit="year"
    )


def test_impacts_in_a_chain():
    """Q = [[0, 1, 0], [−1, 0, 1], [0, −1, 0]], and I − Q has the determinant 3."""
    metrics = sw.structure(budget(("grass", "hare", 40), ("hare", "lynx", 4))).isel(season=0)
    np.testing.assert_allclose(3 * metrics["trophic_impact"], [[-1, 1, 1], [-1, -2, 1], [1, -1, -1]])
    np.testing.assert_allclose(metrics["trophic_level"], [1, 2, 3])


def test_an_omnivore_with_an_import():
    web = budget(
        ("import", "grass", 90), ("grass", "hare", 40), ("hare", "lynx", 3), ("grass", "lynx", 1), ("import", "lynx", 5)
    )
    metrics = sw.structure(web).isel(season=0)
    np.testing.assert_allclose(metrics["trophic_level"], [1, 2, 2.75])
    np.testing.assert_allclose(metrics["omnivory"], [0, 0, 0.75 * 0.25], atol=1e-12)
    assert (metrics["links"], metrics["directed_connectance"]) == (3, 3 / 9)


def test_one_that_is_away_has_no_level():
    levels = sw.structure("lagoon")["trophic_level"].sel(taxon="Sandpipers")
    np.testing.assert_allclose(levels, [np.nan, 3])
