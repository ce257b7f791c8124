import xarray as xr

import seasonweb as sw


def test_the_short_cut_makes_the_same_dataset_as_xarray(monkeypatch):
    model = sw.read_model("meadow")
    quick = sw.simulate(model, years=3)
    with monkeypatch.context() as patch:
        patch.setattr("seasonweb.engine.results.datasets.PandasIndex", None)
        plain = sw.simulate(model, years=3)
    xr.testing.assert_identical(quick, plain)
    assert set(quick.xindexes) == set(plain.xindexes)
    assert quick["biomass"].sel(species="Kestrel", time=1.0) == plain["biomass"][52, 1]
