"""Runs of 100 years with the default tolerances, against those of an independent implementation."""

import csv

import numpy as np
import pytest

import seasonweb as sw
from seasonweb.engine.model.responses import RESPONSES
from support.paths import DATA

TIMES = (1, 99.25, 99.5, 99.75, 100)


def read_variants(path):
    variants = {}
    with path.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            variants.setdefault((row["response"], row["self_regulation"], row["forcing"]), {})[row["species"]] = row
    return variants


MEADOW = read_variants(DATA / "meadow-runs.csv")


def assert_matches(result, rows):
    assert set(result.species.values) == rows.keys()
    rows = [rows[name] for name in result.species.values]
    extinction_time = np.array([float(row["extinction_time"] or "nan") for row in rows])
    np.testing.assert_array_equal(np.isnan(result.extinction_time), np.isnan(extinction_time))
    np.testing.assert_allclose(result.extinction_time, extinction_time, rtol=0, atol=0.01)
    biomass = [[float(row[f"t{time}"]) for row in rows] for time in TIMES]
    np.testing.assert_allclose(result.biomass.sel(time=list(TIMES)), biomass, rtol=1e-4)


@pytest.mark.parametrize("variant", [variant for variant in MEADOW if variant[0] in RESPONSES], ids="-".join)
def test_meadow(variant):
    assert_matches(sw.simulate(sw.parameterise(sw.read_web("meadow"), *variant)), MEADOW[variant])


@pytest.mark.parametrize(
    ("response", "self_regulation", "survivors"),
    [
        ("type1", "model", 117),
        ("type1", "data", 105),
        ("type1", "table", 128),
        ("type2", "model", 117),
        ("type2", "data", 100),
        ("type2", "table", 136),
    ],
)
def test_bialowieza(shared, bialowieza, response, self_regulation, survivors):
    result = sw.simulate(sw.parameterise(bialowieza, response, self_regulation))
    assert result.persistence == survivors / 142
    variants = read_variants(shared / "expected" / "bialowieza-runs.csv")
    assert_matches(result, variants[response, self_regulation, "sine"])
