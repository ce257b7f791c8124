import networkx as nx
import numpy as np
import pytest

import seasonweb as sw
from support.editing import assert_identical


@pytest.mark.slow
@pytest.mark.parametrize(("species", "connectance"), [(20, 0.1), (50, 0.15), (30, 0.3), (100, 0.05)])
def test_the_connectance_is_the_one_asked_for_and_all_are_fed(species, connectance):
    found = []
    for seed in range(25):
        web = sw.niche_web(species, connectance, seed)
        graph = nx.DiGraph(zip(web.links.prey.tolist(), web.links.predator.tolist(), strict=True))
        producers = [at for at, role in enumerate(web.role) if role == "producer"]
        assert set(producers).union(*(nx.descendants(graph, at) for at in producers)) == set(range(species))
        found.append(graph.number_of_edges() / species**2)
    np.testing.assert_allclose(found, connectance, rtol=0.031)
    assert np.mean(found) == pytest.approx(connectance, rel=0.01)


def test_a_seed_gives_one_web():
    first, again, other = (sw.parameterise(sw.niche_web(seed=seed)) for seed in (3, 3, 4))
    assert_identical(first, again, ["year_length"])
    assert first.link_prey.tolist() != other.link_prey.tolist()


def test_too_few_links():
    with pytest.raises(sw.InputError, match="Ask for a connectance from"):
        sw.niche_web(10, 0.02)
