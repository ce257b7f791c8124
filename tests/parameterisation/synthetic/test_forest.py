from collections import defaultdict
from itertools import combinations

import numpy as np
import pytest

import seasonweb as sw
from seasonweb.data import bundled_path
from seasonweb.engine.model.responses import RESPONSES


def files(folder):
    return {file.name: file.read_text() for file in folder.iterdir()}


def saved(web, folder):
    sw.save_web(web, folder)
    return files(folder)


def run(web, years=100, **options):
    return sw.simulate(sw.parameterise(web, **options), years=years)


def predators_lost(result):
    return int(result["extinction_time"][result["role"] == "predator"].count())


@pytest.fixture(scope="module")
def demo():
    return sw.read_web("demo")


@pytest.fixture(scope="module")
def demo_run(demo):
    return run(demo)


def test_the_bundled_demo_is_what_the_generator_gives(tmp_path):
    assert saved(sw.synthetic_web(), tmp_path / "web") == files(bundled_path("demo")), "see docs/development.md"


def test_the_seed_decides_the_web(tmp_path):
    first, again, other = (
        saved(sw.synthetic_web(seed=seed), tmp_path / str(at)) for at, seed in enumerate([5, np.int64(5), 6])
    )
    assert first == again
    assert all(first[name] != other[name] for name in ("species.csv", "biomass.csv", "diet.csv"))


def test_demo_has_the_size_and_the_gaps_of_a_field_study(demo):
    assert (demo.role.count("predator"), demo.role.count("prey"), len(demo.resources)) == (21, 121, 3)
    assert 480 <= len(sw.parameterise(demo).link_prey) <= 520
    winter_days = demo.days_present[1]
    assert (winter_days == 0).any()
    assert ((winter_days > 0) & (winter_days < 197)).any()
    assert (demo.biomass.census[-1] == 0).any()
    assert np.isnan(demo.biomass.census).all(axis=0).any()
    assert 0 < np.isnan(demo.biomass.max).mean() < 1


def test_a_guild_shares_its_prey(demo):
    diets = defaultdict(set)
    for predator, prey in zip(demo.diet.predator, demo.diet.prey, strict=True):
        diets[predator].add(prey)
    overlap = {True: [], False: []}
    for one, other in combinations(diets, 2):
        jaccard = len(diets[one] & diets[other]) / len(diets[one] | diets[other])
        overlap[demo.group[one] == demo.group[other]].append(jaccard)
    assert np.mean(overlap[True]) > max(0.4, 2 * np.mean(overlap[False]))


@pytest.mark.slow
@pytest.mark.parametrize("size", [(1, 1, 0), (1, 1, 5), (6, 2, 1), (40, 1, 0), (1, 400, 0), (5, 30, 2), (50, 300, 1)])
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_any_size_runs_and_every_predator_eats(size, seed):
    web = sw.synthetic_web(*size, seed=seed)
    assert (web.role.count("predator"), web.role.count("prey"), len(web.resources)) == size
    assert len(set(sw.parameterise(web).link_predator)) == size[0]
    assert np.isfinite(run(web, years=2)["biomass"]).all()


@pytest.mark.slow
def test_ten_times_the_species_gives_ten_times_the_links_and_the_same_dynamics(demo_run):
    large = run(sw.synthetic_web(210, 1210, 30))
    assert large.sizes["link"] == pytest.approx(10 * demo_run.sizes["link"], rel=0.03)
    assert large["persistence"].item() == pytest.approx(demo_run["persistence"].item(), abs=0.07)
    assert large["accepted_steps"] < 1.5 * demo_run["accepted_steps"]


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_it_behaves_like_a_forest(seed):
    result = run(sw.synthetic_web(seed=seed))
    assert result["dynamics"] == "annual"
    assert 0.78 < result["persistence"] < 0.94
    assert predators_lost(result) == 0
    assert result["fit_within_factor_10"] > 0.85
    assert 4000 < result["accepted_steps"] < 16_000


@pytest.mark.parametrize("response", ["type1", "type2"])
@pytest.mark.parametrize("rule", ["model", "data", "table"])
def test_demo_is_sensible_in_the_compared_variants(demo, response, rule):
    result = run(demo, response=response, self_regulation=rule)
    assert 0.65 < result["persistence"] < 1
    assert predators_lost(result) == 0


@pytest.mark.slow
@pytest.mark.parametrize("response", RESPONSES)
def test_every_response_can_be_calibrated(response):
    assert np.isfinite(sw.parameterise(sw.synthetic_web(63, 363, 9), response=response).discovery_rate).all()


def test_results_say_that_the_web_is_synthetic(demo_run):
    assert demo_run.attrs["title"] == "demo (synthetic)"
    assert "synthetic" in sw.summary(demo_run)
    assert run(sw.synthetic_web(2, 9, 0, seed=0), years=1).attrs["title"] == "forest (synthetic)"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("predators", 0),
        ("predators", True),
        ("prey", 0),
        ("prey", 2.5),
        ("prey", "121"),
        ("resources", -1),
        ("seed", -1),
        ("seed", None),
        ("seed", 2**63),
    ],
)
def test_a_bad_argument_is_named_with_its_remedy(name, value):
    with pytest.raises(sw.InputError, match=f"^{name} is {value!r}. Give a whole number"):
        sw.synthetic_web(**{name: value})
