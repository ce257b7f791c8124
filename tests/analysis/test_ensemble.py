import signal
import time
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import seasonweb as sw
from seasonweb.analysis.running.jobs import Job
from support.command import seasonweb, start
from support.editing import edit
from support.random_models import random_model

VARY = {"discovery_rate": 0.3, "growth_rate:rodents": 0.2, "initial_biomass": 0.5}


@pytest.fixture(scope="module")
def demo():
    return sw.read_model("demo", self_regulation="data")


@pytest.fixture(scope="module")
def forty(demo):
    return sw.ensemble(demo, VARY, 40, seed=7, years=12, threads=1)


def member_alone(model, result, member):
    """The model that a member's draws describe, made from their labels."""
    arrays = {
        name: getattr(model, name).copy() for name in ("discovery_rate", "growth_rate", "mortality", "initial_biomass")
    }
    links = [f"{model.foods[i]} on {model.foods[k]}" for i, k in zip(model.link_predator, model.link_prey, strict=True)]
    for label, factor in result["factor"][member].to_series().items():
        key, _, target = label.partition(" of ")
        quantity = key.partition(":")[0]
        arrays[quantity][..., (links if quantity == "discovery_rate" else model.species).index(target)] *= factor
    return replace(model, **arrays)


@pytest.mark.parametrize("member", [0, 13, 39])
def test_a_member_agrees_with_its_model_run_alone(demo, forty, member):
    alone = sw.simulate(member_alone(demo, forty, member), 12)
    assert alone["extinction_time"].count() > 16
    for name in (
        "persistence",
        "role_persistence",
        "extinction_time",
        "census_biomass",
        "mean_biomass",
        "maximum_biomass",
    ):
        np.testing.assert_allclose(forty[name][member], alone[name], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_whole_runs_of_any_kind_of_model_agree(seed):
    model, scenario = random_model(seed), {"events": [{"time": 0.3, "every": 0.7, "scale": "all", "factor": 0.5}]}
    scenario["events"][0] |= {"time": 0.3 * model.year_length, "every": 0.7 * model.year_length}
    result = sw.ensemble(model, {"initial_biomass": 0.9}, 9, years=2, trajectories=True, scenario=scenario, rtol=1e-9)
    alone = sw.simulate(member_alone(model, result, 8), 2, scenario=scenario, rtol=1e-9)
    np.testing.assert_allclose(result["biomass"][8], alone["biomass"], rtol=1e-7)


def test_members_do_not_depend_on_threads_chunks_or_their_number(demo, forty, monkeypatch):
    xr.testing.assert_identical(sw.ensemble(demo, VARY, 40, seed=7, years=12, threads=3), forty)
    monkeypatch.setattr(Job, "chunk_size", 5)  # so that every member has other neighbours in the lanes
    fewer = sw.ensemble(demo, VARY, 13, seed=7, years=12)
    for name in ("factor", "end_log_biomass", "extinction_time", "census_biomass"):
        np.testing.assert_array_equal(fewer[name], forty[name][:13])
    assert (sw.ensemble(demo, VARY, 13, seed=8, years=1)["factor"] != fewer["factor"]).all()


@pytest.mark.slow
@pytest.mark.parametrize("on_disk", [False, True])
def test_an_interrupted_ensemble_resumes(demo, forty, monkeypatch, tmp_path, on_disk):
    started, run_chunk = [], Job.__call__

    def interrupted_once(job, first):
        started.append(first)
        if started.count(32) == 1 and first == 32:
            time.sleep(0.3)  # while the finished chunks are taken in
            raise KeyboardInterrupt
        return run_chunk(job, first)

    monkeypatch.setattr(Job, "__call__", interrupted_once)
    options = {"seed": 7, "years": 12, "threads": 1, "checkpoint": tmp_path / "partial" if on_disk else None}
    with pytest.raises(KeyboardInterrupt):
        sw.ensemble(demo, VARY, 40, **options)
    xr.testing.assert_identical(sw.ensemble(demo, VARY, 40, **options), forty)
    assert started == [0, 8, 16, 24, 32, 32]


def test_a_checkpoint_of_another_job_is_refused(tmp_path):
    model = sw.read_model("meadow")
    sw.ensemble(model, {"mortality": 0.1}, 3, years=1, checkpoint=tmp_path / "partial")
    with pytest.raises(sw.InputError, match="another job"):
        sw.ensemble(model, {"mortality": 0.1}, 3, seed=2, years=1, checkpoint=tmp_path / "partial")


@pytest.mark.slow
def test_the_command_stops_on_ctrl_c_and_resumes(tmp_path):
    arguments = [
        "ensemble",
        "demo",
        "--vary",
        "mortality=0.1",
        "--members",
        "160",
        "--threads",
        "1",
        "-o",
        tmp_path / "e.nc",
    ]
    with start(*arguments) as process:
        while process.poll() is None and not list(tmp_path.glob("e.nc.partial/*.npz")):
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        assert "Repeat it to resume" in process.stderr.read()
    done = seasonweb(*arguments, cwd=tmp_path)
    assert "Resuming" in done.stderr
    assert "160 members" in done.stdout
    assert [file.name for file in tmp_path.iterdir()] == ["e.nc"]
    unbroken = sw.ensemble(sw.read_model("demo"), {"mortality": 0.1}, 16)
    np.testing.assert_array_equal(sw.open_result(tmp_path / "e.nc")["census_biomass"][:16], unbroken["census_biomass"])


@pytest.mark.slow
def test_on_a_dask_cluster_that_loses_a_worker(demo, forty, monkeypatch):
    from distributed import Client, LocalCluster

    from seasonweb.analysis.running import jobs

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "silence_logs": 50,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        xr.testing.assert_identical(
            sw.ensemble(demo, VARY, 40, seed=7, years=12, dask=cluster.scheduler_address), forty
        )
        victim, as_finished_on = cluster.workers[0].process.process, jobs.as_finished_on

        def killing_one(*arguments):
            for count, outcome in enumerate(as_finished_on(*arguments)):
                if count == 0:
                    victim._process.kill()
                yield outcome

        monkeypatch.setattr(jobs, "as_finished_on", killing_one)
        many = sw.ensemble(demo, VARY, 240, seed=7, years=12, dask=client)
        assert victim.exitcode == -signal.SIGKILL
    xr.testing.assert_identical(many, sw.ensemble(demo, VARY, 240, seed=7, years=12))


def test_a_failure_stops_no_other_member():
    result = sw.ensemble(sw.read_model("meadow"), {"self_regulation:hares": [1, 0, 2]})
    np.testing.assert_array_equal(result["persistence"], [1, np.nan, 1])
    assert "Brown hare" in result["failure"].values[1]
    np.testing.assert_allclose(
        result["mean_biomass"][0], sw.simulate(sw.read_model("meadow"), method="Adams")["mean_biomass"], rtol=1e-9
    )
    assert (result["persistence_probability"] == 1).all()
    assert "1 member failed, and is left out" in sw.summary(result)


def test_draws_and_grids():
    vary = {
        "mortality:Kestrel": [1, 2, 3],
        "growth_rate": {"plus_or_minus": 0.5},
        "handling_time": {"between": [2, 3]},
        "discovery_rate:Skylark": [1, 5],
    }
    factors = sw.ensemble(sw.read_model("meadow"), vary, 200, years=0.1)["factor"]
    assert factors.shape == (1200, 1 + 3 + 2 + 1)
    assert factors[::200, [0, -1]].values.tolist() == [[1, 1], [1, 5], [2, 1], [2, 5], [3, 1], [3, 5]]
    assert set(factors[:, 1:4].values.flat) == {0.5, 1.5}
    assert abs(np.corrcoef(factors[:200, 1:6].T) - np.eye(5)).max() < 0.25
    assert (factors[:, 4:6].min(), factors[:, 4:6].mean(), factors[:, 4:6].max()) == pytest.approx(
        (2, 2.5, 3), abs=0.05
    )


def test_field_data_are_varied_before_the_rates_are_estimated(meadow):
    result = sw.ensemble(sw.read_model(meadow, response="type3"), {"observed_biomass:rodents": [2]}, years=5)
    edit(meadow / "biomass.csv", "12,35,60,20,,110", "24,70,120,40,,220")
    np.testing.assert_allclose(
        result["census_biomass"][0],
        sw.simulate(sw.read_model(meadow, response="type3"), 5)["census_biomass"],
        rtol=1e-9,
    )


@pytest.mark.parametrize(
    ("vary", "members", "message"),
    [
        ({"discovery": 0.1}, 2, "Did you mean 'discovery_rate'"),
        ({"mortality:rodent": 0.1}, 2, "Did you mean 'rodents'"),
        ({"mortality:rodents": 0.1}, 2, "would change nothing"),
        ({"mortality": 10}, 2, "relative range is 10"),
        ({"observed_biomass": 1}, 2, "cannot be scaled to 0"),
        ({}, 2, "Say what to vary"),
        ({"mortality": 0.1}, 0, "members is 0"),
        ({"mortality": 0.1}, 10**8, "Ask for fewer"),
    ],
)
def test_bad_requests(vary, members, message):
    with pytest.raises(sw.InputError, match=message):
        sw.ensemble(sw.read_model("meadow"), vary, members)
