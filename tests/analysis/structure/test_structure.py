"""The structure metrics, on webs small enough to work out by hand."""

import math

import networkx as nx
import numpy as np
import pytest

import seasonweb as sw


def web(fluxes, seasons):
    """Every biomass is 1 but the hare's, which is 3, so that these are the fluxes of each season."""
    species = {name: {"initial_biomass": 3 if name == "hare" else 1} for name in ("fox", "owl", "vole", "hare")}
    for (predator, prey), flux in fluxes.items():
        rates = np.array(flux) * len(seasons) / species[prey]["initial_biomass"]
        species[predator].setdefault("eats", {})[prey] = dict(zip(seasons, rates, strict=True))
    return sw.build_model(species, response="type1", seasons=dict.fromkeys(seasons, 365 / len(seasons)))


TWO = web({("fox", "vole"): (2, 6), ("fox", "hare"): (2, 0), ("owl", "vole"): (2, 0)}, ["wet", "dry"])


def entropy(*shares):
    return -sum(share * math.log(share) for share in shares)


def test_counts_and_connectance():
    metrics = sw.structure(TWO)
    assert (metrics["links"].values.tolist(), metrics["linked_taxa"].values.tolist()) == ([3, 1], [4, 2])
    assert metrics["shared_links"].values.tolist() == [1]
    np.testing.assert_allclose(metrics["connectance"], [3 / 4, 1])
    np.testing.assert_allclose(metrics["total_flux"], [6, 6])


def test_predation_seasonality():
    expected = [[1 - entropy(0.4, 0.6), 1, np.nan, np.nan], [np.nan, np.nan, 1 - entropy(0.4, 0.6), 1]]
    np.testing.assert_allclose(sw.structure(TWO)["predation_seasonality"], expected)


def test_similarity():
    metrics = sw.structure(TWO).isel(pair=0)
    np.testing.assert_allclose(metrics["jaccard"], [[1 / 2, 0, np.nan, np.nan], [np.nan, np.nan, 1 / 2, 0]])
    np.testing.assert_allclose(metrics["bray_curtis"], [[4 / 10, 0, np.nan, np.nan], [np.nan, np.nan, 4 / 10, 0]])
    assert (metrics["web_jaccard"].item(), metrics["web_bray_curtis"].item()) == pytest.approx((1 / 3, 4 / 12))


def test_generality_and_vulnerability():
    wet = sw.structure(TWO).sel(season="wet")
    effective_foods = math.exp(entropy(1 / 4, 3 / 4))
    np.testing.assert_allclose(wet["generality"], [2 / effective_foods, 1 / effective_foods, np.nan, np.nan])
    np.testing.assert_allclose(wet["vulnerability"], [np.nan, np.nan, 2 / 2, 1 / 2])


def test_three_seasons_compare_neighbours_and_keep_the_scale():
    metrics = sw.structure(web({("fox", "vole"): (1, 1, 1), ("owl", "vole"): (1, 3, 0)}, ["a", "b", "c"]))
    assert metrics["pair"].values.tolist() == ["a to b", "b to c", "c to a"]
    expected = [1 - math.log(2), 1 - entropy(1 / 4, 3 / 4) * math.log(2) / math.log(3)]
    np.testing.assert_allclose(metrics["predation_seasonality"][0, :2], expected)
    np.testing.assert_allclose(metrics["bray_curtis"].sel(side="predator", taxon="owl"), [2 / 4, 0, 0])


def test_bialowieza(bialowieza):
    metrics = sw.structure(bialowieza)
    assert (metrics["links"].values.tolist(), metrics["shared_links"].item()) == ([441, 292], 235)
    assert metrics["linked_taxa"].values.tolist() == [136, 101]
    assert metrics.identical(sw.structure(sw.simulate(sw.parameterise(bialowieza), 1)))


def test_a_season_as_a_graph(tmp_path):
    graph = sw.to_networkx("meadow", "winter")
    assert graph["Field vole"]["Red fox"]["weight"] == pytest.approx(480 * 0.7 * 197 * 0.005)
    assert not graph.has_edge("Skylark", "Kestrel")
    assert graph.nodes["Field vole"] == {"role": "prey", "group": "rodents", "biomass": 600}
    sw.save_graphml("meadow", tmp_path / "winter.graphml", "winter")
    sw.save_graphml("meadow", tmp_path / "winter.graphml", "winter")
    assert nx.utils.edges_equal(nx.read_graphml(tmp_path / "winter.graphml").edges(data=True), graph.edges(data=True))
